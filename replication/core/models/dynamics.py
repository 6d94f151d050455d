"""Autoregressive conditional density (ACD): skew and shape that follow a piecewise-linear law through a link.

state[t + 1] = base + fall x[t] 1[z[t] < 0] + rise x[t] 1[z[t] >= 0] + lag state[t], where x is z for the skew and |z|
for the shape. Links, bounds and start-up are those of the R package racd.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from replication.core.arrays import Floats
from replication.core.models.recursions import accumulate

TERMS = ("base", "fall", "rise", "lag")
MAX_LAG = 0.999


def term_names(parameter: str) -> tuple[str, ...]:
    return tuple(f"{parameter}_{term}" for term in TERMS)


@dataclass(frozen=True)
class Link(ABC):
    """The law of one moving parameter. `lower` and `upper` are racd's L and U."""

    lower: float
    upper: float

    @abstractmethod
    def value(self, state: Any) -> tuple[Any, Any]:
        """The parameter in a state, and its derivative."""

    @abstractmethod
    def state(self, value: float) -> float:
        """The inverse of the link."""

    @abstractmethod
    def news(self, z: Any) -> Any:
        """What moves the state."""

    @abstractmethod
    def reach(self) -> tuple[float, float]:
        """The constant values that the law can hold."""

    @abstractmethod
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """The bounds of the four terms."""

    def start(self, value: float, response: float, lag: float) -> tuple[float, ...]:
        """Terms under which the parameter stays near `value`, and exactly there if `response` is 0."""
        return self.state(value) * (1 - lag), response, response, lag

    def drive(self, z: Any, terms: Any) -> Any:
        """The next state, before the lagged state is added."""
        return terms[0] + np.where(z < 0, terms[1], terms[2]) * self.news(z)

    def states(self, z: Floats, first: float, terms: Floats) -> Floats:
        """The state on each day and the next."""
        return accumulate(self.drive(z, terms)[None], terms[3], self.state(first))[0]

    def slopes(self, z: Floats, z_slopes: Floats, states: Floats, terms: Floats, rows: list[int]) -> Floats:
        """Each day's derivatives of the state in all parameters, given those of z. The law's terms are in `rows`."""
        news, falls = self.news(z), z < 0
        inputs = z_slopes * np.where(falls, -terms[1] * self.news(-1.0), terms[2])
        inputs[rows] = np.ones_like(z), news * falls, news * ~falls, states
        return accumulate(inputs, terms[3], 0.0)[:, :-1]


class SkewLink(Link):
    """skew = L + (U - L) / (1 + exp(-state)), moved by z."""

    def value(self, state: Any) -> tuple[Any, Any]:
        share, span = expit(state), self.upper - self.lower
        return self.lower + span * share, span * share * (1 - share)

    def state(self, value: float) -> float:
        return float(logit((value - self.lower) / (self.upper - self.lower)))

    def news(self, z: Any) -> Any:
        return z

    def reach(self) -> tuple[float, float]:
        return self.value(-10.0)[0], self.value(10.0)[0]

    def bounds(self) -> tuple[tuple[float, float], ...]:
        return (-10.0, 10.0), (-5.0, 5.0), (-5.0, 5.0), (0.0, MAX_LAG)


class ShapeLink(Link):
    """shape = L + U exp(-state), moved by |z|: a large shock can only thicken the tails."""

    def value(self, state: Any) -> tuple[Any, Any]:
        excess = self.upper * np.exp(-state)
        return self.lower + excess, -excess

    def state(self, value: float) -> float:
        return float(np.log(self.upper / (value - self.lower)))

    def news(self, z: Any) -> Any:
        return np.abs(z)

    def reach(self) -> tuple[float, float]:
        low, high = self.bounds()[0]
        return self.value(min(high, 10.0))[0], self.value(low)[0]

    def bounds(self) -> tuple[tuple[float, float], ...]:
        return (1e-4, self.upper), (0.0, 1.0), (0.0, 1.0), (0.0, MAX_LAG)
