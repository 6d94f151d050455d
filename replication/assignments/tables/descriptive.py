"""The tables that describe a series: its moments, its dates and its serial correlation."""

from math import log

import numpy as np
import pandas as pd

from papers.kourouma2011.design import HORIZONS
from replication.assignments import carried
from replication.assignments.bank._work import Prices, both_fits
from replication.assignments.items import DATE
from replication.assignments.tables.task import (
    PERCENT,
    SIMPLE_RETURNS,
    Entry,
    Step,
    Task,
    counted,
    derived,
    measured,
    simple_returns,
    with_mistakes,
)
from replication.core.arrays import Floats
from replication.core.describe import describe, ljung_box
from replication.core.models import Model
from replication.core.rolling import aggregate

_DAYS = (1100, 1500)
_LOSSES = "One way to get this is to describe the losses, where the table describes the returns."
_NOT_EXCESS = "This is the kurtosis itself: subtract 3."

_RETURNS = "Compute the returns"
_SUMMARY = "Summarise them"
_SHAPE = "Measure skewness and kurtosis"
_NORMALITY = "Test for normality"
_MOMENTS = "With the central moments m[j], which divide by n, S = m[3] / m[2]^1.5 and K = m[4] / m[2]² - 3."


def _kurtosis_mistake(entry: Entry) -> Entry:
    return entry.mistaken(_NOT_EXCESS, entry.low + 3, entry.high + 3) if entry.column == "kurtosis" else entry


def _by_column(entries: list[Entry], row: str) -> dict[str, Entry]:
    return {entry.column: entry for entry in entries if entry.row == row}


# Kourouma et al., Table 1.

_BLOCKS = {f"{horizon.days}-day": horizon.days for horizon in HORIZONS}


def _block_steps(prices: Prices) -> list[Step]:
    return [
        Step(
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
        Step(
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
        Step(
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
        Step(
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


def _block_moments(returns: Floats, corrected: bool = True) -> list[Entry]:
    entries = []
    for row, days in _BLOCKS.items():
        moments = describe(aggregate(returns, days), corrected=corrected)
        entries.append(counted(row, "observations", _RETURNS, moments["observations"]))
        for name in ("min", "max", "mean", "sd"):
            entries.append(measured(row, name, _SUMMARY, moments[name], margin=0.00005, unit=PERCENT))
        for name in ("skewness", "kurtosis"):
            entries.append(measured(row, name, _SHAPE, moments[name], margin=0.0005))
    return entries


def _block_entries(prices: Prices) -> list[Entry]:
    wrong_tables = {
        _LOSSES: _block_moments(prices.losses),
        SIMPLE_RETURNS: _block_moments(simple_returns(prices.returns)),
        "This is the plain moment, which is not corrected for bias.": _block_moments(prices.returns, corrected=False),
    }
    moments = with_mistakes(_block_moments(prices.returns), wrong_tables)
    entries = []
    for row in _BLOCKS:
        cells = _by_column(moments, row)
        n, skewness, kurtosis = cells["observations"], cells["skewness"], cells["kurtosis"]
        entries += [
            *(cells[name] for name in ("observations", "min", "max", "mean", "sd", "skewness")),
            derived(row, "skewness-se", _SHAPE, carried.skewness_se, n),
            _kurtosis_mistake(kurtosis),
            derived(row, "kurtosis-se", _SHAPE, carried.kurtosis_se, n),
            derived(row, "jarque-bera-p", _NORMALITY, carried.jarque_bera_p, n, skewness, kurtosis),
        ]
    return entries


KOUROUMA_1 = Task(
    paper="kourouma2011",
    table="1",
    subject="the moments of returns over 1, 5 and 10 days",
    departures="The paper gives returns as fractions, and you give them in percent.",
    minutes=30,
    days=_DAYS,
    steps=_block_steps,
    entries=_block_entries,
    across="statistic",
)


# The Euro Stoxx 50 study, Table 1.1.

_FILTER = "Fit the filter"
_RESIDUAL_TOLERANCE = 0.03  # Beyond the range between our fit and that of `arch`.


def _residual_steps(prices: Prices) -> list[Step]:
    return [
        Step(
            _RETURNS,
            "Give the number n of returns (observations).",
            """
            cells["returns", "observations"] = len(returns)
            """,
        ),
        Step(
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
        Step(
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
        Step(
            _SHAPE,
            f"{_MOMENTS} Give both (skewness, kurtosis).",
            """
            for row, sample in samples.items():
                cells[row, "skewness"] = stats.skew(sample)
                cells[row, "kurtosis"] = stats.kurtosis(sample)
            """,
        ),
        Step(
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


def _sample_moments(row: str, samples: list[Floats], within: float, margin: float, unit: str) -> list[Entry]:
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


def _returns_and_residuals(returns: Floats) -> list[Entry]:
    fits = both_fits(returns, Model())
    residuals = [fit.residuals for fit in fits]
    return [
        counted("returns", "observations", _RETURNS, len(returns)),
        measured("filter", "beta", _FILTER, *(fit.parameters["beta"] for fit in fits), margin=0.005),
        *_sample_moments("returns", [returns], within=0.005, margin=0.00005, unit=PERCENT),
        *_sample_moments("residuals", residuals, within=_RESIDUAL_TOLERANCE, margin=0.003, unit=""),
    ]


def _residual_entries(prices: Prices) -> list[Entry]:
    wrong_tables = {
        _LOSSES: _returns_and_residuals(prices.losses),
        SIMPLE_RETURNS: _returns_and_residuals(simple_returns(prices.returns)),
    }
    n, beta, *moments = with_mistakes(_returns_and_residuals(prices.returns), wrong_tables)
    entries = [beta, n]
    for row in ("returns", "residuals"):
        cells = _by_column(moments, row)
        skewness, kurtosis = cells["skewness"], cells["kurtosis"]
        entries += [
            *map(_kurtosis_mistake, cells.values()),
            derived(row, "skewness-p", _NORMALITY, carried.skewness_p, n, skewness),
            derived(row, "kurtosis-p", _NORMALITY, carried.kurtosis_p, n, kurtosis),
            derived(row, "jarque-bera", _NORMALITY, carried.jarque_bera_statistic, n, skewness, kurtosis),
        ]
    return entries


EUROSTOXX_1 = Task(
    paper="eurostoxx2021",
    table="1.1",
    subject="the moments of returns and of GARCH residuals",
    departures="The draft names the R package rugarch for its models, and you may use any package.",
    minutes=45,
    days=_DAYS,
    steps=_residual_steps,
    entries=_residual_entries,
)


# Björkhage, Table 2.

_DATES = "Describe the file"


def _date_steps(prices: Prices) -> list[Step]:
    return [
        Step(
            _DATES,
            "Give the number of prices (observations), and the dates of the first and the last (first-date, "
            "last-date). Write a date as eight digits, such as 20001016.",
            """
            cells["prices", "observations"] = len(prices)
            cells["prices", "first-date"] = int(prices.index[0].replace("-", ""))
            cells["prices", "last-date"] = int(prices.index[-1].replace("-", ""))
            """,
        )
    ]


def _date_entries(prices: Prices) -> list[Entry]:
    dates = prices.table["date"].dt.strftime("%Y%m%d").astype(int)
    observations = counted("prices", "observations", _DATES, len(dates))
    return [
        observations.mistaken("This is the number of returns, which is one less.", len(dates) - 1, len(dates) - 1),
        measured("prices", "first-date", _DATES, dates.iloc[0], within=0, unit=DATE),
        measured("prices", "last-date", _DATES, dates.iloc[-1], within=0, unit=DATE),
    ]


BJORKHAGE_2 = Task(
    paper="bjorkhage2017",
    table="2",
    subject="the length and the dates of each series",
    departures="You have one series, where the thesis has five.",
    minutes=5,
    days=_DAYS,
    steps=_date_steps,
    entries=_date_entries,
)


# Björkhage, Table 3.

_LAGS = "Choose the lags"
_STATISTIC = "Compute Ljung and Box's statistic"
_P_VALUE = "Find its p-value"
_ROUNDED_UP = "One way to get this is to round ln n up, where the design takes its whole part."


def _ljung_box_steps(prices: Prices) -> list[Step]:
    return [
        Step(
            _LAGS,
            "Give the number n of losses (observations). As in the thesis, the degrees of freedom are ln n, not "
            "rounded (df), and the highest lag h is the whole part of ln n (lags).",
            """
            n = len(losses)
            df = np.log(n)
            lags = np.arange(1, int(df) + 1)
            cells["sample", "observations"] = n
            cells["sample", "df"] = df
            cells["sample", "lags"] = lags[-1]
            """,
        ),
        Step(
            _STATISTIC,
            "The autocorrelation ρ[j] of a series is the sum of the products of its deviations from the mean that lie "
            "j days apart, over the sum of their squares. For the losses and for the squared losses, give "
            "Q = n (n + 2) Σ ρ[j]² / (n - j), summed over j = 1 to h (ljung-box).",
            """
            for row, sample in {"losses": losses, "squares": losses**2}.items():
                x = sample - sample.mean()
                rho = np.array([x[j:] @ x[:-j] for j in lags]) / (x @ x)
                cells[row, "ljung-box"] = n * (n + 2) * np.sum(rho**2 / (n - lags))
            """,
        ),
        Step(
            _P_VALUE,
            "Give the probability that a χ² variable with ln n degrees of freedom exceeds Q (ljung-box-p).",
            """
            for row in ("losses", "squares"):
                cells[row, "ljung-box-p"] = stats.chi2.sf(cells[row, "ljung-box"], df)
            """,
        ),
    ]


def _ljung_box_statistics(losses: Floats, lags: int) -> list[Entry]:
    samples = {"losses": losses, "squares": np.square(losses)}
    return [measured(row, "ljung-box", _STATISTIC, ljung_box(x, lags).statistic) for row, x in samples.items()]


def _ljung_box_entries(prices: Prices) -> list[Entry]:
    lags = int(log(len(prices.losses)))
    wrong_tables = {
        SIMPLE_RETURNS: _ljung_box_statistics(-simple_returns(prices.returns), lags),
        _ROUNDED_UP: _ljung_box_statistics(prices.losses, lags + 1),
    }
    n = counted("sample", "observations", _LAGS, len(prices.losses))
    df = derived("sample", "df", _LAGS, carried.logarithm, n)
    highest_lag = derived("sample", "lags", _LAGS, carried.whole_part, df)
    entries = [n, df, highest_lag.mistaken(_ROUNDED_UP, lags + 1, lags + 1)]
    for statistic in with_mistakes(_ljung_box_statistics(prices.losses, lags), wrong_tables):
        entries += [statistic, derived(statistic.row, "ljung-box-p", _P_VALUE, carried.chi_squared_p, statistic, df)]
    return entries


BJORKHAGE_3 = Task(
    paper="bjorkhage2017",
    table="3",
    subject="Ljung-Box tests of the losses and of their squares",
    departures="Your losses are in percent, which changes no statistic.",
    minutes=25,
    days=_DAYS,
    steps=_ljung_box_steps,
    entries=_ljung_box_entries,
)
