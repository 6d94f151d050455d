"""Deciding whose each submitted file is. A file that could be two students' goes to neither."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import NamedTuple

from replication.assignments.platforms import DownloadName, Platform, RosterColumn, parse_download_name, squashed
from replication.assignments.roster import Student, normalised_id
from replication.assignments.uploads import Upload
from replication.readers.grid import words
from replication.storage.messages import quoted_list

_LOGIN_COLUMNS = (
    RosterColumn.USERNAME,
    RosterColumn.SIS_LOGIN_ID,
    RosterColumn.SIS_USER_ID,
    RosterColumn.ID_NUMBER,
    RosterColumn.STUDENT_ID,
    RosterColumn.ORG_DEFINED_ID,
    RosterColumn.EMAIL,
)
# What browsers and file managers add to the name of a copy, and an ending that was typed twice.
_COPY_MARK = re.compile(r"( ?\(\d+\)|( -)? copy( \d+)?|\.(csv|xlsx?|txt))+$", re.IGNORECASE)
_PIECE = re.compile(r"[^\W_]+")
_MAX_PIECES = 40
_SHORTEST_ID_IN_A_NAME = 3  # A shorter id, such as the 1 of "sheet 1", can stand in a name by chance.
_BRIGHTSPACE_INDEX = "index.html"
_ADVICE = "put the right file among the submissions as <id>.csv"


def without_leading_zeros(student_id: str) -> str:
    """Return the form of an id that stays the same when a spreadsheet takes it for a number."""
    return re.sub(r"^0+(?=\d+$)", "", normalised_id(student_id))


def _spellings(name: str) -> set[str]:
    """Return a person's name without spaces and accents, with each of its words in turn put first."""
    parts = words(name)
    return {"".join(parts[first:] + parts[:first]) for first in range(len(parts))}


def _stretches(text: str) -> Iterator[tuple[int, int]]:
    """Yield the start and the end of each stretch of whole words, such as "a.b" in "answers_a.b"."""
    pieces = list(_PIECE.finditer(text))[:_MAX_PIECES]
    for position, first in enumerate(pieces):
        for last in pieces[position:]:
            yield first.start(), last.end()


class Directory:
    """The students of a class by id, login, name and platform number. Each look-up returns a set of ids."""

    def __init__(self, students: Iterable[Student]) -> None:
        self._students = {student.id: student for student in students}
        self._ids = {normalised_id(student_id): student_id for student_id in self._students}
        self._logins: dict[str, set[str]] = defaultdict(set)
        self._names: dict[str, set[str]] = defaultdict(set)
        self._numbers: dict[tuple[Platform, str], set[str]] = defaultdict(set)
        for student in self._students.values():
            for login in filter(None, [student.id, *map(student.cell, _LOGIN_COLUMNS)]):
                self._logins[without_leading_zeros(login)].add(student.id)
            for spelling in _spellings(student.name):
                self._names[spelling].add(student.id)
            for platform in Platform:
                self._numbers[platform, student.number(platform)].add(student.id)

    def with_id(self, text: str) -> set[str]:
        """Return the student whose id this is, in any letter case."""
        student_id = self._ids.get(normalised_id(text.strip()))
        return {student_id} if student_id else set()

    def _with_login(self, text: str) -> set[str]:
        return self._logins.get(without_leading_zeros(text), set())

    def _with_name(self, text: str) -> set[str]:
        return self._names.get(squashed(text), set())

    def called(self, stem: str) -> set[str]:
        """Return the students whose id, login or name is the whole of a file's name without its ending."""
        stem = _COPY_MARK.sub("", stem).strip()
        return self.with_id(stem) or self._with_login(stem) or self._with_name(stem)

    def mentioned_in(self, stem: str) -> set[str]:
        """Return the students whose id, login or name stands in a text, as in "answers_s123"."""
        whole = self.called(stem)
        if whole:
            return whole
        text = _COPY_MARK.sub("", stem)
        found = {}
        for start, end in _stretches(text):
            students = self._with_login(text[start:end]) | self._with_name(text[start:end])
            if students and end - start >= _SHORTEST_ID_IN_A_NAME:
                found[start, end] = students
        # "ann.lee" means that student, and not also the student "lee".
        longest = [
            students
            for (start, end), students in found.items()
            if not any(other != (start, end) and other[0] <= start and end <= other[1] for other in found)
        ]
        return _narrowed(longest)

    def _canvas_owners(self, name: DownloadName) -> set[str]:
        """Match a Canvas file to students whose Canvas number is unknown. Their id may be that number, by chance."""
        unnumbered = self._numbers[Platform.CANVAS, ""]
        by_name = self.called(name.who) & unnumbered
        by_id = self.with_id(name.account) & unnumbered
        if by_name:
            return _narrowed([by_name, by_id])
        return {student_id for student_id in by_id if _could_be(self._students[student_id].name, name.who)}

    def _blackboard_owners(self, name: DownloadName) -> set[str]:
        """Match the username, which follows the title. Both can hold underscores, so the longest match counts."""
        parts = name.who.split("_")
        endings = ("_".join(parts[first:]) for first in range(1, len(parts)))
        return next(filter(None, map(self._with_login, endings)), set())

    def _with_login_and_name(self, text: str) -> set[str]:
        """Match "mashg Mira Ashgrove", since some sites put a username or an id beside the name."""
        found = set()
        for word in text.split():
            namesakes = self._with_name(text.replace(word, "", 1))
            for student_id in self._with_login(word.strip("(),")):
                if student_id in namesakes or not self._students[student_id].name:
                    found.add(student_id)
        return found

    def _behind(self, name: DownloadName) -> set[str]:
        """Return the students who could have the account from which a platform says that a file came."""
        if name.account and self._numbers.get((name.platform, name.account)):
            return self._numbers[name.platform, name.account]
        if name.platform == Platform.CANVAS:
            return self._canvas_owners(name)
        if name.platform == Platform.BLACKBOARD:
            return self._blackboard_owners(name)
        return self._with_name(name.who) or self._with_login_and_name(name.who)

    def _has_other_account(self, student_id: str, name: DownloadName) -> bool:
        """Return whether the roster shows that a file's account is not this student's."""
        student = self._students[student_id]
        if name.platform == Platform.CANVAS:
            return bool(name.account) and student.number(Platform.CANVAS) not in ("", name.account)
        return name.platform == Platform.BLACKBOARD and bool(student.cell(RosterColumn.USERNAME))

    def senders(self, name: DownloadName, stem: str) -> set[str]:
        """Weigh the account from which a file came against the name that the student gave it."""
        if by_account := self._behind(name):
            return _narrowed([by_account, self.called(stem)])
        return {student_id for student_id in self.called(stem) if not self._has_other_account(student_id, name)}


def _could_be(roster_name: str, canvas_name: str) -> bool:
    """Return whether the roster has no name, or one that shares a word with the name in a Canvas file."""
    return not roster_name or any(len(word) > 1 and word in squashed(canvas_name) for word in words(roster_name))


def _narrowed(clues: list[set[str]]) -> set[str]:
    """Return the students on whom all the clues agree. If the clues conflict, return all whom any of them names."""
    clues = [clue for clue in clues if clue]
    return (set.intersection(*clues) or set.union(*clues)) if clues else set()


@dataclass
class StudentFiles:
    """The files that are one student's, and a sentence on each that may or may not be."""

    files: list[Upload] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class _Ownership(NamedTuple):
    """The students whose file this could be, and the file or folder whose name says so."""

    file: Upload
    students: set[str]
    named: str


def _claim(upload: Upload, directory: Directory) -> _Ownership:
    path = upload.path
    top, *below = path.parts
    stem = top if below else path.stem
    by_id = directory.with_id(stem)
    if by_id:
        is_exact = not below or (len(below) == 1 and path.stem.lower() == "answers")
        by_file_name = set() if is_exact else directory.with_id(path.stem)
        return _Ownership(replace(upload, is_exact=is_exact), by_id | by_file_name, str(path))
    for depth, part in enumerate(path.parts, start=1):
        claims = []
        for download in parse_download_name(part):
            file_name = download.own_name if depth == len(path.parts) else path.name
            owners = directory.senders(download, PurePosixPath(file_name).stem)
            claims.append(_Ownership(replace(upload, download=download), owners, part))
        if claims:  # A student chooses the end of the name, so it can fit the patterns of two platforms.
            fitting = next((claim for claim in claims if claim.students), claims[0])
            return fitting._replace(students=_narrowed([claim.students for claim in claims]))
    students = directory.mentioned_in(stem)
    if students and below:
        students = _narrowed([students, directory.with_id(path.stem)])
    return _Ownership(upload, students, top)


def _without_outer_folders(uploads: list[Upload], directory: Directory) -> list[Upload]:
    """Leave out of the paths a folder that holds everything, as zipping a folder adds, unless it is a student's."""
    tops = {upload.path.parts[0] for upload in uploads}
    if len(tops) != 1 or any(len(upload.path.parts) == 1 for upload in uploads):
        return uploads
    (top,) = tops
    if directory.called(top) or parse_download_name(top):
        return uploads
    inner = [replace(upload, path=upload.path.relative_to(top)) for upload in uploads]
    names_students = any(_claim(upload, directory).students for upload in inner)
    if directory.mentioned_in(top) and not names_students:
        return uploads
    return _without_outer_folders(inner, directory)


def _set_aside_namesakes(student: StudentFiles) -> None:
    """Set aside a student's files from a platform if they came from several accounts, of which one is a stranger's."""
    accounts = {file.download.account for file in student.files if file.download and file.download.account}
    if len(accounts) > 1:
        student.files = [file for file in student.files if not file.download]
        listed = quoted_list(sorted(accounts))
        student.doubts.append(f"the accounts {listed} could each be this student's, so none is graded; {_ADVICE}")


def match_files(uploads: list[Upload], students: Sequence[Student]) -> tuple[dict[str, StudentFiles], list[str]]:
    """Return the files of each student, by id, and the names of the files and folders that belong to no student."""
    directory = Directory(students)
    by_student = {student.id: StudentFiles() for student in students}
    unclaimed = []
    for upload in _without_outer_folders(uploads, directory):
        claim = _claim(upload, directory)
        if len(claim.students) == 1:
            (owner,) = claim.students
            by_student[owner].files.append(claim.file)
        elif claim.students:
            doubt = f"{str(upload.path)!r} could belong to any of {quoted_list(sorted(claim.students))}"
            for student_id in claim.students:
                by_student[student_id].doubts.append(f"{doubt}, so it is graded for none; {_ADVICE}")
        elif claim.named != _BRIGHTSPACE_INDEX:
            unclaimed.append(claim.named)
    for student in by_student.values():
        _set_aside_namesakes(student)
    return by_student, list(dict.fromkeys(unclaimed))
