"""Tests of the waiting times between violations.

If the VaR is right, a wait of v days has the geometric probability a (1 - a)^(v - 1), with a = 1 - level. Helpers take
a matrix `hit_days`, in which each row has the numbers of one series' hit days, counted from 1.

References:
    Christoffersen, P. F. and Pelletier, D. (2004). Backtesting value-at-risk: a duration-based approach. Journal of
    Financial Econometrics 2, 84-108.
    Haas, M. (2001). New methods in backtesting. Financial Engineering, Research Center caesar, Bonn.
    Kupiec, P. (1995). Techniques for verifying the accuracy of risk measurement models. Journal of Derivatives 3,
    73-84.
"""

from functools import lru_cache
from math import nan

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from replication.core.arrays import Flags, Floats, Integers
from replication.core.backtests.coverage import kupiec_statistic
from replication.core.backtests.decision import (
    NO_VIOLATION,
    TestResult,
    as_hits,
    chi_squared_result,
    tail_rate,
    undefined,
)
from replication.core.backtests.simulation import DRAWS, SEED, as_extreme, batch_sizes, null_hit_days, simulated_p

_WEIBULL_SHAPES = (0.001, 10.0)  # rugarch's bounds
_FEWEST_FOR_WEIBULL = 3
_WEIBULL_DRAWS = DRAWS // 2


def first_failure(hits: ArrayLike, level: float) -> TestResult:
    """Test the time until the first violation (Kupiec 1995).

    If that violation is on day v, the likelihood ratio

        LR(v) = 2 ln((1 / v) (1 - 1 / v)^(v - 1) / (a (1 - a)^(v - 1)))

    is taken as chi-squared with one degree of freedom. It equals LR_uc for one violation in v days.

    Args:
        hits: For each day, whether the loss exceeded the VaR.
        level: The VaR's confidence level, such as 0.99.

    Returns:
        LR(v) with its p-values. The exact one is given that there is a violation. Without one, the test is undefined.
    """
    hits = as_hits(hits)
    rate = tail_rate(level)
    if not hits.any():
        return undefined(NO_VIOLATION)
    statistic = float(kupiec_statistic(1, hits.argmax() + 1, rate))
    waits = np.arange(1, hits.size + 1)
    weights = np.exp((waits - 1) * np.log1p(-rate))
    is_as_extreme = as_extreme(kupiec_statistic(1, waits, rate), statistic)
    finite_p = float(weights[is_as_extreme].sum() / weights.sum())
    return chi_squared_result(statistic, df=1, finite_p=finite_p)


def between_failures(hits: ArrayLike, level: float) -> TestResult:
    """Test all times between violations, together with their number: the mixed test of Haas (2001).

    For x violations after waits of v[1], ..., v[x] days, and with the LR(v) of `first_failure`,

        LR = LR(v[1]) + ... + LR(v[x]) + LR_uc

    is taken as chi-squared with x + 1 degrees of freedom. That rejects too often, and more so as x grows. The degrees
    of freedom differ between simulated series, so the Monte Carlo p-value ranks them by their chi-squared p-values.

    Args:
        hits: For each day, whether the loss exceeded the VaR.
        level: The VaR's confidence level.

    Returns:
        LR with its p-values. The test is undefined without a violation.
    """
    hits = as_hits(hits)
    rate = tail_rate(level)
    if not hits.any():
        return undefined(NO_VIOLATION)
    statistic, df = _haas_statistics(_hit_days(hits), hits.size, rate)
    finite_p = simulated_p(_haas_null(hits.size, rate), _minus_log_p(statistic, df).item())
    return chi_squared_result(statistic.item(), df=df.item(), finite_p=finite_p)


def duration(hits: ArrayLike, *, finite: bool = False, seed: int = SEED) -> TestResult:
    """Test that the waits between violations have no memory (Christoffersen and Pelletier 2004).

    The alternative is a Weibull distribution with the density c^b b D^(b - 1) exp(-(c D)^b) for a duration D. A shape
    b < 1 means that violations cluster. The spells before the first violation and after the last are censored. The
    likelihood ratio for b = 1 is taken as chi-squared with one degree of freedom. Durations are whole days and the
    Weibull is continuous, so that rejects too often when violations are frequent.

    Args:
        hits: For each day, whether the loss exceeded the VaR.
        finite: Whether to add a Monte Carlo p-value, given the number of violations.
        seed: The seed of that simulation.

    Returns:
        The likelihood ratio with its p-values. The test is undefined with fewer than three violations.
    """
    hits = as_hits(hits)
    count = int(hits.sum())
    if count < _FEWEST_FOR_WEIBULL:
        return undefined(f"it needs {_FEWEST_FOR_WEIBULL} violations and has {count}")
    if hits.all():
        return undefined("every day is a violation")
    statistic = _weibull_statistics(_hit_days(hits), hits.size).item()
    finite_p = simulated_p(_weibull_null(hits.size, count, seed), statistic) if finite else nan
    return chi_squared_result(statistic, df=1, finite_p=finite_p)


def _hit_days(hits: Flags) -> Integers:
    return np.flatnonzero(hits)[None] + 1


def _haas_statistics(hit_days: Integers, days: int, rate: float) -> tuple[Floats, Integers]:
    """Return Haas's statistic and its degrees of freedom, for each row with a hit within `days`."""
    hit_days = hit_days[hit_days[:, 0] <= days]
    inside = hit_days <= days
    counts = inside.sum(axis=1)
    waits = np.where(inside, np.diff(hit_days, axis=1, prepend=0), 0)
    of_wait = np.append(0.0, kupiec_statistic(1, np.arange(1, waits.max(initial=0) + 1), rate))  # LR(v), from v = 0
    return of_wait[waits].sum(axis=1) + kupiec_statistic(counts, days, rate), counts + 1


def _minus_log_p(statistics: Floats, df: Integers) -> Floats:
    return -np.log(np.maximum(chdtrc(df, statistics), np.finfo(float).tiny))


@lru_cache(maxsize=64)
def _haas_null(days: int, rate: float) -> Floats:
    batches = null_hit_days(days, rate, SEED)
    return np.concatenate([_minus_log_p(*_haas_statistics(hit_days, days, rate)) for hit_days in batches])


def _weibull_statistics(hit_days: Integers, days: int) -> Floats:
    """Return the likelihood ratio for a Weibull shape of 1, for each row.

    With m uncensored durations, the best scale for a shape b has c^b = m / (sum of D^b over all spells). Measure the
    durations in units of the geometric mean of the uncensored ones. Up to a constant, the log-likelihood is then
    m (ln b - ln(sum of D^b)). That is concave in b, and Newton's method finds its maximum.
    """
    spells = np.diff(hit_days, axis=1, prepend=0, append=days)
    exists = spells > 0  # A hit on the last day leaves no spell after it,
    exists[:, 0] = hit_days[:, 0] > 1  # and one on the first day none before it.
    log_spells = np.log(np.maximum(spells, 1))
    log_spells -= log_spells[:, 1:-1].mean(axis=1, keepdims=True)
    log_sum_at_one = np.log(np.where(exists, np.exp(log_spells), 0.0).sum(axis=1))

    shapes = np.ones(len(spells))
    gains = np.zeros(len(spells))  # in log-likelihood over b = 1, divided by m
    unconverged = np.arange(len(spells))
    for _ in range(100):
        shape = shapes[unconverged]
        logs = log_spells[unconverged]
        powers = np.where(exists[unconverged], np.exp(shape[:, None] * logs), 0.0)
        total = powers.sum(axis=1)
        gains[unconverged] = np.log(shape) - np.log(total) + log_sum_at_one[unconverged]
        # The derivatives of ln(sum of D^b) are the mean and the variance of ln D under the weights D^b.
        mean = np.einsum("ij,ij->i", powers, logs) / total
        variance = np.einsum("ij,ij,ij->i", powers, logs, logs) / total - mean**2
        step = (1 / shape - mean) / (1 / shape**2 + variance)
        shapes[unconverged] = np.clip(shape + np.maximum(step, -shape / 2), *_WEIBULL_SHAPES)
        unconverged = unconverged[np.abs(shapes[unconverged] - shape) > 1e-7]
        if not unconverged.size:
            break
    uncensored = hit_days.shape[1] - 1
    return np.maximum(2 * uncensored * gains, 0.0)


@lru_cache(maxsize=512)
def _weibull_null(days: int, count: int, seed: int) -> Floats:
    """Draw the statistic for `count` hits on random days. The gaps around the hits are then Dirichlet-multinomial."""
    rng = np.random.default_rng(seed)
    statistics = []
    for rows in batch_sizes(_WEIBULL_DRAWS, count):
        gaps = rng.multinomial(days - count, rng.dirichlet(np.ones(count + 1), rows))
        hit_days = (gaps[:, :-1] + 1).cumsum(axis=1)
        statistics.append(_weibull_statistics(hit_days, days))
    return np.concatenate(statistics)
