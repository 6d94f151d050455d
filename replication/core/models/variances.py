"""Variance equations, each a map from its parameters to the coefficients of a compiled step.

To add one, add an entry to `VARIANCES`. Bounds and starts are for returns scaled to unit variance.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from replication.core.models.distributions import Distribution
from replication.core.models.parameters import BELOW_ONE, Bounds, Nests, Values
from replication.core.models.recursions import (
    EVERY_SHOCK,
    FIXED_POWER,
    FREE_POWER,
    LOGARITHMIC,
    TYPICAL_SHOCK,
    Coefficients,
)


@dataclass(frozen=True, kw_only=True)
class Variance:
    """A variance equation. Its functions take all of a model's parameters by name, and the model's distribution."""

    label: str
    bounds: Bounds
    coefficients: Callable[[Values, Distribution], Coefficients]
    persistence: Callable[[Values, Distribution], float]
    start: Callable[[float, float], Values]
    """Parameters that act like a GARCH with a given alpha and beta, and a variance near 1."""
    form: int = FIXED_POWER
    presample: int = TYPICAL_SHOCK
    summed: tuple[str, ...] = ()
    """Parameters whose sum must lie in [0, 1)."""
    capped: bool = True
    """Whether a model's `max_persistence` applies."""
    nests: Nests = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.bounds)

    def rescaled_omega(self, p: Values, law: Distribution, factor: float) -> Any:
        """Omega for the same returns multiplied by `factor`."""
        if self.form == LOGARITHMIC:
            return p["omega"] + 2 * (1 - p["beta"]) * np.log(factor)
        return p["omega"] * factor ** self.coefficients(p, law).power

    def typical_sigma(self, p: Values, law: Distribution) -> float:
        """The long-run level of sigma. Where there is none, the level that omega builds in a thousand days."""
        level = p["omega"] / max(1 - self.persistence(p, law), 1e-3)
        return (
            float(
                np.exp(level / 2) if self.form == LOGARITHMIC else abs(level) ** (1 / self.coefficients(p, law).power)
            )
            or 1.0
        )


def _of(law: Distribution, p: Values) -> list[Any]:
    return [p[name] for name in law.names]


def _mean_size(p: Values, law: Distribution) -> Any:
    """The mean of |z|."""
    return -2 * law.partial_mean(0.0, *_of(law, p))


def _egarch(p: Values, law: Distribution) -> Coefficients:
    size, sign = p["gamma"], p["alpha"]
    return Coefficients(p["omega"] - size * _mean_size(p, law), size + sign, size - sign, p["beta"])


def _asymmetric_power(p: Values, gamma: Any, power: Any) -> Coefficients:
    """sigma^power moves with alpha (|e| - gamma e)^power."""
    rise, fall = p["alpha"] * np.power(1 - gamma, power), p["alpha"] * np.power(1 + gamma, power)
    return Coefficients(p["omega"], rise, fall, p["beta"], power=power)


def _power_persistence(p: Values, law: Distribution) -> float:
    c = _asymmetric_power(p, p.get("gamma", 0.0), p["delta"])
    below, above = law.half_moments(c.power, *_of(law, p))
    return c.beta + c.fall * below + c.rise * above


def _absolute_persistence(p: Values, law: Distribution) -> float:
    return p["beta"] + p["alpha"] * _mean_size(p, law)


def _garch_start(alpha: float, beta: float) -> dict[str, float]:
    return {"omega": 1 - alpha - beta, "alpha": alpha, "beta": beta}


def _absolute_start(alpha: float, beta: float) -> dict[str, float]:
    return {"omega": 1 - alpha - beta, "alpha": 1.25 * alpha, "beta": beta}


_OMEGA, _DELTA = (1e-6, 100.0), (0.01, 4.0)
_UNIT, _SIGNED, _WIDE = (0.0, BELOW_ONE), (-BELOW_ONE, BELOW_ONE), (-10.0, 10.0)

VARIANCES: dict[str, Variance] = {
    "garch": Variance(
        label="GARCH",
        bounds={"omega": _OMEGA, "alpha": _UNIT, "beta": _UNIT},
        coefficients=lambda p, law: Coefficients(p["omega"], p["alpha"], p["alpha"], p["beta"]),
        persistence=lambda p, law: p["alpha"] + p["beta"],
        start=_garch_start,
        nests={"igarch": lambda p: {"beta": 1 - p["alpha"]}},
    ),
    "egarch": Variance(
        label="EGARCH",
        form=LOGARITHMIC,
        # With a negative size effect the filter never forgets its start, and the likelihood has no smooth summit.
        bounds={"omega": _WIDE, "alpha": _WIDE, "gamma": (0.0, 10.0), "beta": _SIGNED},
        coefficients=_egarch,
        persistence=lambda p, law: p["beta"],
        start=lambda alpha, beta: {"omega": 0.0, "alpha": 0.0, "gamma": 2 * alpha, "beta": alpha + beta},
        capped=False,
    ),
    "igarch": Variance(
        label="IGARCH",
        bounds={"omega": _OMEGA, "alpha": (1 - BELOW_ONE, BELOW_ONE)},
        coefficients=lambda p, law: Coefficients(p["omega"], p["alpha"], p["alpha"], 1 - p["alpha"]),
        persistence=lambda p, law: 1.0,
        start=lambda alpha, beta: {"omega": 2 * alpha**2, "alpha": alpha},
        capped=False,
    ),
    "gjr": Variance(
        label="GJR",
        bounds={"omega": _OMEGA, "alpha": _UNIT, "gamma": _SIGNED, "beta": _UNIT},
        summed=("alpha", "gamma"),
        coefficients=lambda p, law: Coefficients(p["omega"], p["alpha"], p["alpha"] + p["gamma"], p["beta"]),
        persistence=lambda p, law: p["alpha"] + p["beta"] + p["gamma"] * law.cdf(0.0, *_of(law, p)),
        start=lambda alpha, beta: _garch_start(alpha, beta) | {"alpha": alpha / 2, "gamma": alpha},
        nests={"garch": lambda p: {"gamma": 0.0}},
    ),
    "ngarch": Variance(
        label="NGARCH",
        form=FREE_POWER,
        bounds={"omega": _OMEGA, "alpha": _UNIT, "beta": _UNIT, "delta": _DELTA},
        coefficients=lambda p, law: _asymmetric_power(p, 0.0, p["delta"]),
        persistence=_power_persistence,
        start=lambda alpha, beta: _garch_start(alpha, beta) | {"delta": 2.0},
        nests={"garch": lambda p: {"delta": 2.0}, "tsgarch": lambda p: {"delta": 1.0}},
    ),
    "tgarch": Variance(
        label="TGARCH",
        bounds={"omega": _OMEGA, "alpha": _UNIT, "gamma": _SIGNED, "beta": _UNIT},
        coefficients=lambda p, law: _asymmetric_power(p, p["gamma"], 1.0),
        persistence=_absolute_persistence,
        start=lambda alpha, beta: _absolute_start(alpha, beta) | {"gamma": 0.3},
        nests={"tsgarch": lambda p: {"gamma": 0.0}},
    ),
    "nagarch": Variance(
        label="NAGARCH",
        bounds={"omega": _OMEGA, "alpha": _UNIT, "gamma": _WIDE, "beta": _UNIT},
        coefficients=lambda p, law: Coefficients(p["omega"], p["alpha"], p["alpha"], p["beta"], shift=p["gamma"]),
        persistence=lambda p, law: p["beta"] + p["alpha"] * (1 + p["gamma"] ** 2),
        start=lambda alpha, beta: _garch_start(alpha, beta) | {"alpha": alpha / 1.25, "gamma": 0.5},
        nests={"garch": lambda p: {"gamma": 0.0}},
    ),
    "tsgarch": Variance(
        label="TSGARCH",
        bounds={"omega": _OMEGA, "alpha": _UNIT, "beta": _UNIT},
        coefficients=lambda p, law: _asymmetric_power(p, 0.0, 1.0),
        persistence=_absolute_persistence,
        start=_absolute_start,
    ),
    "aparch": Variance(
        label="APARCH",
        form=FREE_POWER,
        presample=EVERY_SHOCK,
        bounds={"omega": _OMEGA, "alpha": _UNIT, "gamma": (-0.9999, 0.9999), "beta": _UNIT, "delta": _DELTA},
        coefficients=lambda p, law: _asymmetric_power(p, p["gamma"], p["delta"]),
        persistence=_power_persistence,
        start=lambda alpha, beta: _garch_start(alpha, beta) | {"gamma": 0.3, "delta": 1.5},
    ),
}
