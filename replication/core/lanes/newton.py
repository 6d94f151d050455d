"""Newton's method inside a box, one climb per lane. The sweeps are shared; every decision is a lane's own."""

import math

from replication.core.arrays import Floats
from replication.core.compiled import kernel
from replication.core.lanes.derivatives import sweep_gradient, sweep_hessian
from replication.core.lanes.layout import SIZE, Ascent, Form, Windows
from replication.core.lanes.likelihood import evaluate
from replication.core.lanes.vector import WIDTH

# The states of a lane. It has _ARRIVED where its curvature still serves, or is _LOST where it needs a new one.
CONVERGED, FAILED, _ARRIVED, _LOST, _FULL_STEP, _GUARDED_STEP = range(6)
_ITERATIONS = 300
_SHORT = 0.2  # after a full step that promised less than this and kept its promise, the curvature is reused
_NEAR = 3e-5  # after one that promised less than this, about a hundredth of it is left to gain
_NOTHING = 1e-9


@kernel()
def _solve(hessian: Floats, lane: int, damping: float, ascent: Ascent) -> bool:
    """Turn the slopes in `direction` into the Newton step of the free parameters, by an LDL' factorisation.

    False, with `direction` untouched, if the damped curvature is not that of a maximum.
    """
    factor, free, direction = ascent.factor, ascent.free, ascent.direction
    for i in range(SIZE):
        for j in range(i + 1):
            entry = 1.0 if i == j else 0.0
            if free[i] and free[j]:
                entry = -hessian[j * SIZE + i, lane]
                if i == j:
                    entry += damping * (abs(entry) + 1)
                for k in range(j):
                    entry -= factor[k, i] * factor[j, k]
            if j < i:
                factor[j, i], factor[i, j] = entry, entry * factor[j, j]
            elif entry > 0:
                factor[i, i] = 1 / entry
            else:
                return False
    for i in range(SIZE):
        for k in range(i):
            direction[i] -= factor[i, k] * direction[k]
    for i in range(SIZE - 1, -1, -1):
        direction[i] *= factor[i, i]
        for k in range(i + 1, SIZE):
            direction[i] -= factor[k, i] * direction[k]
    return True


@kernel(forceinline=True)
def _slope(gradient: Floats, hessian: Floats, lane: int, step: Floats, i: int) -> float:
    """Of the quadratic model in parameter `i`, after `step`."""
    slope = gradient[i, lane]
    for j in range(SIZE):
        slope += hessian[min(i, j) * SIZE + max(i, j), lane] * step[j]
    return slope


@kernel()
def _propose(gradient: Floats, hessian: Floats, form: Form, ascent: Ascent, lane: int) -> None:
    """Set the lane's trial: follow the Newton step to the first bound in its way, hold that parameter, and go on."""
    point, trial, step, direction, free = ascent.point, ascent.trial, ascent.step, ascent.direction, ascent.free
    for i in range(SIZE):
        slope, here = gradient[i, lane], point[i, lane]
        free[i] = (here > form.lower[i] or slope > 0) and (here < form.upper[i] or slope < 0)
        trial[i, lane], step[i] = here, 0.0
    state, blocked = _FULL_STEP, 0
    while blocked >= 0:
        for i in range(SIZE):
            direction[i] = _slope(gradient, hessian, lane, step, i) if free[i] else 0.0
        damping = 0.0
        while not _solve(hessian, lane, damping, ascent):
            state, damping = _GUARDED_STEP, max(4 * damping, 1e-6)
            if damping > 1e12:
                ascent.state[lane] = FAILED
                return
        length, blocked, wall = 1.0, -1, 0.0
        for i in range(SIZE):
            bound = form.upper[i] if direction[i] > 0 else form.lower[i]
            if direction[i] != 0 and (bound - trial[i, lane]) / direction[i] < length:
                length, blocked, wall = (bound - trial[i, lane]) / direction[i], i, bound
        for i in range(SIZE):
            moved = wall if i == blocked else trial[i, lane] + length * direction[i]
            trial[i, lane] = min(max(moved, form.lower[i]), form.upper[i])
            step[i] = trial[i, lane] - point[i, lane]
            free[i] &= i != blocked
    promise = 0.0
    for i in range(SIZE):
        promise += step[i] * (gradient[i, lane] + _slope(gradient, hessian, lane, step, i)) / 2
    ascent.promise[lane], ascent.state[lane] = promise, state


@kernel()
def _judge(ascent: Ascent, lane: int, value: float) -> None:
    """Accept the lane's trial, whose log-likelihood is `value`, or pull it back."""
    point, trial, promise = ascent.point, ascent.trial, ascent.promise[lane]
    gain = value - ascent.height[lane]
    kept = ascent.state[lane] == _FULL_STEP and promise < _SHORT and abs(gain - promise) < 0.15 * promise
    if gain > 0:
        for i in range(SIZE):
            point[i, lane] = trial[i, lane]
        ascent.height[lane], ascent.state[lane] = value, _ARRIVED if kept else _LOST
        ascent.rise[lane] += gain
    else:
        for i in range(SIZE):
            trial[i, lane] = point[i, lane] + (trial[i, lane] - point[i, lane]) / 4
        ascent.promise[lane], ascent.state[lane] = promise / 4, _GUARDED_STEP
    if (kept and promise < _NEAR) or (promise < _NOTHING and not gain > _NOTHING):
        ascent.state[lane] = CONVERGED


@kernel()
def climb(windows: Windows, form: Form, ascent: Ascent, warm: bool) -> None:
    """From `ascent.trial` up to the nearest maximum in each lane. Afterwards `state` is CONVERGED or FAILED.

    The Hessian costs twice as much as the rest of a pass. A `warm` climb begins with the one in `ascent.curvature`.
    """
    opening = _ARRIVED if warm else _LOST
    for iteration in range(_ITERATIONS):
        evaluate(windows, form, ascent.trial)
        arrived = lost = busy = False
        for lane in range(WIDTH):
            value = windows.value[0, lane]
            if iteration == 0:
                for i in range(SIZE):
                    ascent.point[i, lane] = ascent.trial[i, lane]
                ascent.height[lane], ascent.state[lane] = (
                    (value, opening) if math.isfinite(value) else (-math.inf, FAILED)
                )
                ascent.rise[lane] = 0.0
            elif ascent.state[lane] > FAILED:
                _judge(ascent, lane, value)
            arrived |= ascent.state[lane] == _ARRIVED
            lost |= ascent.state[lane] == _LOST
            busy |= ascent.state[lane] > FAILED
        if not busy:
            return
        if arrived or lost:
            sweep_gradient(windows, form, ascent.trial)
        if lost:
            sweep_hessian(windows, form, ascent.trial)
        for lane in range(WIDTH):
            if ascent.state[lane] == _LOST:
                for entry in range(SIZE * SIZE):
                    ascent.curvature[entry, lane] = windows.hessian[entry, lane]
            if ascent.state[lane] == _LOST or ascent.state[lane] == _ARRIVED:
                _propose(windows.gradient, ascent.curvature, form, ascent, lane)
    for lane in range(WIDTH):
        if ascent.state[lane] > FAILED:
            ascent.state[lane] = FAILED
