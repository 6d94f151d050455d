"""Marking submissions and writing grades and feedback, by the keys in the assignment folder alone."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from replication.assignments.class_report import class_report
from replication.assignments.import_files import import_file
from replication.assignments.items import points_text
from replication.assignments.marking import read_marking
from replication.assignments.matching import match_files
from replication.assignments.platforms import Platform
from replication.assignments.results import Result, mark_student
from replication.assignments.uploads import open_uploads
from replication.assignments.written_marks import OWNER, plan_sheet, read_written_marks, with_written_marks
from replication.core.errors import InputError
from replication.storage.messages import print_note
from replication.storage.output_folder import check_output_folder, write_folder
from replication.storage.writing import excel_text


def _grades_table(results: Sequence[Result]) -> pd.DataFrame:
    rows = []
    for result in results:
        score = (points_text(result.points), points_text(result.maximum))
        file = str(result.submission.file.path) if result.submission.file else ""
        rows.append((result.key.id, *score, result.key.name, result.status, file))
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


def grade(
    folder: Path, submissions: Path, out: Path, written: Path | None, platform: Platform | None, title: str | None
) -> list[str]:
    """Mark the submissions of a class, write its grades, and note each problem with a submission.

    Args:
        folder: The assignment folder that `making.make` wrote.
        submissions: The folder or the zip of the students' files.
        out: The file for the grades. The other files, which `docs/gradebook.md` lists, go beside it.
        written: The marking sheet with the lecturer's points for the written answers, or None to leave those out.
        platform: Canvas or Moodle, to write a file that it imports.
        title: The assignment's name on that platform. By default it is the name of `folder`.

    Returns:
        Sentences on what the lecturer should do next.

    Raises:
        InputError: If a folder, the zip or the marking sheet cannot be read, the roster lacked what the platform
            needs, or a file cannot be written. Nothing is written then. A broken submission raises nothing.
    """
    check_output_folder(out.parent / f"{out.stem}-feedback")
    if out.is_dir():
        raise InputError(f"{out} is a folder; the grades need a file, such as {out / 'grades.csv'}")
    marking = read_marking(folder)
    written_marks = read_written_marks(written, marking.students) if written else {}
    with open_uploads(submissions) as uploads:
        by_student, unclaimed = match_files(uploads, marking.students)
        results = [mark_student(key, by_student[key.id]) for key in marking.students]
    if written:
        results = [with_written_marks(result, written_marks) for result in results]

    problems = [("", f"{name!r} is no student's answer file") for name in unclaimed]
    for result in results:
        problems += [(result.key.id, problem) for problem in (*result.submission.problems, *result.notes)]
    files, remarks = plan_sheet(out, results, written, written_marks)
    report = out.with_name(f"{out.stem}-report.html")
    files |= {
        out.name: excel_text(_grades_table(results)),
        report.name: class_report(marking.course.name, results),
        f"{out.stem}-details.csv": excel_text(_details_table(results)),
        f"{out.stem}-problems.csv": excel_text(pd.DataFrame(problems, columns=["id", "problem"])),
        **{f"{out.stem}-feedback/{result.key.id}.txt": result.feedback for result in results},
    }
    targets = {each: out.with_name(f"{out.stem}-{each.lower()}.csv") for each in (Platform.CANVAS, Platform.MOODLE)}
    if platform:
        table, advice = import_file(platform, results, title or folder.resolve().name)
        files[targets[platform].name] = excel_text(table)
        remarks.append(" ".join([f"The file for {platform} is {targets[platform]}.", *advice]))
    for other, target in targets.items():
        if other != platform and target.exists():
            remarks.append(f"{target} is from an earlier run; --format {other.lower()} renews it.")
    write_folder(out.parent, files, OWNER, prune=False)

    for student_id, problem in problems:
        print_note(f"{student_id}: {problem}" if student_id else problem)
    graded = sum(result.has_grade for result in results)
    return [f"Students with a grade: {graded:,} of {len(results):,}. The class report is {report}.", *remarks]
