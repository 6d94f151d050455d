"""The log-likelihood of one window per lane."""

import math

from replication.core.arrays import Floats
from replication.core.compiled import kernel
from replication.core.lanes.layout import (
    ALPHA,
    AR1,
    BETA,
    CC,
    CL,
    CY,
    DOWN,
    LL,
    LY,
    MU,
    OMEGA,
    SHAPE,
    YY,
    Form,
    Windows,
)
from replication.core.lanes.vector import WIDTH, Lanes, every, if_negative, load, log, store

_RUN = 32  # terms per logarithm: within the bounds, a product of this many variances is still a float


@kernel(forceinline=True)
def presample(moments: Floats, point: Floats) -> tuple[Lanes, Lanes, Lanes]:
    """The mean squared shock, which starts the variance recursion, and its derivatives in MU and AR1."""
    mu, ar1 = load(point, MU), load(point, AR1)
    with_constant = load(moments, CY) - mu * load(moments, CC) - ar1 * load(moments, CL)
    with_lag = load(moments, LY) - mu * load(moments, CL) - ar1 * load(moments, LL)
    square = load(moments, YY) - mu * (load(moments, CY) + with_constant) - ar1 * (load(moments, LY) + with_lag)
    return square, -2 * with_constant, -2 * with_lag


@kernel(forceinline=True)
def responses(point: Floats, asymmetric: bool) -> tuple[Lanes, Lanes, Lanes]:
    """The weights of a squared rise, of a squared fall and of yesterday's variance."""
    return load(point, ALPHA), load(point, DOWN if asymmetric else ALPHA), load(point, BETA)


@kernel()
def evaluate(windows: Windows, form: Form, point: Floats) -> None:
    """Filter at `point`, and leave the shocks, the variances and the log-likelihood in `windows`.

    The logarithm would cost more than all the rest, so it is taken once per running product.
    """
    returns, shocks, variances, days = windows.returns, windows.shocks, windows.variances, len(windows.shocks)
    mu, ar1, omega = load(point, MU), load(point, AR1), load(point, OMEGA)
    up, down, beta = responses(point, form.asymmetric)
    nu = 1 / load(point, SHAPE)
    variance = omega + ((up + down) / 2 + beta) * presample(windows.moments, point)[0]
    shock = every(0) if form.autoregressive else load(returns, 1) - mu
    log_variances = misfit = every(0)
    for run in range(0, days, _RUN):
        product = student_product = every(1)
        for day in range(run, min(run + _RUN, days)):
            if day:
                shock = load(returns, day + 1) - mu - ar1 * load(returns, day)
            store(shocks, day, shock)
            store(variances, day, variance)
            square = shock * shock
            product *= variance
            if form.student:
                student_product *= 1 + square / (variance * (nu - 2))
            else:
                misfit += square / variance
            variance = (omega + if_negative(shock, down, up) * square) + beta * variance
        log_variances += log(product)
        if form.student:
            misfit += (nu + 1) * log(student_product)
    store(variances, days, variance)
    store(windows.value, 0, (log_variances + misfit) / -2)
    for lane in range(WIDTH):
        constant = -math.log(2 * math.pi) / 2
        if form.student:
            freedom = 1 / point[SHAPE, lane]
            constant = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2) - math.log(math.pi * (freedom - 2)) / 2
        windows.value[0, lane] += days * constant
