"""The files in a folder or a zip of submissions.

A zip is never unpacked to disk. Its entries are read into memory one at a time, so none can land outside a folder.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from replication.assignments.platforms import DownloadName, Platform
from replication.core.errors import InputError
from replication.readers.archives import MEGABYTE, open_zip, unpack
from replication.storage.messages import quoted

MAX_ZIP_MEGABYTES = 2_000  # The limit is on the size that the entries would have if they were unpacked.
MAX_STUDENT_ZIP_MEGABYTES = 20
_MAX_FOLDER_DEPTH = 6
_HIDDEN = re.compile(r"\.(?!\.$).*|~\$.*|__MACOSX|thumbs\.db|desktop\.ini", re.IGNORECASE)  # ~$ is Excel's lock file.
_OUTSIDE = re.compile(r"^/|^[A-Za-z]:|(^|/)\.\.(/|$)")
_UTF8_NAME_FLAG = 0x800


@dataclass(frozen=True)
class Upload:
    """One file among the submissions.

    Attributes:
        path: Its path inside the folder or the zip.
        size: Its size in bytes, when unpacked.
        content: A function that returns its content.
        download: What the platform's name for it says, or None if it is not from a platform. Matching finds this out.
        is_exact: Whether it is `<id>.*` or `<id>/answers.*`. Such a file is graded in preference to any other.
    """

    path: PurePosixPath
    size: int
    content: Callable[[], bytes]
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
        return bool(self.download and self.download.platform == Platform.BLACKBOARD and not self.download.own_name)

    def read(self, max_megabytes: int) -> bytes:
        """Return the content, or raise an `InputError` if it is too large or cannot be read."""
        if self.size > max_megabytes * MEGABYTE:
            raise InputError(f"{self.path.name} is larger than the limit of {max_megabytes} MB")
        try:
            return self.content()
        except OSError as error:
            raise InputError(f"{self.path.name} cannot be read ({error})") from None


def _folder_uploads(root: Path, inside: PurePosixPath) -> Iterator[Upload]:
    for path in sorted((root / inside).iterdir()):
        if _HIDDEN.fullmatch(path.name):
            continue
        if path.is_file():
            yield Upload(inside / path.name, path.stat().st_size, path.read_bytes)
        elif path.is_dir() and len(inside.parts) < _MAX_FOLDER_DEPTH:
            yield from _folder_uploads(root, inside / path.name)


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Return an entry's name. Many programs write UTF-8 without saying so, and some write Windows' backslashes."""
    name = entry.filename.replace("\\", "/")
    if entry.flag_bits & _UTF8_NAME_FLAG:
        return name
    try:
        return name.encode("cp437").decode("utf-8")
    except UnicodeError:
        return name


def _zip_uploads(archive: zipfile.ZipFile, name: str) -> list[Upload]:
    uploads = []
    for entry in archive.infolist():
        entry_name = _entry_name(entry)
        if _OUTSIDE.search(entry_name):
            raise InputError(f"{name} has the entry {quoted(entry_name)}, which leads out of its folder")
        path = PurePosixPath(entry_name)
        is_hidden = any(_HIDDEN.fullmatch(part) for part in path.parts)
        if path.parts and not is_hidden and not entry_name.endswith("/"):
            uploads.append(Upload(path, entry.file_size, partial(unpack, archive, entry, path.name)))
    return sorted(uploads, key=lambda upload: upload.path)


@contextmanager
def open_uploads(submissions: Path) -> Iterator[list[Upload]]:
    """List the files of a folder or a zip, except for hidden ones. They can be read until the block ends.

    Raises:
        InputError: If the path is neither, or the zip is too large or has an entry that leads out of its folder.
    """
    if submissions.is_dir():
        yield list(_folder_uploads(submissions, PurePosixPath()))
    elif submissions.is_file() and submissions.suffix.lower() == ".zip":
        with open_zip(submissions, submissions.name, MAX_ZIP_MEGABYTES) as archive:
            yield _zip_uploads(archive, submissions.name)
    else:
        raise InputError(f"{submissions} is not a folder or a .zip of submissions")


def files_in_zip(upload: Upload) -> list[Upload]:
    """List the files of a zip that a student handed in, or raise an `InputError` as `open_uploads` does."""
    name = upload.path.name
    archive = open_zip(io.BytesIO(upload.read(MAX_STUDENT_ZIP_MEGABYTES)), name, MAX_STUDENT_ZIP_MEGABYTES)
    return [
        replace(file, path=upload.path / file.path, download=upload.download) for file in _zip_uploads(archive, name)
    ]
