"""The cells that every backtest table begins with: from the losses, through the forecasts, to the violations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from replication.assignments import carried
from replication.assignments.series import wrong_losses
from replication.assignments.tables import WINDOW, Prices, TableEntry, counted, measured
from replication.core.arrays import Floats, Integers
from replication.core.rolling import Empirical, Forecast, Method, Parametric, roll
from replication.render import text

Forecasts = dict[str, Forecast]

LEVELS = (0.95, 0.99, 0.995)
TEST_ROW = "test period"

# How far a right forecast may lie from the key's. `benchmarks.assignment_tables` measures whether these are enough.
_FILTERED_BAND = 0.05  # on one day, with a filter: packages start its variance differently, and search differently
_FILTERED_MEAN_TOLERANCE = 0.02  # on the mean over all days
_TAIL_BAND = 0.005  # with only a tail to fit

SET_UP = "Set up the test"
FILTER = "Fit the filter"
FORECAST = "Forecast"
COUNT = "Count the violations"

_LOOK_AHEAD = "One way to get this is to let a day's window include that day: it must end on the day before."
_NO_CAP = "One way to get this is to let the persistence of the variance exceed 1."
_UNSTANDARDISED = "One way to get this is to leave the t quantile unstandardised: multiply it by √((ν - 2) / ν)."


@dataclass(frozen=True)
class ForecastRow:
    """One model's forecasts at one level, on every day of the test period.

    Attributes:
        name: The row's name in the student's table, such as "historical 99%".
        method: The model.
        level: The confidence level.
        loss: The realised losses.
        var: The VaR.
        es: The ES.
        sigma: The conditional standard deviation, which is 1 without a filter.
    """

    name: str
    method: Method
    level: float
    loss: Floats
    var: Floats
    es: Floats
    sigma: Floats

    @property
    def band(self) -> float:
        """The share by which a right VaR may differ from the key's on one day."""
        if self.method.filter:
            return _FILTERED_BAND
        return 0.0 if isinstance(self.method.tail, Empirical) else _TAIL_BAND

    @cached_property
    def ratios(self) -> Floats:
        """Each day's loss over its VaR, which is above 1 on a violation."""
        return self.loss / self.var

    @property
    def closest_days(self) -> Integers:
        """The positions of the days that a student's VaR could make a violation, from the largest ratio down."""
        order = np.argsort(-self.ratios, kind="stable")
        return order[self.ratios[order] > carried.SMALLEST_RATIO * (1 - self.band)]

    def counts(self, ratios: Floats) -> list[int]:
        """Count the ratios above 1: with the key's VaR, and with it at either end of the band."""
        return [int(np.count_nonzero(ratios > factor)) for factor in (1, 1 - self.band, 1 + self.band)]


def _rows(forecasts: Forecasts, methods: Mapping[str, Method], ahead: int = 0) -> list[ForecastRow]:
    """Return a row for each model and level. With `ahead` = 1, each day gets the forecast of the day after it."""
    rows = []
    for name, forecast in forecasts.items():
        loss = forecast.loss[:-1]
        days = slice(ahead, ahead + len(loss))
        sigma = np.ones(len(loss)) if forecast.sigma is None else forecast.sigma[days]
        for column, level in enumerate(LEVELS):
            var, es = forecast.var[days, column], forecast.es[days, column]
            rows.append(ForecastRow(f"{name} {text.level(level)}", methods[name], level, loss, var, es, sigma))
    return rows


def _unstandardised(row: ForecastRow, forecasts: Forecasts) -> ForecastRow:
    if not (isinstance(row.method.tail, Parametric) and row.method.model and row.method.model.distribution == "t"):
        return row
    forecast = forecasts[row.name.rpartition(" ")[0]]
    nu, mean = forecast.parameters["shape"][:-1], forecast.mean[:-1]
    return replace(row, var=mean + (row.var - mean) * np.sqrt(nu / (nu - 2)))


def _exceeds_one(forecast: Forecast) -> bool:
    """Return whether a filter with symmetric innovations has a persistence above 1 in any window."""
    estimates = forecast.parameters
    return bool(estimates) and bool(np.any(estimates["alpha"] + estimates.get("gamma", 0) / 2 + estimates["beta"] > 1))


def _roll_free_and_capped(losses: Floats, methods: Mapping[str, Method]) -> tuple[Forecasts, Forecasts]:
    """Forecast with a free persistence, and with one of at most 1. The slower cap is set only if it binds."""
    free = roll(losses, methods, levels=LEVELS, window=WINDOW)
    capped = {
        name: replace(method, filter=replace(method.model, max_persistence=1.0))
        for name, method in methods.items()
        if method.model and _exceeds_one(free[name])
    }
    return free, free | (roll(losses, capped, levels=LEVELS, window=WINDOW) if capped else {})


def forecast_rows(
    prices: Prices, methods: Mapping[str, Method]
) -> tuple[list[ForecastRow], dict[str, list[ForecastRow]]]:
    """Forecast a student's test period rightly, and with each typical mistake.

    Returns:
        The right rows, and the wrong ones by the feedback on their mistake.
    """
    free, forecasts = _roll_free_and_capped(prices.losses, methods)
    right = _rows(forecasts, methods)
    wrong = {}
    for feedback, losses in wrong_losses(prices).items():
        _, capped = _roll_free_and_capped(losses, methods)
        wrong[feedback] = _rows(capped, methods)
    wrong |= {
        _NO_CAP: _rows(free, methods),
        _LOOK_AHEAD: _rows(forecasts, methods, ahead=1),
        _UNSTANDARDISED: [_unstandardised(row, forecasts) for row in right],
    }
    return right, wrong


def opening_entries(rows: list[ForecastRow]) -> list[TableEntry]:
    """Return the cells of the test period, each filter's first sigma, and each row's mean VaR and violations."""
    loss = rows[0].loss
    entries = [
        counted(TEST_ROW, "test-length", SET_UP, len(loss)),
        measured(TEST_ROW, "largest-loss", SET_UP, loss.max(), unit="percent"),
    ]
    sigmas = {}
    for row in rows:
        if row.method.model and row.method.model not in sigmas:
            name = f"{row.method.model.distribution} filter"
            sigmas[row.method.model] = measured(
                name, "first-sigma", FILTER, row.sigma[0], within=row.band, unit="percent"
            )
    entries += sigmas.values()

    for row in rows:
        key_var = float(row.var.mean())
        within = _FILTERED_MEAN_TOLERANCE if row.method.filter else _TAIL_BAND
        mean_var = measured(row.name, "mean-var", FORECAST, key_var, within=within, unit="percent")
        if row.method.model:
            sigma = sigmas[row.method.model]
            mean_var = mean_var.traced(carried.scaled_var, sigma, key_sigma=sigma.key, key_var=key_var)
        entries += [mean_var, days_beyond(row, "violations", row.ratios, mean_var)]
    return entries


def days_beyond(row: ForecastRow, column: str, ratios: Floats, mean_var: TableEntry) -> TableEntry:
    """Return the cell that counts the `ratios` of loss to VaR above 1, into which an error in the VaR is followed."""
    count = counted(row.name, column, COUNT, *row.counts(ratios))
    within_reach = ratios[ratios > carried.SMALLEST_RATIO * (1 - row.band)]
    return count.traced(carried.days_beyond, mean_var, key_var=mean_var.key, ratios=within_reach, band=row.band)
