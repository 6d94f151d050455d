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
from replication.core.models.dynamics import terms_of
from replication.core.models.inputs import checked_parameters
from replication.core.models.likelihood import filter_coefficients
from replication.core.models.recursions import AR1, MU, Coefficients, Recursion, generate_returns, next_sigmas
from replication.core.models.specification import Model


def expected_returns(values: Mapping[str, float], mean: float, days: int) -> Floats:
    """Return E r[h], which follows E r[h+1] = mu + ar1 E r[h] from the first day's `mean`."""
    means = np.full(days, mean)
    for day in range(1, days):
        means[day] = values.get("mu", 0.0) + values.get("ar1", 0.0) * means[day - 1]
    return means


def variances_of_sums(values: Mapping[str, float], variances: Floats) -> Floats:
    """Return the variance of r[1] + ... + r[h], from the `variances` E sigma[h]^2.

    The shocks are uncorrelated, and that of day j enters the sum with the weight 1 + ar1 + ... + ar1^(h-j). So the
    variance is the sum over j of the squared weight times E sigma[j]^2.
    """
    days = len(variances)
    weights = np.cumsum(values.get("ar1", 0.0) ** np.arange(days))
    return np.convolve(weights**2, variances)[:days]


def exact_variances(model: Model, values: Mapping[str, float], sigma: float, days: int) -> Floats | None:
    """Return E sigma[h]^2 from the first day's `sigma`, or None if the model has no closed form for it."""
    c = model.equation.coefficients(values, model.dist)
    if model.equation.recursion is Recursion.LOGARITHMIC:
        return _of_normal_egarch(c, sigma, days) if model.distribution == "normal" else None
    if c.power == 2 and c.rise == c.fall:  # E (z - shift)^2 = 1 + shift^2, whatever the distribution.
        return _of_squares(c, c.beta + c.rise * (1 + c.shift**2), sigma, days)
    if model.dynamic or c.power not in (1, 2):
        return None

    dist_parameters = [values[name] for name in model.dist.names]
    of_falls, of_rises = model.dist.half_moments(2, *dist_parameters)
    share_of_falls = of_falls / (of_falls + of_rises)  # E[z^2 1(z < 0)]; the denominator is 1 but for the quadrature.
    if c.power == 2:
        return _of_squares(c, c.beta + c.fall * share_of_falls + c.rise * (1 - share_of_falls), sigma, days)
    mean_news = -(c.fall + c.rise) * float(model.dist.partial_mean(0.0, *dist_parameters))
    mean_squared_news = c.fall**2 * share_of_falls + c.rise**2 * (1 - share_of_falls)
    return _of_absolute_values(c, mean_news, mean_squared_news, sigma, days)


def _of_squares(c: Coefficients, persistence: float, sigma: float, days: int) -> Floats:
    """Follow E sigma[h+1]^2 = omega + persistence E sigma[h]^2 (Baillie and Bollerslev 1992)."""
    variances = np.full(days, sigma**2)
    for day in range(1, days):
        variances[day] = c.omega + persistence * variances[day - 1]
    return variances


def _of_absolute_values(c: Coefficients, mean_news: float, mean_squared_news: float, sigma: float, days: int) -> Floats:
    """Follow the first two moments of sigma[h+1] = omega + A sigma[h], where A = beta + news and news = w |z|.

    A is independent of sigma[h], so E sigma[h+1]^2 = omega^2 + 2 omega E A E sigma[h] + E A^2 E sigma[h]^2.
    """
    mean_factor = c.beta + mean_news
    mean_squared_factor = c.beta**2 + 2 * c.beta * mean_news + mean_squared_news
    variances = np.full(days, sigma**2)
    mean_sigma = sigma
    for day in range(1, days):
        variances[day] = c.omega**2 + 2 * c.omega * mean_factor * mean_sigma + mean_squared_factor * variances[day - 1]
        mean_sigma = c.omega + mean_factor * mean_sigma
    return variances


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
    days, paths = z.shape
    returns = np.empty((days, paths))
    sigmas = np.empty((days, paths))
    sigmas[0] = sigma
    means: Numeric = mean
    for day in range(days):
        shocks = sigmas[day] * z[day]
        returns[day] = means + shocks
        if day + 1 < days:
            means = coefficients[MU] + coefficients[AR1] * returns[day]
            unbounded = next_sigmas(sigmas[day], shocks, coefficients, model.equation.recursion.value)
            sigmas[day + 1] = np.minimum(unbounded, highest_sigma)
    return Paths(returns, sigmas)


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
            terms = terms_of(name, values)
            states[name] = link.forcing(z[day], terms) + terms.lag * states[name]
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
    # The recursion starts at a sigma of 1, so it runs in units of the first day's sigma.
    scale = model.first_variance**0.5 if model.first_variance else model.equation.typical_sigma(values, model.dist)
    coefficients = filter_coefficients(model, model.rescale(values, 1 / scale))
    returns = scale * generate_returns(z, coefficients, model.equation.recursion.value)
    if not np.isfinite(returns).all():
        raise InputError(f"{model.label} gives no finite returns at {values}: its variance explodes or is not positive")
    return returns
