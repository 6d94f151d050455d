"""The computation behind the page across papers, which asks whether to filter losses before fitting their tail.

It runs the same methods, without any paper's mistakes, on every real series.
"""

import pandas as pd

from replication.core import backtests
from replication.core.rolling import Forecast, roll
from replication.papers import Output, PriceSeries, Settings, dated, tidy
from replication.papers.checks import common_days, daily_scores

from .design import RANKED_LEVEL, UNFILTERED, Design

_QUICK_DAYS = 1000  # the number of forecasts in a quick build


def _backtests(forecasts: dict[str, Forecast], level: float, seed: int) -> pd.DataFrame:
    """Return a row for each method, with its coverage tests, its mean scores and its comparison with the others."""
    coverage = {name: backtests.coverage_cells(forecast.hits(level), level) for name, forecast in forecasts.items()}
    scores = daily_scores(forecasts, level)
    quantile_scores = pd.DataFrame(scores["quantile"])
    fz0_scores = common_days(scores["fz0"])

    table = pd.DataFrame(coverage).T
    table["failed"] = [int(forecast.failed.sum()) for forecast in forecasts.values()]
    table["quantile-loss"] = quantile_scores.mean()
    table["fz0-loss"] = fz0_scores.mean()
    for filtered, unfiltered in UNFILTERED.items():
        test = backtests.diebold_mariano(quantile_scores[filtered], quantile_scores[unfiltered])
        table.loc[filtered, "dm-p"] = test.p
    if level == RANKED_LEVEL:
        table["mcs-p"] = backtests.confidence_set(quantile_scores, seed=seed)
        table["fz0-mcs-p"] = backtests.confidence_set(fz0_scores, seed=seed)
    return table.assign(level=level)


def compare_methods(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Backtest every method on one series, up to its last price.

    Returns:
        The table `backtests`, with a row for each method and level, and the table `periods` with the days tested.
    """
    losses = series.all_losses
    if settings.quick:
        losses = losses.iloc[-(design.window + _QUICK_DAYS) :]
    forecasts = roll(losses.to_numpy(), design.methods, levels=design.levels, window=design.window)
    tests = pd.concat([_backtests(forecasts, level, settings.seed) for level in design.levels])
    days = losses.index[design.window :]
    period = {"days": len(days), "first": f"{days[0]:%Y-%m-%d}", "last": f"{days[-1]:%Y-%m-%d}"}
    tables = {"backtests": tests.rename_axis("model").set_index("level", append=True), "periods": tidy([period])}
    return Output(tables, forecasts=dated(forecasts, losses))
