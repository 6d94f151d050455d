"""The first stage of `replication extend`: from a user's series to the paper's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replication import papers
from replication.core.errors import InputError
from replication.core.parallel import parallel_map
from replication.own_prices.extending.remarks import departure_in_words, forecast_warnings
from replication.papers._extension import Extension
from replication.papers._request import Request, Sample
from replication.readers.checks import data_warnings
from replication.readers.history import History
from replication.readers.prices import Series
from replication.runs.interface import Output, Settings
from replication.storage.result_files import table_bytes
from replication.storage.results import Part, Results, Source, key_columns, with_keys_as_columns


@dataclass(frozen=True, kw_only=True)
class SeriesRun:
    """What became of one series.

    Attributes:
        name: The user's name for it.
        part: Its tables, or None if it has no results.
        error: Why it has no results.
        notes: How it was read.
        warnings: What looks wrong in its data or its forecasts.
        departures: How its design differs from the paper's.
    """

    name: str
    part: Part | None = None
    error: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    departures: tuple[str, ...] = ()


def extension_of(paper: str) -> Extension:
    """Return the extension of the paper with this key.

    Raises:
        InputError: If there is no such paper, or it has no extension.
    """
    loaded = papers.load(papers.checked(paper))
    if loaded.extension is not None:
        return loaded.extension
    reason = "has no extension" if loaded.computation.series else "is a simulation study, with no design for prices"
    raise InputError(f"{paper} {reason}; `replication backtest FILE --like {paper}` runs its models on your series")


def _sample(key: str, history: History) -> Sample:
    """Take the returns as `PriceSeries` does, since their last bit can move an ACD fit."""
    returns = history.log_returns if history.prices is None else np.log(history.prices).diff().iloc[1:]
    losses = 0.0 - returns  # Unlike a minus sign, this gives no negative zero.
    index_name = "date" if isinstance(losses.index, pd.DatetimeIndex) else "day"
    return Sample(key, losses.rename("loss").rename_axis(index_name), history.prices)


def _part(key: str, name: str, output: Output) -> Part:
    tables = {
        table_name: with_keys_as_columns(table).assign(series=key).set_index(["series", *key_columns(table)])
        for table_name, table in output.tables.items()
    }
    daily = {detail_name: table_bytes(detail) for detail_name, detail in output.daily.items()}
    return Part(name=key, source=Source.COMPUTED, label=name, tables=tables, daily=daily)


def _run_one(paper: str, key: str, name: str, history: Series, request: Request) -> SeriesRun:
    """Return an error as part of the result, so that one bad series does not stop the others."""
    if isinstance(history, InputError):
        return SeriesRun(name=name, error=history.for_command())
    warnings = tuple(data_warnings(history))
    try:
        extended = extension_of(paper).compute(_sample(key, history), request)
    except InputError as error:
        return SeriesRun(name=name, error=error.for_command(), notes=history.notes, warnings=warnings)
    return SeriesRun(
        name=name,
        part=_part(key, name, extended.output),
        notes=history.notes,
        warnings=(*warnings, *forecast_warnings(extended.forecasts)),
        departures=tuple(departure_in_words(departure) for departure in extended.departures),
    )


def run_all(paper: str, found: Mapping[str, Series], request: Request) -> list[SeriesRun]:
    """Run a paper's design on each series, on the current `workers`."""
    tasks = [
        (paper, f"series-{number}", name, series, request)
        for number, (name, series) in enumerate(found.items(), start=1)
    ]
    return parallel_map(_run_one, tasks, paper)


def results_of(paper: str, runs: Sequence[SeriesRun]) -> Results:
    """Return the tables of the series that have results, with all variants of the design."""
    return Results(paper, Settings(), versions={}, parts={run.part.name: run.part for run in runs if run.part})
