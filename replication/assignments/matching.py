"""Deciding whose each submitted file is. A file that could be two students' goes to neither."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import NamedTuple

from replication.assignments.directory import Directory, narrowed
from replication.assignments.download_names import DownloadName, parse_download_name
from replication.assignments.platforms import Platform
from replication.assignments.roster import Student
from replication.assignments.uploads import Upload
from replication.storage.messages import quoted_list

_BRIGHTSPACE_INDEX = "index.html"
_ADVICE = "put the right file among the submissions as <id>.csv"


class StudentFile(NamedTuple):
    """A file, with what its path says.

    Attributes:
        upload: The file.
        download: What the platform's name for it says, or None if it is not from a platform.
        is_exact: Whether it is `<id>.*` or `<id>/answers.*`. Such a file is graded in preference to any other.
    """

    upload: Upload
    download: DownloadName | None = None
    is_exact: bool = False

    @property
    def order(self) -> int:
        """A number that is higher for a later upload, or 0 if that is unknown."""
        return self.download.order if self.download else 0

    @property
    def attempt(self) -> int:
        """A number that is higher for a later attempt, or 0. Canvas numbers each file, and gives only one attempt."""
        return 0 if self.download and self.download.platform == Platform.CANVAS else self.order

    @property
    def is_receipt(self) -> bool:
        """Whether this is the text file that Blackboard adds to each attempt."""
        return (
            self.download is not None and self.download.platform == Platform.BLACKBOARD and not self.download.own_name
        )


@dataclass
class StudentFiles:
    """The files that are one student's, and a sentence on each that may or may not be."""

    files: list[StudentFile] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class Matches(NamedTuple):
    """The files of each student, by id, and the names of the files and folders that belong to no student."""

    by_student: dict[str, StudentFiles]
    unclaimed: list[str]


class _Claim(NamedTuple):
    """The students whose file this could be, and the file or folder whose name says so."""

    file: StudentFile
    students: set[str]
    named: str


def _platform_owners(download: DownloadName, file_name: str, directory: Directory) -> set[str]:
    """Weigh the account from which a file came against the name that the student gave it."""
    by_account = directory.behind(download)
    by_file_name = directory.called(PurePosixPath(file_name).stem)
    if by_account:
        return narrowed([by_account, by_file_name])
    return {student_id for student_id in by_file_name if not directory.has_other_account(student_id, download)}


def _claim(upload: Upload, directory: Directory) -> _Claim:
    path = upload.path
    top, *below = path.parts
    stem = top if below else path.stem
    by_id = directory.with_id(stem)
    if by_id:
        is_exact = not below or (len(below) == 1 and path.stem.lower() == "answers")
        by_file_name = set() if is_exact else directory.with_id(path.stem)
        return _Claim(StudentFile(upload, is_exact=is_exact), by_id | by_file_name, str(path))
    for depth, part in enumerate(path.parts, start=1):
        claims = []
        for download in parse_download_name(part):
            file_name = download.own_name if depth == len(path.parts) else path.name
            claims.append(_Claim(StudentFile(upload, download), _platform_owners(download, file_name, directory), part))
        if claims:  # A student chooses the end of the name, so it can fit the patterns of two platforms.
            fitting = next((claim for claim in claims if claim.students), claims[0])
            return fitting._replace(students=narrowed([claim.students for claim in claims]))
    students = directory.mentioned_in(stem)
    if students and below:
        students = narrowed([students, directory.with_id(path.stem)])
    return _Claim(StudentFile(upload), students, top)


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


def match_files(uploads: list[Upload], students: Sequence[Student]) -> Matches:
    """Give each file to the one student whom its path names."""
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
    return Matches(by_student, list(dict.fromkeys(unclaimed)))
