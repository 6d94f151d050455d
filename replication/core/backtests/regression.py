"""Engle and Manganelli's (2004) dynamic quantile test: can violations be predicted?

References:
    Engle, R. F. and Manganelli, S. (2004). CAViaR: conditional autoregressive value at risk by regression quantiles.
    Journal of Business and Economic Statistics 22, 367-381.
"""

from functools import lru_cache
from itertools import combinations_with_replacement
from math import nan

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import orth
from scipy.sparse import csr_array

from replication.core.arrays import Floats, Integers
from replication.core.backtests.decision import (
    NO_VIOLATION,
    TestResult,
    as_hits,
    chi_squared_result,
    same_days,
    tail_rate,
    undefined,
)
from replication.core.backtests.simulation import MANY_VIOLATIONS, SEED, hits_per_series, null_hits, simulated_p
from replication.core.errors import InputError

_COLLINEAR = 1e-9


def dynamic_quantile(
    hits: ArrayLike,
    var: ArrayLike,
    level: float,
    lags: int = 4,
    extra: ArrayLike | None = None,
    *,
    finite: bool = False,
    seed: int = SEED,
) -> TestResult:
    """Test that nothing known in advance predicts a violation.

    With a = 1 - level, regress H[t] = hit[t] - a on a matrix X of a constant, the VaR and earlier hits. The statistic

        DQ = H' X (X' X)^+ X' H / (a (1 - a))

    is asymptotically chi-squared, with the rank of X as its degrees of freedom.

    Args:
        hits: For each day, whether the loss exceeded the VaR.
        var: Each day's VaR.
        level: Its confidence level, such as 0.99.
        lags: How many earlier hits are regressors. That many first days serve only as lags.
        extra: Further regressors, with a row for each day.
        finite: Whether to add a Monte Carlo p-value, which redraws the hits and holds the other regressors fixed. It
            is left out beyond `MANY_VIOLATIONS` expected violations.
        seed: The seed of that simulation.

    Returns:
        DQ with its p-values. The test is undefined without a violation, with too few days or with a missing regressor.
    """
    hits = as_hits(hits)
    rate = tail_rate(level)
    _, var = same_days(hits=hits, var=var)
    extra = np.empty((hits.size, 0)) if extra is None else np.asarray(extra, dtype=float)
    if lags < 0 or extra.shape[:1] != hits.shape:
        raise InputError(f"lags={lags}, extra of shape {extra.shape}: give 0 or more lags and {hits.size} rows")
    regressors = np.column_stack([var, extra])[lags:]
    coefficients = 1 + regressors.shape[1] + lags
    needed = lags + coefficients + 1
    if hits.size < needed:
        return undefined(f"it needs {needed} days and has {hits.size}")
    if not hits.any():
        return undefined(NO_VIOLATION)
    if not np.isfinite(regressors).all():
        return undefined("a regressor is missing or infinite on some days")

    basis = _orthonormal_basis(regressors)
    observed = csr_array(hits[None].astype(float))
    statistic, df = _dq_statistics(observed, _lag_products(observed, lags), basis, rate)
    finite_p = nan
    if finite and hits.size * rate <= MANY_VIOLATIONS:
        drawn = null_hits(hits.size, rate, seed)
        draws, _ = _dq_statistics(drawn, _null_lag_products(hits.size, rate, lags, seed), basis, rate)
        finite_p = simulated_p(draws[hits_per_series(drawn) > 0], statistic.item())
    return chi_squared_result(statistic.item(), df=df.item(), finite_p=finite_p)


def _orthonormal_basis(regressors: Floats) -> Floats:
    """Return orthonormal columns that span a constant and the regressors, whatever their units."""
    columns = np.column_stack([np.ones(len(regressors)), regressors])
    largest = np.abs(columns).max(axis=0)
    columns = columns[:, largest > 0] / largest[largest > 0]
    return orth(columns / np.linalg.norm(columns, axis=0), rcond=_COLLINEAR)


def _lag_products(series: csr_array, lags: int) -> Floats:
    """Return, for each hit series, the cross products of its lags 0 to `lags` over the days that have them all."""
    days = series.shape[1]
    lagged = [series[:, lags - lag : days - lag] for lag in range(lags + 1)]
    products = np.empty((series.shape[0], lags + 1, lags + 1))
    for i, j in combinations_with_replacement(range(lags + 1), 2):
        products[:, i, j] = products[:, j, i] = lagged[i].multiply(lagged[j]).sum(axis=1)
    return products


@lru_cache(maxsize=16)
def _null_lag_products(days: int, rate: float, lags: int, seed: int) -> Floats:
    return _lag_products(null_hits(days, rate, seed), lags)


def _dq_statistics(series: csr_array, lag_products: Floats, basis: Floats, rate: float) -> tuple[Floats, Integers]:
    """Return DQ and its degrees of freedom for each hit series.

    DQ's numerator is the regression's explained sum of squares. By the Frisch-Waugh theorem, that is the part which the
    fixed regressors in `basis` explain, plus the part which the lags explain once the basis is projected out. Both come
    from sums over the hit days alone, which makes two thousand simulated regressions cheap.
    """
    count, lags = len(lag_products), lag_products.shape[1] - 1
    # loadings[s, j] is basis' times lag j of series s. Lag 0 is the dependent variable.
    shifted_bases = np.hstack([np.pad(basis, ((lags - lag, lag), (0, 0))) for lag in range(lags + 1)])
    loadings = (series @ shifted_bases).reshape(count, lags + 1, -1)
    explained_by_basis = ((loadings[:, 0] - rate * basis.sum(axis=0)) ** 2).sum(axis=1)

    residual_products = lag_products - loadings @ loadings.transpose(0, 2, 1)
    negligible = _COLLINEAR * lag_products.max(axis=(1, 2))
    explained_by_lags, rank_of_lags = _explained(residual_products[:, 1:, 1:], residual_products[:, 1:, :1], negligible)
    return (explained_by_basis + explained_by_lags) / (rate * (1 - rate)), basis.shape[1] + rank_of_lags


def _explained(xx: Floats, xy: Floats, negligible: Floats) -> tuple[Floats, Integers]:
    """Return y'X (X'X)^+ X'y and the rank of X for each regression, given X'X, X'y and the eigenvalue that counts as 0.

    By Gershgorin's theorem, no eigenvalue is below the smallest excess of a diagonal entry over the rest of its row.
    That shows most matrices to be regular. Only the others are inverted through their eigenvalues, which is slow.
    """
    count, size, _ = xx.shape
    excess = 2 * np.einsum("sii->si", xx) - np.abs(xx).sum(axis=2)
    is_regular = (excess > negligible[:, None]).all(axis=1)
    explained = np.empty(count)
    ranks = np.full(count, size)
    explained[is_regular] = (xy[is_regular] * np.linalg.solve(xx[is_regular], xy[is_regular])).sum(axis=(1, 2))

    others = ~is_regular
    eigenvalues, eigenvectors = np.linalg.eigh(xx[others])
    is_independent = eigenvalues > negligible[others, None]
    projections = (eigenvectors * xy[others]).sum(axis=1)
    explained[others] = (projections**2 / np.where(is_independent, eigenvalues, np.inf)).sum(axis=1)
    ranks[others] = np.count_nonzero(is_independent, axis=1)
    return explained, ranks
