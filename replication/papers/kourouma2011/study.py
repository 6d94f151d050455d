"""Kourouma et al. computed from prices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.describe import describe
from replication.core.parallel import spread
from replication.core.reference import against_arch
from replication.core.rolling import Forecast, aggregate, roll
from replication.core.tails import Tail, fit_tail, kolmogorov_smirnov
from replication.papers._paper import Inputs
from replication.papers.kourouma2011 import design
from replication.papers.kourouma2011.design import BASEL_LEVEL, HORIZONS, Horizon
from replication.papers.kourouma2011.fragility import fragility
from replication.report.cells import Cells, Fragility, Key, cells

_WINDOWS_AGAINST_ARCH = 3


@dataclass(frozen=True)
class Run:
    """One series at one horizon. `losses` are those of the test period."""

    series: str
    horizon: Horizon
    losses: pd.Series
    published: dict[str, Forecast]
    corrected: dict[str, Forecast]
    last_tail: Tail
    arch: pd.DataFrame
    cells: Cells
    by_rule: dict[str, Cells]
    to_2007: dict[str, float]


@dataclass(frozen=True)
class Study:
    inputs: Inputs
    runs: dict[tuple[str, int], Run]
    cells: Cells
    corrected: Cells
    fragility: Fragility


def unscaled_shortfall(forecast: Forecast) -> Forecast:
    """ES as published: equation 7 fed with a VaR and a threshold in returns, but the scale of the residuals."""
    assert forecast.sigma is not None
    threshold = (forecast.mean + forecast.sigma * forecast.tail["threshold"])[:, None]
    shape, scale = forecast.tail["shape"][:, None], forecast.tail["scale"][:, None]
    return replace(forecast, es=(forecast.var + scale - shape * threshold) / (1 - shape))


def backtest_cells(forecasts: dict[str, Forecast], series: str, horizon: Horizon) -> Cells:
    """The rows of Tables 4 and 5. The paper's binomial p is P(X > x), and its V is 0 where there is no violation."""
    found: Cells = {}
    for model, forecast in forecasts.items():
        for level in horizon.levels:
            hits = forecast.hits(level)
            count = int(hits.sum())
            row = backtests.coverage_cells(hits, level) | {
                "binomial-p": backtests.binomial_beyond(count, len(hits), level),
                "es-v": backtests.shortfall_v(*forecast.at(level)) if count else 0.0,
            }
            if horizon.days == 1 and level == BASEL_LEVEL:
                row["basel-multiplier"] = backtests.basel_multiplier(count)
            found |= cells(row, series, horizon.days, model, level)
    return found


def tail_summary(losses: Floats, days: range, window: int, threshold: float) -> tuple[Tail, dict[str, float]]:
    """The last window's tail, and a row of Tables 2 and 3: estimates averaged over the windows, all else the last's."""
    tails = [fit_tail(losses[day - window : day], threshold=threshold) for day in days]
    last = tails[-1]
    distance, p = kolmogorov_smirnov(last)
    shape, scale, shape_se, scale_se = np.mean([(t.shape, t.scale, t.shape_se, t.scale_se) for t in tails], axis=0)
    return last, {
        "tail-observations": int((losses[days[-1] - window : days[-1]] > 0).sum()),
        "exceedances": last.exceedances,
        "threshold": threshold,
        "gpd-shape": shape,
        "gpd-scale": scale,
        "gpd-shape-se": shape_se,
        "gpd-scale-se": scale_se,
        "ks-d": distance,
        "ks-critical": stats.kstwobign.isf(0.05) / np.sqrt(last.exceedances),
        "ks-p": p,
    }


def run(series: str, daily: pd.Series, horizon: Horizon) -> Run:
    end = horizon.first + horizon.length
    blocks = aggregate(daily, horizon.days).iloc[:end]
    losses = blocks.to_numpy()
    versions = {rule: design.simulation_methods(rule) for rule in design.QUANTILE_RULES}
    versions |= {count: design.evt_methods(horizon.threshold, count) for count in ("losses", "all")}
    methods = {f"{version} {name}": method for version in versions for name, method in versions[version].items()}
    rolled = roll(losses, methods, levels=horizon.levels, window=horizon.window, start=horizon.first)
    forecasts = {version: {name: rolled[f"{version} {name}"] for name in versions[version]} for version in versions}

    published = forecasts[design.QUANTILE_RULE] | forecasts["losses"]
    published["conditional-evt"] = unscaled_shortfall(published["conditional-evt"])
    last_tail, tail_row = tail_summary(losses, range(horizon.first, end), horizon.window, horizon.threshold)
    to_2007 = design.ESTIMATION_DAYS // horizon.days
    return Run(
        series=series,
        horizon=horizon,
        losses=blocks.iloc[horizon.first :],
        published=published,
        corrected=forecasts["all"],
        last_tail=last_tail,
        arch=against_arch(losses, published["conditional-evt"], design.FILTER, horizon.window, _WINDOWS_AGAINST_ARCH),
        cells=cells(describe(-losses[:to_2007], corrected=True) | tail_row, series, horizon.days)
        | backtest_cells(published, series, horizon),
        by_rule={rule: backtest_cells(forecasts[rule], series, horizon) for rule in design.QUANTILE_RULES},
        to_2007=tail_summary(losses, range(to_2007, end), to_2007, horizon.threshold)[1],
    )


def compute(inputs: Inputs) -> Study:
    tasks = [(key, series.losses, horizon) for key, series in inputs.series.items() for horizon in HORIZONS]
    runs = spread(run, tasks, "kourouma2011: backtests")
    found: Cells = {Key("observations", horizon=1): len(tasks[0][1])}
    corrected: Cells = {}
    for one in runs:
        restated = {"window": one.horizon.window, "test-length": len(one.losses)}
        found |= one.cells | cells(restated, horizon=one.horizon.days)
        corrected |= backtest_cells(one.corrected, one.series, one.horizon)
    by_key = {(one.series, one.horizon.days): one for one in runs}
    return Study(inputs, by_key, found, found | corrected, fragility(inputs))
