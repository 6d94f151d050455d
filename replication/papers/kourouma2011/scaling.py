"""The scaling rule that section 5 warns against and does not test: the 10-day VaR as 10^xi times the daily one."""

import pandas as pd

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.rolling import aggregate, roll
from replication.papers.kourouma2011 import conventions
from replication.papers.kourouma2011.design import BASEL_LEVEL, ONE_DAY, TEN_DAYS
from replication.runs.conventions import variants
from replication.runs.interface import tidy


def scaled_var_backtests(daily_losses: Floats) -> pd.DataFrame:
    """Backtest the scaled 99% VaR of unconditional EVT on the paper's 10-day test period, with either N.

    Each daily tail is fitted to the same days as the 10-day model's window, on the eve of the period.
    """
    days = TEN_DAYS.days
    methods = {
        variant: conventions.methods(on, ONE_DAY.threshold)["unconditional-evt"]
        for variant, on in variants(conventions.CONVENTIONS, conventions.LEFT_TAIL_N).items()
    }
    start = days * TEN_DAYS.test_start
    daily = roll(daily_losses, methods, levels=[BASEL_LEVEL], window=days * TEN_DAYS.window, refit=days, start=start)
    losses = aggregate(daily_losses[start:], days)[: TEN_DAYS.test_length]
    first_days = slice(0, days * len(losses), days)
    rows = []
    for variant, forecast in daily.items():
        _, daily_var, _ = forecast.at(BASEL_LEVEL)
        factors = days ** forecast.tail["shape"][first_days]
        var = factors * daily_var[first_days]
        tests = backtests.coverage_row(losses > var, BASEL_LEVEL)
        rows.append({"variant": variant, **tests, "mean-factor": factors.mean(), "mean-var": var.mean()})
    return tidy(rows, "variant")
