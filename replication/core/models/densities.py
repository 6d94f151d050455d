"""The compiled density of the skewed generalised t (SGT), of which all six distributions are cases.

The symbols are those of R's `sgt` package, after Theodossiou (1998): the skewness lambda (`lam`) in (-1, 1), and the
shape parameters p and q. We use `inverse_q` = 1 / q, so that the limit q -> infinity is the ordinary point 0.

The density. With the scale v and the shift m, let y = z + m, u = |y| / (v (1 + lambda sign y)) and w = u^p. Then

    ln f(z) = c - ln v - (1 + 1 / (p q)) q ln(1 + w / q),    c = ln(p / 2) - ln Γ(1/p) + R(1/p),

where R(a) = ln(Γ(q + a) / (Γ(q) q^a)). As q grows, R -> 0 and q ln(1 + w / q) -> w, which is the skewed generalised
error distribution. With p = 2 it is the skewed t with 2 q degrees of freedom.

Mean 0 and variance 1. The right half has the mass (1 + lambda) / 2 and the left half (1 - lambda) / 2. In both, u has
the same distribution: w / (q + w) is Beta(1/p, q), so its moments are

    M[j] = E u^j = exp(ln Γ((j + 1) / p) - ln Γ(1/p) + R(-j/p)).

Summing over the halves gives E y = 2 lambda v M[1] and E y^2 = (1 + 3 lambda^2) v^2 M[2]. So z is standardised if

    v = ((1 + 3 lambda^2) M[2] - 4 lambda^2 M[1]^2)^(-1/2)    and    m = 2 lambda v M[1].

Derivatives. Let g = -∂ ln f / ∂ ln u = (p + 1/q) w / (1 + w / q). Then ∂ ln f / ∂z = -g / y. A parameter acts directly,
which `log_density` differentiates exactly, and through m, ln v and c - ln v, which are differenced numerically once for
each set of parameters. Their weights are ∂ ln f / ∂z, g and 1. A name `d_x` is a derivative with respect to x.

References:
    Theodossiou, P. (1998). Financial data and the skewed generalized t distribution. Management Science 44, 1650-1661.
"""

import math

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.compiled import kernel

# The rows of an array of SGT parameters.
SGT_PARAMETERS = 3
LAM, P, INVERSE_Q = range(SGT_PARAMETERS)
# The constants that `_standardise` returns.
_SHIFT, _LOG_SCALE, _LOG_CONSTANT = range(3)
# The rows of the result of `log_density`. The derivatives in the three parameters begin at the last.
VALUE, D_Z, D_PARAMETERS = range(3)
_DIFFERENCE_STEP = 1e-5
_LOG_GAMMAS_OF_HALVES = (0.5723649429247001, 0.0, -0.12078223763524522)  # ln Γ(1/2), ln Γ(1) and ln Γ(3/2)


@kernel(forceinline=True)
def _log_gamma_ratio(a: float, inverse_q: float, log_gamma_q: float) -> float:
    """Return R(a), by its series in 1 / q where the difference of the two log gammas would cancel."""
    if abs(inverse_q) * max(1.0, abs(a)) < 1e-3:
        leading = a * (a - 1.0) * inverse_q
        return leading * (0.5 - (2.0 * a - 1.0) * inverse_q / 12.0 + leading * inverse_q / 12.0)
    return math.lgamma(1.0 / inverse_q + a) - log_gamma_q + a * math.log(inverse_q)


@kernel()
def _half_density(p: float, inverse_q: float) -> tuple[float, float, float]:
    """Return M[1], M[2] and c, none of which depends on lambda."""
    a = 1.0 / p
    if p == 2.0:  # An ACD model needs these for each day, and the log gammas are most of its work.
        log_gamma, log_gamma_of_twice, log_gamma_of_thrice = _LOG_GAMMAS_OF_HALVES
    else:
        log_gamma, log_gamma_of_twice, log_gamma_of_thrice = math.lgamma(a), math.lgamma(2.0 * a), math.lgamma(3.0 * a)
    log_gamma_q = math.lgamma(1.0 / inverse_q) if inverse_q != 0.0 else 0.0
    first_moment = math.exp(log_gamma_of_twice - log_gamma + _log_gamma_ratio(-a, inverse_q, log_gamma_q))
    second_moment = math.exp(log_gamma_of_thrice - log_gamma + _log_gamma_ratio(-2.0 * a, inverse_q, log_gamma_q))
    return first_moment, second_moment, math.log(0.5 * p) - log_gamma + _log_gamma_ratio(a, inverse_q, log_gamma_q)


@kernel()
def _standardise(lam: float, half_density: tuple[float, float, float]) -> tuple[float, float, float]:
    """Return m, ln v and c - ln v."""
    first_moment, second_moment, c = half_density
    variance = (1.0 + 3.0 * lam * lam) * second_moment - 4.0 * lam * lam * first_moment * first_moment
    log_scale = -0.5 * math.log(variance)
    shift = 2.0 * lam * first_moment / math.sqrt(variance)
    return shift, log_scale, c - log_scale


@kernel()
def standardising_constants(parameters: Floats) -> Floats:
    """Return the rows m, v and M[1], for the rows lambda, p and 1 / q in `parameters`."""
    constants = np.empty((3, parameters.shape[1]))
    for t in range(parameters.shape[1]):
        half_density = _half_density(parameters[P, t], parameters[INVERSE_Q, t])
        shift, log_scale, _ = _standardise(parameters[LAM, t], half_density)
        first_moment, _, _ = half_density
        constants[0, t], constants[1, t], constants[2, t] = shift, math.exp(log_scale), first_moment
    return constants


@kernel(forceinline=True)
def _difference_constants(
    lam: float, p: float, inverse_q: float, half_density: tuple[float, float, float], wanted: Flags, jacobian: Floats
) -> None:
    """Write the derivatives of m, ln v and c - ln v to `jacobian`, in a row for each `wanted` parameter."""
    for parameter in range(SGT_PARAMETERS):
        for constant in range(3):
            jacobian[parameter, constant] = 0.0
        if not wanted[parameter]:
            continue
        for move in (-_DIFFERENCE_STEP, _DIFFERENCE_STEP):
            if parameter == LAM:
                moved = _standardise(lam + move, half_density)
            elif parameter == P:
                moved = _standardise(lam, _half_density(p + move, inverse_q))
            else:
                moved = _standardise(lam, _half_density(p, inverse_q + move))
            for constant in range(3):
                jacobian[parameter, constant] += moved[constant] / (2.0 * move)


@kernel(forceinline=True)
def _decay(w: float, w_over_q: float, inverse_q: float) -> tuple[float, float]:
    """Return q ln(1 + w / q) and its derivative in 1 / q, by their series where w / q is tiny."""
    if abs(w_over_q) < 1e-5:
        return w * (1.0 - w_over_q * (0.5 - w_over_q / 3.0)), w * w * (2.0 * w_over_q / 3.0 - 0.5)
    logarithm = math.log(1.0 + w_over_q) if w_over_q > 1e-2 else math.log1p(w_over_q)  # log1p is slower
    decay = logarithm / inverse_q
    return decay, (w / (1.0 + w_over_q) - decay) / inverse_q


@kernel()
def log_density(z: Floats, parameters: Floats, wanted: Flags) -> Floats:
    """Evaluate ln f and its derivatives.

    Args:
        z: The standardised values.
        parameters: The rows lambda, p and 1 / q, with one column for all of `z` or one for each value.
        wanted: For each of the three parameters, whether its derivative is computed. If not, it is returned as 0.

    Returns:
        Five rows: ln f, and its derivatives in z, lambda, p and 1 / q.
    """
    result = np.empty((D_PARAMETERS + SGT_PARAMETERS, len(z)))
    columns = parameters.shape[1]
    is_normal = columns == 1 and parameters[LAM, 0] == parameters[INVERSE_Q, 0] == 0.0 and parameters[P, 0] == 2.0
    if is_normal and not (wanted[LAM] or wanted[P] or wanted[INVERSE_Q]):  # This case is much simpler.
        for t in range(len(z)):
            result[VALUE, t] = -0.5 * (math.log(2.0 * math.pi) + z[t] * z[t])
            result[D_Z, t] = -z[t]
        for j in range(SGT_PARAMETERS):
            for t in range(len(z)):
                result[D_PARAMETERS + j, t] = 0.0
        return result

    jacobian = np.empty((SGT_PARAMETERS, 3))
    days_per_column = len(z) if columns == 1 else 1
    for column in range(columns):
        lam, p, inverse_q = parameters[LAM, column], parameters[P, column], parameters[INVERSE_Q, column]
        half_density = _half_density(p, inverse_q)
        shift, log_scale, log_constant = _standardise(lam, half_density)
        left_factor = math.exp(-log_scale) / (1.0 - lam)
        right_factor = math.exp(-log_scale) / (1.0 + lam)
        exponent = 1.0 + inverse_q / p
        _difference_constants(lam, p, inverse_q, half_density, wanted, jacobian)

        for t in range(column, column + days_per_column):
            y = z[t] + shift
            sign = 1.0 if y > 0.0 else -1.0
            u = abs(y) * (right_factor if y > 0.0 else left_factor)
            log_u = math.log(u) if p != 2.0 or wanted[P] else 0.0  # The normal and the t need no logarithm here.
            w = u * u if p == 2.0 else math.exp(p * log_u)
            w_over_q = inverse_q * w if inverse_q != 0.0 else 0.0
            decay, d_decay = _decay(w, w_over_q, inverse_q)
            g = exponent * p * w / (1.0 + w_over_q)
            d_z = -g / y if w > 0.0 else 0.0
            result[VALUE, t] = log_constant - exponent * decay
            result[D_Z, t] = d_z

            for j in range(SGT_PARAMETERS):
                result[D_PARAMETERS + j, t] = 0.0
                if not wanted[j]:
                    continue
                if j == LAM:
                    direct = g * sign / (1.0 + sign * lam)
                elif j == P:
                    direct = (inverse_q * decay / p - (g * log_u if w > 0.0 else 0.0)) / p
                else:
                    direct = -decay / p - exponent * d_decay
                through_constants = d_z * jacobian[j, _SHIFT] + g * jacobian[j, _LOG_SCALE] + jacobian[j, _LOG_CONSTANT]
                result[D_PARAMETERS + j, t] = direct + through_constants
    return result
