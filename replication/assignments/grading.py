"""Marking submissions and writing grades and feedback, by the keys in the assignment folder alone."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from replication.assignments.class_report import class_report
from replication.assignments.import_files import import_file
from replication.assignments.items import points_text
from replication.assignments.marking import StudentKey, read_marking
from replication.assignments.matching import match_files
from replication.assignments.platforms import Platform
from replication.assignments.results import Result, mark_student
from replication.assignments.uploads import open_uploads
from replication.assignments.written_marks import (
    OWNER,
    MarkingSheet,
    plan_sheet,
    read_written_marks,
    with_written_marks,
)
from replication.core.errors import InputError
from replication.storage.output_folder import check_output_folder, write_folder
from replication.storage.writing import excel_text


class FileProblem(NamedTuple):
    """A row of the table of problems. The id is empty for a file that belongs to no student."""

    id: str
    problem: str

    def __str__(self) -> str:
        return f"{self.id}: {self.problem}" if self.id else self.problem


class Grading(NamedTuple):
    """What the lecturer is told after grading: the problems with submissions, and sentences on what to do next."""

    problems: list[FileProblem]
    remarks: list[str]


def _grades_table(results: Sequence[Result]) -> pd.DataFrame:
    rows = []
    for result in results:
        score = (points_text(result.points), points_text(result.maximum))
        rows.append((result.key.id, *score, result.key.name, result.status, result.submission.file))
    return pd.DataFrame(rows, columns=["id", "points", "maximum", "name", "status", "file"])


def _details_table(results: Sequence[Result]) -> pd.DataFrame:
    """Return every number and choice, with its key and its mark."""
    rows = []
    for result in results:
        for question, item in result.key.items.items():
            if item.is_scored:
                mark = result.marks[question]
                answer = (result.key.id, result.key.name, question, result.answer(question))
                rows.append((*answer, item.answer, points_text(mark.points), mark.feedback))
    return pd.DataFrame(rows, columns=["id", "name", "question", "answer", "key", "points", "feedback"])


def _mark_class(keys: Sequence[StudentKey], submissions: Path) -> tuple[list[Result], list[str]]:
    """Return each student's result, and the names of the files and folders that are no student's."""
    with open_uploads(submissions) as uploads:
        matches = match_files(uploads, [key.student for key in keys])
        return [mark_student(key, matches.by_student[key.id]) for key in keys], matches.unclaimed


def _problems(results: Sequence[Result], unclaimed: Sequence[str]) -> list[FileProblem]:
    problems = [FileProblem("", f"{name!r} is no student's answer file") for name in unclaimed]
    for result in results:
        problems += [FileProblem(result.key.id, problem) for problem in (*result.submission.problems, *result.notes)]
    return problems


def _files(out: Path, results: Sequence[Result], problems: Sequence[FileProblem]) -> dict[str, str]:
    files = {f"{out.stem}-feedback/{result.key.id}.txt": result.feedback for result in results}
    files[f"{out.stem}-details.csv"] = excel_text(_details_table(results))
    files[f"{out.stem}-problems.csv"] = excel_text(pd.DataFrame(problems, columns=["id", "problem"]))
    files[out.name] = excel_text(_grades_table(results))
    return files


def _import_path(out: Path, platform: Platform) -> Path:
    return out.with_name(f"{out.stem}-{platform.lower()}.csv")


def grade(
    folder: Path,
    submissions: Path,
    out: Path,
    *,
    written: Path | None = None,
    platform: Platform | None = None,
    title: str | None = None,
) -> Grading:
    """Mark the submissions of a class, and write its grades.

    Args:
        folder: The assignment folder that `making.make` wrote.
        submissions: The folder or the zip of the students' files.
        out: The file for the grades. The other files, which `docs/gradebook.md` lists, go beside it.
        written: The marking sheet with the lecturer's points for the written answers, or None to leave those out.
        platform: Canvas or Moodle, to write a file that it imports.
        title: The assignment's name on that platform. By default it is the name of `folder`.

    Raises:
        InputError: If a folder, the zip or the marking sheet cannot be read, the roster lacked what the platform
            needs, or a file cannot be written. Nothing is written then. A broken submission raises nothing.
    """
    check_output_folder(out.parent / f"{out.stem}-feedback")
    if out.is_dir():
        raise InputError(f"{out} is a folder; the grades need a file, such as {out / 'grades.csv'}")
    marking = read_marking(folder)
    sheet = MarkingSheet(written, read_written_marks(written, marking.students)) if written else None
    results, unclaimed = _mark_class(marking.students, submissions)
    if sheet:
        results = [with_written_marks(result, sheet.marks) for result in results]

    problems = _problems(results, unclaimed)
    plan = plan_sheet(out, results, sheet)
    report = out.with_name(f"{out.stem}-report.html")
    files = _files(out, results, problems) | plan.files
    files[report.name] = class_report(marking.course.name, results)
    graded = sum(result.has_grade for result in results)
    remarks = [f"Students with a grade: {graded:,} of {len(results):,}. The class report is {report}.", *plan.remarks]
    if platform:
        target = _import_path(out, platform)
        files[target.name], advice = import_file(platform, results, title or folder.resolve().name)
        remarks.append(" ".join([f"The file for {platform} is {target}.", *advice]))
    for other in (Platform.CANVAS, Platform.MOODLE):
        if other != platform and _import_path(out, other).exists():
            remarks.append(f"{_import_path(out, other)} is from an earlier run; --format {other.lower()} renews it.")
    write_folder(out.parent, files, OWNER, prune=False)
    return Grading(problems, remarks)
