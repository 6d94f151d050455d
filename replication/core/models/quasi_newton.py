"""The compiled search for a local maximum of the likelihood: BFGS within bounds.

The search keeps a matrix B, the information, that estimates minus the Hessian. From a point with the gradient g it
tries the step d that maximises the predicted gain g'd - d'B d / 2 within the bounds. Each step s, over which the
gradient falls by y, corrects the matrix by the BFGS formula (Nocedal and Wright 2006, chapter 6):

    B <- B + y y' / (y's) - B s s' B / (s'B s).

The first B is the outer product of the scores. A refit passes on the B of the window before instead, and so needs
only a few passes over its window. The likelihood is that of `likelihood.py`.

The search runs in coordinates in which every constraint of a model is a bound on one of them. A point has the same ten
coordinates for every model, and a model holds those fixed that it does not have:

    mu, ar1;    omega, alpha, gamma, beta, delta;    lambda, p, 1 / (p q).

The middle five are the parameters of the variance equation, with the two exceptions that `Form` names. The last three
describe the distribution as a skewed generalised t, in the symbols of `densities.py`. For a t with nu degrees of
freedom the last is 1 / nu, in which the likelihood is closer to quadratic than in nu.

References:
    Nocedal, J. and Wright, S. J. (2006). Numerical Optimization, second edition. Springer.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.compiled import kernel
from replication.core.models import densities, recursions
from replication.core.models.densities import D_PARAMETERS, D_Z, SGT_PARAMETERS, VALUE, log_density
from replication.core.models.recursions import COEFFICIENTS, DERIVATIVE_ROWS, SHOCK_BY_AR1, SHOCK_BY_MU, run_filter

COORDINATES = 10
MU, AR1, OMEGA, ALPHA, GAMMA, BETA, DELTA, LAM, P, TAIL = range(COORDINATES)
INPUTS = COEFFICIENTS + SGT_PARAMETERS
"""The likelihood's inputs are the coefficients of `run_filter`, and then the parameters of `log_density`."""

_DIFFERENCE_STEP = 1e-6

_LARGEST = 1e100  # A log-likelihood or a gradient beyond this has overflowed.
_NEARBY_LOSS = 1.0  # A trial that loses more log-likelihood is too far away to say anything about the Hessian.

_TOLERANCE = 1e-7
"""A search ends at this predicted gain. Each estimate is then within 0.0005 standard errors of a smooth maximum."""

_STALL_GAIN = 1e-4
_STALL_TRIALS = 2
"""A search stalls after this many trials that lose, although less than `_STALL_GAIN` was to be gained.

Near a smooth maximum every trial gains, up to full precision. On a kink of |e| they keep overshooting.
"""

_LASTING_UPDATES = 2
"""Only a search's first updates of B are passed on. Its later steps are so short that they measure kinks."""


class Form(IntEnum):
    """How the coordinates give the coefficients of `recursions.py`. Kernels take its integer value."""

    POWER = 0  # rise = alpha (1 - gamma)^delta and fall = alpha (1 + gamma)^delta
    INTEGRATED = 1  # rise = fall = alpha, and beta = 1 - alpha
    SHIFTED = 2  # rise = fall = alpha, and shift = gamma
    THRESHOLD = 3  # rise = alpha and fall = gamma: the coordinate gamma is GJR's alpha + gamma
    EXPONENTIAL = 4  # rise and fall = gamma ± alpha: the coordinate omega is EGARCH's omega - gamma E|z|


@kernel()
def _inputs(point: Floats, form: int) -> tuple[float, ...]:
    alpha, gamma, delta = point[ALPHA], point[GAMMA], point[DELTA]
    rise = fall = alpha
    if form == Form.POWER:
        rise = alpha * (1.0 - gamma) ** delta
        fall = alpha * (1.0 + gamma) ** delta
    elif form == Form.THRESHOLD:
        fall = gamma
    elif form == Form.EXPONENTIAL:
        rise = gamma + alpha
        fall = gamma - alpha
    beta = 1.0 - alpha if form == Form.INTEGRATED else point[BETA]
    shift = gamma if form == Form.SHIFTED else 0.0
    inverse_q = point[P] * point[TAIL]
    return point[MU], point[AR1], point[OMEGA], rise, fall, beta, shift, delta, point[LAM], point[P], inverse_q


class SearchProblem(NamedTuple):
    """What the search needs to know of a model. The last three attributes are arguments of `run_filter`."""

    lower: Floats
    upper: Floats
    form: int
    recursion: int
    rule: int
    zero_first_shock: bool


@kernel()
def _inputs_and_jacobian(point: Floats, problem: SearchProblem) -> tuple[Floats, Floats]:
    """Return the likelihood's inputs, and their derivatives by central differences, in a row for each coordinate.

    The row of a fixed coordinate is 0. The others are changed in `point` during the call, and restored.
    """
    inputs = np.empty(INPUTS)
    jacobian = np.empty((COORDINATES, INPUTS))
    at_point = _inputs(point, problem.form)
    for j in range(INPUTS):
        inputs[j] = at_point[j]
    for i in range(COORDINATES):
        is_free = problem.lower[i] < problem.upper[i]
        centre = point[i]
        point[i] = centre + _DIFFERENCE_STEP
        above = _inputs(point, problem.form)
        point[i] = centre - _DIFFERENCE_STEP
        below = _inputs(point, problem.form)
        point[i] = centre
        for j in range(INPUTS):
            jacobian[i, j] = (above[j] - below[j]) / (2.0 * _DIFFERENCE_STEP) if is_free else 0.0
    return inputs, jacobian


@kernel(fastmath={"reassoc"})
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel(fastmath={"reassoc"})
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@kernel(forceinline=True)
def _sum_of_logs(sigmas: Floats) -> float:
    """Return the sum of ln sigma, with one logarithm for as many factors as a float can hold."""
    total = 0.0
    product = 1.0
    for t in range(len(sigmas)):
        product *= sigmas[t]
        if not 1 / _LARGEST < product < _LARGEST:
            total += math.log(product)
            product = 1.0
    return total + math.log(product)


@kernel()
def evaluate(
    returns: Floats, problem: SearchProblem, first_sigma: float, point: Floats, gradient: Floats, information: Floats
) -> tuple[float, Floats, Floats]:
    """Make one pass over a window.

    Args:
        returns: The window, scaled to unit variance.
        problem: The model.
        first_sigma: As for `run_filter`.
        point: The coordinates.
        gradient: Receives the gradient of the log-likelihood. It is 0 in a fixed coordinate.
        information: The outer product of the scores is added to it, unless it has no rows.

    Returns:
        The log-likelihood, or minus infinity if it cannot be computed, and the sigmas and the z of `run_filter`.
    """
    days = len(returns)
    inputs, jacobian = _inputs_and_jacobian(point, problem)
    scores = np.empty((DERIVATIVE_ROWS, days))
    _, sigmas, z = run_filter(
        returns, days, inputs, scores, problem.recursion, problem.rule, problem.zero_first_shock, first_sigma
    )
    parameters = np.empty((SGT_PARAMETERS, 1))
    wanted = np.empty(SGT_PARAMETERS, np.bool_)
    for j in range(SGT_PARAMETERS):
        parameters[j, 0] = inputs[COEFFICIENTS + j]
        wanted[j] = problem.lower[LAM + j] < problem.upper[LAM + j]
    wanted[densities.INVERSE_Q] |= parameters[densities.INVERSE_Q, 0] > 0.0  # 1 / q also moves with p.
    density = log_density(z, parameters, wanted)

    # The chain rule of `likelihood.py` turns the filter's derivatives into each day's scores in the coefficients.
    for j in range(COEFFICIENTS):
        for t in range(days):
            scores[j, t] *= -1.0 - z[t] * density[D_Z, t]
    for t in range(days):
        scores[recursions.MU, t] += scores[SHOCK_BY_MU, t] * density[D_Z, t]
        scores[recursions.AR1, t] += scores[SHOCK_BY_AR1, t] * density[D_Z, t]

    loglik = _sum(density[VALUE]) - _sum_of_logs(sigmas[:days])
    for i in range(COORDINATES):
        gradient[i] = 0.0
    for j in range(INPUTS):
        row = scores[j] if j < COEFFICIENTS else density[D_PARAMETERS + j - COEFFICIENTS]
        total = _sum(row)
        for i in range(COORDINATES):
            gradient[i] += jacobian[i, j] * total
        for k in range(INPUTS if len(information) else 0):
            product = _dot(row, scores[k] if k < COEFFICIENTS else density[D_PARAMETERS + k - COEFFICIENTS])
            for i in range(COORDINATES):
                for m in range(COORDINATES):
                    information[i, m] += jacobian[i, j] * product * jacobian[m, k]
    is_usable = abs(loglik) + _dot(gradient, gradient) < _LARGEST  # NaN fails this test too.
    return loglik if is_usable else -math.inf, sigmas, z


@kernel()
def _solve(matrix: Floats, is_free: Flags, vector: Floats) -> None:
    """Replace `vector` by the solution in the free rows and columns of a positive definite matrix, and 0 elsewhere."""
    size = len(vector)
    work = np.empty((size, size))
    for i in range(size):
        for j in range(size):
            work[i, j] = matrix[i, j] if is_free[i] and is_free[j] else 0.0
        if not is_free[i]:
            work[i, i] = 1.0
            vector[i] = 0.0
    for pivot in range(size):
        for i in range(size):
            if i != pivot and work[i, pivot] != 0.0:
                factor = work[i, pivot] / work[pivot, pivot]
                vector[i] -= factor * vector[pivot]
                for j in range(pivot, size):
                    work[i, j] -= factor * work[pivot, j]
    for i in range(size):
        vector[i] /= work[i, i]


@kernel()
def _bounded_step(problem: SearchProblem, point: Floats, gradient: Floats, information: Floats, step: Floats) -> float:
    """Write Newton's step to `step`, and return its predicted gain.

    A coordinate that meets a bound stays there, and the others go on to their new maximum.
    """
    size = len(point)
    is_free = np.empty(size, np.bool_)
    move = np.empty(size)
    for i in range(size):
        step[i] = 0.0
        is_free[i] = point[i] < problem.upper[i] if gradient[i] > 0.0 else point[i] > problem.lower[i]
    for _ in range(size):
        for i in range(size):
            move[i] = gradient[i] - _dot(information[i], step)
        _solve(information, is_free, move)
        share = 1.0
        blocked = -1
        for i in range(size):
            room = (problem.upper[i] if move[i] > 0.0 else problem.lower[i]) - point[i] - step[i]
            if move[i] != 0.0 and room / move[i] < share:
                share = room / move[i]
                blocked = i
        for i in range(size):
            step[i] += share * move[i]
        if blocked < 0:
            break
        is_free[blocked] = False
    gain = 0.0
    for i in range(size):
        gain += step[i] * (gradient[i] - 0.5 * _dot(information[i], step))
    return gain


@kernel()
def _update(information: Floats, step: Floats, fall: Floats) -> None:
    """Correct the information for a step over which the gradient fell by `fall`.

    Where the likelihood is nearly flat or convex along the step, Powell's damping keeps the matrix positive definite.
    """
    size = len(step)
    expected_fall = np.empty(size)
    for i in range(size):
        expected_fall[i] = _dot(information[i], step)
    expected = _dot(step, expected_fall)
    observed = _dot(step, fall)
    if not expected > 0.0:
        return
    if observed < 0.2 * expected:
        weight = 0.8 * expected / (expected - observed)
        for i in range(size):
            fall[i] = weight * fall[i] + (1.0 - weight) * expected_fall[i]
        observed = 0.2 * expected
    for i in range(size):
        for j in range(size):
            information[i, j] += fall[i] * fall[j] / observed - expected_fall[i] * expected_fall[j] / expected


@kernel()
def _copy(source: Floats, target: Floats) -> None:
    """Copy a matrix. numba takes seconds to compile `target[:] = source`."""
    for i in range(len(source)):
        for j in range(len(source)):
            target[i, j] = source[i, j]


@kernel()
def _add_ridge(information: Floats, problem: SearchProblem) -> None:
    """Keep the matrix invertible, and a step of one standard error within a quarter of a coordinate's range."""
    for i in range(len(information)):
        span = min(problem.upper[i] - problem.lower[i], 100.0)
        information[i, i] += 1e-8 * information[i, i] + (16.0 / (span * span) if span > 0.0 else 1.0)


@kernel()
def search(
    returns: Floats, problem: SearchProblem, first_sigma: float, point: Floats, information: Floats, max_passes: int
) -> tuple[float, float, bool, Floats, Floats]:
    """Move a point to a local maximum.

    Args:
        returns: The window, scaled to unit variance.
        problem: The model.
        first_sigma: As for `run_filter`.
        point: The start, within the bounds. It receives the best point that was found.
        information: The B of a similar window, or zeros to begin with the outer product of the scores. It receives the
            B for the next window.
        max_passes: The search fails after this many passes over the window.

    Returns:
        The log-likelihood, its gain over that of the start, whether the search came to its end, and the sigmas and the
        z of `run_filter`.
    """
    size = len(point)
    gradient = np.empty(size)
    trial = np.empty(size)
    trial_gradient = np.empty(size)
    step = np.empty(size)
    fall = np.empty(size)
    current = np.empty((size, size))
    not_wanted = information[:0]
    is_cold = information[0, 0] == 0.0
    loglik, sigmas, z = evaluate(returns, problem, first_sigma, point, gradient, information if is_cold else not_wanted)
    if loglik == -math.inf:
        return loglik, 0.0, False, sigmas, z
    if is_cold:
        _add_ridge(information, problem)
    _copy(information, current)

    first_loglik = loglik
    length = 1.0
    stalled_trials = 0
    for trials in range(max_passes):
        predicted_gain = _bounded_step(problem, point, gradient, current, step)
        if abs(predicted_gain) < _TOLERANCE or stalled_trials == _STALL_TRIALS:
            return loglik, loglik - first_loglik, True, sigmas, z
        if not predicted_gain > 0.0:
            break
        for i in range(size):
            trial[i] = min(max(point[i] + length * step[i], problem.lower[i]), problem.upper[i])
            step[i] = trial[i] - point[i]
        trial_loglik, trial_sigmas, trial_z = evaluate(returns, problem, first_sigma, trial, trial_gradient, not_wanted)
        if trial_loglik < loglik - _NEARBY_LOSS:
            length /= 4.0
            continue

        for i in range(size):
            fall[i] = gradient[i] - trial_gradient[i]
        _update(current, step, fall)
        if trials < _LASTING_UPDATES:
            _copy(current, information)
        if trial_loglik > loglik:
            length = min(4.0 * length, 1.0)
            loglik, sigmas, z = trial_loglik, trial_sigmas, trial_z
            for i in range(size):
                point[i] = trial[i]
                gradient[i] = trial_gradient[i]
        else:
            if length * predicted_gain < _STALL_GAIN:
                stalled_trials += 1
            length /= 2.0
    return loglik, loglik - first_loglik, False, sigmas, z
