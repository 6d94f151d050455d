"""Finding the series in the files and folders that a user gives to the command `backtest`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NoReturn

from replication.core.errors import InputError
from replication.messages import print_note
from replication.readers.prices import FoundSeries, Reading, file_label, find_series
from replication.report.text import counted
from replication.storage.output_folder import written_names

_MAX_SERIES = 1000
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".gz", ".zip"}
_HIDDEN_PREFIXES = (".", "~")  # Excel's lock files begin with a tilde.


def find_all_series(paths: Sequence[Path], reading: Reading, owner: str) -> list[FoundSeries]:
    """Return the series of every file, and of every table directly inside each folder.

    A file that cannot be read counts as one series whose `read()` raises the error, so that it stops no other file.

    Args:
        paths: Files and folders.
        reading: How to read each file.
        owner: The owner under which `write_folder` writes the results. Its earlier results in a folder are skipped.

    Raises:
        InputError: If there is no series, or there are more than the limit.
    """
    files = []
    for path in paths:
        files += _tables_in(path, owner) if path.is_dir() else [path]
    files = list(dict.fromkeys(files))
    _check_count(len(files), paths)
    found = []
    for file in files:
        try:
            found += find_series(file, reading)
        except InputError as error:
            found.append(FoundSeries(file_label(file), read=partial(_raise, error)))
    _check_count(len(found), paths)
    return found


def _tables_in(folder: Path, owner: str) -> list[Path]:
    earlier_results = written_names(folder, owner)
    tables = []
    others = []
    for path in sorted(folder.iterdir()):
        if not path.is_file() or path.name in earlier_results or path.name.startswith(_HIDDEN_PREFIXES):
            continue
        if path.suffix.lower() in _TABLE_SUFFIXES:
            tables.append(path)
        else:
            others.append(path.name)
    if others:
        print_note(f"{folder}: left out {counted(len(others), 'file')} not named like a table, such as {others[0]!r}")
    return tables


def _check_count(count: int, paths: Sequence[Path]) -> None:
    if not 0 < count <= _MAX_SERIES:
        first_paths = ", ".join(str(path) for path in paths[:3])
        raise InputError(f"found {count:,} series in {first_paths}; give 1 to {_MAX_SERIES:,}")


def _raise(error: InputError) -> NoReturn:
    raise error
