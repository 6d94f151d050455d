"""The one likelihood of every model, with each day's score."""

import math
from typing import Any, NamedTuple

import numpy as np

from replication.core.arrays import Floats
from replication.core.models.dynamics import term_names
from replication.core.models.parameters import Values, value_and_jacobian
from replication.core.models.recursions import SAMPLE, run_filter
from replication.core.models.specification import MEANS, Model


class Path(NamedTuple):
    """A filter's output. `mean` and `sigma` end with the day after the last return, as do moving `law_parameters`."""

    mean: Floats
    sigma: Floats
    residuals: Floats
    law_parameters: tuple[Any, ...]


def filter_coefficients(model: Model, values: Values) -> Floats:
    """The eight coefficients of the compiled filter; a column of them for each trial value, if values are arrays."""
    parts = values.get("mu", 0.0), values.get("ar1", 0.0), *model.equation.coefficients(values, model.law)
    coefficients = np.empty((len(parts), *np.shape(values["omega"])))
    for row, part in enumerate(parts):
        coefficients[row] = part
    return coefficients


def _terms(values: Values, name: str) -> Floats:
    return np.array([values[term] for term in term_names(name)])


class Likelihood:
    """A model on one window of returns, which it scales to unit variance so that nothing depends on their units.

    Methods take and give parameters for the scaled returns. A vector holds the model's estimated parameters, and
    `held` supplies the others.
    """

    def __init__(self, returns: Floats, model: Model, held: Values) -> None:
        self.model, self.names = model, model.estimated
        self.scale = float(np.std(returns)) or 1.0
        self.returns = returns / self.scale
        self.held = {name: held[name] for name in model.names if name not in self.names}
        self.low, self.high = np.array([bound for name, bound in model.bounds.items() if name in self.names]).T
        self._rows = {name: row for row, name in enumerate(self.names)}
        self._settings = (
            model.equation.form,
            SAMPLE if model.startup == "sample" else model.equation.presample,
            model.startup == "presample" and "ar1" in MEANS[model.mean],
            math.sqrt(model.first_variance or 0.0) / self.scale,
        )

    def vector(self, values: Values) -> Floats:
        return np.array([values[name] for name in self.names], dtype=float)

    def values(self, x: Floats) -> dict[str, Any]:
        return self.held | dict(zip(self.names, x, strict=True))

    def persistence(self, x: Floats) -> float:
        return float(self.model.equation.persistence(self.values(x), self.model.law))

    def path(self, x: Floats, later: Floats) -> Path:
        """The filter over the window and any `later` returns, all in the units of the data."""
        values, returns = self.values(x), np.concatenate([self.returns, later / self.scale])
        coefficients = filter_coefficients(self.model, values)
        mean, sigma, _, _ = run_filter(returns, len(self.returns), coefficients, *self._settings)
        z = (returns - mean[:-1]) / sigma[:-1]
        law = {name: float(values[name]) for name in self.model.law.names}
        for name, link in self.model.links.items():
            law[name] = link.value(link.states(z, values[name], _terms(values, name)))[0]
        return Path(mean * self.scale, sigma * self.scale, z, tuple(law.values()))

    @np.errstate(all="ignore")
    def __call__(self, x: Floats) -> tuple[float, Floats]:
        """The log-likelihood of the scaled returns, and its derivatives (parameters by days)."""
        model, values = self.model, self.values(x)
        coefficients, jacobian = value_and_jacobian(lambda trials: filter_coefficients(model, self.values(trials)), x)
        mean, sigma, z_slopes, sigma_slopes = run_filter(self.returns, len(self.returns), coefficients, *self._settings)
        z = (self.returns - mean[:-1]) / sigma[:-1]
        states = {name: link.states(z, values[name], _terms(values, name)) for name, link in model.links.items()}
        moving = {name: link.value(states[name][:-1]) for name, link in model.links.items()}
        law = [moving[name][0] if name in moving else values[name] for name in model.law.names]
        density, by_z, *by_law = model.law.slopes(z, *law)

        scores = jacobian.T @ (z_slopes * by_z - sigma_slopes)
        for name, slope in zip(model.law.names, by_law, strict=True):
            if name in moving:
                chain = model.links[name].slopes(z, z_slopes, states[name], _terms(values, name))
                chain *= slope * moving[name][1]
                scores += jacobian.T @ chain[: len(jacobian)]
                scores[[self._rows[term] for term in term_names(name)]] += chain[len(jacobian) :]
            elif name in self._rows:
                scores[self._rows[name]] += slope
        return float(density.sum() - np.log(sigma[:-1]).sum()), scores
