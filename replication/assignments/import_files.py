"""The files of grades that Canvas and Moodle import. `docs/gradebook.md` names the sources for their columns."""

from collections.abc import Sequence

import pandas as pd

from replication.assignments.items import points_text
from replication.assignments.platforms import Export, Platform, RosterColumn
from replication.assignments.results import Result
from replication.core.errors import InputError
from replication.readers.numbers import readings
from replication.storage.messages import quoted, quoted_list

# Canvas prescribes the order.
_CANVAS_COLUMNS = (RosterColumn.ID, RosterColumn.SIS_USER_ID, RosterColumn.SIS_LOGIN_ID, RosterColumn.SECTION)
_MOODLE_FIELDS = {
    RosterColumn.ID_NUMBER: "useridnumber",
    RosterColumn.EMAIL: "useremail",
    RosterColumn.USERNAME: "username",
}

ImportFile = tuple[pd.DataFrame, list[str]]  # The table for a platform, and sentences on how to import it.


def _lacking(what: str, platform: Platform) -> InputError:
    return InputError(
        f"{platform} needs {what}, and the roster had none; repeat `make` with {platform}'s export as the roster, "
        "and an --id-column that holds the same ids, which keeps every student's data"
    )


def _left_out(results: Sequence[Result], listed: Sequence[Result], what: str) -> list[str]:
    listed_ids = {result.key.id for result in listed}
    ids = [result.key.id for result in results if result.key.id not in listed_ids]
    return [f"The roster had no {what} for {quoted_list(ids)}, so enter their grades by hand."] if ids else []


def _canvas(results: Sequence[Result], title: str) -> ImportFile:
    listed = [result for result in results if result.key.export == Export.CANVAS]
    if not listed:
        raise _lacking("the ID column of its gradebook", Platform.CANVAS)
    maximum = points_text(max(result.maximum for result in listed))
    rows = [["    Points Possible", *[""] * len(_CANVAS_COLUMNS), maximum]]
    for result in listed:
        rows.append([result.key.name, *map(result.key.cell, _CANVAS_COLUMNS), result.grade])
    headings = [column.heading for column in (RosterColumn.STUDENT, *_CANVAS_COLUMNS)]
    remark = f"Import it into Canvas's gradebook, as the assignment {quoted(title)}, out of {maximum} points."
    table = pd.DataFrame(rows, columns=[*headings, title])
    return table, [remark, *_left_out(results, listed, "Canvas ID")]


def _worksheet_warnings(listed: Sequence[Result]) -> list[str]:
    """Warn of the two cases in which Moodle passes over a row of the worksheet."""
    warnings = []
    for result in listed:
        theirs = result.key.cell(RosterColumn.MAXIMUM_GRADE)
        if readings(theirs) and round(result.maximum, 2) not in readings(theirs).values():
            warnings.append(f"First change its maximum grade from {theirs} to {points_text(result.maximum)}.")
        download = result.submission.file.download if result.submission.file else None
        if download and download.platform == Platform.MOODLE and download.account != result.key.number(Platform.MOODLE):
            warnings.append(
                "The roster's participant numbers are not those of the submissions; "
                "first repeat `make` with this assignment's own worksheet, and grade again."
            )
    return list(dict.fromkeys(warnings))


def _moodle_worksheet(results: Sequence[Result], listed: Sequence[Result]) -> ImportFile:
    first = listed[0].key
    known_by = (first.identifier_column, RosterColumn.FULL_NAME)
    columns = (*known_by, RosterColumn.GRADE, RosterColumn.MAXIMUM_GRADE, RosterColumn.GRADE_MODIFIED)
    rows = []
    for result in listed:
        identifier = result.key.cell(result.key.identifier_column)
        rows.append([identifier, result.key.name, result.grade, points_text(result.maximum), ""])
    table = pd.DataFrame(rows, columns=[first.heading(column) for column in columns])
    remark = "Upload it to the assignment in Moodle as its grading worksheet."
    return table, [remark, *_worksheet_warnings(listed), *_left_out(results, listed, "Moodle identifier")]


def _moodle_gradebook(results: Sequence[Result], title: str) -> ImportFile:
    """List the students by the column that tells most of them apart, since Moodle maps users from just one."""
    column = max(_MOODLE_FIELDS, key=lambda column: len({result.key.cell(column) for result in results} - {""}))
    cells = [result.key.cell(column) for result in results]
    listed = [result for result, cell in zip(results, cells, strict=True) if cell and cells.count(cell) == 1]
    if not listed:
        raise _lacking("an ID number, an email address or a username", Platform.MOODLE)
    rows = [[result.key.cell(column), result.key.name, result.grade] for result in listed]
    table = pd.DataFrame(rows, columns=[column.heading, RosterColumn.FULL_NAME.heading, title])
    remark = (
        f"Import it into Moodle's gradebook. Map from {quoted(column.heading)} to {_MOODLE_FIELDS[column]}, "
        f"and {quoted(title)} to a grade item out of {points_text(listed[0].maximum)} points."
    )
    return table, [remark, *_left_out(results, listed, f"{column.heading} of their own")]


def import_file(platform: Platform, results: Sequence[Result], title: str) -> ImportFile:
    """Return the grades as Canvas or Moodle imports them. A student without a grade gets a blank.

    Args:
        platform: Canvas or Moodle. Moodle gets a grading worksheet if the roster was one, and else a gradebook file.
        results: The results of the class.
        title: The assignment's name on the platform, which heads the column of grades.

    Raises:
        InputError: If the roster did not say how the platform knows the students, or the title is unusable.
    """
    if not title.strip() or any(title in column.value for column in RosterColumn):
        raise InputError(f"{quoted(title)} cannot head the column of grades; give the assignment's name with --title")
    if platform == Platform.CANVAS:
        return _canvas(results, title)
    from_worksheet = [result for result in results if result.key.export == Export.MOODLE_WORKSHEET]
    return _moodle_worksheet(results, from_worksheet) if from_worksheet else _moodle_gradebook(results, title)
