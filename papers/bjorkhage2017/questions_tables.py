"""The tables of Björkhage's thesis that a student can replicate: the samples, serial correlation and the backtests."""

from functools import partial
from math import log

import numpy as np

from replication.assignments import (
    DATE,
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
from replication.core.describe import ljung_box
from replication.papers import corrected

from .design import Design

# Table 2.

_DATES = "Describe the file"


_DATE_STEPS = [
    RecipeStep(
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


def _date_recipe(prices: Prices) -> Recipe:
    dates = prices.table["date"].dt.strftime("%Y%m%d").astype(int)
    observations = counted("prices", "observations", _DATES, len(dates))
    entries = [
        observations.mistaken("This is the number of returns, which is one less.", len(dates) - 1, len(dates) - 1),
        measured("prices", "first-date", _DATES, dates.iloc[0], within=0, unit=DATE),
        measured("prices", "last-date", _DATES, dates.iloc[-1], within=0, unit=DATE),
    ]
    return Recipe(_DATE_STEPS, entries)


_TABLE_2 = TableTask(
    initials="BJ",
    table="2",
    subject="the length and the dates of each series",
    departures="You have one series, where the thesis has five.",
    minutes=5,
    days=(1100, 1500),
    recipe=_date_recipe,
)


# Table 3.

_LAGS = "Choose the lags"
_STATISTIC = "Compute Ljung and Box's statistic"
_P_VALUE = "Find its p-value"
_ROUNDED_UP = "One way to get this is to round ln n up, where the design takes its whole part."


_LJUNG_BOX_STEPS = [
    RecipeStep(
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
    RecipeStep(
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
    RecipeStep(
        _P_VALUE,
        "Give the probability that a χ² variable with ln n degrees of freedom exceeds Q (ljung-box-p).",
        """
        for row in ("losses", "squares"):
            cells[row, "ljung-box-p"] = stats.chi2.sf(cells[row, "ljung-box"], df)
        """,
    ),
]


def _ljung_box_statistics(losses: Floats, lags: int) -> list[TableEntry]:
    samples = {"losses": losses, "squares": np.square(losses)}
    return [measured(row, "ljung-box", _STATISTIC, ljung_box(x, lags).statistic) for row, x in samples.items()]


def _ljung_box_recipe(prices: Prices) -> Recipe:
    lags = int(log(len(prices.losses)))
    wrong_tables = {
        series.SIMPLE_RETURNS: _ljung_box_statistics(-prices.simple_returns, lags),
        _ROUNDED_UP: _ljung_box_statistics(prices.losses, lags + 1),
    }
    n = counted("sample", "observations", _LAGS, len(prices.losses))
    df = derived("sample", "df", _LAGS, carried.logarithm, n)
    highest_lag = derived("sample", "lags", _LAGS, carried.whole_part, df)
    entries = [n, df, highest_lag.mistaken(_ROUNDED_UP, lags + 1, lags + 1)]
    for statistic in with_mistakes(_ljung_box_statistics(prices.losses, lags), wrong_tables):
        entries += [statistic, derived(statistic.row, "ljung-box-p", _P_VALUE, carried.chi_squared_p, statistic, df)]
    return Recipe(_LJUNG_BOX_STEPS, entries)


_TABLE_3 = TableTask(
    initials="BJ",
    table="3",
    subject="Ljung-Box tests of the losses and of their squares",
    departures="Your losses are in percent, which changes no statistic.",
    minutes=25,
    days=(1100, 1500),
    recipe=_ljung_box_recipe,
)


# Tables 4 to 7.


def _backtests(table: str, subject: str, *checks: backtest_tables.Check) -> TableTask:
    return TableTask(
        initials="BJ",
        table=table,
        subject=subject,
        departures=(
            "Your test period is shorter. Follow the steps, in which the t filter holds ν at 4, as the thesis states. "
            "The published numbers seem to come from a filter that estimated ν."
        ),
        minutes=150,
        days=backtest_tables.DAYS,
        recipe=partial(backtest_tables.recipe, corrected(Design()).methods, checks),
    )


TABLES = [
    _TABLE_2,
    _TABLE_3,
    _backtests("4", "violations and binomial tests", backtest_tables.VIOLATIONS, backtest_tables.TWO_SIDED_BINOMIAL),
    _backtests("5", "tests of conditional coverage", backtest_tables.VIOLATIONS_AND_PAIRS, backtest_tables.COVERAGE),
    _backtests("6", "tests of unconditional coverage", backtest_tables.VIOLATIONS, backtest_tables.KUPIEC),
    _backtests("7", "tests of independence", backtest_tables.VIOLATIONS_AND_PAIRS, backtest_tables.INDEPENDENCE),
]
