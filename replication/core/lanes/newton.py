"""Newton's method within bounds, with one search for each lane.

With the gradient g and the Hessian H, the quadratic approximation predicts the gain g'd + d'H d / 2 from a step d. Its
maximum is the Newton step d = -H^-1 g. A step that does not raise the likelihood is cut to a quarter. The passes over
the windows serve all lanes at once, but every decision is a lane's own.
"""

import math

from replication.core.arrays import Floats
from replication.core.compiled import kernel
from replication.core.lanes.layout import HESSIAN_ENTRIES, PARAMETERS, Search, Specification, Windows
from replication.core.lanes.likelihood import compute_gradient, compute_hessian, compute_loglik
from replication.core.lanes.vector import WIDTH

# The status of a lane's search.
CONVERGED = 0
FAILED = 1
_NEEDS_GRADIENT = 2  # It is at a new point, where its old Hessian still serves.
_NEEDS_HESSIAN = 3  # It is at a new point, and needs the Hessian there too.
_FULL_STEP = 4  # Its trial is the Newton step.
_REDUCED_STEP = 5  # Its trial is a damped or a shortened step.

_MAX_ITERATIONS = 300
_PREDICTION_ERROR = 0.15  # A gain within this share of the predicted one confirms the quadratic approximation.
_SMALL_GAIN = 0.2  # After a confirmed full step that predicted less than this, the Hessian is reused.
_FINAL_GAIN = 3e-5  # After one that predicted less than this, about a hundredth of it is left, and the search ends.
_NO_GAIN = 1e-9


@kernel()
def maximise(windows: Windows, search: Search, warm: bool) -> None:
    """Move each lane from `search.trial` to a local maximum of its likelihood.

    Args:
        windows: The windows, already loaded.
        search: Holds the starts in `trial`. It receives the maxima in `point`, and a `status` of CONVERGED or FAILED.
        warm: Whether `search.hessian` already holds a Hessian from near the start. A new one costs twice as much as
            the rest of an iteration.
    """
    for iteration in range(_MAX_ITERATIONS):
        compute_loglik(windows, search.trial)
        gradient_wanted = hessian_wanted = any_running = False
        for lane in range(WIDTH):
            loglik = windows.loglik[0, lane]
            if iteration == 0:
                _begin(search, lane, loglik, warm)
            elif _is_running(search.status[lane]):
                _accept_or_shorten(search, lane, loglik)
            gradient_wanted |= search.status[lane] == _NEEDS_GRADIENT
            hessian_wanted |= search.status[lane] == _NEEDS_HESSIAN
            any_running |= _is_running(search.status[lane])
        if not any_running:
            return
        if gradient_wanted or hessian_wanted:
            compute_gradient(windows, search.trial)
        if hessian_wanted:
            compute_hessian(windows, search.trial)
        for lane in range(WIDTH):
            if search.status[lane] == _NEEDS_HESSIAN:
                for entry in range(HESSIAN_ENTRIES):
                    search.hessian[entry, lane] = windows.hessian[entry, lane]
            if search.status[lane] == _NEEDS_HESSIAN or search.status[lane] == _NEEDS_GRADIENT:
                _propose_step(windows.gradient, windows.spec, search, lane)
    for lane in range(WIDTH):
        if _is_running(search.status[lane]):
            search.status[lane] = FAILED


@kernel(forceinline=True)
def _is_running(status: float) -> bool:
    return status != CONVERGED and status != FAILED


@kernel(forceinline=True)
def _begin(search: Search, lane: int, loglik: float, warm: bool) -> None:
    """Take the lane's trial, whose log-likelihood is given, as its first point."""
    for i in range(PARAMETERS):
        search.point[i, lane] = search.trial[i, lane]
    search.total_gain[lane] = 0.0
    if math.isfinite(loglik):
        search.loglik[lane] = loglik
        search.status[lane] = _NEEDS_GRADIENT if warm else _NEEDS_HESSIAN
    else:
        search.loglik[lane] = -math.inf
        search.status[lane] = FAILED


@kernel()
def _accept_or_shorten(search: Search, lane: int, loglik: float) -> None:
    """Move the lane to its trial, whose log-likelihood is given, or else cut its step to a quarter."""
    point, trial = search.point, search.trial
    predicted = search.predicted_gain[lane]
    gain = loglik - search.loglik[lane]
    is_small_full_step = search.status[lane] == _FULL_STEP and predicted < _SMALL_GAIN
    is_confirmed = is_small_full_step and abs(gain - predicted) < _PREDICTION_ERROR * predicted
    if gain > 0:
        for i in range(PARAMETERS):
            point[i, lane] = trial[i, lane]
        search.loglik[lane] = loglik
        search.total_gain[lane] += gain
        search.status[lane] = _NEEDS_GRADIENT if is_confirmed else _NEEDS_HESSIAN
    else:
        for i in range(PARAMETERS):
            trial[i, lane] = point[i, lane] + (trial[i, lane] - point[i, lane]) / 4
        search.predicted_gain[lane] = predicted / 4
        search.status[lane] = _REDUCED_STEP
    if (is_confirmed and predicted < _FINAL_GAIN) or (predicted < _NO_GAIN and not gain > _NO_GAIN):
        search.status[lane] = CONVERGED


@kernel()
def _propose_step(gradient: Floats, spec: Specification, search: Search, lane: int) -> None:
    """Set the lane's trial by an active-set method.

    It follows the Newton direction to the first bound in its way, holds that parameter there, and goes on with the
    rest.
    """
    point, trial, hessian = search.point, search.trial, search.hessian
    step, direction, free = search.step, search.direction, search.free
    for i in range(PARAMETERS):
        held_below = not (point[i, lane] > spec.lower[i] or gradient[i, lane] > 0)
        held_above = not (point[i, lane] < spec.upper[i] or gradient[i, lane] < 0)
        free[i] = not (held_below or held_above)
        trial[i, lane] = point[i, lane]
        step[i] = 0.0

    status = _FULL_STEP
    while True:
        for i in range(PARAMETERS):
            direction[i] = _gradient_after_step(gradient, hessian, lane, step, i) if free[i] else 0.0
        damping = 0.0
        while not _solve_newton_system(search, lane, damping):
            status = _REDUCED_STEP
            damping = max(4 * damping, 1e-6)
            if damping > 1e12:
                search.status[lane] = FAILED
                return

        length = 1.0
        blocking = -1  # the parameter that meets its bound first, if any does
        blocking_bound = 0.0
        for i in range(PARAMETERS):
            bound = spec.upper[i] if direction[i] > 0 else spec.lower[i]
            if direction[i] != 0 and (bound - trial[i, lane]) / direction[i] < length:
                length = (bound - trial[i, lane]) / direction[i]
                blocking, blocking_bound = i, bound
        for i in range(PARAMETERS):
            moved = blocking_bound if i == blocking else trial[i, lane] + length * direction[i]
            trial[i, lane] = min(max(moved, spec.lower[i]), spec.upper[i])
            step[i] = trial[i, lane] - point[i, lane]
        if blocking < 0:
            break
        free[blocking] = False

    predicted = 0.0
    for i in range(PARAMETERS):
        predicted += step[i] * (gradient[i, lane] + _gradient_after_step(gradient, hessian, lane, step, i)) / 2
    search.predicted_gain[lane] = predicted
    search.status[lane] = status


@kernel(forceinline=True)
def _gradient_after_step(gradient: Floats, hessian: Floats, lane: int, step: Floats, i: int) -> float:
    """Return entry i of g + H d, the gradient of the quadratic approximation after the step d."""
    entry = gradient[i, lane]
    for j in range(PARAMETERS):
        entry += hessian[min(i, j) * PARAMETERS + max(i, j), lane] * step[j]
    return entry


@kernel()
def _solve_newton_system(search: Search, lane: int, damping: float) -> bool:
    """Turn the gradient in `search.direction` into the Newton direction of the free parameters.

    It factorises A = -H + damping (|diag H| + 1) as L D L'. `search.factor` holds L below its diagonal, 1 / D on it,
    and D L' above it. A parameter that is not free has a row of the identity.

    Returns:
        Whether A is positive definite. If not, the direction is left as it was.
    """
    factor, free, direction = search.factor, search.free, search.direction
    for i in range(PARAMETERS):
        for j in range(i + 1):
            entry = 1.0 if i == j else 0.0
            if free[i] and free[j]:
                entry = -search.hessian[j * PARAMETERS + i, lane]
                if i == j:
                    entry += damping * (abs(entry) + 1)
                for k in range(j):
                    entry -= factor[k, i] * factor[j, k]
            if j < i:
                factor[j, i] = entry
                factor[i, j] = entry * factor[j, j]
            elif entry > 0:
                factor[i, i] = 1 / entry
            else:
                return False
    for i in range(PARAMETERS):
        for k in range(i):
            direction[i] -= factor[i, k] * direction[k]
    for i in range(PARAMETERS - 1, -1, -1):
        direction[i] *= factor[i, i]
        for k in range(i + 1, PARAMETERS):
            direction[i] -= factor[k, i] * direction[k]
    return True
