"""The log-likelihood L of one window for each lane, with its exact gradient and Hessian.

The shock and the variance of day t are

    e[t] = y[t] - mu - ar1 y[t-1],
    h[t+1] = omega + w[t] e[t]^2 + beta h[t],    w[t] = alpha_fall if e[t] < 0, and alpha otherwise.

The start-up is fGarch's. An autoregression has e[0] = 0, and with the mean squared shock s2,

    h[0] = omega + ((alpha + alpha_fall) / 2 + beta) s2.

Each day adds f(e[t], h[t]) to the log-likelihood. In this package f is that log density, and not the density itself:

    normal:     f = -(ln(2 pi) + ln h + e^2 / h) / 2,
    Student t:  f = C(nu) - (ln h + (nu + 1) ln(1 + e^2 / ((nu - 2) h))) / 2,

with C(nu) = ln Γ((nu + 1) / 2) - ln Γ(nu / 2) - ln(pi (nu - 2)) / 2.

Below, a suffix is a derivative: f_eh is ∂²f/∂e∂h, and h_x is dh/dx for a parameter x.

One day. For the t, let D = (nu - 2) h + e^2, W = (nu + 1) / D and q = e^2 / D. The normal is the limit with
W = 1 / h and q = 0. The code writes W as `big_w`.

    f_e  = -W e                   f_h  = (W e^2 - 1) / (2 h)
    f_ee = -W (1 - 2 q)           f_eh = W e (1 - q) / h           f_hh = (1 - W e^2 (2 - q)) / (2 h^2)
    f_en = e (W h - 1) / D        f_hn = -f_en e / (2 h)           (n stands for nu)

The adjoint. Write h[t+1] = g[t] + beta h[t], with g[t] = omega + w[t] e[t]^2. The whole effect of h[t] on L is

    a[t] = f_h[t] + beta a[t+1],    with a = 0 after the last day.

The gradient then takes one backward pass. The shock has e_mu = -1 and e_ar1 = -y[t-1], and

    L_x = a[0] h_x[0] + sum of (f_e e_x + a[t+1] (g_x + h[t] if x is beta)).

The Hessian takes one forward pass, which carries h_x[t+1] = g_x + beta h_x[t] + (h[t] if x is beta). The second
derivatives of h follow a recursion with the same factor beta, so the adjoints sum them and they are never formed:

    L_xy = a[0] h_xy[0] + sum of (f_hh h_x h_y + f_eh (e_x h_y + e_y h_x) + f_ee e_x e_y
                                  + a[t+1] (g_xy + (h_y if x is beta) + (h_x if y is beta))).

The degrees of freedom enter through f alone. L_xn is the sum of f_hn h_x + f_en e_x, and

    L_n  = sum of (C' + ln(1 - q) / 2 + (nu + 1) q / (2 (nu - 2))),
    L_nn = sum of (C'' + q / (nu - 2) - (nu + 1) q (2 - q) / (2 (nu - 2)^2)).

Last, the chain rule turns derivatives in nu into those in 1 / nu.
"""

import math

from replication.core.arrays import Floats
from replication.core.compiled import kernel
from replication.core.lanes.layout import (
    ALPHA,
    ALPHA_FALL,
    AR1,
    BETA,
    CC,
    CL,
    CY,
    INVERSE_NU,
    LL,
    LY,
    MU,
    OMEGA,
    PARAMETERS,
    YY,
    Windows,
)
from replication.core.lanes.vector import WIDTH, Lanes, broadcast, if_negative, load, log, store

DAYS_PER_LOGARITHM = 32
"""A logarithm would cost more than all the rest of a day, so it is taken of a product over this many days.

Within the bounds of the parameters, such a product is still a float.
"""

_NU_NU = INVERSE_NU * PARAMETERS + INVERSE_NU  # the Hessian's row for the second derivative in 1 / nu


@kernel(forceinline=True)
def mean_squared_shock(moments: Floats, point: Floats) -> tuple[Lanes, Lanes, Lanes]:
    """Return s2 and its derivatives in mu and ar1. It is a quadratic in these two, so the moments suffice."""
    mu, ar1 = load(point, MU), load(point, AR1)
    shock_times_constant = load(moments, CY) - mu * load(moments, CC) - ar1 * load(moments, CL)
    shock_times_lag = load(moments, LY) - mu * load(moments, CL) - ar1 * load(moments, LL)
    s2 = (
        load(moments, YY)
        - mu * (load(moments, CY) + shock_times_constant)
        - ar1 * (load(moments, LY) + shock_times_lag)
    )
    return s2, -2 * shock_times_constant, -2 * shock_times_lag


@kernel(forceinline=True)
def variance_weights(point: Floats, asymmetric: bool) -> tuple[Lanes, Lanes, Lanes]:
    """Return alpha, alpha_fall and beta. In a GARCH the first two are the same."""
    return load(point, ALPHA), load(point, ALPHA_FALL if asymmetric else ALPHA), load(point, BETA)


@kernel()
def compute_loglik(windows: Windows, point: Floats) -> None:
    """Filter each window at its column of `point`, and write the shocks, variances and log-likelihood to `windows`."""
    returns, shocks, variances = windows.returns, windows.shocks, windows.variances
    days = len(shocks)
    mu, ar1, omega = load(point, MU), load(point, AR1), load(point, OMEGA)
    alpha, alpha_fall, beta = variance_weights(point, windows.spec.asymmetric)
    nu = 1 / load(point, INVERSE_NU)

    s2, _, _ = mean_squared_shock(windows.moments, point)
    variance = omega + ((alpha + alpha_fall) / 2 + beta) * s2
    shock = broadcast(0) if windows.spec.autoregressive else load(returns, 1) - mu
    log_variances = shock_terms = broadcast(0)
    for block in range(0, days, DAYS_PER_LOGARITHM):
        variance_product = student_product = broadcast(1)
        for day in range(block, min(block + DAYS_PER_LOGARITHM, days)):
            if day > 0:
                shock = load(returns, day + 1) - mu - ar1 * load(returns, day)
            store(shocks, day, shock)
            store(variances, day, variance)
            square = shock * shock
            variance_product *= variance
            if windows.spec.student:
                student_product *= 1 + square / (variance * (nu - 2))
            else:
                shock_terms += square / variance
            variance = (omega + if_negative(shock, alpha_fall, alpha) * square) + beta * variance
        log_variances += log(variance_product)
        if windows.spec.student:
            shock_terms += (nu + 1) * log(student_product)
    store(variances, days, variance)

    store(windows.loglik, 0, (log_variances + shock_terms) / -2)
    for lane in range(WIDTH):
        constant = -math.log(2 * math.pi) / 2
        if windows.spec.student:
            degrees = 1 / point[INVERSE_NU, lane]
            constant = math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2) - math.log(math.pi * (degrees - 2)) / 2
        windows.loglik[0, lane] += days * constant


@kernel()
def compute_gradient(windows: Windows, point: Floats) -> None:
    """Write the adjoints and the gradient to `windows`, and for the t also the second derivative in 1 / nu.

    They are those of the point that `compute_loglik` saw last. A name `d_x` is a running sum for L_x.
    """
    returns, shocks, variances, adjoints = windows.returns, windows.shocks, windows.variances, windows.adjoints
    days = len(shocks)
    alpha, alpha_fall, beta = variance_weights(point, windows.spec.asymmetric)
    nu = 1 / load(point, INVERSE_NU)
    zero = broadcast(0)

    adjoint = zero
    d_mu = d_ar1 = d_omega = d_both_alphas = d_alpha_fall = d_beta = zero
    sum_log_one_minus_q = sum_q = sum_q_squared = zero
    for block_end in range(days, 0, -DAYS_PER_LOGARITHM):
        product = broadcast(1)
        for day in range(block_end - 1, max(block_end - DAYS_PER_LOGARITHM, 0) - 1, -1):
            shock = load(shocks, day)
            variance = load(variances, day)
            square = shock * shock
            precision = 1 / variance
            big_w = precision
            if windows.spec.student:
                inverse_d = 1 / ((nu - 2) * variance + square)
                big_w = (nu + 1) * inverse_d
                q = square * inverse_d
                product *= (nu - 2) * variance * inverse_d
                sum_q += q
                sum_q_squared += q * q

            # Here `adjoint` is still a[t+1]. The whole effect of e[t] on L is f_e + 2 w e a[t+1], and e_mu is -1.
            through_shock = shock * (big_w - 2 * if_negative(shock, alpha_fall, alpha) * adjoint)
            d_mu += through_shock
            d_ar1 += through_shock * load(returns, day)
            d_omega += adjoint
            d_both_alphas += adjoint * square
            d_beta += adjoint * variance
            d_alpha_fall += adjoint * if_negative(shock, square, zero)
            adjoint = (big_w * square - 1) * precision * 0.5 + beta * adjoint
            store(adjoints, day, adjoint)
        if windows.spec.student:
            sum_log_one_minus_q += log(product)

    # Now `adjoint` is a[0], which weighs the start-up.
    s2, s2_mu, s2_ar1 = mean_squared_shock(windows.moments, point)
    d_s2 = adjoint * ((alpha + alpha_fall) / 2 + beta)
    d_alpha_fall = d_alpha_fall + adjoint * s2 / 2 if windows.spec.asymmetric else zero
    gradient = windows.gradient
    store(gradient, MU, d_mu + d_s2 * s2_mu)
    store(gradient, AR1, d_ar1 + d_s2 * s2_ar1)
    store(gradient, OMEGA, d_omega + adjoint)
    store(gradient, ALPHA, d_both_alphas + adjoint * s2 - d_alpha_fall)
    store(gradient, BETA, d_beta + adjoint * s2)
    store(gradient, ALPHA_FALL, d_alpha_fall)

    if windows.spec.student:
        # C' and C'' are computed lane by lane, and pass through the two rows that receive the results.
        for lane in range(WIDTH):
            gradient[INVERSE_NU, lane], windows.hessian[_NU_NU, lane] = _constant_derivatives(
                1 / point[INVERSE_NU, lane]
            )
        nu_minus_2 = nu - 2
        d_nu = days * load(gradient, INVERSE_NU) + sum_log_one_minus_q / 2 + (nu + 1) * sum_q / (2 * nu_minus_2)
        d_nu_nu = days * load(windows.hessian, _NU_NU) + sum_q / nu_minus_2
        d_nu_nu -= (nu + 1) * (2 * sum_q - sum_q_squared) / (2 * nu_minus_2 * nu_minus_2)
        store(gradient, INVERSE_NU, -1 * nu * nu * d_nu)
        store(windows.hessian, _NU_NU, nu * nu * nu * (nu * d_nu_nu + 2 * d_nu))


@kernel()
def _constant_derivatives(nu: float) -> tuple[float, float]:
    """Return C'(nu) and C''(nu).

    C' = (psi((nu + 1) / 2) - psi(nu / 2)) / 2 - 1 / (2 (nu - 2)), with the digamma function psi, which numba lacks. The
    recurrence psi(x + 1) = psi(x) + 1 / x raises nu to 40, and from there an asymptotic series is accurate.
    """
    first = -0.5 / (nu - 2)
    second = 0.5 / (nu - 2) ** 2
    while nu < 40:
        first += 1 / nu - 1 / (nu + 1)
        second += 1 / (nu + 1) ** 2 - 1 / nu**2
        nu += 2
    r = 1 / nu
    return first + r / 2 + r**2 / 4 - r**4 / 8 + r**6 / 4, second - r**2 / 2 - r**3 / 2 + r**5 / 2 - 1.5 * r**7


@kernel()
def compute_hessian(windows: Windows, point: Floats) -> None:
    """Write the rest of the Hessian to `windows`. Call it after `compute_gradient`.

    A name `x_y` is a running sum for L_xy, and `fall` stands for alpha_fall.
    """
    returns, shocks, variances, adjoints = windows.returns, windows.shocks, windows.variances, windows.adjoints
    alpha, alpha_fall, beta = variance_weights(point, windows.spec.asymmetric)
    nu = 1 / load(point, INVERSE_NU)
    zero, one = broadcast(0), broadcast(1)

    # The start-up: h_x[0], and a[0] h_xy[0].
    s2, s2_mu, s2_ar1 = mean_squared_shock(windows.moments, point)
    persistence = (alpha + alpha_fall) / 2 + beta
    fall_share = 0.5 if windows.spec.asymmetric else 0.0
    h_mu = persistence * s2_mu
    h_ar1 = persistence * s2_ar1
    h_omega = one
    h_fall = fall_share * s2
    h_alpha = s2 - h_fall
    h_beta = s2
    adjoint = load(adjoints, 0)
    mu_mu = 2 * adjoint * persistence * load(windows.moments, CC)
    mu_ar1 = 2 * adjoint * persistence * load(windows.moments, CL)
    ar1_ar1 = 2 * adjoint * persistence * load(windows.moments, LL)
    mu_alpha = (1 - fall_share) * adjoint * s2_mu
    ar1_alpha = (1 - fall_share) * adjoint * s2_ar1
    mu_beta = adjoint * s2_mu
    ar1_beta = adjoint * s2_ar1
    mu_fall = fall_share * adjoint * s2_mu
    ar1_fall = fall_share * adjoint * s2_ar1
    mu_omega = ar1_omega = omega_omega = omega_alpha = omega_beta = alpha_alpha = alpha_beta = zero
    beta_beta = beta_beta_again = omega_fall = alpha_fall_cross = beta_fall = fall_fall = zero
    mu_nu = ar1_nu = omega_nu = alpha_nu = beta_nu = fall_nu = zero

    constant = zero if windows.spec.autoregressive else one  # minus e_mu, as `lag` is minus e_ar1
    for day in range(len(shocks)):
        shock = load(shocks, day)
        variance = load(variances, day)
        lag = load(returns, day)
        adjoint = load(adjoints, day + 1)
        square = shock * shock
        w = if_negative(shock, alpha_fall, alpha)
        precision = 1 / variance

        if windows.spec.student:
            inverse_d = 1 / ((nu - 2) * variance + square)
            big_w = (nu + 1) * inverse_d
            one_minus_q = 1 - square * inverse_d
            minus_f_ee = big_w * (2 * one_minus_q - 1)
            f_eh = big_w * shock * one_minus_q * precision
            f_hh = (1 - big_w * square * (1 + one_minus_q)) * precision * precision * 0.5
            f_en = shock * inverse_d * (big_w * variance - 1)
            f_hn = f_en * shock * precision * -0.5
            mu_nu = mu_nu + f_hn * h_mu - f_en * constant
            ar1_nu = ar1_nu + f_hn * h_ar1 - f_en * lag
            omega_nu += f_hn * h_omega
            alpha_nu += f_hn * h_alpha
            beta_nu += f_hn * h_beta
            fall_nu += f_hn * h_fall
        else:
            minus_f_ee = precision
            f_eh = shock * precision * precision
            f_hh = precision * (0.5 * precision - f_eh * shock)
        minus_f_ee -= 2 * w * adjoint  # g_ee = 2 w enters wherever f_ee does

        # For each x, the factor of h_y in L_xy: f_hh h_x + f_eh e_x, and a[t+1] if x is beta.
        times_h_mu = f_hh * h_mu - f_eh * constant
        times_h_ar1 = f_hh * h_ar1 - f_eh * lag
        times_h_omega = f_hh * h_omega
        times_h_alpha = f_hh * h_alpha
        times_h_beta = f_hh * h_beta + adjoint
        # For the mean, the factor of e_y in L_xy: f_ee e_x + f_eh h_x.
        times_e_mu = minus_f_ee * constant + f_eh * h_mu
        times_e_ar1 = minus_f_ee * lag + f_eh * h_ar1

        mu_mu += times_h_mu * h_mu - times_e_mu * constant
        mu_ar1 += times_h_mu * h_ar1 - times_e_mu * lag
        ar1_ar1 += times_h_ar1 * h_ar1 - times_e_ar1 * lag
        omega_omega += times_h_omega * h_omega
        omega_alpha += times_h_omega * h_alpha
        alpha_alpha += times_h_alpha * h_alpha
        omega_beta += times_h_beta * h_omega
        alpha_beta += times_h_beta * h_alpha
        beta_beta += times_h_beta * h_beta
        beta_beta_again += adjoint * h_beta  # Both x and y are beta, so this term counts twice.

        square_mu = -2 * shock  # the derivative of e^2 in mu; times `lag` it is that in ar1
        rise_square_mu, rise_square = square_mu, square
        if windows.spec.asymmetric:
            rise_square_mu = if_negative(shock, zero, square_mu)
            rise_square = if_negative(shock, zero, square)
            through_fall = adjoint * (square_mu - rise_square_mu)
            mu_fall += times_h_mu * h_fall + through_fall
            ar1_fall += times_h_ar1 * h_fall + through_fall * lag
            omega_fall += h_fall * times_h_omega
            alpha_fall_cross += h_fall * times_h_alpha
            beta_fall += h_fall * times_h_beta
            fall_fall += f_hh * h_fall * h_fall
            h_fall = square - rise_square + beta * h_fall
        mu_omega += times_h_mu * h_omega
        mu_alpha = mu_alpha + times_h_mu * h_alpha + adjoint * rise_square_mu
        mu_beta = mu_beta + times_h_mu * h_beta + adjoint * h_mu
        ar1_omega += times_h_ar1 * h_omega
        ar1_alpha = ar1_alpha + times_h_ar1 * h_alpha + adjoint * rise_square_mu * lag
        ar1_beta = ar1_beta + times_h_ar1 * h_beta + adjoint * h_ar1

        h_mu = w * square_mu + beta * h_mu
        h_ar1 = w * square_mu * lag + beta * h_ar1
        h_omega = one + beta * h_omega
        h_alpha = rise_square + beta * h_alpha
        h_beta = variance + beta * h_beta
        constant = one

    hessian = windows.hessian
    chain = -1 * nu * nu  # the derivative of nu in 1 / nu
    _store_from_diagonal(hessian, MU, (mu_mu, mu_ar1, mu_omega, mu_alpha, mu_beta, mu_fall, chain * mu_nu))
    _store_from_diagonal(hessian, AR1, (ar1_ar1, ar1_omega, ar1_alpha, ar1_beta, ar1_fall, chain * ar1_nu))
    _store_from_diagonal(hessian, OMEGA, (omega_omega, omega_alpha, omega_beta, omega_fall, chain * omega_nu))
    _store_from_diagonal(hessian, ALPHA, (alpha_alpha, alpha_beta, alpha_fall_cross, chain * alpha_nu))
    _store_from_diagonal(hessian, BETA, (beta_beta + beta_beta_again, beta_fall, chain * beta_nu))
    _store_from_diagonal(hessian, ALPHA_FALL, (fall_fall, chain * fall_nu))


@kernel(inline="always")
def _store_from_diagonal(hessian: Floats, row: int, entries: Lanes) -> None:
    for offset in range(len(entries)):
        store(hessian, row * PARAMETERS + row + offset, entries[offset])
