"""Finding a pinned source file: in the user's folder, in the download cache, or by downloading it."""

import hashlib
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from replication.datasets.manifest import SourceFile
from replication.storage.locations import cache_folder
from replication.storage.messages import print_note

if TYPE_CHECKING:
    from replication.datasets.downloads import Downloader


def download_folder() -> Path:
    """Return the folder in which downloaded source files are kept."""
    return cache_folder() / "downloads"


def _is_intact(path: Path, source: SourceFile) -> bool:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == source.sha256
    except OSError:
        return False


class Finder:
    """Looks for source files, and for each only once.

    Attributes:
        folder: The user's data folder, if any.
        offline: Whether downloads are forbidden.
        refused: The names of the files in the user's folder that have a wrong checksum.
    """

    def __init__(self, folder: Path | None, offline: bool) -> None:
        self.folder = folder
        self.offline = offline
        self.refused: set[str] = set()
        self._found: dict[str, Path | None] = {}

    def find(self, source: SourceFile) -> Path | None:
        """Return the path of a copy with the right checksum, or None if there is none."""
        if source.name not in self._found:
            self._found[source.name] = self._find_on_disk(source) or self._download(source)
        return self._found[source.name]

    @cached_property
    def _downloader(self) -> "Downloader":
        from replication.datasets.downloads import Downloader  # Most runs need no HTTP library.

        return Downloader(download_folder())

    def _find_on_disk(self, source: SourceFile) -> Path | None:
        downloaded = download_folder() / source.name
        candidates = [self.folder / source.name, downloaded] if self.folder else [downloaded]
        for path in candidates:
            if _is_intact(path, source):
                return path
            if path.exists():
                print_note(f"{path} does not have the manifest's checksum and is not used")
                if path != downloaded:
                    self.refused.add(source.name)
        return None

    def _download(self, source: SourceFile) -> Path | None:
        if self.offline:
            return None
        try:
            return self._downloader.fetch(source)
        except OSError as error:
            print_note(f"{source.name} cannot be downloaded into {download_folder()} ({error}); going on without it")
            return None
