"""Finding and reading, among all that a student handed in, the one file of answers. Nothing in it is run."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from replication.assignments.items import name_key
from replication.assignments.matching import StudentFile
from replication.assignments.platforms import DownloadName
from replication.assignments.roster import HEADER_ROWS
from replication.assignments.uploads import MAX_STUDENT_ZIP_MEGABYTES, Upload, files_in_zip
from replication.core.errors import InputError
from replication.readers.grid import Row, Table, words
from replication.readers.tables import tables_in
from replication.storage.messages import quoted, quoted_list

MAX_MEGABYTES = 1
_MAX_PROBLEMS = 10  # No more than this many are reported for one file.
MAX_TABLES = 20  # No more than this many tables, and as many zips, are opened for one student.
_TABLE_SUFFIXES = (".csv", ".xlsx", ".xls", ".tsv", ".txt")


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


def _read_answer_file(upload: Upload, questions: Collection[str]) -> AnswerFile:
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


@dataclass(frozen=True)
class Submission:
    """What one student handed in.

    Attributes:
        file: The path of the file that is graded, among the submissions, or "" if there is no usable one.
        download: What the platform's name for that file says, or None if it is not from a platform.
        answers: The distinct answers to each question that this file names. A blank cell gives an empty list.
        problems: What the lecturer and the student should know about the files.
    """

    file: str = ""
    download: DownloadName | None = None
    answers: dict[str, list[str]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


class _Candidate(NamedTuple):
    file: StudentFile
    content: AnswerFile


class _Failure(NamedTuple):
    file: StudentFile
    problem: str


def _failure(file: StudentFile, error: InputError) -> _Failure:
    return _Failure(file, " ".join(str(error).split()))


def _suffix(file: StudentFile) -> str:
    return file.upload.path.suffix.lower()


def _is_meant_as_answers(file: StudentFile) -> bool:
    return file.is_exact or "answer" in file.upload.path.name.lower()


def _paths(files: list[StudentFile]) -> str:
    return ", ".join(repr(str(file.upload.path)) for file in files)


def _likeliest_first(files: list[StudentFile]) -> list[StudentFile]:
    return sorted(files, key=lambda file: (file.is_exact, file.order, _is_meant_as_answers(file)), reverse=True)


def _read_all(files: list[StudentFile], questions: Collection[str]) -> tuple[list[_Candidate], list[_Failure]]:
    """Read the tables, also those inside a zip. Notebooks, PDFs and the like are passed over."""
    failures = []
    unpacked = list(files)
    for file in _likeliest_first([file for file in files if _suffix(file) == ".zip"])[:MAX_TABLES]:
        try:
            unpacked += [StudentFile(upload, file.download) for upload in files_in_zip(file.upload)]
        except InputError as error:
            failures.append(_failure(file, error))
    tables = [file for file in unpacked if _suffix(file) in _TABLE_SUFFIXES and not file.is_receipt]
    candidates = []
    for file in _likeliest_first(tables)[:MAX_TABLES]:
        try:
            candidates.append(_Candidate(file, _read_answer_file(file.upload, questions)))
        except InputError as error:
            failures.append(_failure(file, error))
    return candidates, failures


def _preferred(candidates: list[_Candidate]) -> list[_Candidate]:
    """Narrow the files down to those named after the id, then those that are filled in, then the latest."""
    exact = [candidate for candidate in candidates if candidate.file.is_exact] or candidates
    filled = [candidate for candidate in exact if candidate.content.given] or exact
    if not all(candidate.file.order for candidate in filled):
        return filled
    latest = max(candidate.file.order for candidate in filled)
    return [candidate for candidate in filled if candidate.file.order == latest]


def _why_none(files: list[StudentFile], failures: list[_Failure]) -> str:
    if failures:
        return max(failures, key=lambda failure: _is_meant_as_answers(failure.file)).problem
    if files:
        return f"there is no CSV or Excel file among {quoted_list([file.upload.path.name for file in files])}"
    return "no submission was found"


def read_submission(files: list[StudentFile], questions: Collection[str]) -> Submission:
    """Read one student's answers.

    Args:
        files: The student's files from `matching.match_files`.
        questions: The names of the questions that the student was set.

    Returns:
        The submission. A missing or broken file gives one problem and no answers, so that grading can go on.
    """
    candidates, failures = _read_all(files, questions)
    if not candidates:
        return Submission(problems=[_why_none(files, failures)])
    chosen, *rivals = preferred = _preferred(candidates)
    if any(rival.content.given != chosen.content.given for rival in rivals):
        listed = _paths([candidate.file for candidate in preferred])
        return Submission(problems=[f"there are several submissions with different answers ({listed}); keep one"])

    problems = list(chosen.content.problems)
    # A table that names no question is usually the student's data, and needs no remark.
    problems += [failure.problem for failure in failures if _is_meant_as_answers(failure.file)]
    passed_over = [other.file for other in candidates if other.content.given not in ({}, chosen.content.given)]
    if passed_over:
        problems.append(f"{_paths([chosen.file])} was graded, and the other answers in {_paths(passed_over)} were not")
    elif 0 < chosen.file.attempt < max(file.attempt for file in files):
        problems.append(f"{_paths([chosen.file])} was graded, because the later attempt has no answers")
    return Submission(str(chosen.file.upload.path), chosen.file.download, chosen.content.answers, problems)
