"""Table 1.1 of the Euro Stoxx 50 study, as a student replicates it."""

import pandas as pd

from replication.assignments import (
    Prices,
    Recipe,
    RecipeStep,
    TableEntry,
    TableTask,
    carried,
    counted,
    derived,
    measured,
    series,
    with_mistakes,
)
from replication.core.arrays import Floats
from replication.core.describe import describe
from replication.core.models import Model

_RETURNS = "Compute the returns"
_SUMMARY = "Summarise them"
_SHAPE = "Measure skewness and kurtosis"
_NORMALITY = "Test for normality"
_MOMENTS = "With the central moments m[j], which divide by n, S = m[3] / m[2]^1.5 and K = m[4] / m[2]² - 3."
_FILTER = "Fit the filter"
_RESIDUAL_TOLERANCE = 0.03  # Beyond the range between our fit and that of `arch`.


_RESIDUAL_STEPS = [
    RecipeStep(
        _RETURNS,
        "Give the number n of returns (observations).",
        """
        cells["returns", "observations"] = len(returns)
        """,
    ),
    RecipeStep(
        _FILTER,
        "Fit r[t] = μ + φ r[t-1] + e[t] with σ[t]² = ω + α e[t-1]² + β σ[t-1]² and normal innovations to all the "
        "returns, by maximum likelihood. The first variance may be the sample's or the default of the arch "
        "package. Give β (beta). The standardised residuals are e[t] / σ[t], and you may drop the first.",
        """
        fit = arch_model(returns, mean="AR", lags=1, rescale=False).fit(disp="off")
        cells["filter", "beta"] = fit.params["beta[1]"]
        samples = {"returns": returns, "residuals": fit.std_resid[1:]}
        """,
    ),
    RecipeStep(
        _SUMMARY,
        "For the returns and for the residuals, give the mean, the median, the greatest and the least value, and "
        "the standard deviation with the divisor n - 1 (mean, median, max, min, sd).",
        """
        for row, sample in samples.items():
            cells[row, "mean"] = sample.mean()
            cells[row, "median"] = np.median(sample)
            cells[row, "max"] = sample.max()
            cells[row, "min"] = sample.min()
            cells[row, "sd"] = sample.std(ddof=1)
        """,
    ),
    RecipeStep(
        _SHAPE,
        f"{_MOMENTS} Give both (skewness, kurtosis).",
        """
        for row, sample in samples.items():
            cells[row, "skewness"] = stats.skew(sample)
            cells[row, "kurtosis"] = stats.kurtosis(sample)
        """,
    ),
    RecipeStep(
        _NORMALITY,
        "Under normality, S / √(6 / n) and K / √(24 / n) are standard normal. Give their two-sided p-values "
        "(skewness-p, kurtosis-p), and Jarque and Bera's statistic n (S² + K² / 4) / 6 (jarque-bera).",
        """
        for row, sample in samples.items():
            n, s, k = len(sample), cells[row, "skewness"], cells[row, "kurtosis"]
            cells[row, "skewness-p"] = 2 * stats.norm.sf(abs(s) / np.sqrt(6 / n))
            cells[row, "kurtosis-p"] = 2 * stats.norm.sf(abs(k) / np.sqrt(24 / n))
            cells[row, "jarque-bera"] = n * (s**2 + k**2 / 4) / 6
        """,
    ),
]


def _sample_moments(row: str, samples: list[Floats], within: float, margin: float, unit: str) -> list[TableEntry]:
    """Return a row's moments. Each accepts the range over `samples`, which are the same series as two fits give it."""
    described = pd.DataFrame([describe(sample) for sample in samples])
    summary = [
        measured(row, name, _SUMMARY, *described[name], within=within, margin=margin, unit=unit)
        for name in ("mean", "median", "max", "min", "sd")
    ]
    shape = [
        measured(row, name, _SHAPE, *described[name], within=within, margin=max(margin, 0.0005))
        for name in ("skewness", "kurtosis")
    ]
    return summary + shape


def _returns_and_residuals(returns: Floats) -> list[TableEntry]:
    fits = series.both_fits(returns, Model())
    residuals = [fit.residuals for fit in fits]
    return [
        counted("returns", "observations", _RETURNS, len(returns)),
        measured("filter", "beta", _FILTER, *(fit.parameters["beta"] for fit in fits), margin=0.005),
        *_sample_moments("returns", [returns], within=0.005, margin=0.00005, unit="percent"),
        *_sample_moments("residuals", residuals, within=_RESIDUAL_TOLERANCE, margin=0.003, unit=""),
    ]


def _residual_recipe(prices: Prices) -> Recipe:
    wrong_tables = {
        series.DESCRIBES_LOSSES: _returns_and_residuals(prices.losses),
        series.SIMPLE_RETURNS: _returns_and_residuals(prices.simple_returns),
    }
    n, beta, *moments = with_mistakes(_returns_and_residuals(prices.returns), wrong_tables)
    entries = [beta, n]
    for row in ("returns", "residuals"):
        cells = {entry.column: entry for entry in moments if entry.row == row}
        skewness, kurtosis = cells["skewness"], cells["kurtosis"]
        cells["kurtosis"] = kurtosis.mistaken(series.NOT_EXCESS, kurtosis.low + 3, kurtosis.high + 3)
        entries += [
            *cells.values(),
            derived(row, "skewness-p", _NORMALITY, carried.skewness_p, n, skewness),
            derived(row, "kurtosis-p", _NORMALITY, carried.kurtosis_p, n, kurtosis),
            derived(row, "jarque-bera", _NORMALITY, carried.jarque_bera_statistic, n, skewness, kurtosis),
        ]
    return Recipe(_RESIDUAL_STEPS, entries)


_TABLE_1 = TableTask(
    initials="EU",
    table="1.1",
    subject="the moments of returns and of GARCH residuals",
    departures="The draft names the R package rugarch for its models, and you may use any package.",
    minutes=45,
    days=(1100, 1500),
    recipe=_residual_recipe,
)


TABLES = [_TABLE_1]
