"""Price files that no manifest entry describes: `<series>.csv` in the data folder, or in a paper's folder."""

import re
from collections.abc import Iterable
from pathlib import Path

from replication.core.errors import InputError
from replication.datasets.series import Fidelity, PriceSeries
from replication.readers.history import History
from replication.readers.options import Reading
from replication.readers.prices import read_history
from replication.storage.messages import print_note

NOTE = "A local price file, which the manifest does not describe."
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
# A paper's folder has files of the first three names, and a computation has parts of the other two.
_RESERVED = ("published", "claims", "errata", "simulation", "joint")


def local_files(folders: Iterable[Path | None]) -> dict[str, Path]:
    """Return the file for each name, from the first of the folders that has one."""
    files: dict[str, Path] = {}
    for folder in filter(None, folders):
        for path in sorted(folder.glob("*.csv")):
            if path.is_file() and NAME.fullmatch(path.stem) and path.stem not in _RESERVED:
                files.setdefault(path.stem, path)
    return files


def read_price_file(path: Path) -> History:
    """Read a file of one series' prices, whose layout is detected.

    Raises:
        InputError: If the file cannot be read without options.
    """
    try:
        return read_history(path, Reading())
    except InputError as error:
        # No command that reads these files has the options that a reader advises.
        advice = "save it with one column of trading days, such as 2020-01-31, and one of positive prices"
        problem = f"{error.cause}; {advice}" if error.options else error
        raise InputError(f"{path} cannot be used: {problem}") from None


def local_series(key: str, path: Path) -> PriceSeries:
    """Return all the prices of a local file, on the file's own days.

    Raises:
        InputError: If the file cannot be read.
    """
    history = read_price_file(path)
    assert history.prices is not None
    print_note(f"{key} is read from {path}. {' '.join([*history.notes, *history.doubts])}")
    prices = history.prices.rename("close").rename_axis("date")
    folder = "the paper's folder" if (path.parent / "paper.toml").exists() else "the data folder"
    return PriceSeries(
        key=key,
        label=key,
        prices=prices,
        all_prices=prices,
        fidelity=Fidelity.LOCAL,
        note=NOTE,
        origin=f"{path.name} in {folder}",
    )
