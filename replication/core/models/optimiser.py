"""Maximising a likelihood from one starting point, with SciPy's SLSQP.

The parameters of a GARCH model are strongly correlated, which slows a quasi-Newton method. Each search therefore runs
in whitened coordinates y, with x = start + basis @ y, in which the outer product of the scores is the identity. There
SLSQP's first guess of the Hessian is nearly right, and |gradient|^2 / 2 predicts the gain that is left.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import scipy  # It loads `scipy.optimize` on first use, which takes time that a daily refit need not spend.

from replication.core.arrays import Floats
from replication.core.models.likelihood import Likelihood

MAX_SEARCHES = 8
MAX_ITERATIONS = 40  # of one search

CONVERGED_GAIN = 1e-3
"""A search has converged if its predicted gain in log-likelihood, or its whole gain, is less than this."""

_STALL_GAP = 1e-4
_STALL_TRIALS = 2
"""A search stalls after this many trials that fall short of the best log-likelihood by less than `_STALL_GAP`.

Near a smooth maximum every trial gains, up to full precision. On a kink of |e| they keep overshooting, and gain
nothing.
"""

_ROUNDING = 1e-7  # how far rounding may carry a point beyond a constraint
_PENALTY = 1e4  # the objective where the likelihood cannot be computed


class Point(NamedTuple):
    """A vector of parameters with its log-likelihood, which is minus infinity where it cannot be computed."""

    x: Floats
    loglik: float
    gradient: Floats
    converged: bool = False


class _Stalled(Exception):
    """Ends a search whose trials no longer differ."""


def point_at(likelihood: Likelihood, x: Floats) -> Point:
    """Evaluate the likelihood at the point within the bounds that is nearest to `x`."""
    x = np.minimum(np.maximum(x, likelihood.lower), likelihood.upper)
    loglik, gradient = likelihood(x)
    is_usable = abs(loglik) + np.abs(gradient).max() < 1e100  # NaN fails this test too
    return Point(x, loglik if is_usable else -np.inf, gradient)


def is_feasible(likelihood: Likelihood, x: Floats) -> bool:
    """Return whether `x` meets the model's constraints and its cap on persistence."""
    matrix, lower = likelihood.constraints
    if not np.all(matrix @ x >= lower - _ROUNDING):
        return False
    cap = likelihood.model.cap
    return cap is None or likelihood.persistence(x) <= cap + _ROUNDING


def maximise(likelihood: Likelihood, start: Point) -> Point:
    """Return the local maximum that a search reaches from a feasible start.

    The cap on persistence is costly, so it is imposed only if the maximum without it lies beyond it.
    """
    cap = likelihood.model.cap
    if cap is None or likelihood.persistence(start.x) < cap - _ROUNDING:
        optimum = _search_until_converged(likelihood, start, None)
        if is_feasible(likelihood, optimum.x):
            return optimum
    return _search_until_converged(likelihood, start, cap)


def _search_until_converged(likelihood: Likelihood, point: Point, cap: float | None) -> Point:
    for _ in range(MAX_SEARCHES):
        point = _search(likelihood, point, cap)
        if point.converged:
            break
    return point


def _search(likelihood: Likelihood, start: Point, cap: float | None) -> Point:
    """Run SLSQP once, and return the best feasible point that it saw."""
    basis = _whitening_basis(likelihood, start.x)
    matrix, lower = likelihood.constraints
    normals = matrix @ basis
    slack = matrix @ start.x - lower
    best = start
    stalled_trials = 0

    def objective(y: Floats) -> tuple[float, Floats]:
        nonlocal best, stalled_trials
        point = point_at(likelihood, start.x + basis @ y) if y.any() else start
        if -_STALL_GAP < point.loglik - best.loglik < 0:
            stalled_trials += 1
        if point.loglik > best.loglik and (cap is None or is_feasible(likelihood, point.x)):
            best = point
        if stalled_trials >= _STALL_TRIALS:
            raise _Stalled
        if point.loglik == -np.inf:
            return _PENALTY, np.zeros_like(y)
        return start.loglik - point.loglik, -point.gradient @ basis

    constraints = [{"type": "ineq", "fun": lambda y: slack + normals @ y, "jac": lambda y: normals}]
    if cap is not None:
        constraints.append(_persistence_constraint(likelihood, start.x, basis, cap))
    options = {"ftol": 1e-11, "maxiter": MAX_ITERATIONS}
    finished = True
    with suppress(_Stalled):
        origin = np.zeros(len(basis))
        result = scipy.optimize.minimize(
            objective, origin, jac=True, method="SLSQP", constraints=constraints, options=options
        )
        finished = result.success

    is_active = matrix @ best.x - lower < _ROUNDING
    predicted_gain = _predicted_gain(best.gradient @ basis, normals[is_active])
    return best._replace(converged=bool(finished and min(predicted_gain, best.loglik - start.loglik) < CONVERGED_GAIN))


def _whitening_basis(likelihood: Likelihood, x: Floats) -> Floats:
    """Return a basis in which the outer product of the scores is the identity.

    A ridge keeps the matrix invertible, and a unit step within a quarter of the range between a parameter's bounds.
    """
    scores = likelihood.scores(x)
    information = scores @ scores.T
    ranges = np.minimum(likelihood.upper - likelihood.lower, 100)
    information += np.diag(1e-8 * np.diag(information) + (4 / ranges) ** 2)
    return np.linalg.inv(np.linalg.cholesky(information)).T


def _predicted_gain(gradient: Floats, active_normals: Floats) -> float:
    """Return |g|^2 / 2 for the part g of the whitened gradient that the active constraints do not hold back."""
    if not len(active_normals):
        return float(np.linalg.norm(gradient)) ** 2 / 2
    _, unblocked_norm = scipy.optimize.nnls(-active_normals.T, gradient)
    return unblocked_norm**2 / 2


def _persistence_constraint(likelihood: Likelihood, origin: Floats, basis: Floats, cap: float) -> dict[str, Any]:
    """Return cap - persistence >= 0 as a constraint for SLSQP, in whitened coordinates."""

    def within_bounds(y: Floats) -> Floats:
        return np.clip(origin + basis @ y, likelihood.lower, likelihood.upper)

    return {
        "type": "ineq",
        "fun": lambda y: max(-1.0, cap - likelihood.persistence(within_bounds(y))),
        "jac": lambda y: -_persistence_gradient(likelihood, within_bounds(y)) @ basis,
    }


def _persistence_gradient(likelihood: Likelihood, x: Floats) -> Floats:
    """Difference the persistence, only inwards at a bound. SLSQP's own differences would cross the bound."""
    gradient = np.empty(len(x))
    for row, move in enumerate(1e-6 * np.eye(len(x))):
        below = np.maximum(x - move, likelihood.lower)
        above = np.minimum(x + move, likelihood.upper)
        gradient[row] = (likelihood.persistence(above) - likelihood.persistence(below)) / (above - below)[row]
    return np.nan_to_num(gradient, posinf=0.0, neginf=0.0)
