"""Our ranking of the models by two loss functions, which the draft does not have, and how much of it is noise.

`contest` is the step. `scores` has a column for each model and a row for each day. The bootstrap is the stationary one
of the model confidence set. It resamples the days and keeps the forecasts, so it leaves out the uncertainty of the
estimates.
"""

from collections.abc import Mapping, Sequence
from math import isqrt

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.models import Model
from replication.core.parallel import parallel_map
from replication.core.rolling import Forecast
from replication.papers import InputError, Output, PriceSeries, Settings, stacked, tidy
from replication.papers.checks import common_days, daily_scores

from .design import ASYMMETRIC, DISTRIBUTIONS, GRID, VARIANCES, Design, ranked_level
from .study import Fits, below_a_special_case, forecast, refit_days

SEPARATOR = "; "  # Stands between the names of several models in one field of a table.
_BENCHMARK = Model().label  # The normal GARCH, whose VaR is drawn beside the winner's.
_FEWEST_RANKED_DAYS = 20
_RESAMPLES = 1000
_CENTRAL = (0.025, 0.975)
# Each contrast is between the mean scores of two groups of the grid.
_CONTRASTS = {
    "asymmetry": (
        [model.label for model in GRID if model.variance in ASYMMETRIC],
        [model.label for model in GRID if model.variance not in ASYMMETRIC],
    ),
    "skew-t": (
        [model.label for model in GRID if model.distribution == "skew-t"],
        [model.label for model in GRID if model.distribution == "normal"],
    ),
}


def explained_shares(values: Floats) -> dict[str, Floats]:
    """Split the variation of a statistic over the grid, as a two-way analysis of variance does.

    Each share is the variance of the means of the variance equations, or of the distributions, divided by the variance
    of all values. What is left is due to their interaction.

    Args:
        values: A value for each model of `GRID` along the last axis. Each row of a matrix is split on its own.
    """
    table = values.reshape(*values.shape[:-1], len(VARIANCES), len(DISTRIBUTIONS))
    total = values.var(axis=-1)
    return {
        "variance": table.mean(axis=-1).var(axis=-1) / total,
        "distribution": table.mean(axis=-2).var(axis=-1) / total,
    }


def resampled_means(scores: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return each model's mean score in each resample of the days."""
    from arch.bootstrap import StationaryBootstrap  # Importing arch takes about a second.

    bootstrap = StationaryBootstrap(isqrt(len(scores)), scores.to_numpy(), seed=seed)
    return pd.DataFrame(bootstrap.apply(lambda days: days.mean(axis=0), _RESAMPLES), columns=scores.columns)


def rank_intervals(means: pd.DataFrame) -> pd.DataFrame:
    """Return the central 95% of each model's rank over the `resampled_means`, and how often it is `first`."""
    ranks = means.rank(axis=1)
    low, high = (ranks.quantile(share, interpolation="nearest") for share in _CENTRAL)
    return pd.DataFrame({"rank-low": low, "rank-high": high, "first": (ranks == 1).mean()})


def parts_row(scores: pd.DataFrame, means: pd.DataFrame) -> dict[str, float]:
    """Return the `explained_shares` with their central 95%, and Diebold and Mariano's test of each contrast."""
    grid = [model.label for model in GRID]
    resampled = explained_shares(means[grid].to_numpy())
    row: dict[str, float] = {}
    for part, estimate in explained_shares(scores[grid].mean().to_numpy()).items():
        low, high = np.quantile(resampled[part], _CENTRAL)
        row |= {f"{part}-share": float(estimate), f"{part}-low": low, f"{part}-high": high}
    for name, groups in _CONTRASTS.items():
        first, second = (scores[group].mean(axis=1) for group in groups)
        row |= {f"{name}-gain": (second - first).mean(), f"{name}-p": backtests.diebold_mariano(first, second).p}
    return row


def ranking_table(forecasts: Mapping[str, Forecast], level: float, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rank the models at one level, and say how uncertain that is.

    Returns:
        A row for each model, with the columns of `backtests.rank` and `rank_intervals` behind `quantile-` and `fz0-`;
        and a `parts_row` for each loss.

    Raises:
        InputError: If too few days have a score under every model.
    """
    columns = []
    parts = []
    for loss, scores in daily_scores(forecasts, level).items():
        daily = common_days(scores)
        if len(daily) < _FEWEST_RANKED_DAYS:
            raise InputError(
                f"the models cannot be ranked at the level {level:g}: all have a VaR and a positive, finite ES on only "
                f"{len(daily)} days; `replication backtest`, with this paper as `--like`, tests them all the same"
            )
        means = resampled_means(daily, seed)
        columns.append(backtests.rank(scores, seed).join(rank_intervals(means)).add_prefix(f"{loss}-"))
        parts.append({"loss": loss, "level": level, **parts_row(daily, means)})
    return pd.concat(columns, axis=1).rename_axis("model"), tidy(parts, "loss", "level")


def _window_row(fits: Fits, models: Sequence[Model]) -> dict[str, object]:
    """Count the retried fits of one window, and name the models whose fit is in doubt."""
    return {
        "retried": sum(fits[model].retried for model in models),
        "unconverged": SEPARATOR.join(model.label for model in models if not fits[model].converged),
        "outdone": SEPARATOR.join(model.label for model in below_a_special_case(fits)),
    }


def contest(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Rank the models at every level, and keep the daily VaR of the winner and of the normal GARCH."""
    forecasts, fits = forecast(series, design, settings)
    tasks = [(forecasts, level, settings.seed) for level in design.levels]
    ranks, parts = zip(*parallel_map(ranking_table, tasks), strict=True)
    by_level = dict(zip(design.levels, ranks, strict=True))

    level = ranked_level(design.levels)
    daily = 100 * series.losses.iloc[design.window :].to_frame()
    for name in (by_level[level]["fz0-score"].idxmin(), _BENCHMARK):
        _, daily[name], _ = forecasts[name].at(level)

    days = series.losses.index.astype(str)
    period = {"refit": refit_days(design, settings), "forecasts": len(daily), "first-date": days[design.window]}
    windows = ({"last-date": days[end - 1], **_window_row(own, design.models)} for end, own in fits.items())
    tables = {
        "contest": tidy([period]),
        "windows": tidy(windows, "last-date"),
        "ranking": stacked(by_level, "level"),
        "parts": pd.concat(parts),
    }
    return Output(tables, {"var": daily})
