"""Writing a file safely: whole or not at all, under a valid name, and with no spreadsheet formula in it."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # Quarto's hooks import this module for every page of a preview, and pandas is slow to load.
    import pandas as pd

Files = dict[str, str | bytes]  # The content of each file, by its path within a folder.
Content = str | bytes | Path  # A path stands for the content of that file, which need not be held in memory.

_PARTIAL_NAME = re.compile(r"\.(?P<target>.+)\.\d+\.part")
_NAME_CHARACTERS = 50  # So much of the target's name fits into that of its partial file on any file system.
_ATTEMPTS = 3

DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # Windows cannot open such a file.
_FORMULA_STARTS = ("=", "+", "-", "@")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_MAX_FOLDER_NAME_LENGTH = 50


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


def write_whole(path: Path, content: str | bytes) -> None:
    """Write through a temporary file, so that an interruption leaves either the old file or the new one."""
    remove_partial_files([path])
    replace_files({path: content})


@lru_cache(maxsize=1024)
def _looks_like_formula(text: str) -> bool:
    return text.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text)


def _escape_formula(value: object) -> object:
    if isinstance(value, str) and _looks_like_formula(value):
        return f"'{value}"
    return value


def without_apostrophe(value: object) -> object:
    """Return a cell without the apostrophe that `csv_text` put before it. Any other value is returned unchanged."""
    if isinstance(value, str) and value.startswith("'") and _looks_like_formula(value[1:]):
        return value[1:]
    return value


def _floats_as_text(column: "pd.Series") -> "pd.Series":
    """Give the text that pandas would write. That is slow, so a value that a long table repeats is converted once."""
    import pandas as pd

    codes, distinct = pd.factorize(column.to_numpy().view("int64"))  # As numbers, 0.0 and -0.0 would be the same.
    texts = ["" if math.isnan(value) else repr(value) for value in distinct.view("float64").tolist()]
    return pd.Series(texts, dtype=object).take(codes).set_axis(column.index)


def csv_text(frame: "pd.DataFrame") -> str:
    """Return a frame as CSV without its index. Text that a spreadsheet would run as a formula gets an apostrophe."""
    escaped = frame.rename(columns=_escape_formula)
    for name, dtype in escaped.dtypes.items():
        if dtype.kind == "O":
            escaped[name] = escaped[name].map(_escape_formula)
        elif dtype == "float64":
            escaped[name] = _floats_as_text(escaped[name])
    return escaped.to_csv(index=False, lineterminator="\n")


def excel_text(frame: "pd.DataFrame") -> str:
    """Return `csv_text(frame)`, with a byte order mark if Excel would misread the text without one."""
    text = csv_text(frame)
    return text if text.isascii() else f"\ufeff{text}"


def folder_names(names: Iterable[str]) -> list[str]:
    """Return a folder name for each of a user's names.

    The folder names are valid on every operating system, and differ from each other in more than letter case.
    """
    folders = []
    taken = set()
    for name in names:
        stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:_MAX_FOLDER_NAME_LENGTH] or "series"
        if DEVICE_NAME.fullmatch(stem):
            stem += "_"
        folder = stem
        number = 1
        while folder.casefold() in taken:
            number += 1
            folder = f"{stem}-{number}"
        taken.add(folder.casefold())
        folders.append(folder)
    return folders
