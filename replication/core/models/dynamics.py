"""Autoregressive conditional density (ACD): a skew and a shape that move over time (Hansen 1994).

Each moving parameter is a link function of an unbounded state, which responds differently to falls and rises:

    state[t+1] = base + fall x[t] 1(z[t] < 0) + rise x[t] 1(z[t] >= 0) + lag state[t]

The news x is z for the skew, and |z| for the shape. These are the piecewise-linear dynamics of the R package racd,
whose links, bounds and start-up we follow too.

References:
    Ghalanos, A. racd: autoregressive conditional density models. R package, in its source of 2012-13.
    Hansen, B. E. (1994). Autoregressive conditional density estimation. International Economic Review 35, 705-730.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit, logit

from replication.core.arrays import Floats, Numeric
from replication.core.models.recursions import linear_recursion

MAX_LAG = 0.999
_LARGEST_STATE = 10.0
_SMALLEST_SHAPE_BASE = 1e-4


@dataclass(frozen=True)
class Link(ABC):
    """The link function and the dynamics of one moving parameter.

    Its methods take all of a model's parameters as `values`, where the four terms have names such as `skew_base`.

    Attributes:
        name: The parameter, "skew" or "shape".
        lower: L, the parameter's lower limit.
        upper: U, the skew's upper limit. For the shape it is the factor in L + U exp(-state), and bounds `base` too.
    """

    name: ClassVar[str]
    lower: float
    upper: float

    @abstractmethod
    def value_and_derivative(self, state: Numeric) -> tuple[Numeric, Numeric]:
        """Return the parameter in a state, and its derivative in the state."""

    @abstractmethod
    def state(self, value: float) -> float:
        """Return the state in which the parameter has this value."""

    @abstractmethod
    def news_slope(self, z: Floats) -> Numeric:
        """Return the derivative of the news in z. The news is z times this."""

    @abstractmethod
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """Return the bounds of base, fall, rise and lag."""

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of base, fall, rise and lag among a model's parameters."""
        return tuple(f"{self.name}_{term}" for term in ("base", "fall", "rise", "lag"))

    def value(self, state: Numeric) -> Numeric:
        """Return the parameter in a state."""
        value, _ = self.value_and_derivative(state)
        return value

    def next_state(self, state: Numeric, z: Floats, values: Mapping[str, float]) -> Floats:
        """Return the state that follows `state` after each z."""
        base, fall, rise, lag = (values[term] for term in self.terms)
        return base + np.where(z < 0, fall, rise) * (self.news_slope(z) * z) + lag * state

    def states(self, z: Floats, values: Mapping[str, float]) -> Floats:
        """Return the state of each day and of the day after the last."""
        without_lag = self.next_state(0.0, z, values)
        (states,) = linear_recursion(without_lag[None], values[f"{self.name}_lag"], self.state(values[self.name]))
        return states

    def state_gradient(
        self, z: Floats, z_gradient: Floats, states: Floats, values: Mapping[str, float], rows: list[int]
    ) -> Floats:
        """Differentiate each day's state in all of a model's parameters.

        The derivatives follow the state's own recursion. A term acts directly, and any other parameter through z.

        Args:
            z: The standardised residuals.
            z_gradient: Their derivatives, with a row for each parameter and a column for each day.
            states: The state of each day.
            values: The model's parameters.
            rows: The rows of `z_gradient` that belong to the four `terms`.

        Returns:
            The derivatives, laid out like `z_gradient`.
        """
        _, fall, rise, lag = (values[term] for term in self.terms)
        slope = self.news_slope(z)
        news = slope * z
        is_fall = z < 0
        inputs = z_gradient * (np.where(is_fall, fall, rise) * slope)
        inputs[rows] = np.ones_like(z), np.where(is_fall, news, 0.0), np.where(is_fall, 0.0, news), states
        return linear_recursion(inputs, lag, 0.0)[:, :-1]


class SkewLink(Link):
    """The logistic link skew = L + (U - L) / (1 + exp(-state)), whose news is z."""

    name = "skew"

    def value_and_derivative(self, state: Numeric) -> tuple[Numeric, Numeric]:
        """Return the skew in a state, and its derivative."""
        share = expit(state)
        span = self.upper - self.lower
        return self.lower + span * share, span * share * (1 - share)

    def state(self, value: float) -> float:
        """Return the state that gives this skew."""
        return float(logit((value - self.lower) / (self.upper - self.lower)))

    def news_slope(self, z: Floats) -> Numeric:
        """Return 1."""
        return 1.0

    def bounds(self) -> tuple[tuple[float, float], ...]:
        """Return the bounds of base, fall, rise and lag."""
        return (-_LARGEST_STATE, _LARGEST_STATE), (-5.0, 5.0), (-5.0, 5.0), (0.0, MAX_LAG)


class ShapeLink(Link):
    """The exponential link shape = L + U exp(-state), whose news is |z|. A large shock can only thicken the tails."""

    name = "shape"

    def value_and_derivative(self, state: Numeric) -> tuple[Numeric, Numeric]:
        """Return the shape in a state, and its derivative."""
        excess = self.upper * np.exp(-state)
        return self.lower + excess, -excess

    def state(self, value: float) -> float:
        """Return the state that gives this shape."""
        return float(np.log(self.upper / (value - self.lower)))

    def news_slope(self, z: Floats) -> Numeric:
        """Return -1 in a fall, and otherwise 1."""
        return np.where(z < 0, -1.0, 1.0)

    def bounds(self) -> tuple[tuple[float, float], ...]:
        """Return the bounds of base, fall, rise and lag."""
        return (_SMALLEST_SHAPE_BASE, self.upper), (0.0, 1.0), (0.0, 1.0), (0.0, MAX_LAG)

    def constant_range(self) -> tuple[float, float]:
        """Return the lowest and the highest shape that the recursion can hold constant within its bounds."""
        return float(self.value(min(self.upper, _LARGEST_STATE))), float(self.value(_SMALLEST_SHAPE_BASE))
