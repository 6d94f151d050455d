"""Computations that the papers share: checks and scores of a forecast, and checks of the fits behind it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from replication.core.arch_adapter import fit_with_arch
from replication.core.arrays import Floats
from replication.core.backtests import fz0_loss, quantile_loss
from replication.core.describe import autocorrelations
from replication.core.models import Model, filter_at
from replication.core.rolling import Forecast, Implausible
from replication.storage.tables import tidy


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


def daily_scores(forecasts: Mapping[str, Forecast], level: float) -> dict[str, dict[str, Floats]]:
    """Return each day's quantile loss and FZ0 loss at one level, by the name of the loss and then by model."""
    scores: dict[str, dict[str, Floats]] = {"quantile": {}, "fz0": {}}
    for name, forecast in forecasts.items():
        loss, var, es = forecast.at(level)
        scores["quantile"][name] = quantile_loss(loss, var, level)
        scores["fz0"][name] = fz0_loss(loss, var, es, level)
    return scores


def common_days(scores: Mapping[str, Floats]) -> pd.DataFrame:
    """Return the scores of the days on which every model has a finite one, with a column for each model."""
    return pd.DataFrame(scores).replace(np.inf, np.nan).dropna()
