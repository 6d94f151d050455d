"""What a cell of a replicated table should hold, given the student's own values of the cells before it.

Every public function here is a rule. It takes those values in the order of `CellPlace.depends_on`, and
`CellPlace.constants` by name. It returns the numbers that follow from them, the likeliest first, and anything between
them is accepted. It returns none if the values make no sense, as with a negative count.

The marking file names the rules, so a released rule keeps its name, its arguments and its results.
"""

import inspect
import sys
from collections.abc import Sequence
from itertools import product
from math import log, sqrt

import numpy as np
from scipy import stats

from replication.assignments.items import Rule
from replication.core import backtests
from replication.core.describe import jarque_bera, moment_errors
from replication.core.tails.pareto import pareto_survival

# An error is followed through the forecasts only if the student's are from half to twice the key's.
SMALLEST_RATIO = 0.5
_LARGEST_RATIO = 2.0


# Descriptive statistics.


def skewness_se(observations: float) -> list[float]:
    return [moment_errors(observations, corrected=True)[0]]


def kurtosis_se(observations: float) -> list[float]:
    return [moment_errors(observations, corrected=True)[1]]


def skewness_p(observations: float, skewness: float) -> list[float]:
    return [2 * stats.norm.sf(abs(skewness) / moment_errors(observations)[0])]


def kurtosis_p(observations: float, kurtosis: float) -> list[float]:
    return [2 * stats.norm.sf(abs(kurtosis) / moment_errors(observations)[1])]


def jarque_bera_statistic(observations: float, skewness: float, kurtosis: float) -> list[float]:
    return [jarque_bera(observations, skewness, kurtosis)]


def jarque_bera_p(observations: float, skewness: float, kurtosis: float) -> list[float]:
    return [stats.chi2.sf(jarque_bera(observations, skewness, kurtosis), df=2)]


def logarithm(observations: float) -> list[float]:
    return [log(observations)]


def whole_part(value: float) -> list[float]:
    return [int(value)]


def chi_squared_p(statistic: float, df: float) -> list[float]:
    return [stats.chi2.sf(statistic, df)]


# The fit of a tail.


def shape_se(shape: float, *, exceedances: float) -> list[float]:
    """The asymptotic standard error of the Pareto shape (Smith 1985)."""
    return [(1 + shape) / sqrt(exceedances)]


def scale_se(shape: float, scale: float, *, exceedances: float) -> list[float]:
    """The asymptotic standard error of the Pareto scale (Smith 1985)."""
    return [scale * sqrt(2 * (1 + shape) / exceedances)]


def ks_distance(shape: float, scale: float, *, excesses: Sequence[float]) -> list[float]:
    return [stats.kstest(1 - pareto_survival(np.array(excesses), shape, scale), "uniform").statistic]


def ks_critical(exceedances: float) -> list[float]:
    return [stats.kstwobign.isf(backtests.SIGNIFICANCE) / sqrt(exceedances)]


def ks_p(exceedances: float, distance: float) -> list[float]:
    """The exact p-value, and the asymptotic one."""
    return [stats.kstwo.sf(distance, exceedances), stats.kstwobign.sf(distance * sqrt(exceedances))]


# From the forecasts to the violations. These rules trace an error, as no formula leads from one cell to the next.


def _is_traceable(ratio: float) -> bool:
    return SMALLEST_RATIO <= ratio <= _LARGEST_RATIO


def scaled_var(sigma: float, *, key_sigma: float, key_var: float) -> list[float]:
    """An error in the first sigma may leave the mean VaR as it is, or change it in proportion."""
    ratio = sigma / key_sigma
    return [key_var * ratio, key_var] if _is_traceable(ratio) else []


def days_beyond(mean_var: float, *, key_var: float, ratios: Sequence[float], band: float) -> list[float]:
    """Count the days whose loss / VaR in `ratios` is beyond 1, if each VaR is as far off as the student's mean."""
    ratio = mean_var / key_var
    if not _is_traceable(ratio):
        return []
    return [int(np.sum(np.array(ratios) > ratio * factor)) for factor in (1, 1 - band, 1 + band)]


def shortfall_v(
    mean_var: float, count: float, *, key_var: float, es: Sequence[float], losses: Sequence[float], band: float
) -> list[float]:
    """V on the `count` days that came closest to a violation, which are the first of `es` and `losses`."""
    ratio = mean_var / key_var
    if count == 0:
        return [0.0]
    if not _is_traceable(ratio) or not 1 <= count <= len(losses):
        return []
    mean_es, mean_loss = np.mean(es[: int(count)]), np.mean(losses[: int(count)])
    return [mean_es * factor - mean_loss for factor in (ratio, ratio * (1 - band), ratio * (1 + band))]


def bootstrap_p(
    count: float, t: float, *, fewest: int, resampled: Sequence[Sequence[float]], margin: float
) -> list[float]:
    """The share that reaches the student's t in each set of resampled statistics, or 1 with too few violations."""
    if count < fewest:
        return [1.0]
    shares = [float(np.mean(np.array(statistics) >= t)) for statistics in resampled]
    return [share + error for share in shares for error in (0, -margin, margin)]


# Tests of the violations. Each takes the student's own number of forecasts.


def expected(days: float, *, level: float) -> list[float]:
    return [backtests.expected_violations(int(days), level)]


def binomial_two_sided(days: float, count: float, *, level: float) -> list[float]:
    return [backtests.binomial(int(count), int(days), level).p]


def binomial_one_sided(days: float, count: float, *, level: float) -> list[float]:
    return [stats.binom.sf(count - 1, days, 1 - level)]


def wald(days: float, count: float, *, level: float) -> list[float]:
    return [backtests.wald(int(count), int(days), level).statistic]


def normal_p(z: float) -> list[float]:
    return [stats.norm.sf(z)]


def kupiec(days: float, count: float, *, level: float) -> list[float]:
    return [backtests.kupiec(int(count), int(days), level).statistic]


def independence(days: float, count: float, pairs: float, *, key_lr_ind: float) -> list[float]:
    """The count and the pairs fix the transitions, once it is known whether the first and the last day are violations.

    A student who has only miscounted may still have the transitions of the key.
    """
    statistics = [key_lr_ind]
    for first, last in product((0, 1), repeat=2):
        n11 = int(pairs)
        n01 = int(count) - n11 - first
        n10 = int(count) - n11 - last
        n00 = int(days) - 1 - n01 - n10 - n11
        if min(n00, n01, n10, n11) >= 0:
            statistics.append(backtests.markov_statistic(n00, n01, n10, n11))
    return statistics


def kupiec_plus_independence(
    days: float, count: float, pairs: float, lr_uc: float, *, key_lr_ind: float
) -> list[float]:
    return [lr_uc + lr_ind for lr_ind in independence(days, count, pairs, key_lr_ind=key_lr_ind)]


def conditional_coverage(days: float, count: float, pairs: float, *, level: float, key_lr_ind: float) -> list[float]:
    (lr_uc,) = kupiec(days, count, level=level)
    return list(kupiec_plus_independence(days, count, pairs, lr_uc, key_lr_ind=key_lr_ind))


RULES: dict[str, Rule] = {
    name: function
    for name, function in inspect.getmembers(sys.modules[__name__], inspect.isfunction)
    if function.__module__ == __name__ and not name.startswith("_")
}
