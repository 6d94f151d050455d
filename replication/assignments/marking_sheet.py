"""Writing the sheet in which the lecturer marks the written answers. A sheet with marks in it is never replaced."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from replication.assignments.items import points_text
from replication.assignments.results import Result
from replication.assignments.written_marks import WrittenMark, WrittenMarks, read_written_marks
from replication.core.errors import InputError
from replication.storage.output_folder import check_replaceable
from replication.storage.writing import excel_text

OWNER = "grades"
_COLUMNS = ["id", "name", "question", "text", "rubric", "maximum", "answer", "points", "comment"]
_EXCEL_CELL_LENGTH = 32_000
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f]")


class Sheet(NamedTuple):
    """A marking sheet on disk, with the rows that were read from it."""

    path: Path
    marks: WrittenMarks


class SheetPlan(NamedTuple):
    """The marking sheet to write, if one is needed, by its file name, and what to tell the lecturer."""

    files: dict[str, str]
    remarks: list[str]


def is_lecturers(path: Path) -> bool:
    """Return whether there is a file that grading did not write, or that has been edited since."""
    try:
        check_replaceable(path.parent, path.name, OWNER)
    except InputError:
        return True
    return False


def _sheet_text(results: Sequence[Result], earlier: WrittenMarks) -> str:
    """List the answers question by question, with the earlier marks of those that have not changed since."""
    by_question: dict[str, list[list[str]]] = {}
    for result in results:
        for question, item in result.written_items.items():
            answer = result.answer(question)
            mark = earlier.get((result.key.id, question), WrittenMark())
            points = points_text(mark.points) if mark.points is not None and mark.is_for(answer) else ""
            shown = _CONTROL_CHARACTER.sub(" ", answer[:_EXCEL_CELL_LENGTH])
            task = [question, item.text, " ".join(item.rubric), points_text(item.points)]
            row = [result.key.id, result.key.name, *task, shown, points, mark.comment]
            by_question.setdefault(question, []).append(row)
    return excel_text(pd.DataFrame([row for rows in by_question.values() for row in rows], columns=_COLUMNS))


def _lists_every_answer(sheet: Sheet, results: Sequence[Result]) -> bool:
    for result in results:
        for question in filter(result.answer, result.written_items):
            row = sheet.marks.get((result.key.id, question))
            if row is None or not row.is_for(result.answer(question)):
                return False
    return True


def _sheets_in_use(out: Path, results: Sequence[Result]) -> tuple[list[Sheet], Path]:
    """Return the sheets beside the grades that hold the lecturer's work, and the first name that is free."""
    sheets = []
    for number in count(1):
        path = out.with_name(f"{out.stem}-marking.csv" if number == 1 else f"{out.stem}-marking-{number}.csv")
        try:
            marks = read_written_marks(path, [result.key for result in results])
        except InputError:
            marks = {}  # The lecturer hears of a mistake on giving the sheet to --written.
        if not is_lecturers(path) and all(mark.points is None and not mark.comment for mark in marks.values()):
            break
        sheets.append(Sheet(path, marks))
    return sheets, path


def plan_sheet(out: Path, results: Sequence[Result], given: Sheet | None) -> SheetPlan:
    """Decide whether the lecturer needs a new marking sheet.

    The first is `<grades>-marking.csv`. If answers arrive or change after marking has begun, they go into
    `<grades>-marking-2.csv` and so on, together with the marks so far.

    Args:
        out: The file for the grades.
        results: The results of the class.
        given: The sheet that was given with `--written`, if any.
    """
    if not any(result.written_items for result in results):
        return SheetPlan({}, [])
    if given and _lists_every_answer(given, results):
        return SheetPlan({}, [])
    in_use, free = _sheets_in_use(out, results)
    for sheet in reversed(in_use):
        if sheet.marks and _lists_every_answer(sheet, results):
            return SheetPlan({}, [f"The marks in {sheet.path} count only if you give it to --written."])
    latest = given or (in_use[-1] if in_use else None)
    if latest is None:
        remark = f"The written answers do not count yet. Mark them in {free}, and give it to --written."
    elif latest.path.resolve() == free.resolve():
        remark = f"{free} holds no marks yet, and now lists the new answers too."
    elif latest.marks:
        remark = (
            f"{latest.path} lacks new answers. Go on in {free}, which has your marks too, and give it to --written."
        )
    else:
        remark = f"{latest.path} is kept, but its marks cannot be read; --written says why. A blank sheet is {free}."
    return SheetPlan({free.name: _sheet_text(results, latest.marks if latest else {})}, [remark])
