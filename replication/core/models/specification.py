"""What a model is: a mean, a variance equation and a distribution, with the conventions of its estimation."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, cast

import numpy as np

from replication.core.arrays import Numeric
from replication.core.errors import InputError
from replication.core.models.distributions import DISTRIBUTIONS, Distribution, Values
from replication.core.models.dynamics import Link, ShapeLink
from replication.core.models.recursions import Recursion
from replication.core.models.variances import BELOW_ONE, VARIANCES, Variance

MEANS = {"zero": (), "constant": ("mu",), "ar1": ("mu", "ar1"), "ar1-no-intercept": ("ar1",)}
STARTUPS = ("presample", "sample")
_MEAN_BOUNDS = {"mu": (-math.inf, math.inf), "ar1": (-BELOW_ONE, BELOW_ONE)}


def _check_choice(what: str, name: object, choices: Collection[str]) -> None:
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"unknown {what} {name!r}: choose one of {', '.join(choices)}")


@dataclass(frozen=True)
class Model:
    """A conditional model of returns: a mean, a variance equation and a distribution.

    The return of day t is

        r[t] = mean[t] + e[t],    e[t] = sigma[t] z[t],

    where the innovations z[t] are independent, with mean 0 and variance 1. The variance equation gives sigma[t] from
    the day before. The default is an AR(1)-GARCH(1,1) with normal innovations:

        mean[t] = mu + ar1 r[t-1],    sigma[t]^2 = omega + alpha e[t-1]^2 + beta sigma[t-1]^2.

    `variances.py` and `distributions.py` give every other equation with its source, as does `docs/methods.md`.

    Attributes:
        mean: One of "zero", "constant" (mu), "ar1" (mu + ar1 r[t-1]) and "ar1-no-intercept". In "ar1", mu is the
            intercept, as in fGarch and `arch`. In rugarch it is the long-run mean.
        variance: One of "garch", "egarch", "igarch", "gjr", "ngarch", "tgarch", "nagarch", "tsgarch" and "aparch".
        distribution: One of "normal", "t", "skew-t", "ged", "skew-ged" and "sgt".
        startup: How the first day is set. "presample", as in fGarch, takes the first shock of an autoregression as
            zero, and the first variance as one step from the mean squared shock. "sample", as in rugarch, measures the
            first shock from the long-run mean, and sets sigma[0]^d = mean(|e|^d), where d is the equation's power: 1, 2
            or delta, and 2 in EGARCH.
        first_variance: The variance of the first day, in the units of the data, in place of the start-up's.
        max_persistence: A cap on the persistence, which does not apply to IGARCH and EGARCH. rugarch's is 0.999. By
            default stationarity is not imposed.
        shape_bounds: The lowest and highest shape, in place of the distribution's own. Equal ends fix the shape.
        dynamic: Whether skew and shape move over time, as in Hansen's (1994) autoregressive conditional density (ACD).

    Raises:
        InputError: If a name is unknown, or an option does not fit the others.

    References:
        Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity. Journal of Econometrics 31,
        307-327.
        Hansen, B. E. (1994). Autoregressive conditional density estimation. International Economic Review 35, 705-730.
    """

    mean: str = "ar1"
    variance: str = "garch"
    distribution: str = "normal"
    startup: str = "presample"
    first_variance: float | None = None
    max_persistence: float | None = None
    shape_bounds: tuple[float, float] | None = None
    dynamic: bool = False

    def __post_init__(self) -> None:
        _check_choice("mean", self.mean, MEANS)
        _check_choice("variance equation", self.variance, VARIANCES)
        _check_choice("distribution", self.distribution, DISTRIBUTIONS)
        _check_choice("start-up", self.startup, STARTUPS)
        for name in ("first_variance", "max_persistence"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"{name}={value!r}: give a positive number, or None")
        if self.dynamic and not self.dist.links:
            choices = ", ".join(name for name, dist in DISTRIBUTIONS.items() if dist.links)
            raise InputError(f"the {self.distribution} distribution has no dynamic form: choose one of {choices}")
        if self.shape_bounds is not None:
            object.__setattr__(self, "shape_bounds", self._checked_shape_bounds(self.shape_bounds))

    def _checked_shape_bounds(self, bounds: tuple[float, float]) -> tuple[float, float]:
        if "shape" not in self.dist.names or self.dynamic:
            raise InputError(f"shape_bounds={bounds!r} need a constant shape, which {self.label} does not have")
        floor, _ = self.dist.bounds["shape"]
        try:
            low, high = (float(end) for end in bounds)
        except (TypeError, ValueError):
            low = high = math.nan
        if not floor <= low <= high < math.inf:
            raise InputError(f"shape_bounds={bounds!r}: give finite (low, high) with {floor} <= low <= high")
        return low, high

    @property
    def equation(self) -> Variance:
        """The variance equation that `variance` names."""
        return VARIANCES[self.variance]

    @property
    def dist(self) -> Distribution:
        """The distribution that `distribution` names, with its `pdf`, `cdf`, `ppf` and `tail_mean`."""
        return DISTRIBUTIONS[self.distribution]

    @property
    def links(self) -> Mapping[str, Link]:
        """The parameters of the distribution that move over time, with their link functions."""
        return self.dist.links if self.dynamic else {}

    @property
    def label(self) -> str:
        """A short name, such as "GJR, skewed t"."""
        return f"{self.equation.label}{'-ACD' if self.dynamic else ''}, {self.dist.label}"

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The bounds of each parameter, for returns scaled to unit variance."""
        bounds = {name: _MEAN_BOUNDS[name] for name in MEANS[self.mean]}
        bounds |= self.equation.bounds
        bounds |= self.dist.bounds
        if self.shape_bounds:
            bounds["shape"] = self.shape_bounds
        for link in self.links.values():
            bounds |= zip(link.terms, link.bounds(), strict=True)
        return bounds

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters, in order. In a dynamic model `shape` and `skew` are the first day's."""
        return tuple(self.bounds)

    @property
    def estimated(self) -> tuple[str, ...]:
        """The parameters that the likelihood is maximised over."""
        return tuple(name for name, (low, high) in self.bounds.items() if low < high and name not in self.links)

    @property
    def cap(self) -> float | None:
        """The cap on persistence that is in force, or None."""
        return self.max_persistence if self.equation.capped else None

    def special_cases(self) -> list["Model"]:
        """Return the models that this one nests by one restriction of its variance equation or its distribution."""
        if self.dynamic:
            low, high = cast(ShapeLink, self.links["shape"]).constant_range()
            floor, _ = self.dist.bounds["shape"]
            return [replace(self, dynamic=False, shape_bounds=(max(low, floor), high))]
        cases = [replace(self, variance=name) for name in self.equation.nests]
        if self.shape_bounds is None:
            cases += [replace(self, distribution=name) for name in self.dist.nests]
        return [case for case in cases if case.cap == self.cap]

    def rescale(self, values: Values, factor: Numeric) -> dict[str, Any]:
        """Return the parameters for the same returns multiplied by `factor`. Only mu and omega have a unit."""
        rescaled = dict(values)
        if self.equation.recursion is Recursion.LOGARITHMIC:
            rescaled["omega"] = values["omega"] + 2 * (1 - values["beta"]) * np.log(factor)
        else:
            rescaled["omega"] = values["omega"] * factor ** self.equation.coefficients(values, self.dist).power
        if "mu" in values:
            rescaled["mu"] = values["mu"] * factor
        return rescaled
