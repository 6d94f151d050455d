"""Climbing a likelihood from one start, with SciPy's SLSQP in coordinates where the likelihood is nearly round."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from replication.core.arrays import Floats
from replication.core.models.likelihood import Likelihood

PRECISION = 1e-10
"""SLSQP stops at a change in log-likelihood below this."""
SETTLED = 1e-5
"""A point is a maximum when a fresh search from it gains less than this."""
SLACK = 1e-7
"""How far rounding may carry a point beyond a constraint."""
ROUNDS, ITERATIONS = 8, 60


class Point(NamedTuple):
    """Parameters with their log-likelihood, which is minus infinity where it cannot be computed."""

    x: Floats
    loglik: float
    scores: Floats
    converged: bool = False


def evaluate(likelihood: Likelihood, x: Floats) -> Point:
    x = np.minimum(np.maximum(x, likelihood.low), likelihood.high)
    loglik, scores = likelihood(x)
    with np.errstate(all="ignore"):
        usable = np.isfinite(loglik) and np.abs(scores.sum()) < 1e100
    return Point(x, loglik if usable else -np.inf, scores)


def _linear_limits(likelihood: Likelihood) -> tuple[Floats, Floats]:
    """Rows and floors such that rows @ x >= floors says that x is within the model's bounds."""
    rows, low, high = np.eye(len(likelihood.names)), likelihood.low, likelihood.high
    if summed := likelihood.model.equation.summed:
        rows = np.vstack([rows, [name in summed for name in likelihood.names]])
        low, high = np.append(low, 0.0), np.append(high, 1.0)
    floors = np.concatenate([low, -high])
    return np.vstack([rows, -rows])[np.isfinite(floors)], floors[np.isfinite(floors)]


def allowed(likelihood: Likelihood, x: Floats, cap: float | None) -> bool:
    rows, floors = _linear_limits(likelihood)
    return bool(np.all(rows @ x >= floors - SLACK)) and (cap is None or likelihood.persistence(x) <= cap + SLACK)


def _whitening(likelihood: Likelihood, scores: Floats) -> Floats:
    """A basis in which the outer product of the scores is the identity, damped so that steps fit the bounds."""
    information = scores @ scores.T
    information += np.diag(1e-8 * np.diag(information) + (4 / np.minimum(likelihood.high - likelihood.low, 100)) ** 2)
    return np.linalg.inv(np.linalg.cholesky(information)).T


def _search(likelihood: Likelihood, start: Point, cap: float | None) -> Point:
    """One run of SLSQP. Gives the best allowed point that it saw, marked converged if the gradient vanishes there."""
    basis = _whitening(likelihood, start.scores)
    rows, floors = _linear_limits(likelihood)
    normals, room = rows @ basis, rows @ start.x - floors
    best = start

    def objective(y: Floats) -> tuple[float, Floats]:
        nonlocal best
        point = evaluate(likelihood, start.x + basis @ y) if y.any() else start
        if point.loglik == -np.inf:
            return 1e4, np.zeros_like(y)
        if point.loglik > best.loglik and (cap is None or allowed(likelihood, point.x, cap)):
            best = point
        return start.loglik - point.loglik, -point.scores.sum(axis=1) @ basis

    def headroom(y: Floats) -> float:
        x = np.clip(start.x + basis @ y, likelihood.low, likelihood.high)
        return float(np.nan_to_num((cap or 0.0) - likelihood.persistence(x), nan=-1.0, neginf=-1.0))

    constraints: list[dict[str, Any]] = [
        {"type": "ineq", "fun": lambda y: room + normals @ y, "jac": lambda y: normals}
    ]
    if cap is not None:
        constraints.append({"type": "ineq", "fun": headroom})
    options = {"ftol": PRECISION, "maxiter": ITERATIONS, "eps": 1e-5}
    result = minimize(
        objective, np.zeros(len(basis)), jac=True, method="SLSQP", constraints=constraints, options=options
    )
    slope = best.scores.sum(axis=1) @ basis
    settled = result.success and best.loglik - start.loglik < SETTLED
    return best._replace(converged=bool(settled or (result.success and slope @ slope < 100 * PRECISION)))


def _climb(likelihood: Likelihood, point: Point, cap: float | None) -> Point:
    for _ in range(ROUNDS):
        previous, point = point, _search(likelihood, point, cap)
        if point.converged or point.loglik == previous.loglik:
            break
    return point


def climb(likelihood: Likelihood, start: Point) -> Point:
    """The maximum above an allowed start. The cap on persistence, which is costly, is imposed only if it binds."""
    summit, cap = _climb(likelihood, start, None), likelihood.model.cap
    return summit if allowed(likelihood, summit.x, cap) else _climb(likelihood, start, cap)
