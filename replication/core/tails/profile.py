"""Maximum likelihood for the generalised Pareto distribution, reduced to a search in one dimension.

For excesses y[1], ..., y[k], the log-likelihood of the shape xi and the scale beta is

    L = -k ln beta - (1 + 1 / xi) sum of ln(1 + xi y / beta).

With theta = xi / beta fixed, the best shape is xi = mean(ln(1 + theta y)), and the scale is beta(theta) = xi / theta
(Grimshaw 1993). Then L = -k (ln beta + xi + 1), so what remains is to minimise ln beta(theta) + theta beta(theta). The
excesses are divided by their maximum, so that theta > -1, and the search runs on s = ln(1 + theta). Grimshaw's
shape and theta have the opposite sign of ours.

References:
    Grimshaw, S. D. (1993). Computing maximum likelihood estimates for the generalized Pareto distribution.
    Technometrics 35, 185-191.
"""

import math

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.compiled import kernel

MINIMUM_EXCEEDANCES = 10
_SERIES_BELOW = 1e-3  # Closer to theta = 0 than this, the closed forms cancel and a power series takes over.
_TERMS_PER_LOGARITHM = 16
_LARGEST_S = 40.0  # The product of 16 terms, each at most exp(40), is still a float.
_SMALLEST_S = -30.0
_MAX_ITERATIONS = 200


@kernel(fastmath={"reassoc", "contract"})
def _profile_scale(y: Floats, count: int, theta: float) -> tuple[float, float, float]:
    """Return beta(theta) and its first two derivatives, for the first `count` excesses in `y`."""
    if abs(theta) < _SERIES_BELOW:
        value = first = second = 0.0
        for i in range(count):
            u = theta * y[i]
            value += y[i] * (1 - u * (1 / 2 - u * (1 / 3 - u * (1 / 4 - u / 5))))
            first -= y[i] * y[i] * (1 / 2 - u * (2 / 3 - u * (3 / 4 - u * 4 / 5)))
            second += y[i] * y[i] * y[i] * (2 / 3 - u * 3 / 2)
        return value / count, first / count, second / count

    sum_of_logs = sum_of_ratios = sum_of_squared_ratios = 0.0
    for block in range(0, count, _TERMS_PER_LOGARITHM):
        product = 1.0
        for i in range(block, min(block + _TERMS_PER_LOGARITHM, count)):
            product *= 1 + theta * y[i]
        sum_of_logs += math.log(product)
    for i in range(count):
        ratio = y[i] / (1 + theta * y[i])
        sum_of_ratios += ratio
        sum_of_squared_ratios += ratio * ratio
    # Differentiate theta beta = mean(ln(1 + theta y)) twice.
    value = sum_of_logs / (count * theta)
    first = (sum_of_ratios / count - value) / theta
    second = -(sum_of_squared_ratios / count + 2 * first) / theta
    return value, first, second


@kernel()
def _maximise(y: Floats, count: int) -> tuple[float, float]:
    """Return the shape and the scale of excesses whose maximum is 1, by Newton steps inside a shrinking bracket.

    Below the shape -1 the likelihood is unbounded. Without a maximum above that, the result is the uniform
    distribution, whose shape is -1. It is NaN if the search does not end.
    """
    low, high = -math.inf, math.inf
    s = 0.0
    for _ in range(_MAX_ITERATIONS):
        theta = math.expm1(s)
        scale, d_scale, d2_scale = _profile_scale(y, count, theta)
        if theta * scale <= -1 or s < _SMALLEST_S:
            return -1.0, 1.0
        if s > _LARGEST_S:
            break
        # The first and second derivatives of ln beta + theta beta in s, where d theta / ds = 1 + theta.
        first = (d_scale / scale + scale + theta * d_scale) * (1 + theta)
        second = (d2_scale / scale - (d_scale / scale) ** 2 + 2 * d_scale + theta * d2_scale) * (1 + theta) ** 2 + first
        step = -first / second if second > abs(first) else -math.copysign(1.0, first)  # at most 1, and downhill
        if abs(step) < 1e-6:
            change = math.expm1(s + step) - theta
            scale += d_scale * change
            return (theta + change) * scale, scale
        if first > 0:
            high = s
        else:
            low = s
        s = s + step if low < s + step < high else (low + high) / 2
    return math.nan, math.nan


@kernel()
def _fit_each(
    samples: Floats, thresholds: Floats, excesses: Floats, shapes: Floats, scales: Floats, counts: Floats
) -> None:
    """Fit each row of `samples`, and write to the last three arrays. `excesses` is working memory for one row."""
    for row in range(len(samples)):
        count = 0
        largest = 0.0
        for value in samples[row]:
            excess = value - thresholds[row]
            # The next value overwrites this one unless it is positive. That is faster than a branch.
            excesses[count] = excess
            count += 1 if excess > 0 else 0
            largest = max(largest, excess)
        counts[row] = count
        if count >= MINIMUM_EXCEEDANCES:
            for i in range(count):
                excesses[i] /= largest
            shape, scale = _maximise(excesses, count)
            shapes[row] = shape
            scales[row] = scale * largest


def fit_rows(samples: Floats, thresholds: Floats) -> tuple[Floats, Floats, Floats]:
    """Fit a generalised Pareto distribution to the excesses of each row over its threshold.

    Args:
        samples: A row of losses for each fit.
        thresholds: A threshold for each row.

    Returns:
        The shape, the scale and the number of exceedances of each row. With too few exceedances the first two are NaN.
    """
    shapes, scales, counts = np.full((3, len(samples)), np.nan)
    samples = np.require(samples, np.float64, ["C", "W"])  # Any other layout would be compiled again.
    thresholds = np.require(thresholds, np.float64, ["C", "W"])
    _fit_each(samples, thresholds, np.empty(samples.shape[1]), shapes, scales, counts)
    return shapes, scales, counts


def largest_of_rows(samples: Floats, k: int) -> Floats:
    """Return the k + 1 largest values of each row. The smallest of them, which is the threshold, comes first.

    `numpy.partition` of a whole window takes several times as long as the fit of its tail. Similar samples, such as
    consecutive windows, have similar thresholds. So a floor somewhat below the first sample's threshold leaves few
    candidates in each, and only those are partitioned. A sample with too few or too many of them is partitioned whole.
    """
    rows, length = samples.shape
    wanted = k + 1
    most_candidates = 2 * wanted
    if rows <= 1 or most_candidates > length // 2:
        return _largest(samples, wanted)

    samples = np.require(samples, np.float64, ["C", "W"])  # Any other layout would be compiled again.
    floor = _largest(samples[:1], (wanted + most_candidates) // 2)[0, 0]
    candidates = np.full((rows, most_candidates), -np.inf)
    is_served = np.zeros(rows, bool)
    _gather(samples, floor, wanted, np.empty(length), candidates, is_served)
    largest = _largest(candidates, wanted)
    largest[~is_served] = _largest(samples[~is_served], wanted)
    return largest


def _largest(samples: Floats, count: int) -> Floats:
    cut = samples.shape[1] - count
    return np.partition(samples, cut, axis=1)[:, cut:]


@kernel()
def _gather(samples: Floats, floor: float, wanted: int, kept: Floats, candidates: Floats, is_served: Flags) -> None:
    """Copy each row's values from `floor` up to `candidates`, if they fit and are at least `wanted` in number.

    `is_served` is set for those rows, and `kept` is working memory for one row. NaN counts as large, as in NumPy.
    """
    for row in range(len(samples)):
        count = 0
        for value in samples[row]:
            kept[count] = value  # The next value overwrites this one unless it counts. That is faster than a branch.
            count += 0 if value < floor else 1
        if wanted <= count <= candidates.shape[1]:
            is_served[row] = True
            for i in range(count):
                candidates[row, i] = kept[i]
