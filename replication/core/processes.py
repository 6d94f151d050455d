"""Data-generating processes for simulation studies. Each path carries the truth that a forecast tries to find.

References:
    Hamilton, J. D. (1989). A new approach to the economic analysis of nonstationary time series and the business cycle.
    Econometrica 57, 357-384.
    Jalal, A. and Rockinger, M. (2004). Predicting tail-related risk measures: the consequences of using GARCH filters
    for non GARCH data. FAME Research Paper 115.
    Pan, J. (1997). Stochastic volatility with reset at jumps. Working paper, Stanford Graduate School of Business.
"""

from dataclasses import dataclass

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.compiled import kernel
from replication.core.errors import InputError

BURN_IN = 1000


@dataclass(frozen=True, eq=False)
class SimulatedPath:
    """One simulated path.

    Attributes:
        values: The series.
        mean: The true conditional mean of each day, without any jump.
        sigma: The true conditional standard deviation of each day, without any jump.
        events: Which days have a jump, or are turbulent.
    """

    values: Floats
    mean: Floats
    sigma: Floats
    events: Flags


def _require(condition: bool, process: object, need: str) -> None:
    if not condition:
        raise InputError(f"{process} has no stationary path: it needs {need}")


@kernel()
def _garch_path(
    z: Floats, jumps: Floats, intercepts: Floats, ar1: float, alpha: float, beta: float, first_variance: float
) -> tuple[Floats, Floats]:
    """Return the values and the sigmas of an AR(1)-GARCH(1,1) whose shocks include jumps and whose omega may vary."""
    values = np.empty(len(z))
    sigmas = np.empty(len(z))
    value = 0.0
    variance = first_variance
    for day in range(len(z)):
        sigmas[day] = np.sqrt(variance)
        shock = sigmas[day] * z[day] + jumps[day]
        value = ar1 * value + shock
        values[day] = value
        variance = intercepts[day] + alpha * shock * shock + beta * variance
    return values, sigmas


@dataclass(frozen=True)
class Garch:
    """An AR(1)-GARCH(1,1) with normal innovations and no intercept in the mean.

        x[t] = ar1 x[t-1] + e[t],    e[t] = sigma[t] z[t],    sigma[t]^2 = omega + alpha e[t-1]^2 + beta sigma[t-1]^2.

    With a `first_variance` the path starts there without a burn-in, and omega may be zero.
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
    def _shock_variance(self) -> float:
        return self.omega / (1 - self.alpha - self.beta)

    @property
    def variance(self) -> float:
        """The stationary variance, omega / ((1 - alpha - beta) (1 - ar1^2))."""
        return self._shock_variance / (1 - self.ar1**2)

    def sample(self, days: int, rng: np.random.Generator) -> SimulatedPath:
        """Draw a path."""
        burn = 0 if self.first_variance else BURN_IN
        z = rng.standard_normal(burn + days)
        values, sigma = _garch_path(
            z,
            jumps=np.zeros_like(z),
            intercepts=np.full_like(z, self.omega),
            ar1=float(self.ar1),
            alpha=float(self.alpha),
            beta=float(self.beta),
            first_variance=float(self.first_variance or self._shock_variance),
        )
        mean = values - sigma * z
        return SimulatedPath(values[burn:], mean[burn:], sigma[burn:], events=np.zeros(days, bool))


@dataclass(frozen=True)
class Switching:
    """Normal values whose volatility follows a Markov chain with a calm and a turbulent state (after Hamilton 1989).

    The value is x[t] = mean + sigma[t] z[t], where sigma[t] is that of the day's state.

    Attributes:
        mean: The mean in both states.
        calm_sigma: The standard deviation in the calm state.
        turbulent_sigma: The standard deviation in the turbulent state.
        stay_calm: The probability that a calm day follows a calm one.
        stay_turbulent: The probability that a turbulent day follows a turbulent one.
    """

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
        """The stationary probability of the turbulent state."""
        return (1 - self.stay_calm) / (2 - self.stay_calm - self.stay_turbulent)

    @property
    def variance(self) -> float:
        """The stationary variance: the two states' variances, weighted by their probabilities."""
        return self.turbulent_share * self.turbulent_sigma**2 + (1 - self.turbulent_share) * self.calm_sigma**2

    def sample(self, days: int, rng: np.random.Generator) -> SimulatedPath:
        """Draw a path, whose first state is drawn from the stationary distribution."""
        z = rng.standard_normal(days)
        is_turbulent = np.empty(days, bool)
        probability = self.turbulent_share
        for day, uniform in enumerate(rng.random(days).tolist()):
            is_turbulent[day] = uniform < probability
            probability = self.stay_turbulent if is_turbulent[day] else 1 - self.stay_calm
        sigma = np.where(is_turbulent, self.turbulent_sigma, self.calm_sigma)
        return SimulatedPath(self.mean + sigma * z, np.full(days, self.mean), sigma, events=is_turbulent)


@dataclass(frozen=True)
class Jumps:
    """Returns with jumps, which may feed back into the volatility: Pan's (1997) model, as Jalal and Rockinger use it.

        x[t] = sigma[t] z[t] + J[t] Z[t],
        sigma[t]^2 = omega + jump_effect J[t-1] + alpha x[t-1]^2 + beta sigma[t-1]^2.

    The arrival J[t] is 1 with the given `probability`, and otherwise 0. The size Z[t] is normal, with `jump_mean` and
    `jump_variance`. By default sigma is constant, which is the pure jump process.
    """

    probability: float
    jump_mean: float
    jump_variance: float
    omega: float
    alpha: float = 0.0
    beta: float = 0.0
    jump_effect: float = 0.0

    def __post_init__(self) -> None:
        _require(0 <= self.probability <= 1, self, "a probability from 0 to 1")
        _require(min(self.jump_variance, self.alpha, self.beta, self.jump_effect) >= 0, self, "weights of zero or more")
        _require(self.omega > 0 and self.alpha + self.beta < 1, self, "a positive omega, and alpha + beta below 1")

    @property
    def _mean_squared_jump(self) -> float:
        return self.probability * (self.jump_mean**2 + self.jump_variance)

    @property
    def diffusion_variance(self) -> float:
        """The stationary mean of sigma^2."""
        intercept = self.omega + self.jump_effect * self.probability + self.alpha * self._mean_squared_jump
        return intercept / (1 - self.alpha - self.beta)

    @property
    def variance(self) -> float:
        """The stationary variance: that of the diffusion plus that of J Z."""
        return self.diffusion_variance + self._mean_squared_jump - (self.probability * self.jump_mean) ** 2

    def sample(self, days: int, rng: np.random.Generator) -> SimulatedPath:
        """Draw a path."""
        z, standard_sizes = rng.standard_normal((2, BURN_IN + days))
        arrivals = rng.random(BURN_IN + days) < self.probability
        sizes = self.jump_mean + np.sqrt(self.jump_variance) * standard_sizes
        values, sigma = _garch_path(
            z,
            jumps=np.where(arrivals, sizes, 0.0),
            intercepts=self.omega + np.where(arrivals, float(self.jump_effect), 0.0),
            ar1=0.0,
            alpha=float(self.alpha),
            beta=float(self.beta),
            first_variance=self.diffusion_variance,
        )
        return SimulatedPath(values[BURN_IN:], np.zeros(days), sigma[BURN_IN:], events=arrivals[BURN_IN:])


Process = Garch | Switching | Jumps
