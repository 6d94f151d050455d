"""The exact gradient and Hessian of the log-likelihood, at the point that `evaluate` saw last.

Day t adds f(e, h) for its shock e and variance h. Its adjoint a[t] = f_h[t] + beta * a[t + 1] is the effect of h[t] on
the whole likelihood. One sweep backwards gives the adjoints and the gradient. With them, one sweep forwards gives the
Hessian from the first derivatives of h alone: its second derivatives are never formed.

For the Student t let D = (nu - 2) h + e^2, weight = (nu + 1) / D and share = e^2 / D. The normal is the limit
weight = 1 / h, share = 0, so the two laws have the same formulas.
"""

from replication.core.arrays import Floats
from replication.core.compiled import kernel
from replication.core.lanes.layout import ALPHA, AR1, BETA, CC, CL, DOWN, LL, MU, OMEGA, SHAPE, SIZE, Form, Windows
from replication.core.lanes.likelihood import presample, responses
from replication.core.lanes.vector import WIDTH, Lanes, add_scaled, every, if_negative, load, log, store

_RUN = 32


@kernel()
def sweep_gradient(windows: Windows, form: Form, point: Floats) -> None:
    """Leave the adjoints and the gradient in `windows`, and for the t also the Hessian's entry for the shape."""
    returns, shocks, variances, adjoints = windows.returns, windows.shocks, windows.variances, windows.adjoints
    up, down, beta = responses(point, form.asymmetric)
    nu, zero, days = 1 / load(point, SHAPE), every(0), len(shocks)
    adjoint = mu = ar1 = omega = alpha = beta_slope = falls = logs = shares = share_squares = zero
    for run in range(days, 0, -_RUN):
        product = every(1)
        for day in range(run - 1, max(run - _RUN, 0) - 1, -1):
            shock, variance = load(shocks, day), load(variances, day)
            square = shock * shock
            weight = precision = 1 / variance
            if form.student:
                inverse = 1 / ((nu - 2) * variance + square)
                weight, share = (nu + 1) * inverse, square * inverse
                product *= (nu - 2) * variance * inverse
                shares += share
                share_squares += share * share
            pull = shock * (weight - 2 * if_negative(shock, down, up) * adjoint)
            mu += pull
            ar1 += pull * load(returns, day)
            omega += adjoint
            alpha += adjoint * square
            beta_slope += adjoint * variance
            falls += adjoint * if_negative(shock, square, zero)
            adjoint = (weight * square - 1) * precision * 0.5 + beta * adjoint
            store(adjoints, day, adjoint)
        if form.student:
            logs += log(product)
    square, square_mu, square_ar1 = presample(windows.moments, point)
    carried = adjoint * ((up + down) / 2 + beta)
    falls = falls + adjoint * square / 2 if form.asymmetric else zero
    gradient = windows.gradient
    store(gradient, MU, mu + carried * square_mu)
    store(gradient, AR1, ar1 + carried * square_ar1)
    store(gradient, OMEGA, omega + adjoint)
    store(gradient, ALPHA, alpha + adjoint * square - falls)
    store(gradient, BETA, beta_slope + adjoint * square)
    store(gradient, DOWN, falls)
    if form.student:
        for lane in range(WIDTH):
            gradient[SHAPE, lane], windows.hessian[-1, lane] = _constant_slopes(1 / point[SHAPE, lane])
        spare = nu - 2
        first = days * load(gradient, SHAPE) + logs / 2 + (nu + 1) * shares / (2 * spare)
        second = days * load(windows.hessian, SIZE * SIZE - 1) + shares / spare
        second -= (nu + 1) * (2 * shares - share_squares) / (2 * spare * spare)
        store(gradient, SHAPE, -1 * nu * nu * first)
        store(windows.hessian, SIZE * SIZE - 1, nu * nu * nu * (nu * second + 2 * first))


@kernel()
def _constant_slopes(nu: float) -> tuple[float, float]:
    """Two derivatives in nu of the logarithm of the t density's constant, by recurrence and an asymptotic series."""
    first, second = -0.5 / (nu - 2), 0.5 / (nu - 2) ** 2
    while nu < 40:
        first += 1 / nu - 1 / (nu + 1)
        second += 1 / (nu + 1) ** 2 - 1 / nu**2
        nu += 2
    r = 1 / nu
    return first + r / 2 + r**2 / 4 - r**4 / 8 + r**6 / 4, second - r**2 / 2 - r**3 / 2 + r**5 / 2 - 1.5 * r**7


@kernel()
def sweep_hessian(windows: Windows, form: Form, point: Floats) -> None:
    """Leave the rest of the Hessian in `windows`. Call it after `sweep_gradient`.

    `h_x` is the derivative of the variance in x, and `h_core` the triple for OMEGA, ALPHA and BETA. `x_y` is an entry.
    """
    returns, shocks, variances, adjoints = windows.returns, windows.shocks, windows.variances, windows.adjoints
    up, down, beta = responses(point, form.asymmetric)
    nu, zero, one = 1 / load(point, SHAPE), every(0), every(1)

    square, square_mu, square_ar1 = presample(windows.moments, point)
    persistence, falling = (up + down) / 2 + beta, 0.5 if form.asymmetric else 0.0
    h_mu, h_ar1, h_down = persistence * square_mu, persistence * square_ar1, falling * square
    h_core = (one, square - h_down, square)
    adjoint = load(adjoints, 0)
    mu_mu = 2 * adjoint * persistence * load(windows.moments, CC)
    mu_ar1 = 2 * adjoint * persistence * load(windows.moments, CL)
    ar1_ar1 = 2 * adjoint * persistence * load(windows.moments, LL)
    mu_core = (zero, (1 - falling) * adjoint * square_mu, adjoint * square_mu)
    ar1_core = (zero, (1 - falling) * adjoint * square_ar1, adjoint * square_ar1)
    mu_down, ar1_down = falling * adjoint * square_mu, falling * adjoint * square_ar1
    beta_core = down_core = shape_core = shape_others = (zero, zero, zero)
    omega_omega = omega_alpha = alpha_alpha = half_beta_beta = down_down = zero

    constant = zero if form.autoregressive else one
    for day in range(len(shocks)):
        shock, variance, lag, adjoint = (
            load(shocks, day),
            load(variances, day),
            load(returns, day),
            load(adjoints, day + 1),
        )
        square, response, precision = shock * shock, if_negative(shock, down, up), 1 / variance
        if form.student:
            inverse = 1 / ((nu - 2) * variance + square)
            weight, rest = (nu + 1) * inverse, 1 - square * inverse
            stiffness = weight * (2 * rest - 1)  # -f_ee
            f_eh = weight * shock * rest * precision
            f_hh = (1 - weight * square * (1 + rest)) * precision * precision * 0.5
            f_en = shock * inverse * (weight * variance - 1)
            f_hn = f_en * shock * precision * -0.5
            shape_core = add_scaled(shape_core, f_hn, h_core)
            shape_others = add_scaled(shape_others, f_hn, (h_mu, h_ar1, h_down))
            shape_others = (shape_others[0] - f_en * constant, shape_others[1] - f_en * lag, shape_others[2])
        else:
            stiffness = precision
            f_eh = shock * precision * precision
            f_hh = precision * (0.5 * precision - f_eh * shock)

        stiffness -= 2 * response * adjoint
        by_mu, by_ar1 = f_hh * h_mu - f_eh * constant, f_hh * h_ar1 - f_eh * lag
        across_mu, across_ar1 = stiffness * constant + f_eh * h_mu, stiffness * lag + f_eh * h_ar1
        mu_mu += by_mu * h_mu - across_mu * constant
        mu_ar1 += by_mu * h_ar1 - across_mu * lag
        ar1_ar1 += by_ar1 * h_ar1 - across_ar1 * lag
        by_omega, by_alpha, by_beta = f_hh * h_core[0], f_hh * h_core[1], f_hh * h_core[2] + adjoint
        omega_omega += by_omega * h_core[0]
        omega_alpha += by_omega * h_core[1]
        alpha_alpha += by_alpha * h_core[1]
        beta_core = add_scaled(beta_core, by_beta, h_core)
        half_beta_beta += adjoint * h_core[2]

        slope = -2 * shock  # of the squared shock, in MU
        rising_slope, rising_square = slope, square
        if form.asymmetric:
            rising_slope, rising_square = if_negative(shock, zero, slope), if_negative(shock, zero, square)
            fall = adjoint * (slope - rising_slope)
            mu_down += by_mu * h_down + fall
            ar1_down += by_ar1 * h_down + fall * lag
            down_core = add_scaled(down_core, h_down, (by_omega, by_alpha, by_beta))
            down_down += f_hh * h_down * h_down
            h_down = square - rising_square + beta * h_down
        mu_core = add_scaled(mu_core, by_mu, h_core)
        mu_core = (mu_core[0], mu_core[1] + adjoint * rising_slope, mu_core[2] + adjoint * h_mu)
        ar1_core = add_scaled(ar1_core, by_ar1, h_core)
        ar1_core = (ar1_core[0], ar1_core[1] + adjoint * rising_slope * lag, ar1_core[2] + adjoint * h_ar1)

        h_mu, h_ar1 = response * slope + beta * h_mu, response * slope * lag + beta * h_ar1
        h_core = add_scaled((one, rising_square, variance), beta, h_core)
        constant = one

    hessian, chain = windows.hessian, -1 * nu * nu
    _put(hessian, MU, MU, (mu_mu, mu_ar1, *mu_core, mu_down, chain * shape_others[0]))
    _put(hessian, AR1, AR1, (ar1_ar1, *ar1_core, ar1_down, chain * shape_others[1]))
    _put(hessian, OMEGA, OMEGA, (omega_omega, omega_alpha, beta_core[0], down_core[0], chain * shape_core[0]))
    _put(hessian, ALPHA, ALPHA, (alpha_alpha, beta_core[1], down_core[1], chain * shape_core[1]))
    _put(hessian, BETA, BETA, (beta_core[2] + half_beta_beta, down_core[2], chain * shape_core[2]))
    _put(hessian, DOWN, DOWN, (down_down, chain * shape_others[2]))


@kernel(inline="always")
def _put(hessian: Floats, row: int, column: int, entries: Lanes) -> None:
    for offset in range(len(entries)):
        store(hessian, row * SIZE + column + offset, entries[offset])
