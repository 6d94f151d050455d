"""Data-generating processes for simulation studies. Each path carries the truth that a forecast tries to find."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.compiled import kernel
from replication.core.errors import InputError

BURN_IN = 1000


@dataclass(frozen=True, eq=False)
class Sample:
    """One path. `mean` and `sigma` are those of each day's normal part; `events` marks jumps or turbulent days."""

    values: Floats
    mean: Floats
    sigma: Floats
    events: Flags


class Process(Protocol):
    @property
    def variance(self) -> float:
        """The stationary variance."""

    def sample(self, days: int, rng: np.random.Generator) -> Sample:
        """A stationary path."""


def _require(condition: bool, process: object, need: str) -> None:
    if not condition:
        raise InputError(f"{process} has no stationary path: it needs {need}")


@kernel()
def _recur(
    noise: Floats, jumps: Floats, intercepts: Floats, ar1: float, alpha: float, beta: float, variance: float
) -> Floats:
    """Rows of values and of volatilities: a GARCH(1,1) whose shocks include jumps and whose intercept may vary."""
    path, value = np.empty((2, len(noise))), 0.0
    for day in range(len(noise)):
        sigma = np.sqrt(variance)
        shock = sigma * noise[day] + jumps[day]
        value = ar1 * value + shock
        path[0, day], path[1, day] = value, sigma
        variance = intercepts[day] + alpha * shock * shock + beta * variance
    return path


@dataclass(frozen=True)
class Garch:
    """x[t] = ar1 x[t-1] + e[t], with normal shocks of variance h[t] = omega + alpha e[t-1]^2 + beta h[t-1].

    With `first_variance` the path starts there, without a burn-in, and need not be stationary.
    """

    ar1: float
    omega: float
    alpha: float
    beta: float
    first_variance: float | None = None

    def __post_init__(self) -> None:
        _require(min(self.omega, self.alpha, self.beta) >= 0, self, "weights of zero or more")
        _require(abs(self.ar1) < 1 and self.alpha + self.beta < 1, self, "|ar1| and alpha + beta below 1")
        _require((self.first_variance or self.omega) > 0, self, "a positive omega or first variance")

    @property
    def variance(self) -> float:
        return self.omega / (1 - self.alpha - self.beta) / (1 - self.ar1**2)

    def sample(self, days: int, rng: np.random.Generator) -> Sample:
        burn = 0 if self.first_variance else BURN_IN
        noise = rng.standard_normal(burn + days)
        first = float(self.first_variance or self.omega / (1 - self.alpha - self.beta))
        weights = float(self.ar1), float(self.alpha), float(self.beta)
        values, sigma = _recur(noise, np.zeros_like(noise), np.full_like(noise, self.omega), *weights, first)[:, burn:]
        return Sample(values, values - sigma * noise[burn:], sigma, np.zeros(days, bool))


@dataclass(frozen=True)
class Switching:
    """Normal values whose volatility follows a Markov chain between a calm and a turbulent state."""

    mean: float
    calm_sigma: float
    turbulent_sigma: float
    stay_calm: float
    stay_turbulent: float

    def __post_init__(self) -> None:
        _require(min(self.calm_sigma, self.turbulent_sigma) > 0, self, "positive volatilities")
        _require(0 <= self.stay_calm < 1 and 0 <= self.stay_turbulent < 1, self, "probabilities from 0 to below 1")

    @property
    def turbulent_share(self) -> float:
        return (1 - self.stay_calm) / (2 - self.stay_calm - self.stay_turbulent)

    @property
    def variance(self) -> float:
        return self.turbulent_share * self.turbulent_sigma**2 + (1 - self.turbulent_share) * self.calm_sigma**2

    def sample(self, days: int, rng: np.random.Generator) -> Sample:
        noise, turbulent, chance = rng.standard_normal(days), np.empty(days, bool), self.turbulent_share
        for day, draw in enumerate(rng.random(days).tolist()):
            turbulent[day] = state = draw < chance
            chance = self.stay_turbulent if state else 1 - self.stay_calm
        sigma = np.where(turbulent, self.turbulent_sigma, self.calm_sigma)
        return Sample(self.mean + sigma * noise, np.full(days, self.mean), sigma, turbulent)


@dataclass(frozen=True)
class Jumps:
    """x[t] = sigma[t] z[t] + J[t] Z[t], with Bernoulli arrivals J and normal sizes Z (Pan 1997).

    sigma[t]^2 = omega + kick J[t-1] + alpha x[t-1]^2 + beta sigma[t-1]^2, which the defaults hold constant.
    """

    probability: float
    jump_mean: float
    jump_variance: float
    omega: float
    alpha: float = 0.0
    beta: float = 0.0
    kick: float = 0.0

    def __post_init__(self) -> None:
        _require(0 <= self.probability <= 1, self, "a probability from 0 to 1")
        _require(min(self.jump_variance, self.alpha, self.beta, self.kick) >= 0, self, "weights of zero or more")
        _require(self.omega > 0 and self.alpha + self.beta < 1, self, "a positive omega, and alpha + beta below 1")

    @property
    def _jump_square(self) -> float:
        return self.probability * (self.jump_mean**2 + self.jump_variance)

    @property
    def diffusion_variance(self) -> float:
        """The mean of sigma^2."""
        return (self.omega + self.kick * self.probability + self.alpha * self._jump_square) / (
            1 - self.alpha - self.beta
        )

    @property
    def variance(self) -> float:
        return self.diffusion_variance + self._jump_square - (self.probability * self.jump_mean) ** 2

    def sample(self, days: int, rng: np.random.Generator) -> Sample:
        noise, sizes = rng.standard_normal((2, BURN_IN + days))
        arrivals = rng.random(BURN_IN + days) < self.probability
        jumps = arrivals * (self.jump_mean + np.sqrt(self.jump_variance) * sizes)
        intercepts, weights = self.omega + float(self.kick) * arrivals, (float(self.alpha), float(self.beta))
        values, sigma = _recur(noise, jumps, intercepts, 0.0, *weights, self.diffusion_variance)[:, BURN_IN:]
        return Sample(values, np.zeros(days), sigma, arrivals[BURN_IN:])
