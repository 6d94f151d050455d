"""The compiled recursions. Two steps serve every variance equation, and each returns its own derivatives.

A filter is described by eight coefficients: the mean's `mu` and `ar1`, then the six of `Coefficients`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from replication.core.arrays import Floats
from replication.core.compiled import kernel

# The forms of a step. With a free power the step also pays for the derivative in that power.
FIXED_POWER, FREE_POWER, LOGARITHMIC = range(3)
# How the first day's volatility is found: the sample's own, or one step from it after shocks of plus and minus
# one standard deviation, or after each of the sample's shocks.
SAMPLE, TYPICAL_SHOCK, EVERY_SHOCK = range(3)
SLOPES = 10

Six = tuple[float, float, float, float, float, float]


class Coefficients(NamedTuple):
    """What a step needs. `rise` weighs a positive shock and `fall` a negative one. Each is a number or an array."""

    omega: Any
    rise: Any
    fall: Any
    beta: Any
    shift: Any = 0.0
    power: Any = 2.0


@kernel(forceinline=True)
def _raised(base: float, power: float) -> float:
    if power == 2.0:
        return base * base
    if power == 0.5:
        return math.sqrt(base)
    return base if power == 1.0 else base**power


@kernel(forceinline=True)
def _power_step(c: Six, sigma: float, shock: float, free: bool) -> tuple[float, float, float, Six]:
    """Hentschel's family: next^power = omega + (rise or fall) |shock - shift sigma|^power + beta sigma^power."""
    omega, rise, fall, beta, shift, power = c
    news = shock - shift * sigma
    up = 1.0 if news > 0.0 else 0.0
    weight = up * rise + (1.0 - up) * fall
    size, state = _raised(abs(news), power), _raised(sigma, power)
    following = omega + weight * size + beta * state
    unit = 1.0 / (power * following)
    by_shock = weight * size / (news * following) if size > 0.0 else 0.0
    by_power = 0.0
    if free:
        by_power = beta * state * math.log(sigma) - following * math.log(following) / power
        if size > 0.0:
            by_power += weight * size * math.log(abs(news))
    return (
        _raised(following, 1.0 / power),
        beta * state / following - by_shock * shift * sigma,
        by_shock,
        (unit, unit * size * up, unit * size * (1.0 - up), unit * state, -by_shock * sigma, unit * by_power),
    )


@kernel()
def _logarithmic_step(c: Six, sigma: float, shock: float) -> tuple[float, float, float, Six]:
    """Nelson's: log next^2 = omega + (rise or fall) |shock / sigma| + beta log sigma^2."""
    omega, rise, fall, beta, _, _ = c
    z, state = shock / sigma, math.log(sigma)
    slope = 0.5 * (rise if z > 0.0 else -fall)
    return (
        math.exp(0.5 * omega + slope * z + beta * state),
        beta - slope * z,
        slope / sigma,
        (0.5, 0.5 * max(z, 0.0), 0.5 * max(-z, 0.0), state, 0.0, 0.0),
    )


@kernel(forceinline=True)
def step(form: int, c: Six, sigma: float, shock: float) -> tuple[float, float, float, Six]:
    """Tomorrow's sigma, and the derivatives of its logarithm in log sigma, in the shock and in the coefficients."""
    if form == LOGARITHMIC:
        return _logarithmic_step(c, sigma, shock)
    return _power_step(c, sigma, shock, form == FREE_POWER)


@kernel()
def _first_mean(returns: Floats, c: Floats, exact: bool) -> float:
    return returns[0] if exact else c[0] / (1.0 - c[1])


@kernel(fastmath={"reassoc"})
def _first_log_sigma(returns: Floats, c: Floats, form: int, startup: int, exact: bool) -> float:
    days, mu, ar1, six = len(returns), c[0], c[1], (c[2], c[3], c[4], c[5], c[6], c[7])
    first = returns[0] - _first_mean(returns, c, exact)
    power = c[7] if startup == SAMPLE else 2.0
    total = _raised(abs(first), power)
    for t in range(days - 1):
        total += _raised(abs(returns[t + 1] - mu - ar1 * returns[t]), power)
    sigma = _raised(total / days, 1.0 / power)
    if startup == SAMPLE:
        return math.log(sigma)
    count, total = 2 if startup == TYPICAL_SHOCK else days, 0.0
    for t in range(count):
        if startup == TYPICAL_SHOCK:
            shock = sigma if t else -sigma
        else:
            shock = returns[t] - mu - ar1 * returns[t - 1] if t else first
        following = step(form, six, sigma, shock)[0]
        total += math.log(following) if form == LOGARITHMIC else _raised(following, c[7])
    return total / count if form == LOGARITHMIC else math.log(total / count) / c[7]


@kernel()
def run_filter(
    returns: Floats, window: int, c: Floats, slopes: Floats, form: int, startup: int, exact: bool, first_sigma: float
) -> tuple[Floats, Floats, Floats]:
    """Means and sigmas for each day and the next, and each day's standardised shock z.

    `slopes` receives SLOPES rows: the derivatives of each day's log sigma in `c`, and of its shock, over sigma, in mu
    and ar1. The start-up sees the first `window` returns only; a positive `first_sigma` replaces it. `exact` makes the
    first shock zero. `c` is used as scratch space and restored.
    """
    days, mu, ar1, six = len(returns), c[0], c[1], (c[2], c[3], c[4], c[5], c[6], c[7])
    means, sigmas, z, slope = np.empty(days + 1), np.empty(days + 1), np.empty(days), np.empty(8)
    sample = returns[:window]
    sigma = first_sigma if first_sigma > 0.0 else math.exp(_first_log_sigma(sample, c, form, startup, exact))
    for j in range(8):
        slope[j] = 0.0
        if first_sigma <= 0.0 and (form == FREE_POWER if j == 7 else j < 2 or startup != SAMPLE):
            centre = c[j]
            for side in (-1e-5, 1e-5):
                c[j] = centre + side
                slope[j] += _first_log_sigma(sample, c, form, startup, exact) / (2.0 * side)
            c[j] = centre
    mean = _first_mean(returns, c, exact)
    by_mu, by_ar1 = (0.0, 0.0) if exact else (-1.0 / (1.0 - ar1), -mean / (1.0 - ar1))
    for t in range(days):
        means[t], sigmas[t] = mean, sigma
        shock, inverse = returns[t] - mean, 1.0 / sigma
        sigma, by_sigma, by_shock, direct = step(form, six, sigma, shock)
        z[t], slopes[8, t], slopes[9, t] = shock * inverse, by_mu * inverse, by_ar1 * inverse
        for j in range(8):
            slopes[j, t] = slope[j]
            slope[j] *= by_sigma
        slope[0] += by_shock * by_mu
        slope[1] += by_shock * by_ar1
        for j in range(6):
            slope[j + 2] += direct[j]
        mean, by_mu, by_ar1 = mu + ar1 * returns[t], -1.0, -returns[t]
    means[days], sigmas[days] = mean, sigma
    return means, sigmas, z


@kernel()
def generate(z: Floats, c: Floats, form: int) -> Floats:
    """The returns that standardised shocks produce, from a sigma of 1."""
    six = (c[2], c[3], c[4], c[5], c[6], c[7])
    returns, sigma, last = np.empty(len(z)), 1.0, c[0] / (1.0 - c[1])
    for t in range(len(z)):
        returns[t] = last = c[0] + c[1] * last + sigma * z[t]
        sigma = step(form, six, sigma, sigma * z[t])[0]
    return returns


@kernel()
def accumulate(inputs: Floats, lag: float, first: float) -> Floats:
    """For each row, state[t + 1] = inputs[t] + lag state[t], from `first`. The result is one day longer."""
    rows, days = inputs.shape
    states = np.empty((rows, days + 1))
    for row in range(rows):
        states[row, 0] = first
    for t in range(days):
        for row in range(rows):
            states[row, t + 1] = inputs[row, t] + lag * states[row, t]
    return states
