"""The distributions of the innovations z, each with mean 0 and variance 1.

All six are cases of the skewed generalised t, whose parameters lambda, p and q are explained in `densities.py`. The
first five have rugarch's parameters. To add a distribution, add a `GeneralisedT` or any other `Distribution` to
`DISTRIBUTIONS`.

References:
    Fernández, C. and Steel, M. F. J. (1998). On Bayesian modeling of fat tails and skewness. Journal of the American
    Statistical Association 93, 359-371.
    Hansen, B. E. (1994). Autoregressive conditional density estimation. International Economic Review 35, 705-730.
    Nelson, D. B. (1991). Conditional heteroskedasticity in asset returns: a new approach. Econometrica 59, 347-370.
    Theodossiou, P. (1998). Financial data and the skewed generalized t distribution. Management Science 44, 1650-1661.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from replication.core.arrays import Floats, Numeric
from replication.core.models.densities import SGT_PARAMETERS, log_density, standardising_constants
from replication.core.models.dynamics import Link, ShapeLink, SkewLink

Values = Mapping[str, Any]
"""A number for each parameter's name, or equally long arrays of trial values."""

Bounds = Mapping[str, tuple[float, float]]
"""The lowest and the highest value for each parameter's name."""

Nests = Mapping[str, Callable[[Values], Values]]
"""The special cases of a variance equation or a distribution, by name.

Each function takes the parameters of the special case, and returns the values to add or replace so that the larger
model is the very same model. GJR nests GARCH by `{"garch": lambda values: {"gamma": 0.0}}`.
"""

# Nodes and weights of a double-exponential quadrature rule on the positive half-line.
_GRID, _SPACING = np.linspace(-3.5, 4.5, 801, retstep=True)
_NODES = np.exp(np.sinh(_GRID))
_WEIGHTS = _NODES * np.cosh(_GRID) * _SPACING
_DIFFERENCE_STEP = 1e-5

# Below this 1 / q the incomplete beta function is less accurate than its limit, the incomplete gamma function.
_SMALLEST_INVERSE_Q = 1e-9
_COMPLEX_STEP = 1e-20


@dataclass(frozen=True, kw_only=True)
class Distribution(ABC):
    """A distribution with mean 0 and variance 1, density f and distribution function F.

    A subclass implements the four abstract methods. All methods take the parameters in the order of `names`, and
    broadcast over their arguments as SciPy's distributions do.

    Attributes:
        label: The name in tables and messages.
        bounds: The lowest and highest value of each parameter.
        start: The parameters from which estimation starts.
        nests: The distributions that are special cases of this one.
        links: The parameters that move over time in an ACD model, with their link functions.
    """

    label: str
    bounds: Bounds = field(default_factory=dict)
    start: tuple[float, ...] = ()
    nests: Nests = field(default_factory=dict)
    links: Mapping[str, Link] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters, in order."""
        return tuple(self.bounds)

    def parameters(self, values: Values) -> list[Any]:
        """Pick the distribution's own parameters, in order, from those of a model."""
        return [values[name] for name in self.bounds]

    @abstractmethod
    def logpdf(self, z: Numeric, *parameters: Numeric) -> Floats:
        """Return ln f(z)."""

    @abstractmethod
    def cdf(self, z: Numeric, *parameters: Numeric) -> Floats:
        """Return F(z), the probability of a value no larger than z."""

    @abstractmethod
    def ppf(self, probability: Numeric, *parameters: Numeric) -> Floats:
        """Return the quantile z at which F(z) equals `probability`."""

    @abstractmethod
    def partial_mean(self, z: Numeric, *parameters: Numeric) -> Floats:
        """Return the integral of x f(x) from minus infinity to z."""

    def pdf(self, z: Numeric, *parameters: Numeric) -> Floats:
        """Return f(z)."""
        return np.exp(self.logpdf(z, *parameters))

    def tail_mean(self, probability: Numeric, *parameters: Numeric) -> Floats:
        """Return E[z | z < quantile at `probability`], which is minus the Expected Shortfall of z."""
        return self.partial_mean(self.ppf(probability, *parameters), *parameters) / probability

    def mean_absolute(self, *parameters: Numeric) -> Floats:
        """Return E|z|. As z has mean 0, its negative and its positive values contribute equally."""
        return -2 * self.partial_mean(0.0, *parameters)

    def sample(self, rng: np.random.Generator, size: int | None, *parameters: Numeric) -> Floats:
        """Draw `size` values, or one if it is None, by inverting F."""
        return self.ppf(rng.random(size), *parameters)

    def half_moments(self, power: float, *parameters: float) -> tuple[float, float]:
        """Return E[|z|^power 1(z < 0)] and E[|z|^power 1(z > 0)], by quadrature."""
        below, above = self.pdf(np.stack([-_NODES, _NODES]), *parameters) @ (_WEIGHTS * _NODES**power)
        return float(below), float(above)

    def logpdf_and_gradient(self, z: Floats, *parameters: Numeric) -> Sequence[Floats]:
        """Return ln f(z), its derivative in z, and its derivative in each parameter, by central differences."""
        arguments = (z, *parameters)
        results = [self.logpdf(*arguments)]
        for position, value in enumerate(arguments):
            before, after = arguments[:position], arguments[position + 1 :]
            above = self.logpdf(*before, value + _DIFFERENCE_STEP, *after)
            below = self.logpdf(*before, value - _DIFFERENCE_STEP, *after)
            results.append((above - below) / (2 * _DIFFERENCE_STEP))
        return results


class _SgtConstants(NamedTuple):
    """The SGT's parameters, with the constants that give it mean 0 and variance 1."""

    lam: Numeric
    p: Numeric
    inverse_q: Numeric
    shift: Floats  # m
    scale: Floats  # v
    first_moment: Floats  # M[1]

    @property
    def finite_q(self) -> Floats:
        """q, with a large number in place of infinity."""
        return 1 / np.maximum(self.inverse_q, _SMALLEST_INVERSE_Q)

    def locate(self, z: Numeric) -> tuple[Floats, Floats, Floats]:
        """Return the sign s of y, 1 + s lambda, and w."""
        y = np.asarray(z) + self.shift
        sign = np.where(y < 0, -1, 1)
        side = 1 + sign * self.lam
        return sign, side, (np.abs(y) / (self.scale * side)) ** self.p

    def share_beyond(self, order: int, w: Floats) -> Floats:
        """Return S[order](w), which `GeneralisedT` defines."""
        a = (order + 1) / self.p
        has_power_tail = self.inverse_q > _SMALLEST_INVERSE_Q
        if not np.any(has_power_tail):
            return special.gammaincc(a, w)
        q = self.finite_q
        b = q - order / self.p
        # 1 - I(x; a, b) = I(1 - x; b, a). The left form is accurate near the mode, and the right form in the tail.
        near = w < 1
        integral = special.betainc(np.where(near, a, b), np.where(near, b, a), np.where(near, w, q) / (q + w))
        share = np.where(near, 1 - integral, integral)
        return share if np.all(has_power_tail) else np.where(has_power_tail, share, special.gammaincc(a, w))


def _as_rows(values: Sequence[Numeric], shape: tuple[int, ...]) -> Floats:
    """Broadcast each value to `shape`, and flatten it into one row of a matrix."""
    rows = np.empty((len(values), *shape))
    for row, value in enumerate(values):
        rows[row] = value
    return rows.reshape(len(values), -1)


@dataclass(frozen=True, kw_only=True)
class GeneralisedT(Distribution):
    """A case of the skewed generalised t, with its distribution function, quantiles, partial mean and random draws.

    `densities.py` defines the density and the symbols lambda, p, q, m, v, y, u, w and M[j]. On the side of the mode
    where y has the sign s, the mass is (1 + s lambda) / 2 and w / (q + w) is Beta(1/p, q). Weighting by u^j turns that
    into Beta((j + 1) / p, q - j/p), so the share of M[j] that lies beyond w is

        S[j](w) = 1 - I(w / (q + w); (j + 1) / p, q - j/p),

    with I the regularised incomplete beta function. As q grows, it tends to the upper incomplete gamma function
    Q((j + 1) / p, w).

    Attributes:
        to_sgt: Maps the case's own parameters to (lambda, p, 1 / q). It must also work on complex numbers.
        from_sgt: Maps (lambda, p, 1 / (p q)) to the case's own parameters. The compiled search needs it.
    """

    to_sgt: Callable[..., tuple[Any, Any, Any]]
    from_sgt: Callable[[Any, Any, Any], tuple[Any, ...]] | None = None

    def _sgt_parameters(self, parameters: Sequence[Numeric]) -> tuple[Any, Any, Any]:
        return self.to_sgt(*(np.asarray(value, dtype=float) for value in parameters))

    def _standardised(self, parameters: Sequence[Numeric]) -> _SgtConstants:
        sgt = self._sgt_parameters(parameters)
        shape = np.broadcast(*sgt).shape
        shift, scale, first_moment = standardising_constants(_as_rows(sgt, shape)).reshape(3, *shape)
        return _SgtConstants(*sgt, shift, scale, first_moment)

    def logpdf(self, z: Numeric, *parameters: Numeric) -> Floats:
        """Return ln f(z), as `densities.py` defines it."""
        sgt = self._sgt_parameters(parameters)
        shape = np.broadcast(z, *sgt).shape
        are_scalars = np.broadcast(*sgt).shape == ()
        (flat_z,) = _as_rows([z], shape)
        no_derivatives = np.zeros(SGT_PARAMETERS, dtype=bool)
        values, *_ = log_density(flat_z, _as_rows(sgt, () if are_scalars else shape), no_derivatives)
        return values.reshape(shape)[()]

    def logpdf_and_gradient(self, z: Floats, *parameters: Numeric) -> Sequence[Floats]:
        """Return ln f(z), its derivative in z, and its derivative in each parameter, by the chain rule."""
        jacobian = [self._sgt_derivatives(parameters, position) for position in range(len(parameters))]
        wanted = np.array([any(row in column for column in jacobian) for row in range(SGT_PARAMETERS)])
        sgt = _as_rows(self.to_sgt(*parameters), np.shape(parameters[0]) if parameters else ())
        values, d_z, *d_sgt = log_density(z, sgt, wanted)
        d_parameters: list[Any] = [
            sum(derivative * d_sgt[row] for row, derivative in column.items()) for column in jacobian
        ]
        return [values, d_z, *d_parameters]

    def _sgt_derivatives(self, parameters: Sequence[Numeric], position: int) -> dict[int, Numeric]:
        """Differentiate `to_sgt` in one parameter, for those of lambda, p and 1 / q that depend on it.

        The complex step g'(x) = Im g(x + ih) / h has no rounding error, and only what depends on x turns complex.
        """
        stepped: list[Any] = list(parameters)
        stepped[position] = stepped[position] + _COMPLEX_STEP * 1j
        sgt = self.to_sgt(*stepped)
        return {row: (1 / _COMPLEX_STEP) * value.imag for row, value in enumerate(sgt) if np.iscomplexobj(value)}

    def cdf(self, z: Numeric, *parameters: Numeric) -> Floats:
        """Return F(z). The mass beyond z, seen from the mode, is (1 + s lambda) S[0](w) / 2."""
        sgt = self._standardised(parameters)
        sign, side, w = sgt.locate(z)
        mass_beyond = side / 2 * sgt.share_beyond(0, w)
        return np.where(sign < 0, mass_beyond, 1 - mass_beyond)[()]

    def partial_mean(self, z: Numeric, *parameters: Numeric) -> Floats:
        """Return the integral of x f(x) up to z: (1 + s lambda) (s m S[0](w) - v (1 + s lambda) M[1] S[1](w)) / 2.

        Right of the mode this is minus the integral beyond z, which is the same because the mean is 0.
        """
        sgt = self._standardised(parameters)
        sign, side, w = sgt.locate(z)
        from_shift = sign * sgt.shift * sgt.share_beyond(0, w)
        from_y = sgt.scale * side * sgt.first_moment * sgt.share_beyond(1, w)
        return side / 2 * (from_shift - from_y)

    def ppf(self, probability: Numeric, *parameters: Numeric) -> Floats:
        """Return the quantile z = s v (1 + s lambda) w^(1/p) - m, with the w that inverts S[0] in `cdf`."""
        sgt = self._standardised(parameters)
        probability = np.asarray(probability)
        sign = np.where(probability < (1 - sgt.lam) / 2, -1, 1)
        side = 1 + sign * sgt.lam
        mass_beyond = np.where(sign < 0, probability, 1 - probability)
        share = np.minimum(2 * mass_beyond / side, 1)
        a = 1 / sgt.p
        w = special.gammainccinv(a, share)
        has_power_tail = sgt.inverse_q > _SMALLEST_INVERSE_Q
        if np.any(has_power_tail):
            # w = q x / (1 - x) for the beta quantile x. Each of x and 1 - x has its own inverse, to keep its digits.
            q = sgt.finite_q
            with np.errstate(divide="ignore"):
                from_beta = q * special.betainccinv(a, q, share) / special.betaincinv(q, a, share)
            w = np.where(has_power_tail, from_beta, w)
        return sign * sgt.scale * side * w**a - sgt.shift

    def sample(self, rng: np.random.Generator, size: int | None, *parameters: Numeric) -> Floats:
        """Draw a side of the mode, and then w as a Gamma(1/p) variate over a Gamma(q) variate with mean 1."""
        sgt = self._standardised(parameters)
        sign = np.where(rng.random(size) < (1 - sgt.lam) / 2, -1, 1)
        inverse_q = np.maximum(sgt.inverse_q, _SMALLEST_INVERSE_Q)
        w = rng.gamma(1 / sgt.p, size=size) / rng.gamma(1 / inverse_q, inverse_q, size=size)
        return sign * sgt.scale * (1 + sign * sgt.lam) * w ** (1 / sgt.p) - sgt.shift


def _lambda(skew: Numeric) -> Numeric:
    """Return Theodossiou's lambda = (xi^2 - 1) / (xi^2 + 1) for Fernández and Steel's xi."""
    return (skew * skew - 1) / (skew * skew + 1)


def _skew(lam: Numeric) -> Numeric:
    """Return the xi that gives this lambda."""
    return ((1 + lam) / (1 - lam)) ** 0.5


# A distribution shares its bounds with those that it nests, so that it can reach each of their estimates.
_FEWEST_DEGREES = 2.1
_DEGREES_OF_FREEDOM = (_FEWEST_DEGREES, 100.0)
_GED_SHAPE = (0.1, 50.0)
_SKEW = (0.01, 30.0)

NORMAL = GeneralisedT(label="normal", to_sgt=lambda: (0.0, 2.0, 0.0), from_sgt=lambda lam, p, tail: ())
"""The standard normal: f(z) = exp(-z^2 / 2) / sqrt(2 pi)."""

STUDENT_T = GeneralisedT(
    label="t",
    to_sgt=lambda shape: (0.0, 2.0, 2 / shape),
    from_sgt=lambda lam, p, tail: (1 / tail,),
    bounds={"shape": _DEGREES_OF_FREEDOM},
    start=(7.0,),
    links={"shape": ShapeLink(2.05, 25)},
)
"""Student's t with nu = `shape` degrees of freedom, scaled to variance 1. It is rugarch's "std" and `arch`'s "t".

    f(z) = Γ((nu + 1) / 2) / (Γ(nu / 2) sqrt(pi (nu - 2))) (1 + z^2 / (nu - 2))^(-(nu + 1) / 2)
"""

SKEWED_T = GeneralisedT(
    label="skewed t",
    to_sgt=lambda shape, skew: (_lambda(skew), 2.0, 2 / shape),
    from_sgt=lambda lam, p, tail: (1 / tail, _skew(lam)),
    bounds={"shape": _DEGREES_OF_FREEDOM, "skew": _SKEW},
    start=(7.0, 1.0),
    nests={"t": lambda values: {"skew": 1.0}},
    links={"shape": ShapeLink(4.05, 25), "skew": SkewLink(0.1, 30)},
)
"""The t, skewed as in Fernández and Steel (1998) by xi = `skew`. It is rugarch's "sstd".

    f(z) = 2 s / (xi + 1 / xi) g(y / xi^sign(y)),    y = s z + m

Here g is the symmetric density with variance 1. With E|x| under g, the shift m = E|x| (xi - 1 / xi) and the scale
s = sqrt(xi^2 + 1 / xi^2 - 1 - m^2) restore mean 0 and variance 1. With xi < 1 the left tail is the longer one.
It is also Hansen's (1994) skewed t, which is `arch`'s "skewt", with his lambda = (xi^2 - 1) / (xi^2 + 1).
"""

GED = GeneralisedT(
    label="GED",
    to_sgt=lambda shape: (0.0, shape, 0.0),
    from_sgt=lambda lam, p, tail: (p,),
    bounds={"shape": _GED_SHAPE},
    start=(1.5,),
    nests={"normal": lambda values: {"shape": 2.0}},
    links={"shape": ShapeLink(0.7, 4)},
)
"""The generalised error distribution with nu = `shape`, as in Nelson (1991). It is "ged" in rugarch and `arch`.

    f(z) = nu exp(-|z / c|^nu) / (2 c Γ(1 / nu)),    c = sqrt(Γ(1 / nu) / Γ(3 / nu))

With nu = 2 it is the normal, and with nu = 1 the Laplace distribution.
"""

SKEWED_GED = GeneralisedT(
    label="skewed GED",
    to_sgt=lambda shape, skew: (_lambda(skew), shape, 0.0),
    from_sgt=lambda lam, p, tail: (p, _skew(lam)),
    bounds={"shape": _GED_SHAPE, "skew": _SKEW},
    start=(1.5, 1.0),
    nests={"ged": lambda values: {"skew": 1.0}},
    links={"shape": ShapeLink(0.7, 4), "skew": SkewLink(0.01, 5)},
)
"""The GED, skewed in the same way as `SKEWED_T`. It is rugarch's "sged"."""

SGT = GeneralisedT(
    label="SGT",
    to_sgt=lambda shape, skew, tail: (_lambda(skew), shape, shape * tail),
    from_sgt=lambda lam, p, tail: (p, _skew(lam), tail),
    bounds={"shape": _GED_SHAPE, "skew": _SKEW, "tail": (0.0, 1 / _FEWEST_DEGREES)},
    start=(1.8, 1.0, 0.1),
    nests={
        "skew-t": lambda values: {"shape": 2.0, "tail": 1 / values["shape"]},
        "skew-ged": lambda values: {"tail": 0.0},
    },
)
"""The skewed generalised t of Theodossiou (1998), with p = `shape`, xi = `skew` and 1 / (p q) = `tail`.

    f(z) is proportional to (1 + (|y| / (v (1 + lambda sign y)))^p / q)^(-q - 1/p),    y = z + m

The shift m and the scale v, which `densities.py` derives, give mean 0 and variance 1. Theodossiou's k is p, and his n
is p q. Moments are infinite from the order 1 / `tail` on, so a `tail` of 0 is the skewed GED. With p = 2 it is the
skewed t with 1 / `tail` degrees of freedom.
"""

DISTRIBUTIONS: dict[str, Distribution] = {
    "normal": NORMAL,
    "t": STUDENT_T,
    "skew-t": SKEWED_T,
    "ged": GED,
    "skew-ged": SKEWED_GED,
    "sgt": SGT,
}
