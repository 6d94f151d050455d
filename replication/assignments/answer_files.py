"""Reading a file of answers. It is data, and nothing in it is run."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from replication.assignments.items import name_key
from replication.assignments.roster import HEADER_ROWS
from replication.assignments.uploads import MAX_STUDENT_ZIP_MEGABYTES, Upload
from replication.core.errors import InputError
from replication.readers.grid import Row, Table, words
from replication.readers.tables import tables_in
from replication.storage.messages import quoted

MAX_MEGABYTES = 1
_MAX_PROBLEMS = 10  # No more than this many are reported for one file.


@dataclass(frozen=True)
class AnswerFile:
    """The content of a file of answers.

    Attributes:
        answers: The distinct answers to each question that the file names. A blank cell gives an empty list.
        problems: What is wrong with single rows.
    """

    answers: dict[str, list[str]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @property
    def given(self) -> dict[str, list[str]]:
        """The answers without the blank ones."""
        return {question: answers for question, answers in self.answers.items() if answers}


class _Layout(NamedTuple):
    """Where a table has its questions and answers. The defaults describe a table without a header."""

    header_row: int = 0
    question_column: int = 0
    answer_column: int = 1
    width: int = 2


def _detect_layout(table: Table) -> _Layout:
    for row in table.rows[:HEADER_ROWS]:
        headings = ["".join(words(cell)).removesuffix("s") for cell in row.cells]
        if "question" in headings and "answer" in headings:
            return _Layout(
                header_row=row.number,
                question_column=headings.index("question"),
                answer_column=headings.index("answer"),
                width=row.filled,
            )
    return _Layout()


def _answer_in(row: Row, layout: _Layout, separator: str) -> str:
    if layout.answer_column >= row.filled:
        return ""
    is_last_column = layout.answer_column == layout.width - 1
    if separator and is_last_column:
        # An unquoted comma in the answer, as in 3,55, has split it over several cells.
        return separator.join(row.cells[layout.answer_column : row.filled])
    return row.cells[layout.answer_column]


def _read_table(table: Table, questions: Collection[str]) -> AnswerFile:
    question_by_key = {name_key(name): name for name in questions}
    layout = _detect_layout(table)
    sheet = AnswerFile()
    for row in table.rows:
        if row.number <= layout.header_row:
            continue
        label = row.cells[layout.question_column]
        question = question_by_key.get(name_key(label))
        answer = _answer_in(row, layout, table.separator)
        if question:
            answers = sheet.answers.setdefault(question, [])
            if answer and answer not in answers:
                answers.append(answer)
        elif answer:
            sheet.problems.append(f"row {row.number} answers {quoted(label)}, which is no question")
    return sheet


def read_answer_file(upload: Upload, questions: Collection[str]) -> AnswerFile:
    """Read a text table or a workbook. Of a workbook's sheets, the one that names the most questions counts.

    Raises:
        InputError: If the file is too large, is no table, or names none of the questions.
    """
    name = upload.path.name
    tables = tables_in(upload.read(MAX_MEGABYTES), name, MAX_STUDENT_ZIP_MEGABYTES, prose=True)
    best = max((_read_table(table, questions) for table in tables), key=lambda sheet: len(sheet.answers))
    if not best.answers:
        raise InputError(f"{name} names none of the questions; it needs the columns question and answer")
    return AnswerFile(best.answers, best.problems[:_MAX_PROBLEMS])
