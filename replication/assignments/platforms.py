"""How teaching platforms name a student: by the columns of a roster, and in the files of a download."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import Enum, StrEnum
from typing import NamedTuple

from replication.readers.grid import words


class Platform(StrEnum):
    """A teaching platform."""

    CANVAS = "Canvas"
    MOODLE = "Moodle"
    BLACKBOARD = "Blackboard"
    BRIGHTSPACE = "Brightspace"


class RosterColumn(Enum):
    """A column of a roster. Its value lists its headings, the English one first.

    Moodle translates its headings, so the German, Spanish and French ones are listed too.
    """

    ID = ("ID",)
    STUDENT_ID = ("Student ID",)
    ID_NUMBER = ("ID number", "ID-Nummer", "Matrikelnummer", "Número de ID", "Numéro d'identification")
    ORG_DEFINED_ID = ("OrgDefinedId",)
    SIS_USER_ID = ("SIS User ID",)
    SIS_LOGIN_ID = ("SIS Login ID",)
    USERNAME = ("Username", "Anmeldename", "Nombre de usuario", "Nom d'utilisateur")
    EMAIL = (
        "Email address",
        "Email",
        "E-Mail-Adresse",
        "Dirección de correo",
        "Adresse de courriel",
        "Adresse e-mail",
    )
    FULL_NAME = ("Full name", "Name", "Student name", "Vollständiger Name", "Nombre completo", "Nom complet")
    STUDENT = ("Student",)
    FIRST_NAME = ("First name", "Given name", "Vorname", "Nombre", "Prénom")
    LAST_NAME = ("Last name", "Surname", "Family name", "Nachname", "Apellido(s)", "Nom", "Nom de famille")
    SECTION = ("Section",)
    # The rest belong to Moodle's grading worksheet, whose import needs them under the same headings.
    IDENTIFIER = ("Identifier", "Identificador", "Identifiant")
    GRADE = ("Grade", "Bewertung", "Calificación", "Note")
    MAXIMUM_GRADE = ("Maximum Grade", "Bestwertung", "Calificación máxima", "Note maximale")
    GRADE_MODIFIED = (
        "Last modified (grade)",
        "Zuletzt geändert (Bewertung)",
        "Última modificación (calificación)",
        "Dernière modification (note)",
    )

    @property
    def heading(self) -> str:
        """The English heading."""
        return self.value[0]


class Export(Enum):
    """A kind of roster, with its name in a sentence and the columns that can give a student's id, best first."""

    CANVAS = ("a Canvas gradebook", (RosterColumn.ID, RosterColumn.SIS_USER_ID, RosterColumn.SIS_LOGIN_ID))
    MOODLE = ("a Moodle export", (RosterColumn.ID_NUMBER, RosterColumn.USERNAME, RosterColumn.EMAIL))
    MOODLE_WORKSHEET = (
        "a Moodle grading worksheet",
        (
            RosterColumn.ID_NUMBER,
            RosterColumn.STUDENT_ID,
            RosterColumn.USERNAME,
            RosterColumn.EMAIL,
            RosterColumn.IDENTIFIER,
            RosterColumn.ID,
        ),
    )
    BLACKBOARD = ("a Blackboard gradebook", (RosterColumn.STUDENT_ID, RosterColumn.USERNAME))
    BRIGHTSPACE = ("a Brightspace export", (RosterColumn.ORG_DEFINED_ID, RosterColumn.USERNAME, RosterColumn.EMAIL))

    def __init__(self, title: str, id_columns: tuple[RosterColumn, ...]) -> None:
        self.title = title
        self.id_columns = id_columns


def squashed(text: str) -> str:
    """Return the letters and digits of a text, without case or accents."""
    return "".join(words(text))


_COLUMN_BY_HEADING = {squashed(heading): column for column in RosterColumn for heading in column.value}
_GRADE_OF_AN_ASSIGNMENT = re.compile(r"^Grade \(.+\)$")  # Some Moodle sites name the assignment in this heading.


def find_columns(headings: Iterable[str]) -> dict[RosterColumn, int]:
    """Return the position of each known column. Of two with the same meaning, the first counts."""
    positions: dict[RosterColumn, int] = {}
    for position, heading in enumerate(headings):
        column = _COLUMN_BY_HEADING.get(squashed(_GRADE_OF_AN_ASSIGNMENT.sub("Grade", heading)))
        if column:
            positions.setdefault(column, position)
    return positions


def recognise(headings: Sequence[str]) -> Export | None:
    """Return the kind of roster that has these headings, or None if they are no platform's."""
    columns = find_columns(headings)
    has_both_names = RosterColumn.FIRST_NAME in columns and RosterColumn.LAST_NAME in columns
    if RosterColumn.ID in columns and (RosterColumn.SIS_LOGIN_ID in columns or RosterColumn.SIS_USER_ID in columns):
        return Export.CANVAS
    if RosterColumn.ORG_DEFINED_ID in columns or "endoflineindicator" in map(squashed, headings):
        return Export.BRIGHTSPACE
    # A German worksheet heads its identifier ID.
    is_german_worksheet = RosterColumn.ID in columns and RosterColumn.GRADE_MODIFIED in columns
    if RosterColumn.GRADE in columns and (RosterColumn.IDENTIFIER in columns or is_german_worksheet):
        return Export.MOODLE_WORKSHEET
    if RosterColumn.ID in columns or not has_both_names:
        return None
    if RosterColumn.USERNAME in columns:
        last_name_leads = columns[RosterColumn.LAST_NAME] < columns[RosterColumn.FIRST_NAME]
        if last_name_leads or RosterColumn.STUDENT_ID in columns:
            return Export.BLACKBOARD
    if RosterColumn.STUDENT_ID not in columns and any(column in columns for column in Export.MOODLE.id_columns):
        return Export.MOODLE
    return None


# Mira Ashgrove_551_assignsubmission_file, as a folder or before the file's own name
_MOODLE = re.compile(r"(?P<who>.*?)_(?P<account>\d+)_assignsubmission_[a-z]+_?(?P<own_name>.*)")
# Sheet 1_mashg_attempt_2026-03-02-14-05-33_answers.csv, and a receipt that ends in .txt after the time
_BLACKBOARD = re.compile(r"(?P<who>.+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?:\.txt|_(?P<own_name>.+))")
# 4711-880 - Mira Ashgrove - Mar 2, 2026 205 PM, as a folder or before " - " and the file's own name
_BRIGHTSPACE = re.compile(r"(?P<account>\d+)-\d+ - (?P<who>.+?) ?- (?P<time>[^-]*\d{4}.*?)(?: - (?P<own_name>.+))?")
# ashgrovemira_LATE_7101_880021_answers.csv. With anonymous grading, anon_ and a code replace the name and the number.
_CANVAS = re.compile(
    r"(?P<who>\w*?)(?P<late>(?:^|_)LATE|_late)?(?:(?:^|_)anon_\w{5}|_(?P<account>\d+))"
    r"_(?:(?P<upload>\d+)_(?P<own_name>.+)|text\.html|link\.html)"
)
_BRIGHTSPACE_TIMES = ("%b %d, %Y %I%M %p", "%B %d, %Y %I%M %p", "%d %B %Y %I%M %p", "%d %B, %Y %I%M %p")


class DownloadName(NamedTuple):
    """What a platform's name for a file or a folder says.

    Attributes:
        platform: The platform that names files in this way.
        who: The student's name. For Blackboard it is the assignment's title followed by the student's username.
        account: The platform's number for the student, or "" if the name has none.
        own_name: The name that the student gave the file, or "" for a folder or a file that the platform made.
        order: A number that is higher for a later upload, or 0 if the name does not tell.
        is_late: Whether the platform marks the submission as late.
    """

    platform: Platform
    who: str
    account: str
    own_name: str
    order: int = 0
    is_late: bool = False


def _brightspace_order(time: str) -> int:
    padded = re.sub(r" (\d{3} [AP]M)$", r" 0\1", time)  # Otherwise 105 PM would be read as 10:05.
    for layout in _BRIGHTSPACE_TIMES:
        try:
            return int(f"{datetime.strptime(padded, layout):%Y%m%d%H%M}")
        except ValueError:
            continue
    return 0


def parse_download_name(name: str) -> list[DownloadName]:
    """Return what the name of a file or a folder says, for each platform whose pattern it fits."""
    readings = []
    if parts := _MOODLE.fullmatch(name):
        readings.append(DownloadName(Platform.MOODLE, parts["who"], parts["account"], parts["own_name"]))
    if parts := _BLACKBOARD.fullmatch(name):
        order = int(parts["time"].replace("-", ""))
        readings.append(DownloadName(Platform.BLACKBOARD, parts["who"], "", parts["own_name"] or "", order))
    if parts := _BRIGHTSPACE.fullmatch(name):
        order = _brightspace_order(parts["time"])
        own_name = parts["own_name"] or ""
        readings.append(DownloadName(Platform.BRIGHTSPACE, parts["who"], parts["account"], own_name, order))
    if parts := _CANVAS.fullmatch(name):
        who, account, own_name = (parts[group] or "" for group in ("who", "account", "own_name"))
        order = int(parts["upload"] or 0)
        is_late = bool(parts["late"])
        readings.append(DownloadName(Platform.CANVAS, who, account, own_name, order, is_late))
    return readings
