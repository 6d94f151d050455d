"""Distributions with mean 0 and variance 1. To add one, add an entry to `DISTRIBUTIONS`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from replication.core.arrays import Floats
from replication.core.models.densities import geometry, log_density
from replication.core.models.dynamics import Link, ShapeLink, SkewLink
from replication.core.models.parameters import Bounds, Nests

# Nodes and weights of a double-exponential rule on the positive half-line.
_GRID, _SPACING = np.linspace(-3.5, 4.5, 801, retstep=True)
_NODES = np.exp(np.sinh(_GRID))
_WEIGHTS = _NODES * np.cosh(_GRID) * _SPACING
# Below this tau the incomplete beta function is less accurate than its limit, the incomplete gamma function.
_LIGHT = 1e-9


@dataclass(frozen=True, kw_only=True)
class Distribution(ABC):
    """A standardised law. Methods take its parameters in the order of `names`, and broadcast over all arguments."""

    label: str
    bounds: Bounds = field(default_factory=dict)
    start: tuple[float, ...] = ()
    nests: Nests = field(default_factory=dict)
    links: Mapping[str, Link] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.bounds)

    @abstractmethod
    def logpdf(self, z: Any, *parameters: Any) -> Any: ...

    @abstractmethod
    def cdf(self, z: Any, *parameters: Any) -> Any: ...

    @abstractmethod
    def ppf(self, u: Any, *parameters: Any) -> Any: ...

    @abstractmethod
    def partial_mean(self, z: Any, *parameters: Any) -> Any:
        """The integral of x pdf(x) up to z."""

    def pdf(self, z: Any, *parameters: Any) -> Any:
        return np.exp(self.logpdf(z, *parameters))

    def tail_mean(self, probability: Any, *parameters: Any) -> Any:
        """The mean below the quantile at `probability`."""
        return self.partial_mean(self.ppf(probability, *parameters), *parameters) / probability

    def sample(self, rng: np.random.Generator, size: Any, *parameters: Any) -> Any:
        return self.ppf(rng.random(size), *parameters)

    def half_moments(self, power: float, *parameters: float) -> tuple[float, float]:
        """What the negative and the positive values contribute to the mean of |z|^power, by quadrature."""
        below, above = self.pdf(np.stack([-_NODES, _NODES]), *parameters) @ (_WEIGHTS * _NODES**power)
        return float(below), float(above)

    def slopes(self, z: Floats, *parameters: Any) -> Sequence[Floats]:
        """The log density, its derivative in z and its derivative in each parameter."""
        point = (z, *parameters)

        def moved(index: int, step: float) -> Floats:
            return self.logpdf(*point[:index], point[index] + step, *point[index + 1 :])

        return [self.logpdf(*point), *((moved(i, 1e-5) - moved(i, -1e-5)) / 2e-5 for i in range(len(point)))]


def _columns(values: Sequence[Any], shape: tuple[int, ...]) -> Floats:
    """Values broadcast to one shape and flattened, a row for each."""
    columns = np.empty((len(values), *shape))
    for row, value in enumerate(values):
        columns[row] = value
    return columns.reshape(len(values), -1)


def _beyond(order: int, w: Any, power: Any, tau: Any) -> Any:
    """The share of a half's moment of some order that lies beyond w."""
    a, heavy = (order + 1) / power, tau > _LIGHT
    if not np.any(heavy):
        return special.gammaincc(a, w)
    q, inner = 1 / np.maximum(tau, _LIGHT), w < 1
    b = q - order / power
    share = special.betainc(np.where(inner, a, b), np.where(inner, b, a), np.where(inner, w, q) / (q + w))
    share = np.where(inner, 1 - share, share)
    return share if np.all(heavy) else np.where(heavy, share, special.gammaincc(a, w))


@dataclass(frozen=True, kw_only=True)
class GeneralisedT(Distribution):
    """A member of the skewed generalised t family. `family` maps its parameters to (lean, power, tau)."""

    family: Callable[..., tuple[Any, Any, Any]]

    def _geometry(self, parameters: Sequence[Any]) -> tuple[Any, ...]:
        family = self.family(*(np.asarray(value, dtype=float) for value in parameters))
        shape = np.broadcast(*family).shape
        return *family, *geometry(_columns(family, shape)).reshape(3, *shape)

    def logpdf(self, z: Any, *parameters: Any) -> Any:
        family = self.family(*(np.asarray(value, dtype=float) for value in parameters))
        shape = np.broadcast(z, *family).shape
        columns = _columns(family, shape if np.broadcast(*family).shape else ())
        return log_density(_columns([z], shape)[0], columns, np.zeros(3, dtype=bool))[0].reshape(shape)[()]

    def slopes(self, z: Floats, *parameters: Any) -> Sequence[Floats]:
        # A complex step gives the derivatives of the family's map, and shows which of its parts a parameter moves.
        stepped = (self.family(*parameters[:i], p + 1e-20j, *parameters[i + 1 :]) for i, p in enumerate(parameters))
        moves = [
            {row: 1e20 * part.imag for row, part in enumerate(parts) if np.iscomplexobj(part)} for parts in stepped
        ]
        wanted = np.array([any(row in move for move in moves) for row in range(3)])
        family = _columns(self.family(*parameters), np.shape(parameters[0]) if parameters else ())
        density, by_z, *by_family = log_density(z, family, wanted)
        by_parameter: list[Any] = [sum(size * by_family[row] for row, size in move.items()) for move in moves]
        return [density, by_z, *by_parameter]

    def cdf(self, z: Any, *parameters: Any) -> Any:
        lean, power, tau, shift, width, _ = self._geometry(parameters)
        y = np.asarray(z) + shift
        side = 1 + np.where(y < 0, -lean, lean)
        outer = side / 2 * _beyond(0, (np.abs(y) / (width * side)) ** power, power, tau)
        return np.where(y < 0, outer, 1 - outer)[()]

    def partial_mean(self, z: Any, *parameters: Any) -> Any:
        lean, power, tau, shift, width, mean = self._geometry(parameters)
        y = np.asarray(z) + shift
        sign = np.where(y < 0, -1, 1)
        side = 1 + sign * lean
        w = (np.abs(y) / (width * side)) ** power
        return side / 2 * (sign * shift * _beyond(0, w, power, tau) - width * side * mean * _beyond(1, w, power, tau))

    def ppf(self, u: Any, *parameters: Any) -> Any:
        lean, power, tau, shift, width, _ = self._geometry(parameters)
        u = np.asarray(u)
        sign = np.where(u < (1 - lean) / 2, -1, 1)
        side = 1 + sign * lean
        outer, a, q = np.minimum(2 * np.where(sign < 0, u, 1 - u) / side, 1), 1 / power, 1 / np.maximum(tau, _LIGHT)
        w = special.gammainccinv(a, outer)
        if np.any(tau > _LIGHT):
            with np.errstate(divide="ignore"):
                w = np.where(tau > _LIGHT, q * special.betainccinv(a, q, outer) / special.betaincinv(q, a, outer), w)
        return sign * width * side * w**a - shift

    def sample(self, rng: np.random.Generator, size: Any, *parameters: Any) -> Any:
        lean, power, tau, shift, width, _ = self._geometry(parameters)
        sign, safe = np.where(rng.random(size) < (1 - lean) / 2, -1, 1), np.maximum(tau, _LIGHT)
        w = rng.gamma(1 / power, size=size) / rng.gamma(1 / safe, safe, size=size)
        return sign * width * (1 + sign * lean) * w ** (1 / power) - shift


def _lean(skew: Any) -> Any:
    """Theodossiou's lambda for Fernandez and Steel's xi. Both lean left below their neutral values, 0 and 1."""
    return (skew * skew - 1) / (skew * skew + 1)


# A law shares its bounds with the laws that it nests, so that it can reach each of their estimates.
_FREEDOM, _POWER, _SKEW = (2.1, 100.0), (0.1, 50.0), (0.01, 30.0)

DISTRIBUTIONS: dict[str, Distribution] = {
    "normal": GeneralisedT(label="normal", family=lambda: (0.0, 2.0, 0.0)),
    "t": GeneralisedT(
        label="t",
        family=lambda shape: (0.0, 2.0, 2 / shape),
        bounds={"shape": _FREEDOM},
        start=(7.0,),
        links={"shape": ShapeLink(2.05, 25)},
    ),
    "skew-t": GeneralisedT(
        label="skewed t",
        family=lambda shape, skew: (_lean(skew), 2.0, 2 / shape),
        bounds={"shape": _FREEDOM, "skew": _SKEW},
        start=(7.0, 1.0),
        nests={"t": lambda p: {"skew": 1.0}},
        links={"shape": ShapeLink(4.05, 25), "skew": SkewLink(0.1, 30)},
    ),
    "ged": GeneralisedT(
        label="GED",
        family=lambda shape: (0.0, shape, 0.0),
        bounds={"shape": _POWER},
        start=(1.5,),
        nests={"normal": lambda p: {"shape": 2.0}},
        links={"shape": ShapeLink(0.7, 4)},
    ),
    "skew-ged": GeneralisedT(
        label="skewed GED",
        family=lambda shape, skew: (_lean(skew), shape, 0.0),
        bounds={"shape": _POWER, "skew": _SKEW},
        start=(1.5, 1.0),
        nests={"ged": lambda p: {"skew": 1.0}},
        links={"shape": ShapeLink(0.7, 4), "skew": SkewLink(0.01, 5)},
    ),
    # `tail` is 1/(pq), the inverse of the order from which moments are infinite.
    "sgt": GeneralisedT(
        label="SGT",
        family=lambda shape, skew, tail: (_lean(skew), shape, shape * tail),
        bounds={"shape": _POWER, "skew": _SKEW, "tail": (0.0, 1 / _FREEDOM[0])},
        start=(1.8, 1.0, 0.1),
        nests={"skew-t": lambda p: {"shape": 2.0, "tail": 1 / p["shape"]}, "skew-ged": lambda p: {"tail": 0.0}},
    ),
}
