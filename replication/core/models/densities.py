"""The compiled density of the skewed generalised t, which holds all six distributions.

With y = z + shift and w = (|y| / (width (1 + lean sign y)))^power, the density is proportional to
(1 + tau w)^(-1/tau - 1/power). That is Theodossiou's form with tau = 1/q, so that its limit exp(-w), the
generalised error distribution, is the ordinary point tau = 0.
"""

import math

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.compiled import kernel

Three = tuple[float, float, float]
STEP = 1e-5


@kernel()
def _gamma_ratio(a: float, tau: float) -> float:
    """log(gamma(q + a) / (gamma(q) q^a)) for q = 1/tau, by its series where the difference would cancel."""
    if abs(tau) * max(1.0, abs(a)) < 1e-3:
        pair = a * (a - 1.0) * tau
        return pair * (0.5 - (2.0 * a - 1.0) * tau / 12.0 + pair * tau / 12.0)
    return math.lgamma(1.0 / tau + a) - math.lgamma(1.0 / tau) + a * math.log(tau)


@kernel()
def _moments(power: float, tau: float) -> Three:
    """The first two moments of one half of the density at unit width, and the log of the whole density's height."""
    a = 1.0 / power
    base = math.lgamma(a)
    return (
        math.exp(math.lgamma(2.0 * a) - base + _gamma_ratio(-a, tau)),
        math.exp(math.lgamma(3.0 * a) - base + _gamma_ratio(-2.0 * a, tau)),
        math.log(0.5 * power) - base + _gamma_ratio(a, tau),
    )


@kernel()
def _standardise(lean: float, moments: Three) -> Three:
    """The shift, log width and log height that give mean 0 and variance 1."""
    first, second, height = moments
    variance = (1.0 + 3.0 * lean * lean) * second - 4.0 * lean * lean * first * first
    log_width = -0.5 * math.log(variance)
    return 2.0 * lean * first / math.sqrt(variance), log_width, height - log_width


@kernel()
def geometry(family: Floats) -> Floats:
    """Shift, width and the mean of |y| at unit width, for each column (lean, power, tau) of `family`."""
    result = np.empty((3, family.shape[1]))
    for t in range(family.shape[1]):
        moments = _moments(family[1, t], family[2, t])
        shift, log_width, _ = _standardise(family[0, t], moments)
        result[0, t], result[1, t], result[2, t] = shift, math.exp(log_width), moments[0]
    return result


@kernel()
def log_density(z: Floats, family: Floats, wanted: Flags) -> Floats:
    """Five rows: the log density, its derivative in z, and its derivatives in lean, power and tau where `wanted`.

    `family` has one column (lean, power, tau), or one for each z.
    """
    result, moved = np.empty((5, len(z))), np.empty((3, 3))
    lean = power = tau = shift = height = left = right = 0.0
    for t in range(len(z)):
        if t < family.shape[1]:
            lean, power, tau = family[0, t], family[1, t], family[2, t]
            moments = _moments(power, tau)
            shift, log_width, height = _standardise(lean, moments)
            left, right = math.exp(-log_width) / (1.0 - lean), math.exp(-log_width) / (1.0 + lean)
            for j in range(3):
                moved[j, 0] = moved[j, 1] = moved[j, 2] = 0.0
                for side in (-STEP, STEP):
                    if wanted[j]:
                        near = _moments(power + side * (j == 1), tau + side * (j == 2)) if j else moments
                        constants = _standardise(lean + side * (j == 0), near)
                        for k in range(3):
                            moved[j, k] += constants[k] / (2.0 * side)
        y = z[t] + shift
        sign = 1.0 if y > 0.0 else -1.0
        u = abs(y) * (right if y > 0.0 else left)
        log_u = math.log(u) if power != 2.0 or wanted[1] else 0.0
        w = u * u if power == 2.0 else math.exp(power * log_u)
        x = tau * w if tau != 0.0 else 0.0
        if abs(x) < 1e-5:
            decay, by_tau = w * (1.0 - x * (0.5 - x / 3.0)), w * w * (2.0 * x / 3.0 - 0.5)
        else:
            decay = math.log(1.0 + x) / tau if x > 1e-2 else math.log1p(x) / tau
            by_tau = (w / (1.0 + x) - decay) / tau
        weight = 1.0 + tau / power
        pull = weight * power * w / (1.0 + x)
        by_z = -pull / y if w > 0.0 else 0.0
        result[0, t], result[1, t] = height - weight * decay, by_z
        direct = (
            pull * sign / (1.0 + sign * lean),
            (tau * decay / power - (pull * log_u if w > 0.0 else 0.0)) / power,
            -decay / power - weight * by_tau,
        )
        for j in range(3):
            result[j + 2, t] = direct[j] + by_z * moved[j, 0] + pull * moved[j, 1] + moved[j, 2] if wanted[j] else 0.0
    return result
