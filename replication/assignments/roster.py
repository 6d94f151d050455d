"""Reading the list of students, as a lecturer types it or a teaching platform exports it.

A student's id fixes their data, so a roster must give the same ids in every release.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from replication.assignments.platforms import Export, Platform, RosterColumn, find_columns, recognise, squashed
from replication.core.errors import InputError
from replication.readers.grid import Row, Table, words
from replication.readers.tables import read_tables
from replication.render.text import counted
from replication.storage.messages import quoted, quoted_list
from replication.storage.writing import DEVICE_NAME

MAX_STUDENTS = 1000
HEADER_ROWS = 20  # A header is looked for in this many rows, since a title may stand above it.
_MAX_NAME_LENGTH = 200
_ID_HEADINGS = ("id", "student id", "studentid", "id number")
_VALID_ID = re.compile(r"\w([\w.@+' -]{0,58}\w)?")
SCIENTIFIC_NOTATION = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)
Columns = dict[RosterColumn, int]  # The position of each known column.

_POINTS_POSSIBLE = "Points Possible"
_TEST_STUDENT_LOGIN = re.compile(r"[0-9a-f]{40}")  # Canvas makes one up, whatever the language of the name.


@dataclass(frozen=True)
class Student:
    """One row of the roster.

    Attributes:
        id: The id, which names the student's folder.
        name: The name, which may be empty.
        platform: The cells by which a teaching platform knows the student, by their headings in its roster.
    """

    id: str
    name: str
    platform: Mapping[str, str] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """The student as a sheet or a feedback file names them."""
        return f"{self.name} ({self.id})" if self.name else self.id

    @cached_property
    def export(self) -> Export | None:
        """The kind of roster that listed the student, or None for a plain list."""
        return recognise(list(self.platform))

    @cached_property
    def _headings(self) -> dict[RosterColumn, str]:
        return {column: list(self.platform)[position] for column, position in find_columns(self.platform).items()}

    def heading(self, column: RosterColumn) -> str:
        """Return the heading that the roster gave a column, or else the English one."""
        return self._headings.get(column, column.heading)

    def cell(self, column: RosterColumn) -> str:
        """Return the student's cell in a column, or "" if the roster had no such column."""
        return self.platform.get(self.heading(column), "")

    @property
    def identifier_column(self) -> RosterColumn:
        """The column of a Moodle worksheet that holds "Participant 311"."""
        return RosterColumn.IDENTIFIER if RosterColumn.IDENTIFIER in self._headings else RosterColumn.ID

    def number(self, platform: Platform) -> str:
        """Return the number that this platform puts into the names of the student's files, or "" if it is unknown."""
        if platform == Platform.CANVAS and self.export == Export.CANVAS:
            return self.cell(RosterColumn.ID)
        if platform == Platform.MOODLE and self.export == Export.MOODLE_WORKSHEET:
            return re.sub(r"\D", "", self.cell(self.identifier_column))
        return ""


class Roster(NamedTuple):
    """The students of a roster, and a sentence that says which platform it is from and which column is the id."""

    students: list[Student]
    remark: str


def normalised_id(student_id: str) -> str:
    """Return the form in which ids are compared, which ignores letter case and the way an accent is encoded."""
    return unicodedata.normalize("NFC", student_id).casefold()


def id_problem(student_id: str) -> str | None:
    """Return why an id is unusable, in words that continue "the id ...", or None if it is usable."""
    if SCIENTIFIC_NOTATION.fullmatch(student_id):
        return "was rounded by a spreadsheet; format the column as text and enter it again"
    if not _VALID_ID.fullmatch(student_id) or DEVICE_NAME.fullmatch(student_id):
        return "cannot name a folder; use up to 60 letters and digits, with . _ - + @ only between them"
    return None


def _named_columns(header: Row, chosen: str | None) -> list[int]:
    """Return the columns with the heading that the lecturer chose, or else with one that means an id."""
    if chosen is None:
        return [column for column, cell in enumerate(header.cells) if " ".join(words(cell)) in _ID_HEADINGS]
    return [column for column, cell in enumerate(header.cells) if cell and squashed(cell) == squashed(chosen)]


def _find_header(path: Path, id_column: str | None, encoding: str | None) -> tuple[Table, Row]:
    top_rows = [(table, row) for table in read_tables(path, encoding=encoding) for row in table.rows[:HEADER_ROWS]]
    headers = [(table, row) for table, row in top_rows if _named_columns(row, id_column)]
    if id_column is None:
        headers += [(table, row) for table, row in top_rows if recognise(row.cells)]
    if headers:
        return headers[0]
    widest = max((row for _, row in top_rows), key=lambda row: row.filled)
    headings = quoted_list([cell for cell in widest.cells if cell])
    if id_column is not None:
        raise InputError(f"{path.name} has no column {quoted(id_column)}; its columns are {headings}")
    raise InputError(f"{path.name} has no column id; add one, or choose among {headings} with --id-column")


def _id_columns(table: Table, header: Row, rows: list[Row], export: Export | None, chosen: str | None) -> list[int]:
    """Return the columns that can hold an id. Each student gets the first that is filled in their own row.

    So a latecomer who has no ID number yet changes nobody else's id.
    """
    named = _named_columns(header, chosen)
    if export and chosen is None:
        is_complete = len(named) == 1 and not any(id_problem(read_id(row.cells[named[0]])) for row in rows)
        columns = find_columns(header.cells)
        usual = [columns[column] for column in export.id_columns if column in columns]
        if usual and not is_complete:
            return usual
    if len(named) != 1:
        advice = "keep one, or choose one with --id-column" if named else "choose one with --id-column"
        raise InputError(f"{table.where(header.number)} has {len(named)} columns of ids; {advice}")
    return named


def _student_problem(student: Student, earlier_ids: Collection[str]) -> str | None:
    if not student.id:
        return "the id is missing"
    subject = f"the id {quoted(student.id)}"
    problem = id_problem(student.id)
    if problem:
        return f"{subject} {problem}"
    if normalised_id(student.id) in earlier_ids:
        return f"{subject} is listed twice, in one letter case or another"
    if len(student.name) > _MAX_NAME_LENGTH:
        return f"{subject} has a name of more than {_MAX_NAME_LENGTH} characters"
    return None


def _remark(path: Path, export: Export | None, header: Row, used: list[int], id_columns: list[int]) -> str:
    first, *others = [column for column in id_columns if column in used]
    kind = export.title if export else "a plain list"
    students = counted(len(used), "student")
    remark = f"{path.name} is {kind} of {students}, and the id is the column {quoted(header.cells[first])}"
    for column in others:
        remark += f", or {quoted(header.cells[column])} for {used.count(column)} without one"
    return f"{remark}."


def read_roster(path: Path, id_column: str | None = None, encoding: str | None = None) -> Roster:
    """Read the students from a text table or a workbook.

    Args:
        path: A list with a column of ids and perhaps names, or an export of Canvas, Moodle, Blackboard or Brightspace.
        id_column: The heading of the column of ids, or None for the usual one.

    Raises:
        InputError: If the column of ids is unclear, there are no students or too many, or a row is unusable.
    """
    table, header = _find_header(path, id_column, encoding)
    export = recognise(header.cells)
    rows = [row for row in table.rows if row.number > header.number]
    columns = find_columns(header.cells)
    if export != Export.CANVAS:
        rows = [row for row in rows if not _is_added_row(row, columns, export)]
    elif len(rows) <= 2 * MAX_STUDENTS:  # A longer list is refused anyway.
        rows = _canvas_students(rows, header, columns)
    if not 1 <= len(rows) <= MAX_STUDENTS:
        raise InputError(f"{path.name} lists {len(rows):,} students; give 1 to {MAX_STUDENTS:,}")
    if export == Export.BRIGHTSPACE:  # It puts a # before an id, to keep its leading zeros.
        rows = [Row(row.number, tuple(cell.removeprefix("#") for cell in row.cells)) for row in rows]
    id_columns = _id_columns(table, header, rows, export, id_column)

    students: dict[str, Student] = {}
    used = []
    for row in rows:
        column = next((column for column in id_columns if row.cells[column]), id_columns[0])
        student = Student(read_id(row.cells[column]), _read_name(row, header), _identity_cells(row, header, export))
        problem = _student_problem(student, students.keys())
        if problem:
            advice = f" (the column is {quoted(header.cells[column])}; --id-column chooses another)" if export else ""
            raise InputError(f"{table.where(row.number)}: {problem}{advice}")
        students[normalised_id(student.id)] = student
        used.append(column)
    return Roster(list(students.values()), _remark(path, export, header, used, id_columns))


def read_id(cell: str) -> str:
    """Return the id in a cell, without the ".0" that pandas adds when it saves whole numbers as floats."""
    return re.sub(r"^(\d+)\.0$", r"\1", unicodedata.normalize("NFC", cell))


def _read_name(row: Row, header: Row) -> str:
    """Return the name from one column, or from those of the first and the last name. It is "" if there is none."""
    columns = find_columns(header.cells)
    whole = columns.get(RosterColumn.FULL_NAME, columns.get(RosterColumn.STUDENT))
    parts = [columns[column] for column in (RosterColumn.FIRST_NAME, RosterColumn.LAST_NAME) if column in columns]
    if whole is not None and parts == [columns.get(RosterColumn.FIRST_NAME)]:
        parts.append(whole)  # Beside a first name, the column Name holds the last name.
    elif whole is not None:
        is_last_column = whole == header.filled - 1  # An unquoted "Doe, Jane" then runs on into further cells.
        pieces = row.cells[whole:] if is_last_column else [row.cells[whole]]
        return " ".join(", ".join(piece for piece in pieces if piece).split())
    return " ".join(" ".join(row.cells[column] for column in parts).split())


def _identity_cells(row: Row, header: Row, export: Export | None) -> dict[str, str]:
    """Return the cells that match a student's files and that an import needs. No grade is among them."""
    cells = {}
    for column, position in find_columns(header.cells).items():
        if export is None and column not in Export.MOODLE.id_columns:
            continue  # Of a plain list, only an ID number, a username and an address mean something to a platform.
        if column not in (RosterColumn.GRADE, RosterColumn.GRADE_MODIFIED):
            cells[header.cells[position]] = read_id(row.cells[position])
        elif export == Export.MOODLE_WORKSHEET:
            cells[header.cells[position]] = ""
    return cells


def _cell(row: Row, columns: Columns, column: RosterColumn) -> str:
    return row.cells[columns[column]] if column in columns else ""


def _has_any(row: Row, columns: Columns, *wanted: RosterColumn) -> bool:
    return any(_cell(row, columns, column) for column in wanted)


def _canvas_students(rows: list[Row], header: Row, columns: Columns) -> list[Row]:
    """Leave out the rows of points and posting policies at the top, and the test student."""

    def is_about_assignments(row: Row) -> bool:
        has_identity = _has_any(row, columns, *Export.CANVAS.id_columns, RosterColumn.SECTION)
        has_points = any(cell for position, cell in enumerate(row.cells) if position not in columns.values())
        return not has_identity and (has_points or _POINTS_POSSIBLE in row.cells)

    people = list(dropwhile(is_about_assignments, rows))
    if len(people) == len(rows):
        return rows  # Canvas always writes a row of points, so the lecturer has made or tidied this list.
    made_up = [row for row in people if _TEST_STUDENT_LOGIN.fullmatch(_cell(row, columns, RosterColumn.SIS_LOGIN_ID))]

    def is_test_student(row: Row) -> bool:
        has_the_name = sorted(words(_read_name(row, header))) == ["student", "test"]
        return not _cell(row, columns, RosterColumn.SIS_USER_ID) and (has_the_name or made_up == [row])

    return [row for row in people if not is_test_student(row)]


def _is_added_row(row: Row, columns: Columns, export: Export | None) -> bool:
    """Return whether a row is Blackboard's preview user, a sum below a worksheet, or a row of points."""
    if _has_any(row, columns, RosterColumn.ID, RosterColumn.STUDENT_ID, RosterColumn.ID_NUMBER):
        return False
    if export == Export.BLACKBOARD:
        return _cell(row, columns, RosterColumn.USERNAME).endswith("_previewuser")
    if export == Export.MOODLE_WORKSHEET:
        has_number = any(character.isdigit() for character in _cell(row, columns, RosterColumn.IDENTIFIER))
        return not (has_number or _has_any(row, columns, RosterColumn.FULL_NAME, RosterColumn.EMAIL))
    return _POINTS_POSSIBLE in row.cells
