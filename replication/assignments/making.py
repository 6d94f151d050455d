"""Making an assignment folder from a roster."""

import hashlib
from dataclasses import replace
from pathlib import Path

import pandas as pd

from replication.assignments import moodle
from replication.assignments.homework import Homework, Part, Syllabus, draw_homework
from replication.assignments.items import Item, Kind
from replication.assignments.marking import MARKING, CourseHeading, Marking, StudentKey, marking_text, read_marking
from replication.assignments.notebook import solution_notebook, starter_document, starter_notebook
from replication.assignments.roster import Student, normalised_id
from replication.assignments.series import DAYS
from replication.assignments.sheets import render_sheets, sheet_names
from replication.core.errors import InputError
from replication.core.parallel import parallel_map
from replication.render.text import counted
from replication.storage.messages import print_note, quoted_list
from replication.storage.output_folder import check_output_folder, locked, write_folder
from replication.storage.writing import Files, excel_text

MIN_PRICES = DAYS + 1000  # A student gets DAYS returns, and the rest leaves room for the slices to differ.
_OWNER = "assignment"
_BATCH_SIZE = 50  # The sheets of this many students are held in memory together.

_Handout = tuple[StudentKey, Homework, Files]


def _answer_file(answers: dict[str, str]) -> str:
    return excel_text(pd.DataFrame({"question": list(answers), "answer": list(answers.values())}))


def _files_of(student: Student, homework: Homework) -> Files:
    """Return a student's files, except for the sheets."""
    folder = f"students/{student.id}"
    files: Files = {
        **{f"{folder}/{part.data_name}": part.data for part in homework.parts},
        f"{folder}/answers.csv": _answer_file(dict.fromkeys(homework.items, "")),
        f"{folder}/starter.ipynb": starter_notebook(homework),
        f"teacher/{student.id}.csv": _answer_file({name: item.answer for name, item in homework.items.items()}),
        f"teacher/solutions/{student.id}.ipynb": solution_notebook(homework),
    }
    if homework.tables:
        files[f"{folder}/starter.qmd"] = starter_document(homework)
    return files


def _draw(student: Student, syllabus: Syllabus, seed: int, prices: pd.Series | None) -> _Handout:
    homework = draw_homework(syllabus, seed, student.id, prices)
    digest = hashlib.sha256("".join(part.data for part in homework.parts).encode()).hexdigest()
    key = StudentKey(student.id, student.name, student.platform, data=digest, items=homework.items)
    return key, homework, _files_of(student, homework)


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


def _points(key: StudentKey) -> dict[str, float]:
    return {name: item.points for name, item in key.items.items()}


def _merge_keys(earlier: list[StudentKey], drawn: list[StudentKey], out: Path) -> list[StudentKey]:
    """Add the keys of new students to the earlier ones.

    An earlier sheet may have been handed out, so its items stay, even if the student has left the roster. Only their
    points follow this run, as a question is worth the same for the whole class.
    """
    points = _points(drawn[0])
    merged = {}
    for key in earlier:
        items = {name: replace(item, points=points.get(name, item.points)) for name, item in key.items.items()}
        merged[normalised_id(key.id)] = replace(key, items=items)
    for key in drawn:
        stored = merged.get(normalised_id(key.id), key)
        _check_same_assignment(stored, key, out)
        merged[normalised_id(key.id)] = replace(key, items=stored.items, platform=key.platform or stored.platform)
    return list(merged.values())


def _write_moodle(out: Path, handouts: list[_Handout]) -> None:
    by_paper: dict[str, dict[str, Part]] = {}
    for key, homework, _ in handouts:
        for part in homework.parts:
            if not part.table:
                by_paper.setdefault(part.name, {})[key.id] = part
    for paper, versions in by_paper.items():
        name = f"teacher/moodle-{paper}.xml"
        earlier = (out / name).read_bytes() if (out / name).exists() else None
        write_folder(out, {name: moodle.quiz(versions, earlier)}, _OWNER, prune=False)


def _write_sheets(out: Path, tasks: list[tuple[Student, Homework, list[str]]]) -> None:
    for first in range(0, len(tasks), _BATCH_SIZE):
        files: Files = {}
        batch = tasks[first : first + _BATCH_SIZE]
        for sheets in parallel_map(render_sheets, batch, f"sheets, from number {first + 1}"):
            files |= sheets
        write_folder(out, files, _OWNER, prune=False)


def _add_to_folder(out: Path, handouts: list[_Handout], heading: CourseHeading, render: bool) -> None:
    earlier = read_marking(out) if (out / MARKING).exists() else Marking(heading, [])
    if earlier.course.name and not heading.name:
        raise InputError(f"{out} was made with a course file; give it again with --course, or choose another --out")
    drawn = [key for key, _, _ in handouts]
    merged = Marking(heading, _merge_keys(earlier.students, drawn, out))
    # The sheets of these students have the heading and the points that hold now.
    current = {
        before.label
        for before, now in zip(earlier.students, merged.students, strict=False)
        if earlier.course == heading and _points(before) == _points(now)
    }

    files: Files = {MARKING: marking_text(merged)}
    to_render: list[tuple[Student, Homework, list[str]]] = []
    has_kept = False
    for key, homework, own_files in handouts:
        existing = {name for name in (*own_files, *sheet_names(key)) if (out / name).exists()}
        kept = existing if key.label in current else set()
        has_kept = has_kept or bool(kept)
        files |= {name: content for name, content in own_files.items() if name not in kept}
        # An outdated sheet is always replaced. Otherwise the next run would take it for a current one, and keep it.
        sheets = [name for name in sheet_names(key) if name not in kept]
        if sheets and (render or existing.intersection(sheets)):
            to_render.append((key, homework, sheets))
    write_folder(out, files, _OWNER, prune=False)
    _write_moodle(out, handouts)
    _write_sheets(out, to_render)

    if has_kept:
        print_note(f"the students who were in {out} already keep their files; delete a file to have it made again")
    listed = {normalised_id(key.id) for key in drawn}
    absent = [key.id for key in earlier.students if key.label not in current and normalised_id(key.id) not in listed]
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
    handouts = parallel_map(_draw, [(student, syllabus, seed, prices) for student in students], "students")
    with locked(out, _OWNER):
        _add_to_folder(out, handouts, syllabus.heading, render)
    _, homework, _ = handouts[0]
    return f"Each student has {homework.extent}."
