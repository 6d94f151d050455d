"""The sheet in which the lecturer marks the written answers: reading it, merging its marks, and writing it.

A sheet with marks in it is never replaced.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from replication.assignments.items import Item, name_key, points_text
from replication.assignments.marking import StudentKey
from replication.assignments.marks import Mark, Outcome
from replication.assignments.matching import without_leading_zeros
from replication.assignments.platforms import squashed
from replication.assignments.results import Result
from replication.assignments.roster import HEADER_ROWS, SCIENTIFIC_NOTATION, id_problem, normalised_id, read_id
from replication.core.errors import InputError
from replication.readers.grid import Row, Table
from replication.readers.numbers import readings
from replication.readers.tables import read_tables
from replication.storage.messages import quoted
from replication.storage.output_folder import check_replaceable
from replication.storage.writing import Files, excel_text, without_apostrophe

_NEEDED_COLUMNS = ("id", "question", "points")
_OTHER_HEADINGS = {"comments": "comment", "feedback": "comment", "mark": "points", "marks": "points", "score": "points"}
_COMPARED_CHARACTERS = 10_000
OWNER = "grades"
_COLUMNS = ["id", "name", "question", "text", "rubric", "maximum", "answer", "points", "comment"]
_EXCEL_CELL_LENGTH = 32_000
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f]")


class WrittenMark(NamedTuple):
    """One row of a marking sheet.

    Attributes:
        points: The lecturer's points, or None if the cell is blank.
        comment: The lecturer's words to the student.
        answer: The answer as the sheet shows it, or None if the sheet has no such column.
    """

    points: float | None = None
    comment: str = ""
    answer: str | None = None

    def is_for(self, answer: str) -> bool:
        """Return whether the row shows this answer. What a spreadsheet may change in saving it is ignored."""
        return self.answer is None or _plain_characters(self.answer) == _plain_characters(answer)


WrittenMarks = Mapping[tuple[str, str], WrittenMark]  # The key is a student's id and a question.


def _plain_characters(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text[:_COMPARED_CHARACTERS].lower())


def _find_header(path: Path) -> tuple[Table, Row, dict[str, int]]:
    """Return the table with the marks, its header, and the position of each column by its heading."""
    for table in read_tables(path, prose=True):
        for row in table.rows[:HEADER_ROWS]:
            headings = [_OTHER_HEADINGS.get(squashed(cell), squashed(cell)) for cell in row.cells]
            if not set(_NEEDED_COLUMNS) <= set(headings):
                continue
            for heading in (*_NEEDED_COLUMNS, "comment"):
                if headings.count(heading) > 1:
                    raise InputError(f"{table.where(row.number)} has more than one column of {heading}; keep one")
            return table, row, {heading: position for position, heading in enumerate(headings)}
    raise InputError(f"{path.name} needs the columns id, question and points, as the marking sheet of `grade` has them")


def _key_of(cell: str, keys: Mapping[str, StudentKey]) -> StudentKey:
    """Find a student by an id from which a spreadsheet may have dropped the leading zeros."""
    student_id = normalised_id(read_id(cell))
    if student_id in keys:
        return keys[student_id]
    found = [key for other, key in keys.items() if without_leading_zeros(other) == student_id]
    if len(found) == 1:
        return found[0]
    if SCIENTIFIC_NOTATION.fullmatch(cell):
        raise InputError(f"the id {quoted(cell)} {id_problem(cell)}")
    raise InputError(f"no student has the id {quoted(cell)}")


def _question_of(cell: str, key: StudentKey) -> str:
    written = [question for question, item in key.items.items() if not item.is_scored]
    for question in written:
        if name_key(question) == name_key(cell):
            return question
    raise InputError(f"{quoted(cell)} is not among the written questions ({', '.join(written) or 'there are none'})")


def _points_of(cell: str, item: Item) -> float | None:
    if not cell:
        return None
    values = [] if "%" in cell else readings(cell).values()
    allowed = {abs(value) for value in values if 0 <= value <= max(item.points, round(item.points, 2))}
    if len(allowed) != 1:
        raise InputError(f"the points are {quoted(cell)}; give a number from 0 to {points_text(item.points)}")
    return allowed.pop()


def _cells_of(row: Row, table: Table, header: Row, columns: Mapping[str, int]) -> dict[str, str]:
    """Return a row's cells by heading, and refuse a row that an unquoted comma has shifted."""
    cells = {heading: str(without_apostrophe(row.cells[position])) for heading, position in columns.items()}
    after_points = columns["points"] + 1
    if table.separator == "," and after_points in (columns.get("comment"), header.filled):
        joined = ",".join(row.cells[columns["points"] : after_points + 1])
        if re.fullmatch(r"\d+,\d+", joined):
            raise InputError(f"the points may be {joined}; write them with a decimal point")
    if table.separator and row.filled > header.filled and columns.get("comment") == header.filled - 1:
        cells["comment"] = f"{table.separator} ".join(row.cells[columns["comment"] : row.filled])
    return cells


def _place(table: Table, row: Row) -> str:
    """Name a row as a spreadsheet numbers it, which differs from its line if a cell above holds several lines."""
    breaks = sum(cell.count("\n") for above in table.rows if above.number < row.number for cell in above.cells)
    if table.separator and breaks:
        return f"{table.where(row.number - breaks)} (line {row.number})"
    return table.where(row.number)


def read_written_marks(path: Path, keys: Sequence[StudentKey]) -> WrittenMarks:
    """Read a marking sheet. Its rows and columns may be in any order, and it may have been saved as a workbook.

    Raises:
        InputError: If a column is missing. Also, with the row, if an id or a question is unknown, the points are no
            number from 0 to the question's maximum, or an answer is marked twice in different ways.
    """
    table, header, columns = _find_header(path)
    by_id = {normalised_id(key.id): key for key in keys}
    marks: dict[tuple[str, str], WrittenMark] = {}
    for row in table.rows[table.rows.index(header) + 1 :]:
        try:
            cells = _cells_of(row, table, header, columns)
            if row.cells == header.cells or not (cells["id"] or cells["question"]):
                continue  # It is the header of a second marker's sheet, or a sum below the marks.
            key = _key_of(cells["id"], by_id)
            question = _question_of(cells["question"], key)
            points = _points_of(cells["points"], key.items[question])
            earlier = marks.get((key.id, question), WrittenMark())
            if points is not None and earlier.points not in (None, points):
                raise InputError(f"{question} of {quoted(key.id)} has other points in an earlier row; keep one")
        except InputError as error:
            raise InputError(f"{_place(table, row)}: {error}") from None
        if earlier.points is None:
            marks[key.id, question] = WrittenMark(points, cells.get("comment", ""), cells.get("answer"))
    return marks


def with_written_marks(result: Result, written: WrittenMarks) -> Result:
    """Return a result in which the written answers count, with a note on each whose mark is missing or out of date."""
    marks = dict(result.marks)
    notes = list(result.notes)
    written_points = {}
    for question, item in result.written_items.items():
        row = written.get((result.key.id, question), WrittenMark())
        answer = result.answer(question)
        if row.points is None:
            if answer:
                notes.append(f"the answer to {question} has no mark yet, and counts as 0")
            continue
        if not row.is_for(answer):
            notes.append(f"the answer to {question} is not the one that was marked; its mark counts, so check it")
        feedback = f"{points_text(row.points)} of {points_text(item.points)} points. {row.comment}".strip()
        marks[question] = Mark(Outcome.WRITTEN, row.points, feedback)
        written_points[question] = row.points
    return replace(result, marks=marks, notes=tuple(notes), counts_written=True, written_points=written_points)


def _is_in_use(path: Path, marks: WrittenMarks) -> bool:
    """Return whether a sheet holds marks, or is a file that grading did not write or that has been edited since."""
    try:
        check_replaceable(path.parent, path.name, OWNER)
    except InputError:
        return True
    return any(mark.points is not None or mark.comment for mark in marks.values())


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


def _lists_every_answer(marks: WrittenMarks, results: Sequence[Result]) -> bool:
    return all(
        (result.key.id, question) in marks and marks[result.key.id, question].is_for(result.answer(question))
        for result in results
        for question in filter(result.answer, result.written_items)
    )


def _sheets_in_use(out: Path, results: Sequence[Result]) -> tuple[dict[Path, WrittenMarks], Path]:
    """Return the sheets beside the grades that hold the lecturer's work, and the first name that is free."""
    sheets = {}
    for number in count(1):
        path = out.with_name(f"{out.stem}-marking.csv" if number == 1 else f"{out.stem}-marking-{number}.csv")
        try:
            marks = read_written_marks(path, [result.key for result in results])
        except InputError:
            marks = {}  # The lecturer hears of a mistake on giving the sheet to --written.
        if not _is_in_use(path, marks):
            break
        sheets[path] = marks
    return sheets, path


def plan_sheet(
    out: Path, results: Sequence[Result], given: Path | None, marks: WrittenMarks
) -> tuple[Files, list[str]]:
    """Decide whether the lecturer needs a new marking sheet.

    The first is `<grades>-marking.csv`. If answers arrive or change after marking has begun, they go into
    `<grades>-marking-2.csv` and so on, together with the marks so far.

    Args:
        out: The file for the grades.
        results: The results of the class.
        given: The sheet that was given with `--written`, if any.
        marks: The marks in that sheet.

    Returns:
        The sheet to write, if one is needed, by its file name, and what to tell the lecturer.
    """
    if not any(result.written_items for result in results) or (given and _lists_every_answer(marks, results)):
        return {}, []
    in_use, free = _sheets_in_use(out, results)
    for path in reversed(in_use):
        if in_use[path] and _lists_every_answer(in_use[path], results):
            return {}, [f"The marks in {path} count only if you give it to --written."]
    latest = given
    if in_use and not given:
        latest, marks = in_use.popitem()
    if latest is None:
        remark = f"The written answers do not count yet. Mark them in {free}, and give it to --written."
    elif latest.resolve() == free.resolve():
        remark = f"{free} holds no marks yet, and now lists the new answers too."
    elif marks:
        remark = f"{latest} lacks new answers. Go on in {free}, which has your marks too, and give it to --written."
    else:
        remark = f"{latest} is kept, but its marks cannot be read; --written says why. A blank sheet is {free}."
    return {free.name: _sheet_text(results, marks)}, [remark]
