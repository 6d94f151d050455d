"""Carrying a model forward from a known day: the exact moments of the next days' returns, and simulated paths.

Day h = 1 is the first day, whose mean and sigma are given. `recursions.py` says what the `Coefficients` mean.

References:
    Baillie, R. T. and Bollerslev, T. (1992). Prediction in dynamic models with time-dependent conditional variances.
    Journal of Econometrics 52, 91-113.
    Nelson, D. B. (1991). Conditional heteroskedasticity in asset returns: a new approach. Econometrica 59, 347-370.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from replication.core.arrays import Floats, Numeric
from replication.core.errors import InputError
from replication.core.models.inputs import checked_parameters
from replication.core.models.likelihood import filter_coefficients
from replication.core.models.recursions import Coefficients, Recursion, linear_recursion, run_paths
from replication.core.models.specification import Model


def follow(first: float, intercept: Numeric, factor: float, days: int) -> Floats:
    """Return x[1] = `first` up to x[days], where x[h+1] = intercept + factor x[h]. The intercept may vary with h."""
    (path,) = linear_recursion(np.full((1, days - 1), intercept), factor, first)
    return path


def variances_of_sums(values: Mapping[str, float], variances: Floats) -> Floats:
    """Return the variance of r[1] + ... + r[h], from the `variances` E sigma[h]^2.

    The shocks are uncorrelated, and that of day j enters the sum with the weight 1 + ar1 + ... + ar1^(h-j). So the
    variance is the sum over j of the squared weight times E sigma[j]^2.
    """
    days = len(variances)
    weights = np.cumsum(values.get("ar1", 0.0) ** np.arange(days))
    return np.convolve(weights**2, variances)[:days]


def exact_variances(model: Model, values: Mapping[str, float], sigma: float, days: int) -> Floats | None:
    """Return E sigma[h]^2 from the first day's `sigma`, or None if the model has no closed form for it.

    With the power 2, E sigma[h+1]^2 = omega + persistence E sigma[h]^2 (Baillie and Bollerslev 1992).

    With the power 1, sigma[h+1] = omega + A sigma[h], where A = beta + news and news = w |z|. A is independent of
    sigma[h], so E sigma[h+1]^2 = omega^2 + 2 omega E A E sigma[h] + E A^2 E sigma[h]^2.
    """
    c = model.equation.coefficients(values, model.dist)
    if model.equation.recursion is Recursion.LOGARITHMIC:
        return _of_normal_egarch(c, sigma, days) if model.distribution == "normal" else None
    if c.power == 2 and c.rise == c.fall:  # E (z - shift)^2 = 1 + shift^2, whatever the distribution.
        return follow(sigma**2, c.omega, c.beta + c.rise * (1 + c.shift**2), days)
    if model.dynamic or c.power not in (1, 2):
        return None

    dist_parameters = model.dist.parameters(values)
    of_falls, of_rises = model.dist.half_moments(2, *dist_parameters)
    share_of_falls = of_falls / (of_falls + of_rises)  # E[z^2 1(z < 0)]; the denominator is 1 but for the quadrature.
    if c.power == 2:
        return follow(sigma**2, c.omega, c.beta + c.fall * share_of_falls + c.rise * (1 - share_of_falls), days)
    mean_news = -(c.fall + c.rise) * float(model.dist.partial_mean(0.0, *dist_parameters))
    mean_squared_news = c.fall**2 * share_of_falls + c.rise**2 * (1 - share_of_falls)
    mean_factor = c.beta + mean_news
    mean_squared_factor = c.beta**2 + 2 * c.beta * mean_news + mean_squared_news
    mean_sigmas = follow(sigma, c.omega, mean_factor, days)
    return follow(sigma**2, c.omega**2 + 2 * c.omega * mean_factor * mean_sigmas[:-1], mean_squared_factor, days)


def _of_normal_egarch(c: Coefficients, sigma: float, days: int) -> Floats:
    """Return E sigma[h]^2 = sigma[1]^(2 beta^(h-1)) times the product over i < h - 1 of E exp(beta^i (omega + w |z|)).

    For a normal z, E[exp(a z) 1(z > 0)] = exp(a^2 / 2) Phi(a) (Nelson 1991).
    """
    decay = c.beta ** np.arange(days)
    rise = c.rise * decay[:-1]
    fall = c.fall * decay[:-1]
    factors = np.exp(c.omega * decay[:-1]) * (np.exp(rise**2 / 2) * ndtr(rise) + np.exp(fall**2 / 2) * ndtr(fall))
    return sigma ** (2 * decay) * np.cumprod([1.0, *factors])


class Paths(NamedTuple):
    """Simulated days, with a row for each day and a column for each path."""

    returns: Floats
    sigma: Floats


def run_forward(
    model: Model, values: Mapping[str, float], mean: float, sigma: float, z: Floats, highest_sigma: float = math.inf
) -> Paths:
    """Return the paths r[t] = mean[t] + sigma[t] z[t] that follow from the first day's mean and sigma.

    Args:
        model: The model.
        values: Its parameters, in the units of the returns.
        mean: The conditional mean of the first day.
        sigma: Its conditional standard deviation.
        z: The innovations, with a row for each day and a column for each path.
        highest_sigma: A bound on the later sigmas, which keeps a few paths of an EGARCH from running away.
    """
    coefficients = filter_coefficients(model, values)
    return Paths(*run_paths(z, coefficients, model.equation.recursion.value, mean, sigma, highest_sigma))


def draw_innovations(
    model: Model,
    values: Mapping[str, float],
    first: Mapping[str, float],
    days: int,
    paths: int,
    rng: np.random.Generator,
) -> Floats:
    """Draw z from a model's distribution, with a row for each day and a column for each path.

    Args:
        model: The model. If its skew and shape move, each path's follow from its earlier z.
        values: Its parameters.
        first: The distribution's parameters on the first day, by name and in their order.
        days: The number of days.
        paths: The number of paths.
        rng: The source of random numbers.
    """
    if not model.dynamic:
        return model.dist.sample(rng, days * paths, *first.values()).reshape(days, paths)
    dist_parameters: dict[str, Numeric] = dict(first)
    states: dict[str, Numeric] = {name: link.state(first[name]) for name, link in model.links.items()}
    z = np.empty((days, paths))
    for day in range(days):
        z[day] = model.dist.sample(rng, paths, *dist_parameters.values())
        for name, link in model.links.items():
            states[name] = link.next_state(states[name], z[day], values)
            dist_parameters[name] = link.value(states[name])
    return z


def simulate(
    model: Model, parameters: Mapping[str, float], days: int, rng: np.random.Generator, burn: int = 1000
) -> Floats:
    """Draw a path r[t] = mean[t] + sigma[t] z[t] from a model.

    Args:
        model: The model. The burn-in starts at its `first_variance`, or else at the long-run level.
        parameters: All of its parameters.
        days: The length of the path.
        rng: The source of random numbers.
        burn: How many days are drawn before the path and dropped.

    Returns:
        The returns, in the units that the parameters imply.
    """
    if days < 1 or burn < 0:
        raise InputError(f"days={days} and burn={burn}: simulate at least one day, after a burn-in of zero or more")
    values = checked_parameters(model, parameters)
    first = {name: values[name] for name in model.dist.names}
    z = draw_innovations(model, values, first, burn + days, paths=1, rng=rng)
    return returns_from_innovations(model, values, z[:, 0])[burn:]


def returns_from_innovations(model: Model, values: Mapping[str, float], z: Floats) -> Floats:
    """Return the path that a model with the parameters `values` makes of the standardised innovations `z`."""
    scale = model.first_variance**0.5 if model.first_variance else _typical_sigma(model, values)
    scaled = model.rescale(values, 1 / scale)  # The path runs in units of the first day's sigma.
    mu, ar1 = scaled.get("mu", 0.0), scaled.get("ar1", 0.0)
    long_run_mean = mu / (1 - ar1) if ar1 != 1 else math.nan
    returns = scale * run_forward(model, scaled, mu + ar1 * long_run_mean, 1.0, z.reshape(-1, 1)).returns[:, 0]
    if not np.isfinite(returns).all():
        raise InputError(f"{model.label} gives no finite returns at {values}: its variance explodes or is not positive")
    return returns


def _typical_sigma(model: Model, values: Mapping[str, float]) -> float:
    """Return the sigma at the long-run state omega / (1 - persistence), or 1 if that is zero.

    Without a long-run state, it is the level that omega builds up in a thousand days.
    """
    state = values["omega"] / max(1 - float(model.equation.persistence(values, model.dist)), 1e-3)
    if model.equation.recursion is Recursion.LOGARITHMIC:
        return float(np.exp(state / 2)) or 1.0
    return float(abs(state) ** (1 / model.equation.coefficients(values, model.dist).power)) or 1.0
