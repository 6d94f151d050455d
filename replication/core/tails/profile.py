"""Maximum likelihood for the generalised Pareto law, reduced to one dimension.

With theta = shape / scale fixed, the best shape is mean(log(1 + theta * y)) (Grimshaw 1993). What remains is to
minimise log(scale) + shape over theta. Excesses are divided by their maximum, so theta > -1, and the search runs on
log(1 + theta).
"""

import math

import numpy as np

from replication.core.arrays import Floats
from replication.core.compiled import kernel

MINIMUM_EXCEEDANCES = 10
_SERIES_BELOW = 1e-3  # closer to theta = 0 than this, the closed forms cancel and a power series takes over
_LARGEST_LOG = 40.0  # the product of 16 terms, each at most exp(40), is still a float


@kernel(fastmath={"reassoc", "contract"})
def _scale(y: Floats, count: int, theta: float) -> tuple[float, float, float]:
    """The best scale for this theta, and its first two derivatives in theta."""
    if abs(theta) < _SERIES_BELOW:
        value = slope = bend = 0.0
        for i in range(count):
            u = theta * y[i]
            value += y[i] * (1 - u * (1 / 2 - u * (1 / 3 - u * (1 / 4 - u / 5))))
            slope -= y[i] * y[i] * (1 / 2 - u * (2 / 3 - u * (3 / 4 - u * 4 / 5)))
            bend += y[i] * y[i] * y[i] * (2 / 3 - u * 3 / 2)
        return value / count, slope / count, bend / count
    logs = first = second = 0.0
    for block in range(0, count, 16):
        product = 1.0
        for i in range(block, min(block + 16, count)):
            product *= 1 + theta * y[i]
        logs += math.log(product)
    for i in range(count):
        ratio = y[i] / (1 + theta * y[i])
        first += ratio
        second += ratio * ratio
    value = logs / (count * theta)
    slope = (first / count - value) / theta
    return value, slope, -(second / count + 2 * slope) / theta


@kernel()
def _maximise(y: Floats, count: int) -> tuple[float, float]:
    """Shape and scale of excesses whose maximum is 1, by Newton steps inside a shrinking bracket.

    Below shape -1 the likelihood is unbounded. Without a maximum above that, the answer is the uniform law, shape -1.
    """
    low, high, position = -math.inf, math.inf, 0.0
    for _ in range(200):
        theta = math.expm1(position)
        scale, slope, bend = _scale(y, count, theta)
        if theta * scale <= -1 or position < -30:
            return -1.0, 1.0
        if position > _LARGEST_LOG:
            break
        first = (slope / scale + scale + theta * slope) * (1 + theta)
        second = (bend / scale - (slope / scale) ** 2 + 2 * slope + theta * bend) * (1 + theta) ** 2 + first
        step = -first / second if second > abs(first) else -math.copysign(1.0, first)
        if abs(step) < 1e-6:
            change = math.expm1(position + step) - theta
            scale += slope * change
            return (theta + change) * scale, scale
        if first > 0:
            high = position
        else:
            low = position
        position = position + step if low < position + step < high else (low + high) / 2
    return math.nan, math.nan


@kernel()
def _fit_each(samples: Floats, thresholds: Floats, scratch: Floats, fitted: Floats) -> None:
    for row in range(len(samples)):
        count, largest = 0, 0.0
        for value in samples[row]:
            excess = value - thresholds[row]
            scratch[count] = excess
            count += excess > 0
            largest = max(largest, excess)
        fitted[2, row] = count
        if count >= MINIMUM_EXCEEDANCES:
            for i in range(count):
                scratch[i] /= largest
            shape, scale = _maximise(scratch, count)
            fitted[0, row], fitted[1, row] = shape, scale * largest


def fit_rows(samples: Floats, thresholds: Floats) -> tuple[Floats, Floats, Floats]:
    """Shape, scale and number of exceedances of each row over its threshold. Too few exceedances give NaN estimates."""
    fitted = np.full((3, len(samples)), np.nan)
    samples, thresholds = (np.require(array, np.float64, ["C", "W"]) for array in (samples, thresholds))
    _fit_each(samples, thresholds, np.empty(samples.shape[1]), fitted)
    return fitted[0], fitted[1], fitted[2]


def largest_of_rows(samples: Floats, k: int) -> Floats:
    """The k + 1 largest values of each row. The smallest of them, which is the threshold, comes first."""
    cut = samples.shape[1] - k - 1
    return np.partition(samples, cut, axis=1)[:, cut:]
