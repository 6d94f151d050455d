"""The variance equations, all of order (1, 1) and in rugarch's parameters.

Each equation gives today's sigma from yesterday's, which is written s, and from yesterday's shock e = s z. In the code,
`p` holds a model's parameters by name. `recursions.py` says what the `Coefficients` mean. To add an equation, add a
`Variance` to `VARIANCES`.

rugarch calls gamma `eta11` in TGARCH and `eta21` in NAGARCH, and delta `lambda` in NGARCH.

References:
    Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity. Journal of Econometrics 31,
    307-327.
    Ding, Z., Granger, C. W. J. and Engle, R. F. (1993). A long memory property of stock market returns and a new model.
    Journal of Empirical Finance 1, 83-106.
    Engle, R. F. and Bollerslev, T. (1986). Modelling the persistence of conditional variances. Econometric Reviews 5,
    1-50.
    Engle, R. F. and Ng, V. K. (1993). Measuring and testing the impact of news on volatility. Journal of Finance 48,
    1749-1778.
    Glosten, L. R., Jagannathan, R. and Runkle, D. E. (1993). On the relation between the expected value and the
    volatility of the nominal excess return on stocks. Journal of Finance 48, 1779-1801.
    Hentschel, L. (1995). All in the family: nesting symmetric and asymmetric GARCH models. Journal of Financial
    Economics 39, 71-104.
    Higgins, M. L. and Bera, A. K. (1992). A class of nonlinear ARCH models. International Economic Review 33, 137-158.
    Nelson, D. B. (1991). Conditional heteroskedasticity in asset returns: a new approach. Econometrica 59, 347-370.
    Zakoian, J.-M. (1994). Threshold heteroskedastic models. Journal of Economic Dynamics and Control 18, 931-955.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from replication.core.arrays import Numeric
from replication.core.models.distributions import Bounds, Distribution, Nests, Values
from replication.core.models.quasi_newton import Form
from replication.core.models.recursions import Coefficients, FirstSigma, Recursion


@dataclass(frozen=True, kw_only=True)
class Variance:
    """A variance equation, as a map from its parameters to the coefficients of a compiled recursion.

    Bounds and starting values are for returns scaled to unit variance.

    Attributes:
        label: The name in tables and messages.
        bounds: The lowest and highest value of each parameter.
        coefficients: Maps all of a model's parameters, and its distribution, to the recursion's coefficients.
        persistence: Maps the same to the persistence: the factor by which the expected distance of the recursion's
            state from its long-run level shrinks each day.
        start: Maps a GARCH's alpha and beta to parameters that act like them and give a variance near 1.
        recursion: Which recursion the coefficients are for.
        form: How the compiled search gets the same coefficients. Without it, SciPy's optimiser makes every search.
        presample: The rule for the first day's sigma under the "presample" start-up.
        sum_below_one: Parameters whose sum must lie between 0 and 1.
        capped: Whether a model's `max_persistence` applies.
        nests: The variance equations that are special cases of this one.
    """

    label: str
    bounds: Bounds
    coefficients: Callable[[Values, Distribution], Coefficients]
    persistence: Callable[[Values, Distribution], Numeric]
    start: Callable[[float, float], Values]
    recursion: Recursion = Recursion.FIXED_POWER
    form: Form | None = None
    presample: FirstSigma = FirstSigma.TYPICAL_SHOCK
    sum_below_one: tuple[str, ...] = ()
    capped: bool = True
    nests: Nests = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters, in order."""
        return tuple(self.bounds)


BELOW_ONE = 1 - 1e-8
_OMEGA = (1e-6, 100.0)
_DELTA = (0.01, 4.0)
_UNIT = (0.0, BELOW_ONE)
_SIGNED_UNIT = (-BELOW_ONE, BELOW_ONE)
_WIDE = (-10.0, 10.0)


def _egarch_coefficients(p: Values, dist: Distribution) -> Coefficients:
    size_effect, sign_effect = p["gamma"], p["alpha"]
    return Coefficients(
        omega=p["omega"] - size_effect * dist.mean_absolute(*dist.parameters(p)),
        rise=size_effect + sign_effect,
        fall=size_effect - sign_effect,
        beta=p["beta"],
    )


def _aparch_coefficients(p: Values, gamma: Numeric, delta: Numeric) -> Coefficients:
    """Write alpha (|e| - gamma e)^delta as a weight on |e|^delta for each sign of e."""
    rise = p["alpha"] * np.power(1 - gamma, delta)
    fall = p["alpha"] * np.power(1 + gamma, delta)
    return Coefficients(p["omega"], rise, fall, p["beta"], power=delta)


def _aparch_persistence(p: Values, dist: Distribution) -> float:
    """Return beta + alpha E(|z| - gamma z)^delta."""
    c = _aparch_coefficients(p, p.get("gamma", 0.0), p["delta"])
    of_falls, of_rises = dist.half_moments(c.power, *dist.parameters(p))
    return c.beta + c.fall * of_falls + c.rise * of_rises


def _absolute_value_persistence(p: Values, dist: Distribution) -> Numeric:
    """Return beta + alpha E|z|, which is the APARCH persistence for delta = 1."""
    return p["beta"] + p["alpha"] * dist.mean_absolute(*dist.parameters(p))


def _garch_start(alpha: float, beta: float) -> dict[str, float]:
    return {"omega": 1 - alpha - beta, "alpha": alpha, "beta": beta}


def _absolute_value_start(alpha: float, beta: float) -> dict[str, float]:
    """Keep the persistence near alpha + beta: for the normal, 1 / E|z| is about 1.25."""
    return {"omega": 1 - alpha - beta, "alpha": 1.25 * alpha, "beta": beta}


GARCH = Variance(
    label="GARCH",
    form=Form.POWER,
    bounds={"omega": _OMEGA, "alpha": _UNIT, "beta": _UNIT},
    coefficients=lambda p, dist: Coefficients(p["omega"], rise=p["alpha"], fall=p["alpha"], beta=p["beta"]),
    persistence=lambda p, dist: p["alpha"] + p["beta"],
    start=_garch_start,
    nests={"igarch": lambda p: {"beta": 1 - p["alpha"]}},
)
"""GARCH (Bollerslev 1986): sigma^2 = omega + alpha e^2 + beta s^2."""

EGARCH = Variance(
    label="EGARCH",
    form=Form.EXPONENTIAL,
    recursion=Recursion.LOGARITHMIC,
    bounds={"omega": _WIDE, "alpha": _WIDE, "gamma": (0.0, 10.0), "beta": _SIGNED_UNIT},
    coefficients=_egarch_coefficients,
    persistence=lambda p, dist: p["beta"],
    start=lambda alpha, beta: {"omega": 0.0, "alpha": 0.0, "gamma": 2 * alpha, "beta": alpha + beta},
    capped=False,
)
"""Exponential GARCH (Nelson 1991): ln sigma^2 = omega + alpha z + gamma (|z| - E|z|) + beta ln s^2.

As in rugarch, alpha is the effect of the sign and gamma that of the size; `arch` swaps the two names. Unlike in
rugarch, gamma is at least 0. Below that the filter need not forget its start, and the likelihood has no smooth maximum.
"""

IGARCH = Variance(
    label="IGARCH",
    form=Form.INTEGRATED,
    bounds={"omega": _OMEGA, "alpha": (1 - BELOW_ONE, BELOW_ONE)},
    coefficients=lambda p, dist: Coefficients(p["omega"], rise=p["alpha"], fall=p["alpha"], beta=1 - p["alpha"]),
    persistence=lambda p, dist: 1.0,
    start=lambda alpha, beta: {"omega": 2 * alpha**2, "alpha": alpha},
    capped=False,
)
"""Integrated GARCH (Engle and Bollerslev 1986): sigma^2 = omega + alpha e^2 + (1 - alpha) s^2."""

GJR = Variance(
    label="GJR",
    form=Form.THRESHOLD,
    bounds={"omega": _OMEGA, "alpha": _UNIT, "gamma": _SIGNED_UNIT, "beta": _UNIT},
    sum_below_one=("alpha", "gamma"),
    coefficients=lambda p, dist: Coefficients(
        p["omega"], rise=p["alpha"], fall=p["alpha"] + p["gamma"], beta=p["beta"]
    ),
    persistence=lambda p, dist: p["alpha"] + p["beta"] + p["gamma"] * dist.cdf(0.0, *dist.parameters(p)),
    start=lambda alpha, beta: _garch_start(alpha, beta) | {"alpha": alpha / 2, "gamma": alpha},
    nests={"garch": lambda p: {"gamma": 0.0}},
)
"""GJR (Glosten, Jagannathan and Runkle 1993): sigma^2 = omega + (alpha + gamma 1(e < 0)) e^2 + beta s^2.

Its persistence is rugarch's, alpha + beta + gamma P(z < 0). The exact one has E[z^2 1(z < 0)] in place of P(z < 0), and
is the same for a symmetric distribution.
"""

NGARCH = Variance(
    label="NGARCH",
    form=Form.POWER,
    recursion=Recursion.FREE_POWER,
    bounds={"omega": _OMEGA, "alpha": _UNIT, "beta": _UNIT, "delta": _DELTA},
    coefficients=lambda p, dist: _aparch_coefficients(p, gamma=0.0, delta=p["delta"]),
    persistence=_aparch_persistence,
    start=lambda alpha, beta: _garch_start(alpha, beta) | {"delta": 2.0},
    nests={"garch": lambda p: {"delta": 2.0}, "tsgarch": lambda p: {"delta": 1.0}},
)
"""Nonlinear GARCH (after Higgins and Bera 1992): sigma^delta = omega + alpha |e|^delta + beta s^delta."""

TGARCH = Variance(
    label="TGARCH",
    form=Form.POWER,
    bounds={"omega": _OMEGA, "alpha": _UNIT, "gamma": _SIGNED_UNIT, "beta": _UNIT},
    coefficients=lambda p, dist: _aparch_coefficients(p, gamma=p["gamma"], delta=1.0),
    persistence=_absolute_value_persistence,
    start=lambda alpha, beta: _absolute_value_start(alpha, beta) | {"gamma": 0.3},
    nests={"tsgarch": lambda p: {"gamma": 0.0}},
)
"""Threshold GARCH (Zakoian 1994), in Hentschel's form: sigma = omega + alpha (|e| - gamma e) + beta s."""

NAGARCH = Variance(
    label="NAGARCH",
    form=Form.SHIFTED,
    bounds={"omega": _OMEGA, "alpha": _UNIT, "gamma": _WIDE, "beta": _UNIT},
    coefficients=lambda p, dist: Coefficients(
        p["omega"], rise=p["alpha"], fall=p["alpha"], beta=p["beta"], shift=p["gamma"]
    ),
    persistence=lambda p, dist: p["beta"] + p["alpha"] * (1 + p["gamma"] ** 2),
    start=lambda alpha, beta: _garch_start(alpha, beta) | {"alpha": alpha / 1.25, "gamma": 0.5},
    nests={"garch": lambda p: {"gamma": 0.0}},
)
"""Nonlinear asymmetric GARCH (Engle and Ng 1993): sigma^2 = omega + alpha (e - gamma s)^2 + beta s^2.

Engle and Ng write e + gamma s, so their gamma is minus ours and rugarch's.
"""

TSGARCH = Variance(
    label="TSGARCH",
    form=Form.POWER,
    bounds={"omega": _OMEGA, "alpha": _UNIT, "beta": _UNIT},
    coefficients=lambda p, dist: _aparch_coefficients(p, gamma=0.0, delta=1.0),
    persistence=_absolute_value_persistence,
    start=_absolute_value_start,
)
"""Taylor and Schwert's GARCH (see Hentschel 1995): sigma = omega + alpha |e| + beta s."""

APARCH = Variance(
    label="APARCH",
    form=Form.POWER,
    recursion=Recursion.FREE_POWER,
    presample=FirstSigma.EVERY_SHOCK,
    bounds={"omega": _OMEGA, "alpha": _UNIT, "gamma": (-0.9999, 0.9999), "beta": _UNIT, "delta": _DELTA},
    coefficients=lambda p, dist: _aparch_coefficients(p, gamma=p["gamma"], delta=p["delta"]),
    persistence=_aparch_persistence,
    start=lambda alpha, beta: _garch_start(alpha, beta) | {"gamma": 0.3, "delta": 1.5},
)
"""Asymmetric power ARCH (Ding, Granger and Engle 1993).

    sigma^delta = omega + alpha (|e| - gamma e)^delta + beta s^delta

The equation nests GARCH, GJR, NGARCH, TGARCH and TSGARCH. It does not list them in `nests`, because its presample
start-up differs from theirs, and so the likelihoods are not nested.
"""

VARIANCES: dict[str, Variance] = {
    "garch": GARCH,
    "egarch": EGARCH,
    "igarch": IGARCH,
    "gjr": GJR,
    "ngarch": NGARCH,
    "tgarch": TGARCH,
    "nagarch": NAGARCH,
    "tsgarch": TSGARCH,
    "aparch": APARCH,
}
