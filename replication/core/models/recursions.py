"""The compiled recursions of the mean and the variance, with their derivatives.

The shock is e[t] = r[t] - mu - ar1 r[t-1], and z[t] = e[t] / sigma[t]. Every equation of `variances.py` is a case of
one of two recursions, in which the weight w is `rise` if the term inside |...| is positive and `fall` otherwise:

    power:        sigma[t+1]^power = omega + w |e[t] - shift sigma[t]|^power + beta sigma[t]^power
    logarithmic:  ln sigma[t+1]^2  = omega + w |z[t]| + beta ln sigma[t]^2

The first is a subset of Hentschel's family, and the second is Nelson's EGARCH. A filter therefore has eight
coefficients: mu and ar1, then the six of `Coefficients`.

The derivatives follow the same recursion. With s = ln sigma, and for any coefficient c,

    ds[t+1]/dc = (∂s[t+1]/∂s[t]) ds[t]/dc + (∂s[t+1]/∂e[t]) de[t]/dc + ∂s[t+1]/∂c.

`_step` returns the three partial derivatives, and `run_filter` applies this rule. A name `d_x` is a derivative with
respect to x.

References:
    Hentschel, L. (1995). All in the family: nesting symmetric and asymmetric GARCH models. Journal of Financial
    Economics 39, 71-104.
    Laurent, S. (2004). Analytical derivates of the APARCH model. Computational Economics 24, 51-57.
    Nelson, D. B. (1991). Conditional heteroskedasticity in asset returns: a new approach. Econometrica 59, 347-370.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from replication.core.arrays import Floats
from replication.core.compiled import kernel

# Positions in the array of a filter's coefficients.
COEFFICIENTS = 8
MU, AR1, OMEGA, RISE, FALL, BETA, SHIFT, POWER = range(COEFFICIENTS)
# The array of derivatives has a row for each coefficient, and then these two.
SHOCK_BY_MU, SHOCK_BY_AR1 = COEFFICIENTS, COEFFICIENTS + 1
DERIVATIVE_ROWS = COEFFICIENTS + 2


class Recursion(IntEnum):
    """Which recursion a variance equation uses. Kernels take its integer value."""

    FIXED_POWER = 0
    FREE_POWER = 1  # the power recursion, which also pays for the derivative in the power
    LOGARITHMIC = 2


class FirstSigma(IntEnum):
    """How the first day's sigma follows from the shocks of the window. Kernels take its integer value."""

    SAMPLE = 0  # sigma^power = mean(|e|^power), as in rugarch
    TYPICAL_SHOCK = 1  # one step from s = sqrt(mean(e^2)), averaged over the shocks -s and +s; for GARCH, as in fGarch
    EVERY_SHOCK = 2  # one step from s, averaged over all shocks of the window, as in Laurent's (2004) APARCH


class Coefficients(NamedTuple):
    """The coefficients of a variance recursion. Each is a number, or outside the kernels an array of trial values."""

    omega: Any
    rise: Any
    fall: Any
    beta: Any
    shift: Any = 0.0
    power: Any = 2.0


class Volatility(NamedTuple):
    """One day's sigma, with the functions of it that the next step needs. Passing them on saves computing them again.

    A recursion leaves at 0 what it does not use: the logarithmic one `powered`, and a fixed power `log_sigma`.
    """

    sigma: float
    powered: float  # sigma^power
    log_sigma: float


class VarianceStep(NamedTuple):
    """Tomorrow's volatility, and the partial derivatives of its ln sigma."""

    tomorrow: Volatility
    d_log_sigma: float
    d_shock: float
    d_coefficients: tuple[float, float, float, float, float, float]  # in the order of `Coefficients`


@kernel(forceinline=True)
def _raised(base: float, power: float) -> float:
    """Return base^power, without the slow general function for the common powers."""
    if power == 2.0:
        return base * base
    if power == 0.5:
        return math.sqrt(base)
    return base if power == 1.0 else base**power


@kernel(forceinline=True)
def _variance_part(coefficients: Floats) -> Coefficients:
    c = coefficients
    return Coefficients(c[OMEGA], c[RISE], c[FALL], c[BETA], c[SHIFT], c[POWER])


@kernel(forceinline=True)
def _volatility(recursion: int, c: Coefficients, sigma: float) -> Volatility:
    powered = 0.0 if recursion == Recursion.LOGARITHMIC else _raised(sigma, c.power)
    log_sigma = 0.0 if recursion == Recursion.FIXED_POWER else math.log(sigma)
    return Volatility(sigma, powered, log_sigma)


@kernel(forceinline=True)
def _power_step(c: Coefficients, today: Volatility, shock: float, free_power: bool) -> VarianceStep:
    news = shock - c.shift * today.sigma if c.shift != 0.0 else shock  # Without a shift, it need not wait for sigma.
    is_rise = 1.0 if news > 0.0 else 0.0  # The sign is unpredictable, so a product is faster than a branch.
    weight = is_rise * c.rise + (1.0 - is_rise) * c.fall
    if free_power and news != 0.0:
        log_news = math.log(abs(news))
        impact = math.exp(c.power * log_news)
    else:
        log_news = 0.0
        impact = _raised(abs(news), c.power)
    powered = c.omega + weight * impact + c.beta * today.powered
    if free_power:
        log_sigma = math.log(powered) / c.power
        tomorrow = Volatility(math.exp(log_sigma), powered, log_sigma)
    else:
        tomorrow = Volatility(_raised(powered, 1.0 / c.power), powered, 0.0)

    # ln sigma[t+1] = ln(powered) / power, so each derivative is that of `powered` times d_omega.
    d_omega = 1.0 / (c.power * powered)
    d_rise = d_omega * impact * is_rise
    d_fall = d_omega * impact * (1.0 - is_rise)
    d_beta = d_omega * today.powered
    d_shock = d_omega * c.power * weight * impact / news if impact > 0.0 else 0.0
    d_shift = -d_shock * today.sigma
    d_power = c.beta * d_beta * today.log_sigma + d_omega * (weight * impact * log_news - powered * tomorrow.log_sigma)
    d_log_sigma = c.beta * c.power * d_beta + c.shift * d_shift
    return VarianceStep(tomorrow, d_log_sigma, d_shock, (d_omega, d_rise, d_fall, d_beta, d_shift, d_power))


@kernel(forceinline=True)
def _logarithmic_step(c: Coefficients, today: Volatility, shock: float) -> VarianceStep:
    z = shock / today.sigma
    response = 0.5 * (c.rise if shock > 0.0 else -c.fall)  # The halves turn ln sigma^2 into ln sigma.
    log_sigma = 0.5 * c.omega + response * z + c.beta * today.log_sigma
    tomorrow = Volatility(math.exp(log_sigma), 0.0, log_sigma)
    d_coefficients = (0.5, 0.25 * (abs(z) + z), 0.25 * (abs(z) - z), today.log_sigma, 0.0, 0.0)
    return VarianceStep(tomorrow, c.beta - response * z, response / today.sigma, d_coefficients)


@kernel(forceinline=True)
def _step(recursion: int, coefficients: Coefficients, today: Volatility, shock: float) -> VarianceStep:
    if recursion == Recursion.LOGARITHMIC:
        return _logarithmic_step(coefficients, today, shock)
    return _power_step(coefficients, today, shock, recursion == Recursion.FREE_POWER)


@kernel(forceinline=True)
def next_sigma(recursion: int, coefficients: Coefficients, sigma: float, shock: float) -> float:
    """Take one step of a `Recursion` from today's `sigma` and `shock`."""
    return _step(recursion, coefficients, _volatility(recursion, coefficients, sigma), shock).tomorrow.sigma


@kernel(forceinline=True)
def _shock(returns: Floats, t: int, mu: float, ar1: float, zero_first_shock: bool) -> tuple[float, float, float]:
    """Return e[t], and its derivatives in mu and in ar1."""
    if t > 0:
        return returns[t] - mu - ar1 * returns[t - 1], -1.0, -returns[t - 1]
    if zero_first_shock:
        return 0.0, 0.0, 0.0
    long_run_mean = mu / (1.0 - ar1)
    return returns[0] - long_run_mean, -1.0 / (1.0 - ar1), -long_run_mean / (1.0 - ar1)


@kernel(forceinline=True)
def _sample_sigma(
    returns: Floats, mu: float, ar1: float, power: float, zero_first_shock: bool, wants_power: bool
) -> tuple[float, float, float, float]:
    """Return s = mean(|e|^power)^(1 / power), and the derivatives of ln s in mu, ar1 and, if wanted, the power."""
    total = d_mu = d_ar1 = d_power = 0.0
    for t in range(len(returns)):
        shock, shock_by_mu, shock_by_ar1 = _shock(returns, t, mu, ar1, zero_first_shock)
        if shock != 0.0:
            impact = _raised(abs(shock), power)
            total += impact
            d_mu += impact / shock * shock_by_mu
            d_ar1 += impact / shock * shock_by_ar1
            d_power += impact * math.log(abs(shock)) if wants_power else 0.0
    sigma = _raised(total / len(returns), 1.0 / power)
    return sigma, d_mu / total, d_ar1 / total, (d_power / total - math.log(sigma)) / power


@kernel(forceinline=True)
def _first_sigma(
    returns: Floats, coefficients: Floats, recursion: int, rule: int, zero_first_shock: bool, gradient: Floats
) -> float:
    """Return the first sigma by a rule of `FirstSigma`. `gradient`, all zeros, receives that of its logarithm."""
    mu, ar1 = coefficients[MU], coefficients[AR1]
    variance = _variance_part(coefficients)
    power = variance.power if rule == FirstSigma.SAMPLE else 2.0
    wants_power = rule == FirstSigma.SAMPLE and recursion == Recursion.FREE_POWER
    sample_sigma, d_mu, d_ar1, d_power = _sample_sigma(returns, mu, ar1, power, zero_first_shock, wants_power)
    if rule == FirstSigma.SAMPLE:
        gradient[MU] += d_mu
        gradient[AR1] += d_ar1
        gradient[POWER] += d_power if wants_power else 0.0
        return sample_sigma

    # Average the recursion's own state, ln sigma or sigma^power, over the shocks that might have come before. The
    # derivatives of ln sigma are averaged with the weight 1 in the first case, and sigma^power in the second.
    count = 2 if rule == FirstSigma.TYPICAL_SHOCK else len(returns)
    day_before = _volatility(recursion, variance, sample_sigma)
    total_weight = weighted_log_sigma = 0.0
    for t in range(count):
        if rule == FirstSigma.TYPICAL_SHOCK:
            shock = sample_sigma if t > 0 else -sample_sigma
            shock_by_mu, shock_by_ar1 = shock * d_mu, shock * d_ar1
        else:
            shock, shock_by_mu, shock_by_ar1 = _shock(returns, t, mu, ar1, zero_first_shock)
        first = _step(recursion, variance, day_before, shock)
        weight = 1.0 if recursion == Recursion.LOGARITHMIC else first.tomorrow.powered
        total_weight += weight
        weighted_log_sigma += weight * first.tomorrow.log_sigma
        gradient[MU] += weight * (first.d_log_sigma * d_mu + first.d_shock * shock_by_mu)
        gradient[AR1] += weight * (first.d_log_sigma * d_ar1 + first.d_shock * shock_by_ar1)
        for j in range(COEFFICIENTS - OMEGA):
            gradient[OMEGA + j] += weight * first.d_coefficients[j]
    for j in range(COEFFICIENTS):
        gradient[j] /= total_weight
    if recursion == Recursion.LOGARITHMIC:
        return math.exp(weighted_log_sigma / total_weight)
    sigma = _raised(total_weight / count, 1.0 / variance.power)
    if recursion == Recursion.FREE_POWER:
        gradient[POWER] += (weighted_log_sigma / total_weight - math.log(sigma)) / variance.power
    return sigma


@kernel()
def run_filter(
    returns: Floats,
    window: int,
    coefficients: Floats,
    derivatives: Floats,
    recursion: int,
    rule: int,
    zero_first_shock: bool,
    first_sigma: float,
) -> tuple[Floats, Floats, Floats]:
    """Run the mean and the variance recursion over a series.

    Args:
        returns: The series.
        window: How many of its first days the start-up may see.
        coefficients: The eight coefficients, from MU to POWER.
        derivatives: Receives DERIVATIVE_ROWS rows with a column for each day: the derivative of ln sigma[t] in each
            coefficient, and then the derivatives of e[t] in mu and in ar1, divided by sigma[t].
        recursion: A value of `Recursion`.
        rule: A value of `FirstSigma`.
        zero_first_shock: Whether the first shock is zero. Otherwise it is measured from the mean mu / (1 - ar1).
        first_sigma: If positive, the first day's sigma, which then replaces `rule`.

    Returns:
        The conditional means and the sigmas of each day and of the day after the last, and each day's z.
    """
    days = len(returns)
    mu, ar1 = coefficients[MU], coefficients[AR1]
    variance = _variance_part(coefficients)
    means = np.empty(days + 1)
    sigmas = np.empty(days + 1)
    z = np.empty(days)

    first = np.zeros(COEFFICIENTS)
    sigma = first_sigma
    if first_sigma <= 0.0:
        sigma = _first_sigma(returns[:window], coefficients, recursion, rule, zero_first_shock, first)
    # The gradient of today's ln sigma is a tuple, which unlike an array stays in the processor's registers.
    gradient = first[MU], first[AR1], first[OMEGA], first[RISE], first[FALL], first[BETA], first[SHIFT], first[POWER]
    today = _volatility(recursion, variance, sigma)
    mean = returns[0] if zero_first_shock else mu / (1.0 - ar1)
    _, shock_by_mu, shock_by_ar1 = _shock(returns, 0, mu, ar1, zero_first_shock)

    for t in range(days):
        shock = returns[t] - mean
        inverse_sigma = 1.0 / today.sigma
        means[t] = mean
        sigmas[t] = today.sigma
        z[t] = shock * inverse_sigma
        derivatives[SHOCK_BY_MU, t] = shock_by_mu * inverse_sigma
        derivatives[SHOCK_BY_AR1, t] = shock_by_ar1 * inverse_sigma
        for j in range(COEFFICIENTS):
            derivatives[j, t] = gradient[j]

        step = _step(recursion, variance, today, shock)
        d_omega, d_rise, d_fall, d_beta, d_shift, d_power = step.d_coefficients
        gradient = (
            step.d_log_sigma * gradient[MU] + step.d_shock * shock_by_mu,
            step.d_log_sigma * gradient[AR1] + step.d_shock * shock_by_ar1,
            step.d_log_sigma * gradient[OMEGA] + d_omega,
            step.d_log_sigma * gradient[RISE] + d_rise,
            step.d_log_sigma * gradient[FALL] + d_fall,
            step.d_log_sigma * gradient[BETA] + d_beta,
            step.d_log_sigma * gradient[SHIFT] + d_shift,
            step.d_log_sigma * gradient[POWER] + d_power,
        )
        today = step.tomorrow
        mean = mu + ar1 * returns[t]
        shock_by_mu = -1.0
        shock_by_ar1 = -returns[t]
    means[days] = mean
    sigmas[days] = today.sigma
    return means, sigmas, z


@kernel()
def run_paths(
    z: Floats, coefficients: Floats, recursion: int, mean: float, sigma: float, highest_sigma: float
) -> tuple[Floats, Floats]:
    """Return the returns and the sigmas that the innovations `z` produce. `forward.run_forward` has the arguments."""
    mu, ar1 = coefficients[MU], coefficients[AR1]
    variance = _variance_part(coefficients)
    days, paths = z.shape
    returns = np.empty((days, paths))
    sigmas = np.empty((days, paths))
    for t in range(days):
        for path in range(paths):
            if t > 0:
                mean = mu + ar1 * returns[t - 1, path]
                sigma = next_sigma(recursion, variance, sigmas[t - 1, path], sigmas[t - 1, path] * z[t - 1, path])
                sigma = highest_sigma if sigma > highest_sigma else sigma
            sigmas[t, path] = sigma
            returns[t, path] = mean + sigma * z[t, path]
    return returns, sigmas


@kernel()
def linear_recursion(inputs: Floats, lag: float, first: float) -> Floats:
    """Return state[t+1] = inputs[t] + lag state[t] for each row, from state[0] = `first`. It is one day longer."""
    rows, days = inputs.shape
    states = np.empty((rows, days + 1))
    for row in range(rows):
        states[row, 0] = first
    for t in range(days):
        for row in range(rows):
            states[row, t + 1] = inputs[row, t] + lag * states[row, t]
    return states
