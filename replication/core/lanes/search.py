"""Following the highest maximum from window to window.

A GARCH likelihood often has several local maxima, and the lead passes between them as the window moves. So every
maximum that is near the top is followed, and scouts look for new ones from cold starts: at regular intervals, and
whenever a day has moved the fit. A window's result depends on the windows before it and on no later one.
"""

import math
from typing import NamedTuple

from replication.core.arrays import Flags, Floats
from replication.core.compiled import kernel
from replication.core.lanes.layout import ALPHA, BETA, DEVIATION, DOWN, MU, OMEGA, SIZE, Ascent, Form, Windows, pack
from replication.core.lanes.likelihood import evaluate
from replication.core.lanes.newton import CONVERGED, climb
from replication.core.lanes.vector import WIDTH, load, sqrt, store

# A peak is a row: the parameters and the log-likelihood in the units of the data, how its climb went, its Hessian.
LOGLIK, SETTLED, RISE, CURVATURE = range(SIZE, SIZE + 4)
COLUMNS = CURVATURE + SIZE * SIZE
FOLLOWED = 4


class Plan(NamedTuple):
    """Where and when to scout."""

    starts: Floats  # a multiple of WIDTH rows, for a window of unit variance
    soonest: int  # days until the next routine scouts, doubled each time that they find nothing
    latest: int
    jolt: float  # a day that adds this much to a climb sends out scouts
    margin: float  # a maximum further than this below the highest is given up


@kernel(forceinline=True)
def _unit(i: int, deviation: float) -> float:
    return deviation if i == MU else deviation * deviation if i == OMEGA else 1.0


@kernel()
def _place(peak: Floats, windows: Windows, form: Form, ascent: Ascent, lane: int) -> None:
    for i in range(SIZE):
        value = peak[i] / _unit(i, windows.moments[DEVIATION, lane])
        ascent.trial[i, lane] = min(max(value, form.lower[i]), form.upper[i])
    for entry in range(len(peak) - CURVATURE):
        ascent.curvature[entry, lane] = peak[CURVATURE + entry]


@kernel()
def _record(peak: Floats, windows: Windows, ascent: Ascent, lane: int) -> None:
    deviation = windows.moments[DEVIATION, lane]
    for i in range(SIZE):
        peak[i] = ascent.point[i, lane] * _unit(i, deviation)
    peak[LOGLIK] = ascent.height[lane] - len(windows.shocks) * math.log(deviation)
    peak[SETTLED], peak[RISE] = ascent.state[lane] == CONVERGED, ascent.rise[lane]
    for entry in range(SIZE * SIZE):
        peak[CURVATURE + entry] = ascent.curvature[entry, lane]


@kernel()
def _admit(pool: Floats, size: int, peak: Floats, margin: float) -> int:
    """Add `peak` to the first `size` rows of `pool`, which stay distinct, near the top and highest first."""
    if not math.isfinite(peak[LOGLIK]):
        return size
    for row in range(size):
        apart = (
            abs(pool[row, ALPHA] - peak[ALPHA]) + abs(pool[row, BETA] - peak[BETA]) + abs(pool[row, DOWN] - peak[DOWN])
        )
        if apart < 1e-2 and abs(pool[row, LOGLIK] - peak[LOGLIK]) < 1e-4 and pool[row, SETTLED] >= peak[SETTLED]:
            return size
    row = size
    while row and pool[row - 1, LOGLIK] < peak[LOGLIK] + (1e-4 if peak[SETTLED] > pool[row - 1, SETTLED] else 0.0):
        for i in range(COLUMNS):
            pool[row, i] = pool[row - 1, i]
        row -= 1
    for i in range(COLUMNS):
        pool[row, i] = peak[i]
    size = min(size + 1, FOLLOWED)
    while pool[size - 1, LOGLIK] < pool[0, LOGLIK] - margin:
        size -= 1
    return size


@kernel()
def follow(
    returns: Floats,
    form: Form,
    plan: Plan,
    windows: Windows,
    ascent: Ascent,
    pool: Floats,
    reached: Floats,
    best: Floats,
    retried: Flags,
) -> None:
    """Write the highest peak of the window that begins at each day to `best`, and leave its row alone if there is none.

    `pool` (FOLLOWED + 1 peaks) and `reached` (FOLLOWED x WIDTH peaks) are scratch.
    """
    first = size = scouted = 0
    interval = plan.soonest
    while first < len(best):
        followed = size
        pack(windows, form, returns, first, True)
        for row in range(followed):
            for lane in range(WIDTH):
                _place(pool[row], windows, form, ascent, lane)
            climb(windows, form, ascent, True)
            for lane in range(WIDTH):
                _record(reached[row, lane], windows, ascent, lane)
        for lane in range(min(WIDTH, len(best) - first)):
            day, size, jolted = first, 0, False
            first += 1
            for row in range(followed):
                size = _admit(pool, size, reached[row, lane], plan.margin)
                before = reached[row, lane - 1, RISE] if lane else 0.0
                jolted |= abs(reached[row, lane, RISE] - before) > plan.jolt
            retried[day] = followed > 0 and not (size and pool[0, SETTLED])
            alarmed = jolted or retried[day] or not followed
            scouting = alarmed or day - scouted >= interval
            if scouting:
                scouted = day
                pack(windows, form, returns, day, False)
                for batch in range(0, len(plan.starts) if alarmed else WIDTH, WIDTH):
                    for scout in range(WIDTH):
                        for i in range(SIZE):
                            ascent.trial[i, scout] = plan.starts[batch + scout, i]
                    climb(windows, form, ascent, False)
                    for scout in range(WIDTH):
                        _record(reached[0, scout], windows, ascent, scout)
                        size = _admit(pool, size, reached[0, scout], plan.margin)
                interval = plan.soonest if size > 1 else min(2 * interval, plan.latest)
            if size:
                for i in range(CURVATURE):
                    best[day, i] = pool[0, i]
            if scouting:
                break  # the later lanes climbed without what the scouts know


@kernel()
def standardise(
    returns: Floats, form: Form, windows: Windows, ascent: Ascent, best: Floats, residuals: Floats, next_sigma: Floats
) -> None:
    """Filter each window at its peak, and write its standardised residuals and tomorrow's volatility."""
    last, days = len(best) - 1, len(windows.shocks)
    for first in range(0, len(best), WIDTH):
        pack(windows, form, returns, first, True)
        for lane in range(WIDTH):
            _place(best[min(first + lane, last)], windows, form, ascent, lane)
        evaluate(windows, form, ascent.trial)
        for day in range(days):
            store(windows.shocks, day, load(windows.shocks, day) / sqrt(load(windows.variances, day)))
        for lane in range(min(WIDTH, len(best) - first)):
            next_sigma[first + lane] = math.sqrt(windows.variances[days, lane]) * windows.moments[DEVIATION, lane]
            for day in range(days):
                residuals[first + lane, day] = windows.shocks[day, lane]
