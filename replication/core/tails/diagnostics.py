"""Checks on the choice of a threshold and on the fit above it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from replication.core.arrays import Floats
from replication.core.tails.fitting import Tail, finite_losses
from replication.core.tails.pareto import pareto_survival, pareto_var


def mean_excess(losses: ArrayLike, fewest: int = 3) -> tuple[Floats, Floats]:
    """Every distinct loss that at least `fewest` others exceed, ascending, and the mean excess over each."""
    ordered = np.sort(finite_losses(losses))
    thresholds = np.unique(ordered)
    above = len(ordered) - np.searchsorted(ordered, thresholds, side="right")
    kept = above >= max(fewest, 1)
    thresholds, above = thresholds[kept], above[kept]
    return thresholds, np.cumsum(ordered[::-1])[above - 1] / above - thresholds


def qq_points(tail: Tail) -> tuple[Floats, Floats]:
    """The fitted quantiles of the excesses at i / (n + 1), and the observed excesses."""
    positions = np.arange(1, tail.exceedances + 1) / (tail.exceedances + 1)
    return pareto_var(0.0, tail.shape, tail.scale, 1.0, positions), tail.excesses


def kolmogorov_smirnov(tail: Tail) -> tuple[float, float]:
    """The distance between the excesses and their fitted law, and its p-value.

    The p-value is the textbook one for a known law. The law was fitted to these excesses, so it is too large.
    """
    outcome = stats.kstest(1 - pareto_survival(tail.excesses, tail.shape, tail.scale), "uniform")
    return float(outcome.statistic), float(outcome.pvalue)
