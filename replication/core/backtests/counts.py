"""Tests of the number of violations.

If the VaR is right, the number X of violations in n days is binomial with the probability a = 1 - level. Every function
here takes the observed number x as `count`, and n as `days`.

References:
    Kourouma, L., Dupré, D., Sanfilippo, G. and Taramasco, O. (2011). Extreme Value at Risk and Expected Shortfall
    during financial crisis. CERAG, Cahier de recherche 2011-03 E2.
    Kupiec, P. (1995). Techniques for verifying the accuracy of risk measurement models. Journal of Derivatives 3,
    73-84.
"""

from functools import lru_cache
from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc, betaln, ndtr, rel_entr

from replication.core.arrays import Floats
from replication.core.backtests.decision import TestResult, check_count, chi_squared_result, tail_rate
from replication.core.backtests.simulation import exact_p


def expected_violations(days: int, level: float) -> float:
    """Return the expected number n a of violations of a correct VaR.

    It is rounded, so that 1000 * (1 - 0.95) is exactly 50 and counts at equal distances from it are ties.
    """
    return round(days * tail_rate(level), 9)


def kupiec(count: int, days: int, level: float, *, finite: bool = False) -> TestResult:
    """Test whether violations occur at the nominal rate: Kupiec's (1995) test of unconditional coverage.

    With the observed rate r = x / n, the likelihood ratio

        LR_uc = 2 (x ln(r / a) + (n - x) ln((1 - r) / (1 - a)))

    is asymptotically chi-squared with one degree of freedom.

    Args:
        count: The number x of days on which the loss exceeded the VaR.
        days: The number n of days with a forecast.
        level: The VaR's confidence level, such as 0.99.
        finite: Whether to add the exact p-value, the binomial probability of all counts with an LR_uc as large.

    Returns:
        LR_uc with its p-values.
    """
    check_count(count, days)
    rate = tail_rate(level)
    statistic = float(kupiec_statistic(count, days, rate))
    finite_p = nan
    if finite:
        of_every_count = kupiec_statistic(np.arange(days + 1), days, rate)
        finite_p = exact_p(of_every_count, count_probabilities(days, rate), statistic)
    return chi_squared_result(statistic, df=1, finite_p=finite_p)


def kupiec_statistic(count: ArrayLike, days: ArrayLike, rate: float) -> Floats:
    """Return LR_uc for arrays of counts or of days, with 0 ln 0 = 0."""
    count, days = np.asarray(count), np.asarray(days)
    log_ratio = rel_entr(count, days * rate) + rel_entr(days - count, days * (1 - rate))
    return np.maximum(2 * log_ratio, 0.0)


def binomial(count: int, days: int, level: float) -> TestResult:
    """Test the rate of violations with the exact two-sided binomial test, as R's `binom.test` does.

    Args:
        count: The number x of violations.
        days: The number n of days with a forecast.
        level: The VaR's confidence level.

    Returns:
        The count, and as its p-value the sum of P(X = j) over all j that are no likelier than x.
    """
    check_count(count, days)
    probabilities = count_probabilities(days, tail_rate(level))
    no_likelier = probabilities <= probabilities[int(count)] * (1 + 1e-7)  # Rounding must not break a tie.
    return TestResult(float(count), min(1.0, float(probabilities[no_likelier].sum())))


def binomial_beyond(count: int, days: int, level: float) -> float:
    """Return P(X > x). It leaves out the observed count, so it is smaller than a one-sided p-value."""
    check_count(count, days)
    return float(bdtrc(count, int(days), tail_rate(level)))


def wald(count: int, days: int, level: float, *, finite: bool = False) -> TestResult:
    """Test for too many violations with the normal approximation to the binomial.

    The statistic z = (x - n a) / sqrt(n a (1 - a)) is equation 20 of Kourouma et al. (2011), who call it the Wald
    test. Strictly it is a score test, as it uses the variance under the null hypothesis. It is one-sided.

    Args:
        count: The number x of violations.
        days: The number n of days with a forecast.
        level: The VaR's confidence level.
        finite: Whether to add the exact p-value, P(X >= x).

    Returns:
        z with its p-values.
    """
    check_count(count, days)
    rate = tail_rate(level)
    z = float((count - days * rate) / sqrt(days * rate * (1 - rate)))
    finite_p = float(bdtrc(count - 1, days, rate)) if finite else nan
    return TestResult(z, float(ndtr(-z)), finite_p)


@lru_cache(maxsize=16)
def count_probabilities(days: int, rate: float) -> Floats:
    """Return P(X = j) for j = 0, ..., n. The array is shared between callers, who must not change it.

    It equals `scipy.stats.binom.pmf`, whose import takes longer than all the tests of a usual backtest.
    """
    counts = np.arange(days + 1)
    log_combinations = -np.log(days + 1) - betaln(counts + 1, days - counts + 1)
    return np.exp(log_combinations + counts * np.log(rate) + (days - counts) * np.log1p(-rate))
