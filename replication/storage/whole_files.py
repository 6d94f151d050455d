"""Replacing files whole, through a partial file beside each, and clearing up after a run that was killed."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

Content = str | bytes | Path  # A path stands for the content of that file, which need not be held in memory.

_PARTIAL_NAME = re.compile(r"\.(?P<target>.+)\.\d+\.part")
_NAME_CHARACTERS = 50  # So much of the target's name fits into that of its partial file on any file system.
_ATTEMPTS = 3


def as_bytes(content: Content) -> bytes:
    """Return a file's content. A file name that is not UTF-8 can reach a text, and its stray bytes become escapes."""
    if isinstance(content, Path):
        return content.read_bytes()
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def replace_files(files: Mapping[Path, Content]) -> None:
    """Write all files beside their targets, and only then move them into place, in order.

    So a full disk changes no file, and an interruption leaves each either old or new. An `OSError` names the target.
    """
    partials = {
        path: path.with_name(f".{path.name[:_NAME_CHARACTERS]}.{os.getpid()}{number:06}.part")
        for number, path in enumerate(files)
    }
    try:
        for path, partial in partials.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(as_bytes(files[path]))
        for path, partial in partials.items():
            _move(partial, path, files[path])
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()


def _move(partial: Path, path: Path, content: Content) -> None:
    """Another run that writes the same file may have taken the partial file for a leftover."""
    for _ in range(_ATTEMPTS - 1):
        try:
            partial.replace(path)
            return
        except FileNotFoundError:
            partial.write_bytes(as_bytes(content))
    partial.replace(path)


def remove_partial_files(paths: Iterable[Path]) -> None:
    """Remove what a killed run left when it was writing any of these files."""
    targets = {(path.parent, path.name[:_NAME_CHARACTERS]) for path in paths}
    for folder in {folder for folder, _ in targets}:
        with suppress(OSError):
            for file in folder.glob(".*.part"):
                match = _PARTIAL_NAME.fullmatch(file.name)
                if match and (folder, match["target"][:_NAME_CHARACTERS]) in targets:
                    file.unlink(missing_ok=True)
