"""Risk measures of a generalised Pareto tail. All arguments broadcast, and all formulas are continuous at shape 0.

`rate` is the probability of a loss beyond the threshold.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from replication.core.arrays import Floats


def pareto_var(threshold: ArrayLike, shape: ArrayLike, scale: ArrayLike, rate: ArrayLike, level: ArrayLike) -> Floats:
    """The quantile at `level`. Where 1 - level exceeds `rate`, the formula extrapolates below the threshold."""
    depth = np.log(np.divide(rate, np.subtract(1, level)))
    return np.add(threshold, np.multiply(scale, depth * exprel(np.multiply(shape, depth))))


def pareto_es(threshold: ArrayLike, shape: ArrayLike, scale: ArrayLike, rate: ArrayLike, level: ArrayLike) -> Floats:
    """The mean loss beyond `pareto_var`, which is infinite from shape 1 on."""
    var = pareto_var(threshold, shape, scale, rate, level)
    shape = np.asarray(shape, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shape >= 1, np.inf, var + np.add(scale, shape * np.subtract(var, threshold)) / (1 - shape))[()]


def pareto_survival(excess: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """The probability that an excess over the threshold is larger than `excess`."""
    reduced = np.divide(excess, scale)
    bent = np.maximum(np.multiply(shape, reduced), -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.exp(-reduced * np.where(bent == 0, 1, np.log1p(bent) / bent))
