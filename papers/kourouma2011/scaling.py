"""Ways to a 10-day VaR from a daily model, which the paper does not test. Section 5 warns against one of them."""

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.rolling import Scaling, SeveralDays, aggregate, roll
from replication.runs.conventions import CORRECTED, variants
from replication.runs.interface import tidy

from . import conventions
from .design import BASEL_LEVEL, ONE_DAY, TEN_DAYS
from .forecasts import VARIANTS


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


def ten_day_backtests(daily_losses: Floats, seed: int) -> pd.DataFrame:
    """Backtest three 99% VaRs of corrected conditional EVT on the paper's 10-day test period.

    The paper fits its model to blocks of ten days. The other two fit it to the days of those same blocks, on the eve of
    each period, and then simulate ten days or multiply by the square root of ten.
    """
    days = TEN_DAYS.days
    model = "conditional-evt"
    methods = {model: conventions.methods(VARIANTS[CORRECTED], TEN_DAYS.threshold)[model]}
    blocks = aggregate(daily_losses, days)[: TEN_DAYS.test_end]
    on_blocks = roll(blocks, methods, levels=[BASEL_LEVEL], window=TEN_DAYS.window, start=TEN_DAYS.test_start)
    losses, block_var, _ = on_blocks[model].at(BASEL_LEVEL)

    def next_var(period: int, scaling: Scaling) -> float:
        known = daily_losses[: days * period]
        horizon = SeveralDays(days, scaling, seed)
        window = days * TEN_DAYS.window
        forecast = roll(known, methods, levels=[BASEL_LEVEL], window=window, start=len(known), horizon=horizon)
        return forecast[model].var[-1, 0]

    var = {Scaling.BLOCKS: block_var}
    for scaling in (Scaling.SIMULATION, Scaling.SQRT):
        var[scaling] = np.array([next_var(period, scaling) for period in range(TEN_DAYS.test_start, len(blocks))])
    scores = {scaling: backtests.quantile_loss(losses, each, BASEL_LEVEL) for scaling, each in var.items()}
    rows = (
        {
            "scaling": scaling.value,
            **backtests.coverage_row(losses > var[scaling], BASEL_LEVEL),
            "mean-var": var[scaling].mean(),
            "quantile-loss": scores[scaling].mean(),
            "dm-p": backtests.diebold_mariano(scores[scaling], scores[Scaling.BLOCKS]).p,
        }
        for scaling in Scaling
    )
    return tidy(rows, "scaling")
