"""The steps of a paper's computation: what they return, and how the variants of a design share their work.

A step is a function of a series, the design and the settings. It sees neither a published number nor the record.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import joblib
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from replication.core.backtests import coverage_row
from replication.core.rolling import Forecast, Method, roll
from replication.storage.tables import Tables, tidy

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_SHARED: ContextVar[dict[object, Any]] = ContextVar("shared results")


class DatedForecast(NamedTuple):
    """A forecast, with the last day of each period that it was tested on."""

    days: pd.Index
    forecast: Forecast


@dataclass(frozen=True)
class Output:
    """The result of one step.

    Attributes:
        tables: Statistics, by the name of their file. A table's index holds the key of each row, such as the model
            and the level. For a series, the key `series` is put in front.
        daily: Day-by-day detail for figures, such as losses and forecasts. It never enters the record or the site.
        forecasts: The forecasts behind the tables, by name, as `dated` gives them. On a user's series,
            `replication extend` warns of their failed fits and implausible values.
    """

    tables: Tables
    daily: Tables = field(default_factory=dict)
    forecasts: Mapping[str, DatedForecast] = field(default_factory=dict)


Step = Callable[..., Output]


def dated(forecasts: Mapping[str, Forecast], losses: pd.Series) -> dict[str, DatedForecast]:
    """Give each forecast the days of the `losses` that it was made from."""
    return {
        name: DatedForecast(losses.index[forecast.start :][: len(forecast.loss) - 1], forecast)
        for name, forecast in forecasts.items()
    }


def coverage_table(forecasts: Mapping[str, Forecast]) -> pd.DataFrame:
    """Return the violations and the tests of `backtests.coverage_row`, for each model and level."""
    rows = (
        {"model": model, "level": level, **coverage_row(forecast.hits(level), level)}
        for model, forecast in forecasts.items()
        for level in forecast.levels
    )
    return tidy(rows, "model", "level")


def once(step: Callable[Arguments, Output]) -> Callable[Arguments, Output]:
    """Mark a step as an experiment of our own. It runs only as published, and only on the paper's series."""
    step.runs_once = True  # type: ignore[attr-defined]
    return step


def runs_once(step: Step) -> bool:
    """Return whether a step is marked by `once`."""
    return hasattr(step, "runs_once")


@contextmanager
def sharing() -> Iterator[None]:
    """Let `shared` and `roll_shared` keep their results for the work that this wraps."""
    token = _SHARED.set(_SHARED.get({}))
    try:
        yield
    finally:
        _SHARED.reset(token)


def shared(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate a slow function, so that all steps and variants of one series share its result for the same arguments.

    Give it only the values that it needs, and not the whole design. Its callers must not change the result.
    """

    @wraps(function)
    def remembering(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        known = _SHARED.get({})
        key = (function, joblib.hash((arguments, options)))
        if key not in known:
            known[key] = function(*arguments, **options)
        return known[key]

    return remembering


def roll_shared(losses: ArrayLike, methods: Mapping[str, Method], **options: Any) -> dict[str, Forecast]:
    """Return what `core.rolling.roll` does, but run no method that another step or variant has run in the same way."""
    values = np.ascontiguousarray(losses, dtype=float)
    known = _SHARED.get({}).setdefault((roll, joblib.hash((values, options))), {})
    if new := {name: method for name, method in methods.items() if method not in known}:
        known.update({new[name]: forecast for name, forecast in roll(values, new, **options).items()})
    return {name: known[method] for name, method in methods.items()}
