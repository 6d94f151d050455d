"""Climbing a likelihood from one start, with SciPy's SLSQP in coordinates where the likelihood is nearly round."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize, nnls

from replication.core.arrays import Floats
from replication.core.models.likelihood import Likelihood

FLAT, FLAT_TRIALS = 1e-4, 2
"""A search ends after this many trials that fall short of the best log-likelihood by less than FLAT. Near a smooth
summit every trial gains, up to full precision; on a kink of |e| they keep overshooting, and gain nothing of note."""
SETTLED = 1e-3
"""A search has converged if the gradient promises less than this, or a fresh search from its end gained less."""
SLACK = 1e-7
"""How far rounding may carry a point beyond a constraint."""
SEARCHES, ITERATIONS = 8, 40


class Point(NamedTuple):
    """Parameters with their log-likelihood, which is minus infinity where it cannot be computed."""

    x: Floats
    loglik: float
    gradient: Floats
    converged: bool = False


class _Flat(Exception):
    """Ends a search whose trials no longer differ."""


def evaluate(likelihood: Likelihood, x: Floats) -> Point:
    x = np.minimum(np.maximum(x, likelihood.low), likelihood.high)
    loglik, gradient = likelihood(x)
    return Point(x, loglik if abs(loglik) + np.abs(gradient).max() < 1e100 else -np.inf, gradient)


def allowed(likelihood: Likelihood, x: Floats, cap: float | None) -> bool:
    rows, floors = likelihood.limits
    return bool(np.all(rows @ x >= floors - SLACK)) and (cap is None or likelihood.persistence(x) <= cap + SLACK)


def _whitening(likelihood: Likelihood, scores: Floats) -> Floats:
    """A basis in which the outer product of the scores is the identity, damped so that steps fit the bounds."""
    information = scores @ scores.T
    information += np.diag(1e-8 * np.diag(information) + (4 / np.minimum(likelihood.high - likelihood.low, 100)) ** 2)
    return np.linalg.inv(np.linalg.cholesky(information)).T


def _persistence_slopes(likelihood: Likelihood, x: Floats) -> Floats:
    """Differences in x, which at a bound look inward only. Those of SLSQP, in its own coordinates, would cross it."""
    slopes = np.empty(len(x))
    for row, move in enumerate(1e-6 * np.eye(len(x))):
        below, above = np.maximum(x - move, likelihood.low), np.minimum(x + move, likelihood.high)
        slopes[row] = (likelihood.persistence(above) - likelihood.persistence(below)) / (above - below)[row]
    return np.nan_to_num(slopes, posinf=0.0, neginf=0.0)


def _search(likelihood: Likelihood, start: Point, cap: float | None) -> Point:
    """One run of SLSQP. Gives the best allowed point that it saw."""
    basis = _whitening(likelihood, likelihood.scores(start.x))
    rows, floors = likelihood.limits
    normals, room = rows @ basis, rows @ start.x - floors
    best, flat = start, 0

    def objective(y: Floats) -> tuple[float, Floats]:
        nonlocal best, flat
        point = evaluate(likelihood, start.x + basis @ y) if y.any() else start
        flat += -FLAT < point.loglik - best.loglik < 0
        if point.loglik > best.loglik and (cap is None or allowed(likelihood, point.x, cap)):
            best = point
        if flat >= FLAT_TRIALS:
            raise _Flat
        if point.loglik == -np.inf:
            return 1e4, np.zeros_like(y)
        return start.loglik - point.loglik, -point.gradient @ basis

    def inside(y: Floats) -> Floats:
        return np.clip(start.x + basis @ y, likelihood.low, likelihood.high)

    def headroom(y: Floats) -> float:
        return max(-1.0, (cap or 0.0) - likelihood.persistence(inside(y)))

    constraints: list[dict[str, Any]] = [
        {"type": "ineq", "fun": lambda y: room + normals @ y, "jac": lambda y: normals}
    ]
    if cap is not None:
        constraints.append(
            {"type": "ineq", "fun": headroom, "jac": lambda y: -_persistence_slopes(likelihood, inside(y)) @ basis}
        )
    options, ended = {"ftol": 1e-11, "maxiter": ITERATIONS}, True
    with suppress(_Flat):
        origin = np.zeros(len(basis))
        ended = minimize(objective, origin, jac=True, method="SLSQP", constraints=constraints, options=options).success
    slope, touching = best.gradient @ basis, rows @ best.x - floors < SLACK
    steepness = nnls(-normals[touching].T, slope)[1] if touching.any() else np.linalg.norm(slope)
    return best._replace(converged=bool(ended and min(steepness**2 / 2, best.loglik - start.loglik) < SETTLED))


def _climb(likelihood: Likelihood, point: Point, cap: float | None) -> Point:
    for _ in range(SEARCHES):
        point = _search(likelihood, point, cap)
        if point.converged:
            break
    return point


def climb(likelihood: Likelihood, start: Point) -> Point:
    """The maximum above an allowed start. The cap on persistence, which is costly, is imposed only if it binds."""
    cap = likelihood.model.cap
    if cap is None or likelihood.persistence(start.x) < cap - SLACK:
        summit = _climb(likelihood, start, None)
        if allowed(likelihood, summit.x, cap):
            return summit
    return _climb(likelihood, start, cap)
