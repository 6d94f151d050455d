"""Running a computation on the available series. Each part is cached until its inputs or its code change."""

import inspect
import platform
import re
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from joblib import effective_n_jobs

from replication.core.errors import InputError
from replication.core.parallel import parallel_map
from replication.datasets.library import Library
from replication.datasets.series import PriceSeries, checksum
from replication.runs.interface import JOINT, SIMULATION, Computation, Output, Settings, Tables, joint_label
from replication.storage.cache import Entry
from replication.storage.digests import (
    NUMERICAL_LIBRARIES,
    code_behind,
    files_digest,
    library_versions,
    study_files_digest,
)
from replication.storage.messages import print_note
from replication.storage.result_files import table_bytes
from replication.storage.results import Part, Results, Source, key_columns, with_keys_as_columns

SAMPLES = "samples"  # This table is added to every series. It holds the number of prices and the first and last day.
# The second stage writes the files with the other names.
_RESERVED_NAMES = (SAMPLES, "audit", "cells", "claims", "conventions", "figures", "verdicts")
_MOST_CONSECUTIVE_DAYS = 100  # A list of a model's violations has fewer days that follow one another.


@dataclass(frozen=True)
class _CachedPart:
    tables: Tables
    daily: dict[str, bytes]
    seconds: float


def versions() -> dict[str, str]:
    """Return the versions of Python and of the libraries that can change a result."""
    return {"python": platform.python_version(), **library_versions(NUMERICAL_LIBRARIES)}


def _check_tables(tables: Tables) -> None:
    for name, table in tables.items():
        if name in _RESERVED_NAMES or not re.fullmatch(r"[a-z0-9][a-z0-9-]*", name):
            reserved = ", ".join(_RESERVED_NAMES)
            raise InputError(f"{name!r} cannot name a table: use a-z, 0-9 and -, and none of {reserved}")
        if len(table) > 1 and not (key_columns(table) and table.index.is_unique):
            raise InputError(f"the table {name!r} needs keys that tell its rows apart; give them to `tidy`")
        if "source" in with_keys_as_columns(table):
            raise InputError(f"the table {name!r} has a column `source`, which is kept for computed or recorded")


def _refuse_daily_tables(tables: Tables, series: PriceSeries) -> None:
    """A table enters the site and the record, so it must not follow a series from day to day."""
    days = series.all_prices.index.strftime("%Y-%m-%d")
    for name, table in tables.items():
        is_listed = days.isin(re.findall(r"\d{4}-\d\d-\d\d", table_bytes(table).decode()))
        if (is_listed[1:] & is_listed[:-1]).sum() > _MOST_CONSECUTIVE_DAYS:
            raise InputError(
                f"the table {name!r} follows {series.key} from day to day, so the site and the record could pass on "
                "its prices; put it into the output's `daily`"
            )


def _keyed_by_series(series: PriceSeries, tables: Tables) -> Tables:
    """Add the table `samples`, and make the series the first key of every table."""
    days = series.prices.index
    sample = {"observations": len(days), "first-date": f"{days[0]:%Y-%m-%d}", "last-date": f"{days[-1]:%Y-%m-%d}"}
    tables = {SAMPLES: pd.DataFrame([sample])} | tables
    return {
        name: with_keys_as_columns(table).assign(series=series.key).set_index(["series", *key_columns(table)])
        for name, table in tables.items()
    }


def _compute_part(function: Callable[..., Output], series: list[PriceSeries], settings: Settings) -> _CachedPart:
    """Compute the tables of one series, of several at once, or of the simulation if there is none."""
    start = time.perf_counter()
    output = function(*series, settings)
    _check_tables(output.tables)
    for one in series:
        _refuse_daily_tables(output.tables, one)
    tables = _keyed_by_series(series[0], output.tables) if len(series) == 1 else output.tables
    daily = {name: table_bytes(detail) for name, detail in output.daily.items()}
    return _CachedPart(tables, daily, seconds=round(time.perf_counter() - start, 1))


def _code_digest(function: Callable[..., Output]) -> str:
    """Identify the code that computes and stores a part. No template, figure or claim is included."""
    computing_code = code_behind(Path(inspect.getfile(function)))
    storing_code = [Path(__file__), Path(inspect.getfile(table_bytes))]
    return f"{function.__name__} {files_digest([*computing_code, *storing_code])}"


def _compute_series(
    name: str, function: Callable[..., Output], all_series: list[PriceSeries], settings: Settings
) -> list[_CachedPart]:
    print_note(f"{name}: computing {', '.join(series.key for series in all_series)}")
    tasks = [(function, [series], settings) for series in all_series]
    if len(tasks) > effective_n_jobs(None):
        return parallel_map(_compute_part, tasks, name)
    # There are enough workers for the series to run one after another, each dividing its own work among all of them.
    return [_compute_part(*task) for task in tasks]


def _entry(
    name: str, part: str, function: Callable[..., Output], series: list[PriceSeries], settings: Settings
) -> Entry[_CachedPart]:
    """Return the place in the cache of a part that `function` computes from these series."""
    prices = [(checksum(one.all_prices), checksum(one.prices)) for one in series]
    key = [_code_digest(function), study_files_digest(name), versions(), settings.in_effect, prices]
    return Entry(f"{name}-{part}", key)


def _series_parts(
    name: str, computation: Computation, available: list[PriceSeries], settings: Settings, fresh: bool
) -> dict[str, Part]:
    if computation.for_series is None:
        return {}
    entries: dict[str, Entry[_CachedPart]] = {}
    finished = {}
    for series in available:
        entries[series.key] = _entry(name, series.key, computation.for_series, [series], settings)
        cached = None if fresh else entries[series.key].read()
        if cached is not None:
            finished[series.key] = cached

    pending = [series for series in available if series.key not in finished]
    if pending:
        computed = _compute_series(name, computation.for_series, pending, settings)
        for series, part in zip(pending, computed, strict=True):
            finished[series.key] = entries[series.key].write(part)

    return {
        series.key: Part(
            name=series.key,
            source=Source.COMPUTED,
            label=series.label,
            fidelity=series.fidelity,
            note=series.note,
            origin=series.origin,
            is_packaged_copy=series.is_packaged_copy,
            checksum=checksum(series.all_prices),
            seconds=finished[series.key].seconds,
            tables=finished[series.key].tables,
            daily=finished[series.key].daily,
        )
        for series in available
    }


def _other_part(
    name: str, part: str, function: Callable[..., Output], series: list[PriceSeries], settings: Settings, fresh: bool
) -> Part:
    """Compute the simulation, which has no `series`, or the joint part."""
    label = joint_label(one.label for one in series) or part
    checksums = [checksum(one.all_prices) for one in series]
    entry = _entry(name, part, function, series, settings)
    finished = None if fresh else entry.read()
    if finished is None:
        print_note(f"{name}: computing {label if series else 'the simulation'}")
        finished = entry.write(_compute_part(function, series, settings))
    return Part(
        name=part,
        source=Source.COMPUTED,
        label=label,
        is_packaged_copy=any(one.is_packaged_copy for one in series),
        checksum=" ".join(checksums),
        seconds=finished.seconds,
        tables=finished.tables,
        daily=finished.daily,
    )


def _refuse_shared_tables(name: str, groups: list[dict[str, Part]]) -> None:
    """The series share their tables, but the simulation and the joint part each need their own."""
    names = [table for parts in groups for table in {table for part in parts.values() for table in part.tables}]
    shared = [table for table, count in Counter(names).items() if count > 1]
    if shared:
        raise InputError(
            f"{name}: a series and the simulation or joint part both have a table {min(shared)!r}; rename one"
        )


def available_series(computation: Computation, library: Library) -> dict[str, PriceSeries]:
    """Return those series of a computation whose prices this machine has, by key."""
    loaded = [library.load(key) for key in computation.series if library.knows(key)]
    return {series.key: series for series in loaded if series is not None}


def is_cached(name: str, computation: Computation, library: Library, settings: Settings) -> bool:
    """Return whether `compute` would find all its parts in the cache."""
    by_key = available_series(computation, library)
    entries = []
    if computation.for_series:
        entries += [_entry(name, key, computation.for_series, [by_key[key]], settings) for key in by_key]
    if computation.simulate:
        entries.append(_entry(name, SIMULATION, computation.simulate, [], settings))
    if computation.joint and set(computation.joint.series) <= set(by_key):
        together = [by_key[key] for key in computation.joint.series]
        entries.append(_entry(name, JOINT, computation.joint.compute, together, settings))
    return all(entry.path.is_file() for entry in entries)


def compute(name: str, computation: Computation, library: Library, settings: Settings, fresh: bool = False) -> Results:
    """Compute the parts that this machine can: those whose series are available, and the simulation.

    Args:
        name: The paper's key.
        computation: The functions to run, and the series to run them on.
        library: Where the prices come from.
        settings: The options of this build.
        fresh: Whether to ignore what an earlier run has cached.

    Returns:
        The results, without a part for any series that is not available.

    Raises:
        InputError: If a table has a name or keys that cannot be stored.
    """
    by_key = available_series(computation, library)
    groups = [_series_parts(name, computation, list(by_key.values()), settings, fresh)]
    if computation.simulate:
        groups.append({SIMULATION: _other_part(name, SIMULATION, computation.simulate, [], settings, fresh)})
    if computation.joint and set(computation.joint.series) <= set(by_key):
        together = [by_key[key] for key in computation.joint.series]
        groups.append({JOINT: _other_part(name, JOINT, computation.joint.compute, together, settings, fresh)})
    _refuse_shared_tables(name, groups)
    return Results(name, settings, versions(), {key: part for parts in groups for key, part in parts.items()})
