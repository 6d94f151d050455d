"""The tables of Kourouma et al. that a student can replicate: the moments, the Pareto tail and the backtests."""

from functools import partial
from math import floor, log10

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from replication.assignments import (
    WINDOW,
    Prices,
    Recipe,
    RecipeStep,
    TableEntry,
    TableTask,
    backtest_tables,
    carried,
    counted,
    derived,
    measured,
    series,
    with_mistakes,
)
from replication.core.arrays import Floats
from replication.core.describe import describe
from replication.core.rolling import aggregate
from replication.core.tails import fit_tail, kolmogorov_smirnov

from .design import TEXTBOOK, Design

# Table 1.

_RETURNS = "Compute the returns"
_SUMMARY = "Summarise them"
_SHAPE = "Measure skewness and kurtosis"
_NORMALITY = "Test for normality"
_BLOCKS = {f"{horizon.days}-day": horizon.days for horizon in Design().periods}


_BLOCK_STEPS = [
    RecipeStep(
        _RETURNS,
        "Sum the returns over blocks of 1, 5 and 10 days that do not overlap. The first block begins with the "
        "first return, and an incomplete last block is dropped. Give the number n of blocks (observations).",
        f"""
        samples = {{}}
        for row, days in {_BLOCKS}.items():
            n = len(returns) // days
            samples[row] = returns[: n * days].reshape(n, days).sum(axis=1)
            cells[row, "observations"] = n
        """,
    ),
    RecipeStep(
        _SUMMARY,
        "Give the least and the greatest value, the mean, and the standard deviation with the divisor n - 1 "
        "(min, max, mean, sd).",
        """
        for row, sample in samples.items():
            cells[row, "min"] = sample.min()
            cells[row, "max"] = sample.max()
            cells[row, "mean"] = sample.mean()
            cells[row, "sd"] = sample.std(ddof=1)
        """,
    ),
    RecipeStep(
        _SHAPE,
        "Give the skewness S and the excess kurtosis K, both corrected for bias as by Excel, pandas, or SciPy with "
        "bias=False (skewness, kurtosis). Give their standard errors (skewness-se, kurtosis-se). That of S is "
        "s = √(6n (n - 1) / ((n - 2) (n + 1) (n + 3))), and that of K is 2s √((n² - 1) / ((n - 3) (n + 5))).",
        """
        for row, sample in samples.items():
            n = len(sample)
            s = np.sqrt(6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3)))
            cells[row, "skewness"] = stats.skew(sample, bias=False)
            cells[row, "skewness-se"] = s
            cells[row, "kurtosis"] = stats.kurtosis(sample, bias=False)
            cells[row, "kurtosis-se"] = 2 * s * np.sqrt((n**2 - 1) / ((n - 3) * (n + 5)))
        """,
    ),
    RecipeStep(
        _NORMALITY,
        "Jarque and Bera's statistic n (S² + K² / 4) / 6 is χ² with two degrees of freedom. Give its p-value, for "
        "the S and K above (jarque-bera-p).",
        """
        for row, sample in samples.items():
            s, k = cells[row, "skewness"], cells[row, "kurtosis"]
            statistic = len(sample) * (s**2 + k**2 / 4) / 6
            cells[row, "jarque-bera-p"] = stats.chi2.sf(statistic, df=2)
        """,
    ),
]


def _block_moments(returns: Floats, corrected: bool = True) -> list[TableEntry]:
    entries = []
    for row, days in _BLOCKS.items():
        moments = describe(aggregate(returns, days), corrected=corrected)
        entries.append(counted(row, "observations", _RETURNS, moments["observations"]))
        for name in ("min", "max", "mean", "sd"):
            entries.append(measured(row, name, _SUMMARY, moments[name], margin=0.00005, unit="percent"))
        for name in ("skewness", "kurtosis"):
            entries.append(measured(row, name, _SHAPE, moments[name], margin=0.0005))
    return entries


def _block_recipe(prices: Prices) -> Recipe:
    wrong_tables = {
        series.DESCRIBES_LOSSES: _block_moments(prices.losses),
        series.SIMPLE_RETURNS: _block_moments(prices.simple_returns),
        "This is the plain moment, which is not corrected for bias.": _block_moments(prices.returns, corrected=False),
    }
    moments = with_mistakes(_block_moments(prices.returns), wrong_tables)
    entries = []
    for row in _BLOCKS:
        cells = {entry.column: entry for entry in moments if entry.row == row}
        n, skewness, kurtosis = cells["observations"], cells["skewness"], cells["kurtosis"]
        entries += [
            *(cells[name] for name in ("observations", "min", "max", "mean", "sd", "skewness")),
            derived(row, "skewness-se", _SHAPE, carried.skewness_se, n),
            kurtosis.mistaken(series.NOT_EXCESS, kurtosis.low + 3, kurtosis.high + 3),
            derived(row, "kurtosis-se", _SHAPE, carried.kurtosis_se, n),
            derived(row, "jarque-bera-p", _NORMALITY, carried.jarque_bera_p, n, skewness, kurtosis),
        ]
    return Recipe(_BLOCK_STEPS, entries)


_TABLE_1 = TableTask(
    initials="KO",
    table="1",
    subject="the moments of returns over 1, 5 and 10 days",
    departures="The paper gives returns as fractions, and you give them in percent.",
    minutes=30,
    days=(1100, 1500),
    recipe=_block_recipe,
    across="statistic",
)


# Tables 2 and 3.

_ROW = "1-day"
_SHAPE_MARGIN = 0.002  # SciPy's search stops about this far from the maximum.
_COUNT = "Count the exceedances"
_FIT = "Fit the tail"
_ERRORS = "Find the standard errors"
_TEST = "Test the fit"
_PARETO = "a generalised Pareto distribution with location 0, shape ξ and scale β, by maximum likelihood"
_ONE_DAY = "You give only the row for 1 day, since your series has too few blocks of 5 or 10 days to fit a tail."


def _windows(losses: Floats) -> Floats:
    return sliding_window_view(losses[:-1], WINDOW)


def _threshold_for(losses: Floats) -> float:
    """Return a threshold u with two significant digits, which about a tenth of every window exceeds, or more."""
    lowest = float(np.quantile(_windows(losses), 0.9, axis=1).min())
    if lowest <= 0:
        return np.nan
    decimals = 1 - floor(log10(lowest))
    return floor(lowest * 10**decimals) / 10**decimals


def _estimate_steps(threshold: float) -> list[RecipeStep]:
    return [
        RecipeStep(
            _COUNT,
            f"Each day from day {WINDOW + 1:,} to the last has a window, which holds the {WINDOW:,} losses before it. "
            f"Your threshold is u = {threshold:g}. The last window ends on the day before the last. Give its number "
            "of positive losses, which the paper calls N (tail-observations), and its number N[u] of losses above u "
            "(exceedances).",
            f"""
            u = {threshold:g}
            windows = [losses[day - {WINDOW} : day] for day in range({WINDOW}, len(losses))]
            cells["{_ROW}", "tail-observations"] = np.sum(windows[-1] > 0)
            cells["{_ROW}", "exceedances"] = np.sum(windows[-1] > u)
            """,
        ),
        RecipeStep(
            _FIT,
            f"To each window's excesses L - u, fit {_PARETO}. Give the means of ξ and of β over all windows "
            "(gpd-shape, gpd-scale).",
            f"""
            estimates = []
            for window in windows:
                excesses = window[window > u] - u
                shape, _, scale = stats.genpareto.fit(excesses, floc=0)
                estimates.append((shape, scale, len(excesses)))
            xi, beta, n_u = np.transpose(estimates)
            cells["{_ROW}", "gpd-shape"] = xi.mean()
            cells["{_ROW}", "gpd-scale"] = beta.mean()
            """,
        ),
        RecipeStep(
            _ERRORS,
            "In each window, the standard error of ξ is (1 + ξ) / √N[u], and that of β is β √(2 (1 + ξ) / N[u]). Give "
            "their means (gpd-shape-se, gpd-scale-se). Those from the Hessian of the likelihood are accepted too.",
            f"""
            cells["{_ROW}", "gpd-shape-se"] = np.mean((1 + xi) / np.sqrt(n_u))
            cells["{_ROW}", "gpd-scale-se"] = np.mean(beta * np.sqrt(2 * (1 + xi) / n_u))
            """,
        ),
    ]


def _estimates(losses: Floats, threshold: float) -> list[TableEntry]:
    windows = _windows(losses)
    tails = [fit_tail(window, threshold=threshold) for window in windows]
    xi, beta, n_u = np.transpose([(tail.shape, tail.scale, tail.exceedances) for tail in tails])
    shape_errors = [np.mean((1 + xi) / np.sqrt(n_u)), np.mean([tail.shape_se for tail in tails])]
    scale_errors = [np.mean(beta * np.sqrt(2 * (1 + xi) / n_u)), np.mean([tail.scale_se for tail in tails])]

    shape = measured(_ROW, "gpd-shape", _FIT, xi.mean(), margin=_SHAPE_MARGIN)
    scale = measured(_ROW, "gpd-scale", _FIT, beta.mean(), unit="percent")
    shape_se = measured(_ROW, "gpd-shape-se", _ERRORS, *filter(np.isfinite, shape_errors), within=0.01)
    scale_se = measured(_ROW, "gpd-scale-se", _ERRORS, *filter(np.isfinite, scale_errors), within=0.01, unit="percent")
    typical_count = float(np.mean(n_u**-0.5) ** -2)
    return [
        counted(_ROW, "tail-observations", _COUNT, np.count_nonzero(windows[-1] > 0)),
        counted(_ROW, "exceedances", _COUNT, n_u[-1]),
        shape,
        scale,
        shape_se.traced(carried.shape_se, shape, exceedances=typical_count),
        scale_se.traced(carried.scale_se, shape, scale, exceedances=typical_count),
    ]


def _estimate_recipe(prices: Prices) -> Recipe:
    threshold = _threshold_for(prices.losses)
    wrong_tables = {feedback: _estimates(losses, threshold) for feedback, losses in series.wrong_losses(prices).items()}
    return Recipe(_estimate_steps(threshold), with_mistakes(_estimates(prices.losses, threshold), wrong_tables))


_TABLE_2 = TableTask(
    initials="KO",
    table="2",
    subject="the estimates of the Pareto tail",
    departures=f"Your window is {WINDOW:,} days, and your losses are in percent, not fractions. {_ONE_DAY}",
    minutes=45,
    days=(1300, 1500),
    recipe=_estimate_recipe,
    across="statistic",
)


def _test_steps(threshold: float) -> list[RecipeStep]:
    return [
        RecipeStep(
            _COUNT,
            f"Your threshold is u = {threshold:g}. Give the number N[u] of all your losses above it (exceedances).",
            f"""
            u = {threshold:g}
            excesses = losses[losses > u] - u
            cells["{_ROW}", "exceedances"] = len(excesses)
            """,
        ),
        RecipeStep(
            _FIT,
            f"To their excesses L - u, fit {_PARETO}. Give ξ and β (gpd-shape, gpd-scale).",
            f"""
            xi, _, beta = stats.genpareto.fit(excesses, floc=0)
            cells["{_ROW}", "gpd-shape"] = xi
            cells["{_ROW}", "gpd-scale"] = beta
            """,
        ),
        RecipeStep(
            _TEST,
            "Kolmogorov and Smirnov's D is the largest gap between the empirical and the fitted distribution function "
            "of the excesses. Give D (ks-d), its critical value 1.358 / √N[u] at 5% (ks-critical), and its exact or "
            "asymptotic p-value as if ξ and β were known (ks-p). As they were fitted to the same excesses, that "
            "p-value is too large.",
            f"""
            test = stats.kstest(excesses, stats.genpareto(xi, scale=beta).cdf)
            cells["{_ROW}", "ks-d"] = test.statistic
            cells["{_ROW}", "ks-critical"] = 1.358 / np.sqrt(len(excesses))
            cells["{_ROW}", "ks-p"] = test.pvalue
            """,
        ),
    ]


def _whole_sample_fit(losses: Floats, threshold: float) -> list[TableEntry]:
    tail = fit_tail(losses, threshold=threshold)
    shape = measured(_ROW, "gpd-shape", _FIT, tail.shape, margin=_SHAPE_MARGIN)
    scale = measured(_ROW, "gpd-scale", _FIT, tail.scale, unit="percent")
    distance = measured(_ROW, "ks-d", _TEST, kolmogorov_smirnov(tail)[0], margin=0.0005)
    return [
        counted(_ROW, "exceedances", _COUNT, tail.exceedances),
        shape,
        scale,
        distance.traced(carried.ks_distance, shape, scale, excesses=tail.excesses),
    ]


def _test_recipe(prices: Prices) -> Recipe:
    threshold = _threshold_for(prices.losses)
    wrong_tables = {
        feedback: _whole_sample_fit(losses, threshold) for feedback, losses in series.wrong_losses(prices).items()
    }
    exceedances, shape, scale, distance = with_mistakes(_whole_sample_fit(prices.losses, threshold), wrong_tables)
    critical = derived(_ROW, "ks-critical", _TEST, carried.ks_critical, exceedances)
    p = derived(_ROW, "ks-p", _TEST, carried.ks_p, exceedances, distance)
    return Recipe(_test_steps(threshold), [exceedances, shape, scale, distance, critical, p])


_TABLE_3 = TableTask(
    initials="KO",
    table="3",
    subject="the Kolmogorov-Smirnov test of the Pareto tail",
    departures=f"The paper does not say which excesses it tests, and you test those of the whole series. {_ONE_DAY}",
    minutes=30,
    days=(1300, 1500),
    recipe=_test_recipe,
    across="statistic",
)


# Tables 4 and 5.

_FEWEST_LARGE_LOSSES = 4


def _backtest_recipe(models: tuple[str, ...], prices: Prices) -> Recipe:
    all_four = TEXTBOOK.methods_above(_threshold_for(prices.losses))
    checks = (
        backtest_tables.VIOLATIONS_AND_PAIRS,
        backtest_tables.ONE_SIDED_TESTS,
        backtest_tables.KUPIEC,
        backtest_tables.COVERAGE,
        backtest_tables.SHORTFALL,
    )
    return backtest_tables.recipe({name: all_four[name] for name in models}, checks, prices)


def _has_large_losses(prices: Prices) -> bool:
    """Return whether the test period holds its share of the series' largest losses, so that some VaR is violated."""
    return bool(np.count_nonzero(prices.losses[WINDOW:] > np.quantile(prices.losses, 0.99)) >= _FEWEST_LARGE_LOSSES)


def _backtests(table: str, subject: str, *models: str) -> TableTask:
    return TableTask(
        initials="KO",
        table=table,
        subject=subject,
        departures=(
            f"Your window is {WINDOW:,} days, your losses are in percent, and you give only the rows for 1 day. Follow "
            "the steps, which have the textbook's formulas. The paper seems to have computed the Pareto VaR, the "
            "binomial p-value, Christoffersen's statistic and some values of V in other ways."
        ),
        minutes=120,
        days=backtest_tables.DAYS,
        recipe=partial(_backtest_recipe, models),
        across="statistic",
        is_suitable=_has_large_losses,
    )


_TABLE_4 = _backtests(
    "4", "backtests of historical simulation and of unconditional EVT", "historical", "unconditional-evt"
)
_TABLE_5 = _backtests(
    "5", "backtests of filtered historical simulation and of conditional EVT", "filtered-historical", "conditional-evt"
)

TABLES = [_TABLE_1, _TABLE_2, _TABLE_3, _TABLE_4, _TABLE_5]
