"""Loading the papers' price series, each from the first place that has it."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cache
from importlib.metadata import PackageNotFoundError
from pathlib import Path

import pandas as pd

from replication.core.errors import InputError
from replication.datasets.finder import Finder
from replication.datasets.manifest import Manifest, PackagedSeries, Recipe, SourceFile, read_manifest
from replication.datasets.recipes import WEEKDAYS, apply_steps, join_parts, read_columns
from replication.datasets.series import Fidelity, PriceSeries, checksum
from replication.readers.history import History
from replication.readers.options import Reading
from replication.readers.prices import read_history
from replication.storage.cache import cached, files_digest, library_versions
from replication.storage.locations import PACKAGE, is_switched_on
from replication.storage.messages import print_note

LOCAL_NOTE = "A local price file, which the manifest does not describe."
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
# A paper's folder has files of the first three names, and a computation has parts of the other two.
_RESERVED = ("published", "claims", "errata", "simulation", "joint")
# A user's series may begin this much later, or end this much earlier, than the paper's sample, to allow for holidays.
_HOLIDAY_MARGIN = pd.Timedelta(days=7)


def _local_files(folders: Iterable[Path | None]) -> dict[str, Path]:
    """Return the file for each name, from the first of the folders that has one."""
    files: dict[str, Path] = {}
    for folder in filter(None, folders):
        for path in sorted(folder.glob("*.csv")):
            if path.is_file() and _NAME.fullmatch(path.stem) and path.stem not in _RESERVED:
                files.setdefault(path.stem, path)
    return files


def _read_price_file(path: Path) -> tuple[pd.Series, History]:
    """Return the prices of a file that must be readable without options, and how it was read."""
    try:
        history = read_history(path, Reading())
    except InputError as error:
        # No command that reads these files has the options that a reader advises.
        advice = "save it with one column of trading days, such as 2020-01-31, and one of positive prices"
        problem = f"{error.cause}; {advice}" if error.options else error
        raise InputError(f"{path} cannot be used: {problem}") from None
    assert history.prices is not None
    return history.prices, history


def _local_series(key: str, path: Path) -> PriceSeries:
    """Return all the prices of a local file, on the file's own days."""
    prices, history = _read_price_file(path)
    print_note(f"{key} is read from {path}. {' '.join([*history.notes, *history.doubts])}")
    prices = prices.rename("close").rename_axis("date")
    folder = "the paper's folder" if (path.parent / "paper.toml").exists() else "the data folder"
    return PriceSeries(
        key=key,
        label=key,
        prices=prices,
        all_prices=prices,
        fidelity=Fidelity.LOCAL,
        note=LOCAL_NOTE,
        origin=f"{path.name} in {folder}",
    )


@cache
def _reader_fingerprint() -> object:
    """Identify the code and libraries that turn a pinned file into prices, for the cache's key."""
    code = files_digest([PACKAGE / "datasets", PACKAGE / "readers"])
    return code, library_versions(("numpy", "pandas", "exchange-calendars"))


def _until(prices: pd.Series, end: date | None) -> pd.Series:
    return prices if end is None else prices.loc[: pd.Timestamp(end)]


def _require_whole_sample(prices: pd.Series, recipe: Recipe, path: Path) -> None:
    first, last = prices.index[[0, -1]]
    if first > pd.Timestamp(recipe.start) + _HOLIDAY_MARGIN or last < pd.Timestamp(recipe.end) - _HOLIDAY_MARGIN:
        raise InputError(
            f"{path} runs from {first.date()} to {last.date()}, but {recipe.label} is needed from {recipe.start} "
            f"to {recipe.end}; extend the file or move it out of the data folder"
        )


def _series_of(key: str, entry: Recipe | PackagedSeries, all_prices: pd.Series, origin: str) -> PriceSeries:
    return PriceSeries(
        key=key,
        label=entry.label,
        prices=_until(all_prices, entry.end),
        all_prices=all_prices,
        fidelity=entry.fidelity,
        note=entry.note,
        origin=origin,
    )


class Library:
    """The price series that are available on this machine.

    A series comes from the first of these that exists: the user's own file `<series>.csv` in the data folder; its
    pinned source files, in that folder or downloaded; a copy inside a dependency. A series that the manifest lacks
    is a local file: `<series>.csv` in the data folder, or else in the folder of the paper that needs it.

    Args:
        folder: The data folder. The default is `REPLICATION_DATA`.
        offline: Whether downloads are forbidden. The default is `REPLICATION_OFFLINE`.
        manifest: The default is the project's manifest.

    Raises:
        InputError: If the data folder does not exist.
    """

    def __init__(self, folder: Path | None = None, offline: bool | None = None, manifest: Manifest | None = None):
        if folder is None and os.environ.get("REPLICATION_DATA"):
            folder = Path(os.environ["REPLICATION_DATA"])
        if folder is not None and not Path(folder).is_dir():
            raise InputError(f"the data folder {folder} does not exist or is not a folder")
        if offline is None:
            offline = is_switched_on("REPLICATION_OFFLINE")
        self.folder = None if folder is None else Path(folder)
        self.finder = Finder(self.folder, offline)
        self.manifest = manifest or read_manifest()
        self._loaded: dict[tuple[str, Path | None], PriceSeries | None] = {}

    def knows(self, key: str, paper: Path | None = None) -> bool:
        """Return whether the manifest has this series, or the data folder or the folder `paper` has a file for it."""
        return key in self.manifest.keys or key in _local_files([self.folder, paper])

    def require_known(self, key: str, paper: Path | None = None) -> None:
        """Raise an `InputError` that lists the series, unless this is one of them."""
        if self.knows(key, paper):
            return
        pinned = {Path(name).stem for name in self.manifest.files}
        local = [name for name in _local_files([self.folder, paper]) if name not in pinned]
        choices = dict.fromkeys([*self.manifest.keys, *local])
        if _NAME.fullmatch(key):
            advice = f"save your own prices as {key}.csv in {paper or 'a folder of a paper'}, or in the data folder"
        else:
            advice = "name your own after its file without .csv: a letter, and then letters, digits, - and _"
        raise InputError(f"there is no series {key!r}; choose one of {', '.join(choices)}, or {advice}")

    def load(self, key: str, paper: Path | None = None) -> PriceSeries | None:
        """Return a series, or None if it is not available. No other series' files are looked for.

        Raises:
            InputError: If neither the manifest nor a local file has the series, or a user's file cannot be used.
        """
        self.require_known(key, paper)
        if key in self.manifest.keys and (unused := _local_files([paper]).get(key)) and not self._user_file(key):
            raise InputError(f"{unused} has the name of one of the package's series; give it and its series another")
        file = None if key in self.manifest.keys else _local_files([self.folder, paper])[key]
        if (key, file) not in self._loaded:
            self._loaded[key, file] = _local_series(key, file) if file else self._from_manifest(key)
        return self._loaded[key, file]

    def packaged(self, key: str) -> PriceSeries | None:
        """Return a series inside a dependency, on its own trading days, or None if it lacks the pinned prices."""
        entry = self.manifest.packaged[key]
        try:
            frame = read_columns(entry.file, [entry.column], entry.read)
            prices = _until(frame[0].rename("close"), entry.end)
        except (PackageNotFoundError, OSError, KeyError, ValueError):
            prices = None
        if prices is None or entry.sha256 not in (None, checksum(prices)):
            print_note(
                f"the installed {entry.distribution} does not hold the pinned {entry.label}; going on without it"
            )
            return None
        return _series_of(key, entry, prices, origin=f"the {entry.distribution} package")

    def missing_files(self, keys: Iterable[str]) -> list[SourceFile]:
        """Return the pinned files of these series that cannot be found. A user's own series needs none."""
        needed: dict[str, SourceFile] = {}
        for key in keys:
            if not self._user_file(key):
                needed |= {source.name: source for source in self.manifest.sources_of(key)}
        return [source for source in needed.values() if not self.finder.find(source)]

    def _from_manifest(self, key: str) -> PriceSeries | None:
        entry = self.manifest.entry(key)
        if not isinstance(entry, Recipe):
            return self.packaged(key)
        return (
            self._from_user_file(key, entry)
            or self._from_pinned_files(key, entry)
            or self._from_packaged_copy(key, entry)
        )

    def _user_file(self, key: str) -> Path | None:
        if self.folder is None:
            return None
        path = self.folder / f"{key}.csv"
        return path if path.is_file() else None

    def _from_user_file(self, key: str, recipe: Recipe) -> PriceSeries | None:
        path = self._user_file(key)
        if path is None:
            return None
        own, history = _read_price_file(path)
        _require_whole_sample(own, recipe, path)
        print_note(f"{path.name} replaces {recipe.label}. {' '.join(history.notes)}")
        parts = [own]
        if recipe.calendar == WEEKDAYS:
            # A holiday at either end is filled like any other, so that the sample has the paper's number of days.
            ends = pd.DatetimeIndex([recipe.start, recipe.end]).as_unit("us")
            parts.append(own.reindex(ends, method="ffill").fillna(own.iloc[0]))
        prices = join_parts(parts, recipe.calendar, recipe.start)
        series = _series_of(key, recipe, prices, origin=f"{path.name} in the data folder")
        return replace(series, fidelity=Fidelity.USER_SUPPLIED, note="The reader's own copy of the series.")

    def _from_pinned_files(self, key: str, recipe: Recipe) -> PriceSeries | None:
        sources = self.manifest.sources_of(key)
        found = [self.finder.find(source) for source in sources]
        paths = [path for path in found if path]
        if len(paths) < len(sources):
            return None

        def read_and_clean() -> pd.Series:
            parts = [
                apply_steps(part, read_columns(path, part.columns, source.read, part.sheet))
                for part, source, path in zip(recipe.parts, sources, paths, strict=True)
            ]
            return join_parts(parts, recipe.calendar, recipe.start)

        prices = cached(f"prices-{key}", [recipe, sources, _reader_fingerprint()], read_and_clean)
        origin = "the data folder" if all(path.parent == self.folder for path in paths) else "the download cache"
        return _series_of(key, recipe, prices, origin)

    def _from_packaged_copy(self, key: str, recipe: Recipe) -> PriceSeries | None:
        copy = self.packaged(recipe.packaged) if recipe.packaged else None
        if copy is None:
            return None
        prices = _until(join_parts([copy.prices], recipe.calendar, recipe.start), recipe.packaged_until)
        return replace(_series_of(key, recipe, prices, copy.origin), is_packaged_copy=True)
