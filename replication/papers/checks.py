"""Computations that the papers share: checks of a forecast, of the fits behind it and of a paper's conclusion."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.arch_adapter import fit_with_arch
from replication.core.arrays import Flags, Floats
from replication.core.backtests import PAPERS_P_VALUE
from replication.core.describe import autocorrelations
from replication.core.models import Model, filter_at
from replication.core.rolling import Forecast, Implausible, Method, roll
from replication.runs.interface import tidy

Choice = tuple[str, str]
"""A variation of a paper's design: what is varied and its new setting, such as ("Window", "500 days")."""

OWN_DESIGN: Choice = ("Design", "the paper's own")


def passes_coverage_tests(hits: Flags, level: float, tests: Iterable[str]) -> bool:
    """Return whether a VaR passes all the given coverage tests.

    Args:
        hits: For each day, whether the loss exceeded the VaR.
        level: The VaR's confidence level, such as 0.99.
        tests: Names of tests in `backtests.coverage_cells`, such as "lr-uc".
    """
    row = backtests.coverage_cells(hits, level)
    return all(PAPERS_P_VALUE.passes(row, test) for test in tests)


def roll_by_variant(
    losses: Floats, methods: Mapping[str, Mapping[str, Method]], **options: Any
) -> dict[str, dict[str, Forecast]]:
    """Return the forecasts of methods that are given by variant and model. A method that several share is run once.

    Args:
        losses: The series to forecast.
        methods: The methods.
        **options: The keyword arguments of `roll`.
    """
    names: dict[str, str] = {}  # The name under which each distinct method is run, and which an error gives.
    distinct = {}
    for variant, by_model in methods.items():
        for model, method in by_model.items():
            name = names.setdefault(repr(method), f"{model} ({variant})" if model in distinct else model)
            distinct[name] = method
    rolled = roll(losses, distinct, **options)
    return {
        variant: {model: rolled[names[repr(method)]] for model, method in by_model.items()}
        for variant, by_model in methods.items()
    }


def stacked(tables: Mapping[Any, pd.DataFrame], key: str) -> pd.DataFrame:
    """Join tables of the same form, with their names in `tables` as a first key that is called `key`."""
    table = pd.concat(tables, names=[key])
    has_own_key = table.index.names[-1] is not None
    return table if has_own_key else table.droplevel(-1)


def fit_counts(forecasts: Sequence[Forecast]) -> dict[str, int]:
    """Count the daily forecasts, those whose fit was retried or failed, and those that are implausible at any level."""
    return {
        "forecasts": sum(len(forecast.failed) for forecast in forecasts),
        "retried": sum(int(forecast.retried.sum()) for forecast in forecasts),
        "failed": sum(int(forecast.failed.sum()) for forecast in forecasts),
        "implausible": sum(int((forecast.implausible != Implausible.NO).any(axis=1).sum()) for forecast in forecasts),
    }


def parameters_on(forecast: Forecast, row: int) -> dict[str, float]:
    """Return the estimates of the filter behind one row of a forecast."""
    return {name: float(values[row]) for name, values in forecast.parameters.items()}


def against_arch(losses: Floats, forecast: Forecast, model: Model, window: int, checks: int) -> pd.DataFrame:
    """Refit some windows of a rolling forecast with the `arch` package, and compare its estimates with ours.

    Both estimates are evaluated with our likelihood, so that the two log-likelihoods are comparable.

    Args:
        losses: The series that was forecast.
        forecast: Our rolling forecast, with a refit every day.
        model: The filter of that forecast.
        window: The length of its estimation window.
        checks: The number of evenly spaced windows to refit.

    Returns:
        A row for each window. `gain` is the log-likelihood at our estimate minus that at `arch`'s, and `gap` is the
        relative difference between the two forecasts of the next day's volatility.
    """
    rows = []
    for row in np.linspace(0, len(forecast.loss) - 1, checks, dtype=int):
        day = forecast.start + row
        returns = -losses[day - window : day]
        ours = filter_at(returns, model, parameters_on(forecast, row))
        in_percent = fit_with_arch(100 * returns, model, like_fgarch=True).parameters
        theirs = filter_at(returns, model, model.rescale(in_percent, 1 / 100))
        rows.append({"gain": ours.loglik - theirs.loglik, "gap": abs(ours.next_sigma / theirs.next_sigma - 1)})
    return pd.DataFrame(rows).rename_axis("check")


def correlogram_table(samples: Mapping[str, Floats], lags: int) -> pd.DataFrame:
    """Return the autocorrelations of each named sample, at lags 1 to `lags`."""
    rows = []
    for name, values in samples.items():
        for lag, value in enumerate(autocorrelations(values, lags), start=1):
            rows.append({"sample": name, "lag": lag, "autocorrelation": value})
    return tidy(rows, "sample", "lag")


def fragility_table(outcomes: Mapping[Choice, Sequence[bool]]) -> pd.DataFrame:
    """Count, for each variation of the design, the cases in which the paper's main conclusion survives.

    Args:
        outcomes: For each variation, whether the conclusion holds in each case. `OWN_DESIGN` must come first.
    """
    rows = (
        {"choice": choice, "setting": setting, "survived": int(sum(survives)), "cases": len(survives)}
        for (choice, setting), survives in outcomes.items()
    )
    return tidy(rows, "choice", "setting")
