"""The recipe of a backtest table: a paper's forecasting methods, and a choice among the tests that are here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats

from replication.assignments import carried
from replication.assignments.items import rounded_range
from replication.assignments.series import wrong_losses
from replication.assignments.tables import (
    WINDOW,
    Prices,
    Recipe,
    RecipeStep,
    TableEntry,
    counted,
    derived,
    measured,
    with_mistakes,
)
from replication.assignments.typesetting import paragraphs, template
from replication.core import backtests
from replication.core.arrays import Floats, Integers
from replication.core.models import Model
from replication.core.rolling import Empirical, Forecast, Method, Parametric, Pareto, roll
from replication.render import text

DAYS = (WINDOW + 300, WINDOW + 500)  # No paper's test period has such a length, so its tests cannot be copied.
LEVELS = (0.95, 0.99, 0.995)
_TEST_ROW = "test period"

# How far a right forecast may lie from the key's. `benchmarks.assignment_tables` measures whether these are enough.
_FILTERED_BAND = 0.05  # on one day, with a filter: packages start its variance differently, and search differently
_FILTERED_MEAN_TOLERANCE = 0.02  # on the mean over all days
_TAIL_BAND = 0.005  # with only a tail to fit

_LOOK_AHEAD = "One way to get this is to let a day's window include that day: it must end on the day before."
_NO_CAP = "One way to get this is to let the persistence of the variance exceed 1."
_UNSTANDARDISED = "One way to get this is to leave the t quantile unstandardised: multiply it by √((ν - 2) / ν)."

_SET_UP = "Set up the test"
_FILTER = "Fit the filter"
_FORECAST = "Forecast"
_COUNT = "Count the violations"
_BINOMIAL = "Run the binomial test"
_TOO_MANY = "Test for too many violations"
_KUPIEC = "Run Kupiec's test"
_INDEPENDENCE = "Test for independence"
_COVERAGE = "Run Christoffersen's test"
_SHORTFALL = "Measure the error of the ES"
_RESIDUALS = "Compute the exceedance residuals"
_BOOTSTRAP = "Run the bootstrap"

_FEWEST = 5  # With fewer violations, many resamples hold one value only, and have no t statistic.
_DRAWS = 10_000
_BOOTSTRAP_MARGIN = 0.05  # A student draws other resamples, from slightly other residuals.

Forecasts = dict[str, Forecast]
RowCells = Mapping[str, TableEntry]
"""The earlier cells of one row by their columns, with the `test-length`."""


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


def _mean_var(row: ForecastRow, sigma: TableEntry | None) -> TableEntry:
    key_var = float(row.var.mean())
    within = _FILTERED_MEAN_TOLERANCE if row.method.filter else _TAIL_BAND
    mean_var = measured(row.name, "mean-var", _FORECAST, key_var, within=within, unit="percent")
    return mean_var.traced(carried.scaled_var, sigma, key_sigma=sigma.key, key_var=key_var) if sigma else mean_var


def _days_beyond(row: ForecastRow, column: str, ratios: Floats, mean_var: TableEntry) -> TableEntry:
    """Return the cell that counts the `ratios` of loss to VaR above 1, into which an error in the VaR is followed."""
    count = counted(row.name, column, _COUNT, *row.counts(ratios))
    within_reach = ratios[ratios > carried.SMALLEST_RATIO * (1 - row.band)]
    return count.traced(carried.days_beyond, mean_var, key_var=mean_var.key, ratios=within_reach, band=row.band)


class Check(NamedTuple):
    """A step of a backtest table.

    Attributes:
        name: What is done, in a few words.
        macro: The macro of `templates/course/backtest-steps.j2` that has the instructions, beside one for the code.
        entries: A function that returns the step's cells in one row.
        needs_data: Whether it takes the forecasts, and not only earlier cells.
    """

    name: str
    macro: str
    entries: Callable[[ForecastRow, RowCells], list[TableEntry]]
    needs_data: bool = False


def _or_mistake(entry: TableEntry, feedback: str, value: float) -> TableEntry:
    return entry.mistaken(feedback, *rounded_range([value]))


def _chi_squared_p(statistic: TableEntry, df: int) -> TableEntry:
    p = derived(statistic.row, f"{statistic.column}-p", statistic.step, carried.chi_squared_p, statistic, df=df)
    other_df = 3 - df
    feedback = f"One way to get this is to give {statistic.column} {other_df} in place of {df} degrees of freedom."
    return _or_mistake(p, feedback, stats.chi2.sf(statistic.key, other_df))


def _lr_ind(row: ForecastRow) -> float:
    return backtests.markov_statistic(*backtests.transitions(row.ratios > 1))


def _pairs(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    return [_days_beyond(row, "pairs", np.minimum(row.ratios[1:], row.ratios[:-1]), cells["mean-var"])]


def _two_sided(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    days, count = cells["test-length"], cells["violations"]
    return [
        derived(row.name, "expected", _BINOMIAL, carried.expected, days, level=row.level),
        derived(row.name, "binomial-p", _BINOMIAL, carried.binomial_two_sided, days, count, level=row.level),
    ]


def _one_sided(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    days, count = cells["test-length"], cells["violations"]
    binomial_p = derived(row.name, "binomial-p", _TOO_MANY, carried.binomial_one_sided, days, count, level=row.level)
    beyond = backtests.binomial_beyond(int(count.key), int(days.key), row.level)
    z = derived(row.name, "wald-z", _TOO_MANY, carried.wald, days, count, level=row.level)
    wald_p = derived(row.name, "wald-p", _TOO_MANY, carried.normal_p, z)
    return [
        _or_mistake(binomial_p, "This is P(X > x), which leaves out the count itself.", beyond),
        z,
        _or_mistake(wald_p, "This is the two-sided p-value.", 2 * stats.norm.sf(abs(z.key))),
    ]


def _kupiec(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    lr_uc = derived(
        row.name, "lr-uc", _KUPIEC, carried.kupiec, cells["test-length"], cells["violations"], level=row.level
    )
    return [lr_uc, _chi_squared_p(lr_uc, df=1)]


def _transitions(cells: RowCells) -> list[TableEntry]:
    return [cells["test-length"], cells["violations"], cells["pairs"]]


def _independence(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    lr_ind = derived(
        row.name, "lr-ind", _INDEPENDENCE, carried.independence, *_transitions(cells), key_lr_ind=_lr_ind(row)
    )
    return [lr_ind, _chi_squared_p(lr_ind, df=1)]


def _coverage(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    if "lr-uc" in cells:
        earlier = [*_transitions(cells), cells["lr-uc"]]
        lr_cc = derived(
            row.name, "lr-cc", _COVERAGE, carried.kupiec_plus_independence, *earlier, key_lr_ind=_lr_ind(row)
        )
    else:
        constants = {"level": row.level, "key_lr_ind": _lr_ind(row)}
        lr_cc = derived(row.name, "lr-cc", _COVERAGE, carried.conditional_coverage, *_transitions(cells), **constants)
    return [lr_cc, _chi_squared_p(lr_cc, df=2)]


def _possible_violations(row: ForecastRow) -> list[Integers]:
    """Return sets of days that a right VaR could make the violations, with the key's first.

    They are the days beyond the band, with none, all, any one, or all but any one of the days within it.
    """
    certain = np.flatnonzero(row.ratios > 1 + row.band)
    doubtful = np.flatnonzero((row.ratios > 1 - row.band) & (row.ratios <= 1 + row.band))
    singles = [doubtful[doubtful == day] for day in doubtful]
    all_but_one = [doubtful[doubtful != day] for day in doubtful]
    choices = [doubtful[:0], doubtful, *singles, *all_but_one]
    return [np.flatnonzero(row.ratios > 1), *(np.append(certain, chosen) for chosen in choices)]


def _shortfall(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    band = max(row.band, 0.001)
    values = [
        np.mean(row.es[days] * factor - row.loss[days]) if len(days) else 0.0
        for days in _possible_violations(row)
        for factor in (1, 1 - band, 1 + band)
    ]
    v = measured(row.name, "es-v", _SHORTFALL, *values, margin=0.0005, unit="percent")
    mean_var, closest = cells["mean-var"], row.closest_days
    constants = {"key_var": mean_var.key, "es": row.es[closest], "losses": row.loss[closest]}
    return [v.traced(carried.shortfall_v, mean_var, cells["violations"], band=band, **constants)]


def _residuals(row: ForecastRow, days: Integers, factor: float = 1) -> Floats:
    return (row.loss[days] - row.es[days] * factor) / row.sigma[days]


def _t_statistic(residuals: Floats) -> Floats:
    return np.sqrt(residuals.shape[-1]) * residuals.mean(axis=-1) / residuals.std(axis=-1, ddof=1)


def _exceedance_t(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    band = row.band / 2  # The errors of single days partly cancel in the mean.
    values = [
        _t_statistic(_residuals(row, days, factor)) if len(days) >= _FEWEST else 0.0
        for days in _possible_violations(row)
        for factor in (1, 1 - band, 1 + band)
    ]
    return [measured(row.name, "t", _RESIDUALS, *values, within=0.05, margin=0.0005)]


def _resampled_t(residuals: Floats) -> Floats:
    resamples = np.random.default_rng(0).choice(residuals - residuals.mean(), (_DRAWS, len(residuals)))
    return _t_statistic(resamples[np.ptp(resamples, axis=1) > 0])


def _bootstrap(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    count, t = cells["violations"], cells["t"]
    samples = [_residuals(row, days) for days in _possible_violations(row)]
    testable = [sample for sample in samples if len(sample) >= _FEWEST]
    if not testable:
        p = counted(row.name, "es-bootstrap-p", _BOOTSTRAP, 1)
        return [p.traced(carried.bootstrap_p, count, t, fewest=_FEWEST, resampled=[], margin=0)]
    key = np.mean(_resampled_t(samples[0]) >= t.key) if len(samples[0]) >= _FEWEST else 1.0
    p = measured(row.name, "es-bootstrap-p", _BOOTSTRAP, key, within=0, margin=_BOOTSTRAP_MARGIN)
    # The distribution of a resampled t depends on which of the doubtful days are violations.
    percentiles = np.array([np.percentile(_resampled_t(sample), np.arange(0.5, 100)) for sample in testable[:3]])
    constants = {"fewest": _FEWEST, "resampled": percentiles, "margin": _BOOTSTRAP_MARGIN}
    return [p.traced(carried.bootstrap_p, count, t, **constants)]


VIOLATIONS = Check(_COUNT, "violations", lambda row, cells: [])
VIOLATIONS_AND_PAIRS = Check(_COUNT, "pairs", _pairs, needs_data=True)
TWO_SIDED_BINOMIAL = Check(_BINOMIAL, "two_sided", _two_sided)
ONE_SIDED_TESTS = Check(_TOO_MANY, "one_sided", _one_sided)
KUPIEC = Check(_KUPIEC, "kupiec", _kupiec)
INDEPENDENCE = Check(_INDEPENDENCE, "independence", _independence)
COVERAGE = Check(_COVERAGE, "coverage", _coverage)
SHORTFALL = Check(_SHORTFALL, "shortfall", _shortfall, needs_data=True)
EXCEEDANCE_RESIDUALS = Check(_RESIDUALS, "residuals", _exceedance_t, needs_data=True)
BOOTSTRAP = Check(_BOOTSTRAP, "bootstrap", _bootstrap)


def _estimator_of(method: Method) -> tuple[str, float | None, int | None]:
    """Return the function by which a student codes a method's second stage, and a Pareto tail's threshold or size."""
    tail = method.tail
    if isinstance(tail, Pareto):
        return "pareto_tail", tail.threshold, tail.size(WINDOW) if tail.threshold is None else None
    if isinstance(tail, Empirical):
        return "empirical", None, None
    return "student_t" if method.model and method.model.distribution == "t" else "normal", None, None


def _table(rows: list[ForecastRow], chosen: Sequence[Check]) -> list[TableEntry]:
    loss = rows[0].loss
    test_length = counted(_TEST_ROW, "test-length", _SET_UP, len(loss))
    sigmas: dict[Model | None, TableEntry] = {}
    for row in rows:
        if model := row.method.model:
            name = f"{model.distribution} filter"
            sigma = measured(name, "first-sigma", _FILTER, row.sigma[0], within=row.band, unit="percent")
            sigmas.setdefault(model, sigma)
    entries = [test_length, measured(_TEST_ROW, "largest-loss", _SET_UP, loss.max(), unit="percent"), *sigmas.values()]
    for row in rows:
        mean_var = _mean_var(row, sigmas.get(row.method.model))
        cells = {"mean-var": mean_var, "violations": _days_beyond(row, "violations", row.ratios, mean_var)}
        for check in chosen:
            cells |= {entry.column: entry for entry in check.entries(row, {"test-length": test_length, **cells})}
        entries += cells.values()
    return entries


def recipe(methods: Mapping[str, Method], checks: Sequence[Check], prices: Prices) -> Recipe:
    """Return the recipe that forecasts a student's test period at 95%, 99% and 99.5%, and tests the forecasts.

    Args:
        methods: The paper's methods, by the names of their rows. A filter must be an AR(1) with a GARCH or GJR variance
            and normal or t errors, and a tail `Empirical`, `Parametric` or `Pareto`.
        checks: The tests, from this module. The first is `VIOLATIONS` or `VIOLATIONS_AND_PAIRS`.
            `COVERAGE` builds on `KUPIEC`, which must then stand before it, if the table has both.
        prices: The student's series.
    """
    right, wrong = forecast_rows(prices, methods)
    on_data = [check for check in checks if check.needs_data]
    wrong_tables = {feedback: _table(rows, on_data) for feedback, rows in wrong.items()}
    filters = list(dict.fromkeys(method.model for method in methods.values() if method.model))
    variables = {
        "methods": methods,
        "filters": filters,
        "estimators": {name: _estimator_of(method) for name, method in methods.items()},
        "with_es": SHORTFALL in checks or BOOTSTRAP in checks,
        "has_kupiec": KUPIEC in checks,
    }
    constants = {"WINDOW": WINDOW, "LEVELS": LEVELS, "TEST_ROW": _TEST_ROW, "FEWEST": _FEWEST, "DRAWS": _DRAWS}
    macros = vars(template("backtest-steps.j2").make_module(variables | constants))

    def step(name: str, macro: str) -> RecipeStep:
        return RecipeStep(name, "\n".join(paragraphs(macros[macro]())), macros[f"{macro}_code"]())

    steps = [step(_SET_UP, "setting_up")]
    steps += [step(_FILTER, "filtering")] if filters else []
    steps += [step(_FORECAST, "forecasting"), *(step(check.name, check.macro) for check in checks)]
    return Recipe(steps, with_mistakes(_table(right, checks), wrong_tables), macros["hint"]() if filters else "")
