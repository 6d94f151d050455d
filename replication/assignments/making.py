"""Making an assignment folder from a roster."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from replication.assignments import moodle
from replication.assignments.homework import Homework, Version, draw_homework
from replication.assignments.items import Item, Kind
from replication.assignments.marking import MARKING, CourseHeading, Marking, StudentKey, marking_text, read_marking
from replication.assignments.notebook import solution_notebook, starter_document, starter_notebook
from replication.assignments.roster import Student, normalised_id
from replication.assignments.series import DAYS
from replication.assignments.sheets import Copy, Sheet
from replication.assignments.syllabus import Syllabus
from replication.core.errors import InputError
from replication.core.parallel import parallel_map
from replication.render.text import counted
from replication.storage.messages import print_note, quoted_list
from replication.storage.output_folder import check_output_folder, locked, write_folder
from replication.storage.writing import Files, excel_text

MIN_PRICES = DAYS + 1000  # A student gets DAYS returns, and the rest leaves room for the slices to differ.
_OWNER = "assignment"
_SOLUTIONS = "teacher/solutions"  # The worked solutions that students may be given.
_BATCH_SIZE = 50  # The sheets of this many students are held in memory together.


@dataclass(frozen=True)
class _Handout:
    """All that was drawn for one student. `files` holds the student's files except for the sheets."""

    key: StudentKey
    homework: Homework
    files: Files


def _answer_file(answers: dict[str, str]) -> str:
    return excel_text(pd.DataFrame({"question": list(answers), "answer": list(answers.values())}))


def _draw_handout(student: Student, syllabus: Syllabus, seed: int, prices: pd.Series | None) -> _Handout:
    homework = draw_homework(syllabus, seed, student.id, prices)
    items = homework.items
    folder = f"students/{student.id}"
    data_files = {f"{folder}/{part.data_name}": part.data for part in homework.parts}
    files: Files = {
        **data_files,
        f"{folder}/answers.csv": _answer_file(dict.fromkeys(items, "")),
        f"{folder}/starter.ipynb": starter_notebook(homework),
        f"teacher/{student.id}.csv": _answer_file({name: item.answer for name, item in items.items()}),
        f"{_SOLUTIONS}/{student.id}.ipynb": solution_notebook(homework),
    }
    if homework.tables:
        files[f"{folder}/starter.qmd"] = starter_document(homework)
    digest = hashlib.sha256("".join(data_files.values()).encode()).hexdigest()
    key = StudentKey(id=student.id, name=student.name, data=digest, items=items, platform=student.platform)
    return _Handout(key=key, homework=homework, files=files)


def _accepts(stored: Item, drawn: Item) -> bool:
    """Return whether a stored item would mark the key of a newly drawn one as right."""
    if stored.kind != drawn.kind:
        return False
    if stored.kind == Kind.NUMBER:
        return stored.answer == drawn.answer or stored.low <= float(drawn.answer) <= stored.high
    return stored.kind == Kind.WRITTEN or drawn.answer in stored.accepted


def _check_same_assignment(stored: StudentKey, drawn: StudentKey, out: Path) -> None:
    if stored.data != drawn.data or list(stored.items) != list(drawn.items):
        raise InputError(
            f"{out} already holds another assignment for {drawn.id}, whose key would be lost; "
            "repeat its seed and options, or choose another --out"
        )
    for name, item in drawn.items.items():
        if not _accepts(stored.items[name], item):
            raise InputError(
                f"{name} now has another answer for {drawn.id} than in {out}, whose key would be lost; "
                "undo the change to the question, or choose another --out"
            )


def _with_points(key: StudentKey, points: Mapping[str, float]) -> StudentKey:
    items = {name: replace(item, points=points.get(name, item.points)) for name, item in key.items.items()}
    return replace(key, items=items)


def _points(key: StudentKey) -> dict[str, float]:
    return {name: item.points for name, item in key.items.items()}


def _merge_keys(earlier: list[StudentKey], drawn: list[StudentKey], out: Path) -> list[StudentKey]:
    """Add the keys of new students to the earlier ones.

    An earlier sheet may have been handed out, so its items stay, even if the student has left the roster. Only their
    points follow this run, as a question is worth the same for the whole class.
    """
    merged = {normalised_id(key.id): _with_points(key, _points(drawn[0])) for key in earlier}
    for key in drawn:
        stored = merged.get(normalised_id(key.id), key)
        _check_same_assignment(stored, key, out)
        merged[normalised_id(key.id)] = replace(
            stored, id=key.id, name=key.name, platform=key.platform or stored.platform
        )
    return list(merged.values())


def _sheet_names(student: Student) -> dict[str, Copy]:
    """Return the names of the files that are rendered for a student, and the copy that each holds."""
    return {
        f"students/{student.id}/sheet.html": Copy.SHEET,
        f"students/{student.id}/sheet.pdf": Copy.SHEET,
        f"teacher/{student.id}.html": Copy.LECTURER,
        f"teacher/{student.id}.pdf": Copy.LECTURER,
        f"{_SOLUTIONS}/{student.id}.html": Copy.SOLUTION,
    }


def _render_sheets(student: Student, homework: Homework, heading: CourseHeading) -> Files:
    sheet = Sheet(student, homework, heading)
    return {
        name: sheet.pdf(copy) if name.endswith(".pdf") else sheet.html(copy)
        for name, copy in _sheet_names(student).items()
    }


def _current_students(earlier: Marking, merged: Marking) -> set[str]:
    """Return the labels of the earlier students whose sheets have the heading and the points that hold now."""
    if earlier.course != merged.course:
        return set()
    keys = zip(earlier.students, merged.students, strict=False)
    return {before.student.label for before, now in keys if _points(before) == _points(now)}


def _files_to_keep(out: Path, handouts: list[_Handout], current: Collection[str]) -> set[str]:
    """Return the existing files of the students who are among the `current` ones, with the same id and name."""
    names: set[str] = set()
    for handout in handouts:
        if handout.key.student.label in current:
            names.update(handout.files, _sheet_names(handout.key.student))
    return {name for name in names if (out / name).exists()}


def _needs_rendering(out: Path, student: Student, kept: set[str], render: bool) -> bool:
    not_kept = _sheet_names(student).keys() - kept
    if render:
        return bool(not_kept)
    # An outdated sheet is replaced even so. Otherwise the next run would take it for a current one, and keep it.
    return any((out / name).exists() for name in not_kept)


def _write(out: Path, files: Files, kept: Collection[str] = ()) -> None:
    write_folder(out, {name: content for name, content in files.items() if name not in kept}, _OWNER, prune=False)


def _write_moodle(out: Path, handouts: list[_Handout]) -> None:
    by_assignment: dict[str, dict[str, Version]] = {}
    for handout in handouts:
        for version in handout.homework.versions:
            by_assignment.setdefault(version.name, {})[handout.key.id] = version
    for name, versions in by_assignment.items():
        file_name = f"teacher/moodle-{name}.xml"
        earlier = (out / file_name).read_bytes() if (out / file_name).exists() else None
        _write(out, {file_name: moodle.quiz(versions, earlier)})


def _write_sheets(out: Path, handouts: list[_Handout], heading: CourseHeading, kept: Collection[str]) -> None:
    for first in range(0, len(handouts), _BATCH_SIZE):
        tasks = [(handout.key.student, handout.homework, heading) for handout in handouts[first : first + _BATCH_SIZE]]
        files: Files = {}
        for sheets in parallel_map(_render_sheets, tasks, f"sheets, from number {first + 1}"):
            files |= sheets
        _write(out, files, kept)


def _add_to_folder(out: Path, handouts: list[_Handout], heading: CourseHeading, render: bool) -> None:
    earlier = read_marking(out) if (out / MARKING).exists() else Marking(heading, [])
    if earlier.course.name and not heading.name:
        raise InputError(f"{out} was made with a course file; give it again with --course, or choose another --out")
    merged = Marking(heading, _merge_keys(earlier.students, [handout.key for handout in handouts], out))

    current = _current_students(earlier, merged)
    kept = _files_to_keep(out, handouts, current)
    to_render = [handout for handout in handouts if _needs_rendering(out, handout.key.student, kept, render)]

    files: Files = {MARKING: marking_text(merged)}
    for handout in handouts:
        files |= handout.files
    _write(out, files, kept)
    _write_moodle(out, handouts)
    _write_sheets(out, to_render, heading, kept)

    if kept:
        print_note(f"the students who were in {out} already keep their files; delete a file to have it made again")
    listed = {normalised_id(handout.key.id) for handout in handouts}
    outdated = [key for key in earlier.students if key.student.label not in current]
    absent = [key.id for key in outdated if normalised_id(key.id) not in listed]
    if absent:
        print_note(
            f"the heading or the points have changed, but not on the sheets of {counted(len(absent), 'student')} whom "
            f"this roster leaves out ({quoted_list(absent)}); delete those sheets and list them to have new ones made"
        )


def make(
    students: list[Student], syllabus: Syllabus, seed: int, out: Path, prices: pd.Series | None, render: bool
) -> str:
    """Write each student's files, the lecturer's keys and solutions, and the Moodle export.

    A folder takes latecomers. A student who is in it already, with the same id and name, keeps the files that are
    there, because they may have been handed out and the wording of a question may have changed since. Only that
    student's missing files are written. A new heading or new points do reach the sheets.

    Args:
        students: The class, from `roster.read_roster`.
        syllabus: What is set, from `syllabus.pick`.
        seed: The secret number that, with a student's id, fixes that student's data and questions.
        out: The assignment folder.
        prices: Closing prices by date, of which each student gets a slice, or None for simulated prices.
        render: Whether to write the sheets and worked solutions, which take most of the time. Those that are in the
            folder and out of date, as after a change of name, are written again in either case.

    Returns:
        A sentence that says how much has been set.

    Raises:
        InputError: If there are too few prices, a question has no answer on some student's data, or the folder holds
            other data, questions or answers for one of the students. Also if the folder cannot be written, or another
            run is writing to it.
    """
    if prices is not None and len(prices) < MIN_PRICES:
        raise InputError(
            f"the series has {len(prices):,} prices, and {MIN_PRICES:,} are needed to cut different slices"
        )
    check_output_folder(out)
    handouts = parallel_map(_draw_handout, [(student, syllabus, seed, prices) for student in students], "students")
    with locked(out, _OWNER):
        _add_to_folder(out, handouts, syllabus.heading, render)
    return f"Each student has {handouts[0].homework.extent}."
