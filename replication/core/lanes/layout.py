"""What the kernels share: the order of the parameters, the form of the model and their working memory.

Inside the kernels each window is divided by its standard deviation. GJR is written with ALPHA for rises and DOWN (=
alpha + gamma) for falls, so that its constraints are a box, and SHAPE is 1 / nu, in which the likelihood is nearly
quadratic.
"""

from typing import NamedTuple

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.compiled import kernel
from replication.core.lanes.vector import WIDTH, every, load, load_run, sqrt, store

MU, AR1, OMEGA, ALPHA, BETA, DOWN, SHAPE = range(SIZE := 7)
YY, CY, LY, CC, CL, LL, DEVIATION = range(7)  # mean products of the return y, the constant c and the lag l


class Form(NamedTuple):
    """The model. A parameter that it lacks or fixes has equal bounds."""

    autoregressive: bool
    asymmetric: bool
    student: bool
    lower: Floats
    upper: Floats


class Windows(NamedTuple):
    """One window per lane, and what the last sweeps over them left behind. Every array has WIDTH columns."""

    returns: Floats  # one more row than days: a zero comes first, as the lag of the first day
    moments: Floats
    shocks: Floats
    variances: Floats  # one more row than days: tomorrow's comes last
    adjoints: Floats
    value: Floats
    gradient: Floats
    hessian: Floats  # entry (i, j), for i <= j, is row i * SIZE + j


class Ascent(NamedTuple):
    """The state of one climb per lane."""

    trial: Floats  # (SIZE, WIDTH), like `point`
    point: Floats
    curvature: Floats  # the Hessian at `point` or near it, laid out like `Windows.hessian`
    height: Floats  # the log-likelihood at `point`
    rise: Floats  # how much of it was gained on the way
    promise: Floats  # the gain that the quadratic model expects from `trial`
    state: Floats
    step: Floats  # scratch for one lane, like the next three
    direction: Floats
    factor: Floats
    free: Flags


def _aligned(rows: int) -> Floats:
    """Zeros whose rows do not straddle cache lines."""
    memory = np.zeros((rows + 2) * WIDTH)
    skip = -memory.ctypes.data % (8 * WIDTH) // 8
    return memory[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


def new_windows(days: int) -> Windows:
    return Windows(*map(_aligned, (days + 1, DEVIATION + 1, days, days + 1, days + 1, 1, SIZE, SIZE * SIZE)))


def new_ascent() -> Ascent:
    trial, point = np.zeros((2, SIZE, WIDTH))
    height, rise, promise, state = np.zeros((4, WIDTH))
    step, direction = np.zeros((2, SIZE))
    curvature = np.zeros((SIZE * SIZE, WIDTH))
    return Ascent(
        trial,
        point,
        curvature,
        height,
        rise,
        promise,
        state,
        step,
        direction,
        np.zeros((SIZE, SIZE)),
        np.zeros(SIZE, bool),
    )


@kernel()
def pack(windows: Windows, form: Form, returns: Floats, first: int, consecutive: bool) -> None:
    """Give every lane the window that begins at `first`, or if `consecutive` that one and the next ones.

    `returns` must run on for WIDTH - 1 days after that window. A constant window has no deviation to divide by, and its
    lane fills with NaN.
    """
    packed, moments, days = windows.returns, windows.moments, len(windows.shocks)
    origin = load_run(returns, first) if consecutive else every(returns[first])
    total = squares = every(0)
    for day in range(days):
        today = load_run(returns, first + day) if consecutive else every(returns[first + day])
        store(packed, day + 1, today)
        gap = today - origin
        total += gap
        squares += gap * gap
    deviation = sqrt((squares - total * total / days) / days)
    inverse, lag = 1 / deviation, every(0)
    total = squares = products = every(0)
    for day in range(days):
        today = load(packed, day + 1) * inverse
        store(packed, day + 1, today)
        total += today
        squares += today * today
        products += today * lag
        lag = today
    lost = 1.0 if form.autoregressive else 0.0  # an autoregression has no shock on its first day
    opening = lost * load(packed, 1)
    store(moments, YY, (squares - opening * opening) / days)
    store(moments, CY, (total - opening) / days)
    store(moments, LY, products / days)
    store(moments, CC, every(1 - lost / days))
    store(moments, CL, (total - lag) / days)
    store(moments, LL, (squares - lag * lag) / days)
    store(moments, DEVIATION, deviation)
