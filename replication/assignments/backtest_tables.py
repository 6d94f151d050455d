"""The recipe of a backtest table: a paper's forecasting methods, and a choice among the tests that are here."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from replication.assignments import carried
from replication.assignments.items import rounded_range
from replication.assignments.table_forecasts import (
    COUNT,
    ForecastRow,
    days_beyond,
    forecast_rows,
    hint,
    opening_entries,
    opening_steps,
)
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
from replication.core import backtests
from replication.core.arrays import Floats, Integers
from replication.core.rolling import Method

DAYS = (WINDOW + 300, WINDOW + 500)  # No paper's test period has such a length, so its tests cannot be copied.

RowCells = Mapping[str, TableEntry]
"""The earlier cells of one row by their columns, with the `test-length`."""


class Check(NamedTuple):
    """A step of a backtest table.

    Attributes:
        step: The instructions and the code.
        entries: A function that returns the step's cells in one row.
        needs_data: Whether it takes the forecasts, and not only earlier cells.
    """

    step: RecipeStep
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


_VIOLATIONS_TEXT = (
    "A violation is a loss strictly above its VaR, and should occur with the probability a = 1 - q. Give the number x "
    "of violations (violations)."
)
_VIOLATIONS_CODE = """
    hits = {row: tested > var[row] for row in var}
    rates = dict(zip(levels, 1 - q))
    counts = [(row, int(hits[row].sum()), rates[row.split()[-1]]) for row in hits]
    for row, x, a in counts:
        cells[row, "violations"] = x"""

VIOLATIONS = Check(RecipeStep(COUNT, _VIOLATIONS_TEXT, _VIOLATIONS_CODE), lambda row, cells: [])


def _pairs(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    return [days_beyond(row, "pairs", np.minimum(row.ratios[1:], row.ratios[:-1]), cells["mean-var"])]


VIOLATIONS_AND_PAIRS = Check(
    RecipeStep(
        COUNT,
        f"{_VIOLATIONS_TEXT} Also give the number of violations that follow one on the day before (pairs).",
        _VIOLATIONS_CODE + '\n        cells[row, "pairs"] = np.sum(hits[row][1:] & hits[row][:-1])',
    ),
    _pairs,
    needs_data=True,
)

_BINOMIAL = "Run the binomial test"


def _two_sided(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    days, count = cells["test-length"], cells["violations"]
    return [
        derived(row.name, "expected", _BINOMIAL, carried.expected, days, level=row.level),
        derived(row.name, "binomial-p", _BINOMIAL, carried.binomial_two_sided, days, count, level=row.level),
    ]


TWO_SIDED_BINOMIAL = Check(
    RecipeStep(
        _BINOMIAL,
        "Give the expected number Ta of violations, not rounded (expected). Give the p-value of the exact two-sided "
        "binomial test, which sums the probabilities of all counts that are no likelier than x (binomial-p).",
        """
        for row, x, a in counts:
            cells[row, "expected"] = T * a
            cells[row, "binomial-p"] = stats.binomtest(x, T, a).pvalue
        """,
    ),
    _two_sided,
)

_TOO_MANY = "Test for too many violations"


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


ONE_SIDED_TESTS = Check(
    RecipeStep(
        _TOO_MANY,
        "For a binomial X with T trials and the probability a, give P(X ≥ x) (binomial-p). Give "
        "z = (x - Ta) / √(Ta (1 - a)) (wald-z), and the standard normal probability above z (wald-p).",
        """
        for row, x, a in counts:
            z = (x - T * a) / np.sqrt(T * a * (1 - a))
            cells[row, "binomial-p"] = stats.binom.sf(x - 1, T, a)
            cells[row, "wald-z"] = z
            cells[row, "wald-p"] = stats.norm.sf(z)
        """,
    ),
    _one_sided,
)

_KUPIEC = "Run Kupiec's test"
_KUPIEC_TEXT = "LR[uc] = 2 (x ln(x / (Ta)) + (T - x) ln((T - x) / (T - Ta))), with 0 ln 0 = 0."
_KUPIEC_CODE = """
        def kupiec(x, a):
            return 2 * (stats.binom.logpmf(x, T, x / T) - stats.binom.logpmf(x, T, a))

"""


def _kupiec(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    lr_uc = derived(
        row.name, "lr-uc", _KUPIEC, carried.kupiec, cells["test-length"], cells["violations"], level=row.level
    )
    return [lr_uc, _chi_squared_p(lr_uc, df=1)]


KUPIEC = Check(
    RecipeStep(
        _KUPIEC,
        f"Give {_KUPIEC_TEXT[:-1]} (lr-uc). Give its p-value from χ² with one degree of freedom (lr-uc-p).",
        _KUPIEC_CODE
        + """
        for row, x, a in counts:
            cells[row, "lr-uc"] = kupiec(x, a)
            cells[row, "lr-uc-p"] = stats.chi2.sf(cells[row, "lr-uc"], df=1)
        """,
    ),
    _kupiec,
)

_INDEPENDENCE = "Test for independence"
_COVERAGE = "Run Christoffersen's test"
_INDEPENDENCE_TEXT = (
    "Let n[ij] count the days in state j that follow a day in state i, where state 1 is a violation. With "
    "ℓ(m, k) = m ln(m / (m + k)) + k ln(k / (m + k)) and ℓ(0, k) = ℓ(m, 0) = 0, "
    "LR[ind] = 2 (ℓ(n[00], n[01]) + ℓ(n[10], n[11]) - ℓ(n[00] + n[10], n[01] + n[11]))."
)
_INDEPENDENCE_CODE = """
        def loglik(days):
            sizes = np.array([np.sum(days), np.sum(~days)])
            sizes = sizes[sizes > 0]
            return np.sum(sizes * np.log(sizes / len(days)))


        def independence(row):
            yesterday, today = hits[row][:-1], hits[row][1:]
            return 2 * (loglik(today[yesterday]) + loglik(today[~yesterday]) - loglik(today))

"""
_COVERAGE_TEXT = (
    "Give LR[cc] = LR[uc] + LR[ind] (lr-cc), and its p-value from χ² with two degrees of freedom (lr-cc-p)."
)
_COVERAGE_CODE = """
        for row, x, a in counts:
            cells[row, "lr-cc"] = kupiec(x, a) + independence(row)
            cells[row, "lr-cc-p"] = stats.chi2.sf(cells[row, "lr-cc"], df=2)
"""


def _transitions(cells: RowCells) -> list[TableEntry]:
    return [cells["test-length"], cells["violations"], cells["pairs"]]


def _independence(row: ForecastRow, cells: RowCells) -> list[TableEntry]:
    lr_ind = derived(
        row.name, "lr-ind", _INDEPENDENCE, carried.independence, *_transitions(cells), key_lr_ind=_lr_ind(row)
    )
    return [lr_ind, _chi_squared_p(lr_ind, df=1)]


INDEPENDENCE = Check(
    RecipeStep(
        _INDEPENDENCE,
        f"{_INDEPENDENCE_TEXT} Give LR[ind] (lr-ind), and its p-value from χ² with one degree of freedom (lr-ind-p).",
        _INDEPENDENCE_CODE
        + """
        for row in hits:
            cells[row, "lr-ind"] = independence(row)
            cells[row, "lr-ind-p"] = stats.chi2.sf(cells[row, "lr-ind"], df=1)
        """,
    ),
    _independence,
)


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


COVERAGE_AFTER_KUPIEC = Check(
    RecipeStep(_COVERAGE, f"{_INDEPENDENCE_TEXT} {_COVERAGE_TEXT}", _INDEPENDENCE_CODE + _COVERAGE_CODE), _coverage
)
COVERAGE = Check(
    RecipeStep(
        _COVERAGE,
        f"Kupiec's statistic is {_KUPIEC_TEXT} {_INDEPENDENCE_TEXT} {_COVERAGE_TEXT}",
        _KUPIEC_CODE + _INDEPENDENCE_CODE + _COVERAGE_CODE,
    ),
    _coverage,
)

_SHORTFALL = "Measure the error of the ES"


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
    constants = {
        "key_var": mean_var.key,
        "es": carried.stored(row.es[closest]),
        "losses": carried.stored(row.loss[closest]),
    }
    return [v.traced(carried.shortfall_v, mean_var, cells["violations"], band=band, **constants)]


SHORTFALL = Check(
    RecipeStep(
        _SHORTFALL,
        "Give V, the mean of ES - loss over the days of a violation, or 0 if there is none (es-v).",
        """
        for row in hits:
            errors = (es[row] - tested)[hits[row]]
            cells[row, "es-v"] = errors.mean() if len(errors) else 0
        """,
    ),
    _shortfall,
    needs_data=True,
)

_RESIDUALS = "Compute the exceedance residuals"
_BOOTSTRAP = "Run the bootstrap"
_FEWEST = 5  # With fewer violations, many resamples hold one value only, and have no t statistic.
_DRAWS = 10_000
_BOOTSTRAP_MARGIN = 0.05  # A student draws other resamples, from slightly other residuals.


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


EXCEEDANCE_RESIDUALS = Check(
    RecipeStep(
        _RESIDUALS,
        "On each of the x days of a violation, R = (loss - ES) / σ. Give t = √x mean(R) / sd(R), where sd divides by "
        f"x - 1 (t). With fewer than {_FEWEST} violations, give 0.",
        f"""
        def t_statistic(r):
            return np.sqrt(r.shape[-1]) * r.mean(axis=-1) / r.std(axis=-1, ddof=1)


        sigma = np.array([day[1] for day in filters["normal filter"]])
        residuals = {{row: ((tested - es[row]) / sigma)[hits[row]] for row in hits}}
        for row, r in residuals.items():
            cells[row, "t"] = t_statistic(r) if len(r) >= {_FEWEST} else 0
        """,
    ),
    _exceedance_t,
    needs_data=True,
)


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
    percentiles = [carried.stored(np.percentile(_resampled_t(sample), np.arange(0.5, 100))) for sample in testable[:3]]
    constants = {"fewest": _FEWEST, "resampled": percentiles, "margin": _BOOTSTRAP_MARGIN}
    return [p.traced(carried.bootstrap_p, count, t, **constants)]


BOOTSTRAP = Check(
    RecipeStep(
        _BOOTSTRAP,
        f"Draw {_DRAWS:,} samples of x values from R - mean(R), with replacement, and drop any whose values are all "
        f"the same. Give the share whose t statistic is at least your t (es-bootstrap-p). With fewer than {_FEWEST} "
        "violations, give 1.",
        f"""
        rng = np.random.default_rng(1)
        for row, r in residuals.items():
            p = 1
            if len(r) >= {_FEWEST}:
                samples = rng.choice(r - r.mean(), ({_DRAWS}, len(r)))
                samples = samples[np.ptp(samples, axis=1) > 0]
                p = np.mean(t_statistic(samples) >= cells[row, "t"])
            cells[row, "es-bootstrap-p"] = p
        """,
    ),
    _bootstrap,
)


def _table(rows: list[ForecastRow], chosen: Sequence[Check]) -> list[TableEntry]:
    opening = opening_entries(rows)
    test_length = opening[0]
    names = {row.name for row in rows}
    entries = [entry for entry in opening if entry.row not in names]
    for row in rows:
        cells = {entry.column: entry for entry in opening if entry.row == row.name}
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
        prices: The student's series.
    """
    right, wrong = forecast_rows(prices, methods)
    on_data = [check for check in checks if check.needs_data]
    wrong_tables = {feedback: _table(rows, on_data) for feedback, rows in wrong.items()}
    with_es = SHORTFALL in checks or BOOTSTRAP in checks
    steps = [*opening_steps(methods, with_es), *(check.step for check in checks)]
    return Recipe(steps, with_mistakes(_table(right, checks), wrong_tables), hint(methods))
