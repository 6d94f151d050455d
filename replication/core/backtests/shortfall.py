"""Tests of Expected Shortfall from the sizes of the violations or from how deep in the tail they lay.

References:
    Acerbi, C. and Szekely, B. (2014). Back-testing expected shortfall. Risk 27(11), 76-81.
    Du, Z. and Escanciano, J. C. (2017). Backtesting expected shortfall: accounting for tail risk. Management Science
    63, 940-958.
    Kourouma, L., Dupré, D., Sanfilippo, G. and Taramasco, O. (2011). Extreme Value at Risk and Expected Shortfall
    during financial crisis. CERAG, Cahier de recherche 2011-03 E2.
    McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for heteroscedastic financial time
    series: an extreme value approach. Journal of Empirical Finance 7, 271-300.
"""

from functools import lru_cache
from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.special import ndtr

from replication.core.arrays import Floats
from replication.core.backtests.decision import (
    NO_VIOLATION,
    TestResult,
    chi_squared_result,
    same_days,
    tail_rate,
    undefined,
)
from replication.core.backtests.simulation import (
    DRAWS,
    MANY_VIOLATIONS,
    SEED,
    batch_sizes,
    hits_per_series,
    null_hits,
    simulated_p,
)
from replication.core.errors import InputError

# With two violations, a quarter of all resamples are as extreme as can be, and nothing is ever rejected.
_FEWEST_FOR_BOOTSTRAP = 3
# The generalised Pareto excess with mean 1 that Acerbi and Szekely's p-values assume here.
_EXCESS_SHAPE = 0.1
_EXCESS_VARIANCE = 1 / (1 - 2 * _EXCESS_SHAPE)
_PIT_LAGS = 5  # the autocorrelations in Du and Escanciano's conditional test


def shortfall_v(loss: ArrayLike, var: ArrayLike, es: ArrayLike) -> float:
    """Measure the error of the ES by the statistic V of Kourouma et al. (2011, equation 22).

    V is the mean of ES - loss over the days of a violation. It is a measure, and has no p-value.

    Args:
        loss: Each day's loss.
        var: Each day's VaR.
        es: Each day's ES, at the same level.

    Returns:
        V, which is negative if the ES was too low, and NaN without a violation.
    """
    loss, var, es = same_days(loss=loss, var=var, es=es)
    hits = loss > var
    return float((es - loss)[hits].mean()) if hits.any() else nan


def mcneil_frey(
    loss: ArrayLike,
    var: ArrayLike,
    es: ArrayLike,
    sigma: ArrayLike | None = None,
    *,
    centred: bool = True,
    seed: int = SEED,
    draws: int = DRAWS,
) -> TestResult:
    """Test that losses beyond the VaR are on average no larger than the ES (McNeil and Frey 2000).

    On the x days of a violation, the exceedance residuals R = (loss - ES) / sigma have mean 0 if the ES is right. The
    statistic is t = sqrt(x) mean(R) / sd(R). Its one-sided p-value comes from resampling R - mean(R).

    Args:
        loss: Each day's loss.
        var: Each day's VaR.
        es: Each day's ES, at the same level.
        sigma: Each day's conditional standard deviation. Without it the residuals are not scaled, as in rugarch.
        centred: If false, R is resampled with its mean. That is a mistake, which gives a p-value near 0.5 whatever the
            data, and the option is here to show so.
        seed: The seed of the bootstrap.
        draws: The number of resamples.

    Returns:
        t with its bootstrap p-value. The test is undefined with fewer than three violations.
    """
    sigma = np.ones(np.shape(loss)) if sigma is None else sigma
    loss, var, es, sigma = same_days(loss=loss, var=var, es=es, sigma=sigma)
    hits = loss > var
    count = int(hits.sum())
    if count < _FEWEST_FOR_BOOTSTRAP:
        return undefined(f"it needs {_FEWEST_FOR_BOOTSTRAP} violations and has {count}")
    if not (np.isfinite(es[hits]).all() and (sigma[hits] > 0).all()):
        return undefined("on a violation day ES is missing or infinite, or the volatility is not positive")
    residuals = (loss[hits] - es[hits]) / sigma[hits]
    if not np.ptp(residuals) > 1e-12 * np.abs(loss[hits] / sigma[hits]).max():
        return undefined("loss minus ES is the same on every violation day")

    residuals /= residuals.std(ddof=1)
    statistic = float(residuals.mean() * sqrt(count))
    pool = residuals - residuals.mean() if centred else residuals
    rng = np.random.default_rng(seed)
    resampled = [_t_statistics(rng.choice(pool, (rows, count))) for rows in batch_sizes(draws, count)]
    return TestResult(statistic, simulated_p(np.concatenate(resampled), statistic))


def acerbi_szekely(loss: ArrayLike, var: ArrayLike, es: ArrayLike, level: float) -> tuple[TestResult, TestResult]:
    """Test the ES with the two statistics of Acerbi and Szekely (2014).

    Let S be the sum of loss / ES over the x violations in n days, and a = 1 - level. Both

        Z2 = 1 - S / (n a)    and    Z1 = 1 - S / x

    have mean 0 if the forecasts are right, and are negative if they understate the risk. Z2 responds to the number of
    violations and their size, and Z1 to their size alone.

    The authors simulate p-values from each day's forecast distribution, which VaR and ES do not fix. We take a loss
    beyond the VaR as VaR + (ES - VaR) Y, where Y is generalised Pareto with shape 0.1 and mean 1. On a violation,
    loss / ES then has mean 1 and the variance v = (1 - VaR / ES)^2 Var(Y). So Z2 has the variance
    (1 - a + mean(v)) / (n a), with the mean over all days. Z1 has mean(v) / x, with the mean over the violations.

    Args:
        loss: Each day's loss.
        var: Each day's VaR.
        es: Each day's ES.
        level: Their confidence level, such as 0.975.

    Returns:
        The unconditional test Z2 and the conditional test Z1. Each `p` is one-sided, from the normal distribution
        with the variance above. The Monte Carlo p-values make the same assumption, and are left out beyond
        `MANY_VIOLATIONS` expected violations. Z1 is undefined without a violation.
    """
    loss, var, es = same_days(loss=loss, var=var, es=es)
    rate = tail_rate(level)
    if not (loss.size and np.isfinite(es).all() and (es > np.maximum(var, 0)).all()):
        return _both_undefined("ES is not finite, positive and above VaR on every day")
    hits = loss > var
    count = int(hits.sum())
    expected = loss.size * rate
    total = float((loss / es)[hits].sum())
    z2 = 1 - total / expected
    z1 = 1 - total / max(count, 1)

    var_over_es = var / es
    z2_finite_p = z1_finite_p = nan
    if expected <= MANY_VIOLATIONS:
        drawn = null_hits(loss.size, rate, SEED)
        totals = drawn @ var_over_es + _null_excesses(loss.size, rate) @ (1 - var_over_es)
        counts = hits_per_series(drawn)
        z2_finite_p = simulated_p(totals, total)
        z1_finite_p = simulated_p(totals[counts > 0] / counts[counts > 0], 1 - z1)

    variances = _EXCESS_VARIANCE * (1 - var_over_es) ** 2
    z2_p = float(ndtr(z2 * sqrt(expected / (1 - rate + variances.mean()))))
    unconditional = TestResult(z2, z2_p, z2_finite_p)
    if count == 0:
        return unconditional, undefined(NO_VIOLATION)
    z1_p = float(ndtr(z1 * sqrt(count / variances[hits].mean())))
    return unconditional, TestResult(z1, z1_p, z1_finite_p)


def _both_undefined(why: str) -> tuple[TestResult, TestResult]:
    return undefined(why), undefined(why)


def _t_statistics(samples: Floats) -> Floats:
    """Return the t statistic of each row's mean. A row of equal values gets a very large one."""
    count = samples.shape[-1]
    mean = samples.mean(axis=-1)
    sum_of_squares = np.einsum("...i,...i", samples, samples)
    variance = np.maximum(sum_of_squares - count * mean**2, 0) / (count - 1)
    return mean / np.sqrt(np.maximum(variance, 1e-24) / count)


@lru_cache(maxsize=4)
def _null_excesses(days: int, rate: float) -> csr_array:
    """Return `null_hits` with a draw of Y in place of each hit."""
    excesses = null_hits(days, rate, SEED).copy()
    exponential = np.random.default_rng([SEED, 1]).standard_exponential(excesses.nnz)
    excesses.data = np.expm1(_EXCESS_SHAPE * exponential) * (1 - _EXCESS_SHAPE) / _EXCESS_SHAPE
    return excesses


def du_escanciano(pit: ArrayLike, level: float) -> tuple[TestResult, TestResult]:
    """Test the mean and the autocorrelations of the cumulative violations (Du and Escanciano 2017).

    With a = 1 - level, the cumulative violation H[t] = max(pit[t] - level, 0) / a says how deep in the tail a loss lay.
    If the forecasts are right, the H[t] of the n days are independent, with mean a / 2 and variance a (1/3 - a/4). Then

        U = sqrt(n) (mean(H) - a / 2) / sqrt(a (1/3 - a/4))    and    C = n (r[1]^2 + ... + r[m]^2)

    are asymptotically standard normal, and chi-squared with m = 5 degrees of freedom. The autocorrelation r[j] is
    centred at a / 2, and its covariance has the divisor n - j.

    Args:
        pit: For each day, the forecast probability of a loss no larger than the realised one.
        level: The confidence level of the ES, such as 0.975.

    Returns:
        U as the unconditional test, which is two-sided, and C as the conditional one. C is undefined without a
        violation. The Monte Carlo p-values are left out beyond `MANY_VIOLATIONS` expected violations.
    """
    (pit,) = same_days(pit=pit)
    rate = tail_rate(level)
    if ((pit < 0) | (pit > 1)).any():
        raise InputError("pit must hold probabilities from 0 to 1")
    if np.isnan(pit).any():
        return _both_undefined("the forecast distribution is missing on some days")
    if pit.size <= _PIT_LAGS:
        return _both_undefined(f"it needs {_PIT_LAGS + 1} days and has {pit.size}")

    violations = csr_array(np.maximum(pit - level, 0)[None] / rate)
    u = _mean_statistics(violations, rate).item()
    c = _autocorrelation_statistics(violations, rate).item()
    u_finite_p = c_finite_p = nan
    if pit.size * rate <= MANY_VIOLATIONS:
        absolute_u_draws, c_draws = _null_cumulative_statistics(pit.size, rate)
        u_finite_p = simulated_p(absolute_u_draws, abs(u))
        c_finite_p = simulated_p(c_draws, c)
    unconditional = TestResult(u, float(2 * ndtr(-abs(u))), u_finite_p)
    if violations.nnz == 0:
        return unconditional, undefined(NO_VIOLATION)
    return unconditional, chi_squared_result(c, df=_PIT_LAGS, finite_p=c_finite_p)


def _mean_statistics(violations: csr_array, rate: float) -> Floats:
    """Return U for each row of cumulative violations."""
    days = violations.shape[1]
    return (violations.sum(axis=1) / days - rate / 2) * sqrt(days / (rate * (1 / 3 - rate / 4)))


def _autocorrelation_statistics(violations: csr_array, rate: float) -> Floats:
    """Return C for each row of cumulative violations."""
    days = violations.shape[1]
    centre = rate / 2
    covariances = []
    for lag in range(_PIT_LAGS + 1):
        later, earlier = violations[:, lag:], violations[:, : days - lag]
        # (H[t] - centre) (H[t - lag] - centre) is multiplied out, so that the matrices stay sparse.
        sums = later.multiply(earlier).sum(axis=1) - centre * (later.sum(axis=1) + earlier.sum(axis=1))
        covariances.append(sums / (days - lag) + centre**2)
    variance, *lagged = covariances
    correlations = np.array(lagged) / np.maximum(variance, 1e-300)
    return days * np.square(correlations).sum(axis=0)


@lru_cache(maxsize=64)
def _null_cumulative_statistics(days: int, rate: float) -> tuple[Floats, Floats]:
    """Draw |U|, and C for the series that have a violation. On such a day, H is uniform."""
    violations = null_hits(days, rate, SEED).copy()
    violations.data = np.random.default_rng([SEED, 2]).random(violations.nnz)
    c = _autocorrelation_statistics(violations, rate)
    return np.abs(_mean_statistics(violations, rate)), c[hits_per_series(violations) > 0]
