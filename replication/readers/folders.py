"""Finding the series in the files and folders that a user gives to a command."""

from collections.abc import Sequence
from pathlib import Path

from replication.core.errors import InputError
from replication.readers.options import Reading
from replication.readers.prices import MAX_SERIES, Series, add_series, find_series, source_label
from replication.storage.messages import print_note
from replication.storage.output_folder import run_results

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".gz", ".zip"}
_HIDDEN_PREFIXES = (".", "~")  # Excel's lock files begin with a tilde.


def find_all_series(paths: Sequence[Path], reading: Reading) -> dict[str, Series]:
    """Return the series of every file, and of every table directly inside each folder.

    A file that cannot be read counts as one series with that error. An earlier run's results are skipped.

    Raises:
        InputError: If there is no series, or there are more than the limit.
    """
    files = dict.fromkeys(file for path in paths for file in (_tables_in(path) if path.is_dir() else [path]))
    found: dict[str, Series] = {}
    for file in files if len(files) <= MAX_SERIES else ():
        try:
            in_file = find_series(file, reading)
        except InputError as error:
            in_file = {source_label(file): error}
        for name, series in in_file.items():
            add_series(found, name, series)
    if not 0 < (count := max(len(files), len(found))) <= MAX_SERIES:
        raise InputError(f"found {count:,} series in {', '.join(map(str, paths[:3]))}; give 1 to {MAX_SERIES:,}")
    return found


def _tables_in(folder: Path) -> list[Path]:
    earlier_results = run_results(folder)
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
        print_note(f"{folder}: left out {len(others):,} file(s) not named like a table, such as {others[0]!r}")
    return tables
