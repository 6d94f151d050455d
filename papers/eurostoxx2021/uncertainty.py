"""How much of our ranking is noise: a bootstrap of the test period, and tests between groups of models.

`scores` has a column for each model and a row for each day. The bootstrap is the stationary one of the model confidence
set. It resamples the days and keeps the forecasts, so it leaves out the uncertainty of the estimates.
"""

from collections.abc import Mapping
from itertools import product
from math import isqrt

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.arrays import Floats
from replication.papers import tidy

from .design import ASYMMETRIC, DISTRIBUTIONS, GRID, VARIANCES

_RESAMPLES = 1000
_CENTRAL = (0.025, 0.975)
_OTHER_SEEDS = 2
_BLOCK_FACTORS = (0.2, 1, 2)  # times the default block length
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


def set_sizes(scores: Mapping[str, Floats], seed: int) -> pd.DataFrame:
    """Return the size of the model confidence set under other seeds and block lengths of its bootstrap."""
    daily = pd.DataFrame(scores).dropna()
    rows = []
    for offset, factor in product(range(1, _OTHER_SEEDS + 1), _BLOCK_FACTORS):
        block = max(int(factor * isqrt(len(daily))), 1)
        p_values = backtests.confidence_set(daily, seed=seed + offset, block=block)
        rows.append({"seed": seed + offset, "block": block, "size": int(backtests.in_confidence_set(p_values).sum())})
    return tidy(rows, "seed", "block")
