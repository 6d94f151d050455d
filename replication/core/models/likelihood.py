"""The one log-likelihood of every model, with its gradient, each day's score, and the standard errors at its maximum.

With the density f of the innovations, and z[t] = e[t] / sigma[t], the log-likelihood sums over all days of the window:

    L = sum of l[t],    l[t] = ln f(z[t]) - ln sigma[t].

Let psi = ∂ ln f / ∂z. For a coefficient c of the filter, dz/dc = (de/dc) / sigma - z d(ln sigma)/dc, and therefore

    dl/dc = -(1 + z psi) d(ln sigma)/dc + psi (de/dc) / sigma.

`run_filter` supplies the derivatives on the right, and the Jacobian of the coefficients carries the result over to the
model's parameters. A parameter of the distribution adds its direct effect on ln f.

Let H be minus the Hessian of the log-likelihood, and S the matrix of scores, with a row for each parameter and a column
for each day. The covariance is H^-1 if the distribution is right. The robust covariance is the sandwich H^-1 S S' H^-1.
Bollerslev and Wooldridge (1992) show that for the normal likelihood it holds even if the innovations are not normal.

References:
    Bollerslev, T. and Wooldridge, J. M. (1992). Quasi-maximum likelihood estimation and inference in dynamic models
    with time-varying covariances. Econometric Reviews 11, 143-172.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from replication.core.arrays import Floats, Integers, Numeric
from replication.core.models.distributions import Values
from replication.core.models.recursions import AR1, COEFFICIENTS, DERIVATIVE_ROWS, MU, FirstSigma, run_filter
from replication.core.models.specification import MEANS, Model

_ON_BOUND = 1e-7
_NARROW_STEP = 0.01  # in standard errors
_KINK = 0.02  # the relative gap between the second derivatives from a narrow and a wide step that reveals a kink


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
        dist_parameters[name] = link.value(link.states(z, values))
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
    def constraints(self) -> tuple[Floats, Floats]:
        """The model's finite bounds and GJR's bound on alpha + gamma, as the two sides of matrix @ x >= lower."""
        matrix, lower, upper = np.eye(len(self.names)), self.lower, self.upper
        summed = self.model.equation.sum_below_one
        if summed:
            matrix = np.vstack([matrix, [1.0 if name in summed else 0.0 for name in self.names]])
            lower = np.append(lower, 0.0)
            upper = np.append(upper, 1.0)
        both_sides = np.concatenate([lower, -upper])
        is_finite = np.isfinite(both_sides)
        return np.vstack([matrix, -matrix])[is_finite], both_sides[is_finite]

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
        coefficients, jacobian = _value_and_jacobian(lambda trials: filter_coefficients(model, self.values(trials)), x)
        days = len(self.returns)
        _, sigma, z = run_filter(self.returns, days, coefficients, self._derivatives, *self._filter_options)
        log_sigma_gradient = self._derivatives[:COEFFICIENTS]
        shock_gradient = self._derivatives[COEFFICIENTS:]  # over sigma, and only in the coefficients of the mean
        of_mean = slice(MU, AR1 + 1)

        dist_parameters: dict[str, Numeric] = {name: float(values[name]) for name in model.dist.names}
        states, link_derivatives = {}, {}
        for name, link in model.links.items():
            states[name] = link.states(z, values)[:-1]
            dist_parameters[name], link_derivatives[name] = link.value_and_derivative(states[name])
        log_density, psi, *d_dist_parameters = model.dist.logpdf_and_gradient(z, *dist_parameters.values())

        d_coefficients = weigh(log_sigma_gradient, -1 - z * psi)
        d_coefficients[of_mean] += weigh(shock_gradient, psi)
        derivatives = jacobian.T @ d_coefficients
        for name, d_parameter in zip(dist_parameters, d_dist_parameters, strict=True):
            if name in model.links:
                # A moving parameter depends on all the others, through the earlier z that drive its state.
                z_gradient = jacobian[of_mean].T @ shock_gradient - z * (jacobian.T @ log_sigma_gradient)
                rows = [self._rows[term] for term in model.links[name].terms]
                state_gradient = model.links[name].state_gradient(z, z_gradient, states[name], values, rows)
                derivatives += weigh(state_gradient, d_parameter * link_derivatives[name])
            elif name in self._rows:
                derivatives[self._rows[name]] += weigh(d_parameter, np.ones_like(z))
        return float(log_density.sum() - np.log(sigma[:-1]).sum()), derivatives


def standard_errors(likelihood: Likelihood, x: Floats, robust: bool) -> dict[str, float]:
    """Return the standard errors at the maximum `x`, in the units of the data.

    A parameter that lies on a bound, or has no effect, is held fixed and left out. The result is empty if the Hessian
    of the others is not negative definite.
    """
    scores = likelihood.scores(x)
    distance_to_bound = np.minimum(x - likelihood.lower, likelihood.upper - x)
    free = np.flatnonzero((distance_to_bound > _ON_BOUND) & scores.any(axis=1))
    rough_errors = 1 / np.linalg.norm(scores[free], axis=1)
    information = _negative_hessian(likelihood, x, free, rough_errors, distance_to_bound[free])
    if not np.isfinite(information).all() or np.any(np.linalg.eigvalsh(information) <= 0):
        return {}
    covariance = np.linalg.inv(information)
    if robust:
        covariance = covariance @ scores[free] @ scores[free].T @ covariance

    # The delta method takes the covariance from the scaled returns to the data.
    def unscaled(trials: Floats) -> Floats:
        return likelihood.vector(likelihood.model.rescale(likelihood.values(trials), likelihood.scale))

    _, jacobian = _value_and_jacobian(unscaled, x)
    jacobian = jacobian[np.ix_(free, free)]
    errors = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
    return {likelihood.names[row]: float(error) for row, error in zip(free, errors, strict=True)}


def _negative_hessian(
    likelihood: Likelihood, x: Floats, free: Integers, rough_errors: Floats, distance_to_bound: Floats
) -> Floats:
    """Return minus the Hessian in the `free` parameters, by central differences of the gradient.

    A model with |e| has a kink in its mean parameters wherever a shock is zero, and its maximum often sits on one. A
    narrow step then measures the kink. So where a step of a whole standard error gives another second derivative, the
    rows of the mean come from that step.
    """

    def row(position: int, standard_errors: float) -> Floats:
        step = min(standard_errors * rough_errors[position], distance_to_bound[position])
        move = np.zeros(len(x))
        move[free[position]] = step
        _, below = likelihood(x - move)
        _, above = likelihood(x + move)
        return (below - above)[free] / (2 * step)

    matrix = np.empty((len(free), len(free)))
    for position in range(len(free)):
        matrix[position] = row(position, _NARROW_STEP)
    of_mean = [position for position, index in enumerate(free) if likelihood.names[index] in ("mu", "ar1")]
    wide_rows = {position: row(position, 1.0) for position in of_mean}
    if any(abs(matrix[i, i] - wide[i]) > _KINK * abs(wide[i]) for i, wide in wide_rows.items()):
        matrix[of_mean] = list(wide_rows.values())
    return (matrix + matrix.T) / 2


def _value_and_jacobian(function: Callable[[Floats], Floats], x: Floats) -> tuple[Floats, Floats]:
    """Evaluate a function and its derivatives with one call.

    The differences f'(x) = (4 f(x + h) - f(x + 2 h) - 3 f(x)) / (2 h) are of second order. They are one-sided, so that
    no trial value lies below a lower bound.

    Args:
        function: Maps a matrix with a column for each trial point to one with a column for each result.
        x: The point.

    Returns:
        The value at `x`, and the Jacobian with a row for each output and a column for each input.
    """
    inputs = len(x)
    steps = 1e-5 * np.maximum(1.0, np.abs(x))
    moves = np.concatenate([np.zeros((inputs, 1)), np.diag(steps), 2 * np.diag(steps)], axis=1)
    values = function(x[:, None] + moves)
    changes = values[:, 1:] - values[:, :1]
    after_one_step, after_two_steps = changes[:, :inputs], changes[:, inputs:]
    return values[:, 0].copy(), (2 * after_one_step - 0.5 * after_two_steps) / steps
