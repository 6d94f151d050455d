"""The one log-likelihood of every model, with its gradient and each day's score.

With the density f of the innovations, and z[t] = e[t] / sigma[t], the log-likelihood sums over all days of the window:

    L = sum of l[t],    l[t] = ln f(z[t]) - ln sigma[t].

Let psi = ∂ ln f / ∂z. For a coefficient c of the filter, dz/dc = (de/dc) / sigma - z d(ln sigma)/dc, and therefore

    dl/dc = -(1 + z psi) d(ln sigma)/dc + psi (de/dc) / sigma.

`run_filter` supplies the derivatives on the right, and the Jacobian of the coefficients carries the result over to the
model's parameters. A parameter of the distribution adds its direct effect on ln f.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from replication.core.arrays import Floats, Numeric
from replication.core.models.dynamics import term_names, terms_of
from replication.core.models.parameters import Values, value_and_jacobian
from replication.core.models.recursions import AR1, COEFFICIENTS, DERIVATIVE_ROWS, MU, FirstSigma, run_filter
from replication.core.models.specification import MEANS, Model


class FilterOutput(NamedTuple):
    """What a model makes of a series, in the units of its returns.

    Attributes:
        mean: The conditional mean of each day, and of the day after the last.
        sigma: The conditional standard deviation of the same days.
        residuals: The standardised residual z of each day.
        dist_parameters: The distribution's parameters, in order. One that moves has a value for each day of `mean`.
    """

    mean: Floats
    sigma: Floats
    residuals: Floats
    dist_parameters: tuple[Numeric, ...]


class LinearConstraints(NamedTuple):
    """The condition matrix @ x >= lower."""

    matrix: Floats
    lower: Floats

    def slack(self, x: Floats) -> Floats:
        """Return how far x is inside each constraint."""
        return self.matrix @ x - self.lower


def filter_coefficients(model: Model, values: Values) -> Floats:
    """Return the eight coefficients of `run_filter`. For arrays of trial values, each trial has a column."""
    parts = values.get("mu", 0.0), values.get("ar1", 0.0), *model.equation.coefficients(values, model.dist)
    coefficients = np.empty((COEFFICIENTS, *np.shape(values["omega"])))
    for row, part in enumerate(parts):
        coefficients[row] = part
    return coefficients


def filter_options(model: Model) -> tuple[int, int, bool]:
    """Return the arguments `recursion`, `rule` and `zero_first_shock` of `run_filter`."""
    rule = FirstSigma.SAMPLE if model.startup == "sample" else model.equation.presample
    zero_first_shock = model.startup == "presample" and "ar1" in MEANS[model.mean]
    return model.equation.recursion.value, rule.value, zero_first_shock


def dist_parameters_along(model: Model, values: Values, z: Floats) -> tuple[Numeric, ...]:
    """Return the `dist_parameters` of a `FilterOutput` whose standardised residuals are z."""
    dist_parameters: dict[str, Numeric] = {name: float(values[name]) for name in model.dist.names}
    for name, link in model.links.items():
        dist_parameters[name] = link.value(link.states(z, values[name], terms_of(name, values)))
    return tuple(dist_parameters.values())


class Likelihood:
    """A model's log-likelihood on one window of returns.

    The returns are divided by their standard deviation, so that bounds and tolerances do not depend on their unit.
    Methods take and give parameters for those scaled returns, and a vector `x` holds the estimated ones.

    Args:
        returns: The window.
        model: The model.
        fixed: Values for the parameters that are not estimated. Any others in it are ignored.

    Attributes:
        names: The estimated parameters, in the order of `x`.
        scale: The standard deviation by which the returns were divided.
        lower: The lower bound of each entry of `x`.
        upper: The upper bound of each entry of `x`.
    """

    def __init__(self, returns: Floats, model: Model, fixed: Values) -> None:
        self.model = model
        self.names = model.estimated
        self.scale = float(np.std(returns)) or 1.0
        self.returns = returns / self.scale
        self.fixed = {name: fixed[name] for name in model.names if name not in self.names}
        self.lower, self.upper = np.array([bounds for name, bounds in model.bounds.items() if name in self.names]).T
        self._rows = {name: row for row, name in enumerate(self.names)}
        self._derivatives = np.empty((DERIVATIVE_ROWS, len(returns)))
        first_sigma = math.sqrt(model.first_variance or 0.0) / self.scale
        self._filter_options = (*filter_options(model), first_sigma)

    @cached_property
    def constraints(self) -> LinearConstraints:
        """The model's finite bounds, and GJR's bound on alpha + gamma."""
        matrix, lower, upper = np.eye(len(self.names)), self.lower, self.upper
        summed = self.model.equation.sum_below_one
        if summed:
            matrix = np.vstack([matrix, [1.0 if name in summed else 0.0 for name in self.names]])
            lower = np.append(lower, 0.0)
            upper = np.append(upper, 1.0)
        both_sides = np.concatenate([lower, -upper])
        is_finite = np.isfinite(both_sides)
        return LinearConstraints(np.vstack([matrix, -matrix])[is_finite], both_sides[is_finite])

    def vector(self, values: Values) -> Floats:
        """Return the vector `x` for parameters by name."""
        return np.array([values[name] for name in self.names], dtype=float)

    def values(self, x: Floats) -> dict[str, Any]:
        """Return all parameters by name, the fixed ones included."""
        return self.fixed | dict(zip(self.names, x, strict=True))

    def scaled_vector(self, values: Values) -> Floats:
        """Return the vector `x` for parameters in the units of the data."""
        return self.vector(self.model.rescale(values, 1 / self.scale))

    def unscaled_loglik(self, loglik: float) -> float:
        """Return the log-likelihood of the data, given that of the scaled returns."""
        return loglik - len(self.returns) * math.log(self.scale)

    def persistence(self, x: Floats) -> float:
        """Return the persistence of the variance at `x`."""
        return float(self.model.equation.persistence(self.values(x), self.model.dist))

    def filter(self, x: Floats, later_returns: Floats) -> FilterOutput:
        """Filter the window and then `later_returns`. These and the result are in the units of the data."""
        values = self.values(x)
        returns = np.concatenate([self.returns, later_returns / self.scale])
        coefficients = filter_coefficients(self.model, values)
        derivatives = np.empty((DERIVATIVE_ROWS, len(returns)))
        mean, sigma, z = run_filter(returns, len(self.returns), coefficients, derivatives, *self._filter_options)
        return FilterOutput(mean * self.scale, sigma * self.scale, z, dist_parameters_along(self.model, values, z))

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        """Return the log-likelihood of the scaled returns, and its gradient."""
        return self._differentiate(x, np.dot)

    def gradient(self, x: Floats) -> Floats:
        """Return the gradient alone."""
        _, gradient = self(x)
        return gradient

    def scores(self, x: Floats) -> Floats:
        """Return the derivatives of each day's l[t], with a row for each parameter and a column for each day."""
        _, scores = self._differentiate(x, np.multiply)
        return scores

    @np.errstate(all="ignore")
    def _differentiate(self, x: Floats, weigh: Callable[[Any, Floats], Floats]) -> tuple[float, Floats]:
        """Return L and its derivatives, by the chain rule in this module's docstring.

        `weigh(rows, weights)` multiplies each day's column by that day's weight. `np.multiply` keeps the days apart,
        which gives the scores, and `np.dot` also sums over them, which gives the gradient.
        """
        model = self.model
        values = self.values(x)
        coefficients, jacobian = value_and_jacobian(lambda trials: filter_coefficients(model, self.values(trials)), x)
        days = len(self.returns)
        _, sigma, z = run_filter(self.returns, days, coefficients, self._derivatives, *self._filter_options)
        log_sigma_gradient = self._derivatives[:COEFFICIENTS]
        shock_gradient = self._derivatives[COEFFICIENTS:]  # over sigma, and only in the coefficients of the mean
        of_mean = slice(MU, AR1 + 1)

        dist_parameters: dict[str, Numeric] = {name: float(values[name]) for name in model.dist.names}
        states, link_derivatives = {}, {}
        for name, link in model.links.items():
            states[name] = link.states(z, values[name], terms_of(name, values))[:-1]
            dist_parameters[name], link_derivatives[name] = link.value_and_derivative(states[name])
        log_density, psi, *d_dist_parameters = model.dist.logpdf_and_gradient(z, *dist_parameters.values())

        d_coefficients = weigh(log_sigma_gradient, -1 - z * psi)
        d_coefficients[of_mean] += weigh(shock_gradient, psi)
        derivatives = jacobian.T @ d_coefficients
        for name, d_parameter in zip(dist_parameters, d_dist_parameters, strict=True):
            if name in model.links:
                # A moving parameter depends on all the others, through the earlier z that drive its state.
                z_gradient = jacobian[of_mean].T @ shock_gradient - z * (jacobian.T @ log_sigma_gradient)
                rows = [self._rows[term] for term in term_names(name)]
                terms = terms_of(name, values)
                state_gradient = model.links[name].state_gradient(z, z_gradient, states[name], terms, rows)
                derivatives += weigh(state_gradient, d_parameter * link_derivatives[name])
            elif name in self._rows:
                derivatives[self._rows[name]] += weigh(d_parameter, np.ones_like(z))
        return float(log_density.sum() - np.log(sigma[:-1]).sum()), derivatives
