"""Finding and reading, among all that a student handed in, the one file of answers. Nothing in it is run."""

from collections.abc import Collection
from dataclasses import dataclass, field

from replication.assignments.items import name_key
from replication.assignments.roster import HEADER_ROWS
from replication.assignments.uploads import MAX_STUDENT_ZIP_MEGABYTES, Upload, files_in_zip
from replication.core.errors import InputError
from replication.readers.grid import Table, words
from replication.readers.tables import tables_in
from replication.storage.messages import quoted, quoted_list

MAX_MEGABYTES = 1
_MAX_PROBLEMS = 10  # No more than this many are reported for one file.
MAX_TABLES = 20  # No more than this many tables, and as many zips, are opened for one student.
_TABLE_SUFFIXES = (".csv", ".xlsx", ".xls", ".tsv", ".txt")


@dataclass(frozen=True)
class Submission:
    """What one student handed in, or what one of their files holds.

    Attributes:
        file: The file of answers, or None if there is no usable one.
        answers: The distinct answers to each question that this file names. A blank cell gives an empty list.
        problems: What the lecturer and the student should know about the files.
    """

    file: Upload | None = None
    answers: dict[str, list[str]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @property
    def given(self) -> dict[str, list[str]]:
        """The answers without the blank ones."""
        return {question: answers for question, answers in self.answers.items() if answers}


def _header(table: Table) -> tuple[int, list[str]]:
    """Return the number of the header's row and its headings. A table without one has questions, and then answers."""
    for row in table.rows[:HEADER_ROWS]:
        headings = ["".join(words(cell)).removesuffix("s") for cell in row.cells[: row.filled]]
        if "question" in headings and "answer" in headings:
            return row.number, headings
    return 0, ["question", "answer"]


def _read_table(table: Table, questions: Collection[str]) -> Submission:
    question_by_key = {name_key(name): name for name in questions}
    header_row, headings = _header(table)
    column = headings.index("answer")
    # An unquoted comma in the last column, as in 3,55, splits the answer over several cells.
    runs_on = table.separator and column == len(headings) - 1
    sheet = Submission()
    for row in table.rows:
        if row.number <= header_row:
            continue
        label = row.cells[headings.index("question")]
        question = question_by_key.get(name_key(label))
        answer = table.separator.join(row.cells[column : row.filled if runs_on else column + 1])
        if question:
            answers = sheet.answers.setdefault(question, [])
            if answer and answer not in answers:
                answers.append(answer)
        elif answer:
            sheet.problems.append(f"row {row.number} answers {quoted(label)}, which is no question")
    return sheet


def _read_answer_file(file: Upload, questions: Collection[str]) -> Submission:
    """Read a text table or a workbook. Of a workbook's sheets, the one that names the most questions counts.

    Raises:
        InputError: If the file is too large, is no table, or names none of the questions.
    """
    name = file.path.name
    tables = tables_in(file.read(MAX_MEGABYTES), name, MAX_STUDENT_ZIP_MEGABYTES, prose=True)
    best = max((_read_table(table, questions) for table in tables), key=lambda sheet: len(sheet.answers))
    if not best.answers:
        raise InputError(f"{name} names none of the questions; it needs the columns question and answer")
    return Submission(file, best.answers, best.problems[:_MAX_PROBLEMS])


def _is_meant_as_answers(file: Upload) -> bool:
    return file.is_exact or "answer" in file.path.name.lower()


def _paths(files: list[Upload]) -> str:
    return ", ".join(repr(str(file.path)) for file in files)


def _likeliest(files: list[Upload], *suffixes: str) -> list[Upload]:
    """Return as many files with these endings as are opened, from the one that is likeliest to hold the answers."""
    files = [file for file in files if file.path.suffix.lower() in suffixes and not file.is_receipt]
    files.sort(key=lambda file: (file.is_exact, file.order, _is_meant_as_answers(file)), reverse=True)
    return files[:MAX_TABLES]


def _read_all(files: list[Upload], questions: Collection[str]) -> tuple[dict[Upload, Submission], dict[Upload, str]]:
    """Read the tables, also those inside a zip. Notebooks, PDFs and the like are passed over.

    Returns:
        The files that could be read with their answers, and the others with what is wrong.
    """
    read = {}
    errors = {}
    unpacked = list(files)
    for file in _likeliest(files, ".zip"):
        try:
            unpacked += files_in_zip(file)
        except InputError as error:
            errors[file] = error
    for file in _likeliest(unpacked, *_TABLE_SUFFIXES):
        try:
            read[file] = _read_answer_file(file, questions)
        except InputError as error:
            errors[file] = error
    return read, {file: " ".join(str(error).split()) for file, error in errors.items()}


def _preferred(read: dict[Upload, Submission]) -> list[Upload]:
    """Narrow the files down to those named after the id, then those that are filled in, then the latest."""
    exact = [file for file in read if file.is_exact] or list(read)
    filled = [file for file in exact if read[file].given] or exact
    orders = [file.order for file in filled]
    return [file for file in filled if file.order == max(orders)] if all(orders) else filled


def _why_none(files: list[Upload], failures: dict[Upload, str]) -> str:
    if failures:
        return failures[max(failures, key=_is_meant_as_answers)]
    if files:
        return f"there is no CSV or Excel file among {quoted_list([file.path.name for file in files])}"
    return "no submission was found"


def read_submission(files: list[Upload], questions: Collection[str]) -> Submission:
    """Read one student's answers.

    Args:
        files: The student's files from `matching.match_files`.
        questions: The names of the questions that the student was set.

    Returns:
        The submission. A missing or broken file gives one problem and no answers, so that grading can go on.
    """
    read, failures = _read_all(files, questions)
    if not read:
        return Submission(problems=[_why_none(files, failures)])
    chosen, *rivals = preferred = _preferred(read)
    given = read[chosen].given
    if any(read[rival].given != given for rival in rivals):
        problem = f"there are several submissions with different answers ({_paths(preferred)}); keep one"
        return Submission(problems=[problem])

    # A table that names no question is usually the student's data, and needs no remark.
    problems = read[chosen].problems + [problem for file, problem in failures.items() if _is_meant_as_answers(file)]
    passed_over = [file for file in read if read[file].given not in ({}, given)]
    if passed_over:
        problems.append(f"{_paths([chosen])} was graded, and the other answers in {_paths(passed_over)} were not")
    elif 0 < chosen.attempt < max(file.attempt for file in files):
        problems.append(f"{_paths([chosen])} was graded, because the later attempt has no answers")
    return Submission(chosen, read[chosen].answers, problems)
