"""What the papers' questions share: a student's prices, two fits of a model, a simple forecast, and some wording."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import stats

from replication.assignments.items import dedented
from replication.assignments.tables import Prices
from replication.core import models
from replication.core.arch_adapter import ArchFit, fit_with_arch
from replication.core.arrays import Flags, Floats

DAYS = 1500  # The number of returns that a student gets.

# Sentences for an assignment's conventions.
RETURNS = (
    f"The file has {DAYS + 1:,} prices. The return is r[t] = 100 ln(P[t] / P[t-1]), in percent, and the loss is "
    f"L[t] = -r[t], for t = 1 to {DAYS:,}. VaR and ES are positive losses in percent. A violation is a loss strictly "
    "above its VaR."
)
FITS = "Fit by maximum likelihood. The first variance may be the sample's or the default of the arch package."

# Feedback on mistakes that several questions invite.
WRONG_N = "N is wrong: it is the size of the whole sample, not the number of positive losses."
UNSTANDARDISED = "The t distribution is not standardised: multiply by √((ν - 2) / ν), so that its variance is 1."
NOT_EXCESS = "This is the kurtosis itself: subtract 3."
DESCRIBES_LOSSES = "One way to get this is to describe the losses, where the table describes the returns."
SIMPLE_RETURNS = "One way to get this is to take simple returns, where the design has log returns."
_GAINS = "One way to get this is to take the returns for the losses: a loss is minus the return."

_SYMBOLS = {"mu": "c", "ar1": "φ", "omega": "ω", "alpha": "α", "gamma": "γ", "beta": "β", "shape": "ν"}


def wrong_losses(prices: Prices) -> dict[str, Floats]:
    """Return the losses that each typical mistake in computing them gives, by its feedback."""
    return {_GAINS: prices.returns, SIMPLE_RETURNS: -prices.simple_returns}


def _draw_gjr_parameters(rng: np.random.Generator) -> dict[str, float]:
    alpha = rng.uniform(0.03, 0.10)
    gamma = rng.uniform(0.04, 0.16)
    mean_reversion = rng.uniform(0.02, 0.05)  # 1 - (alpha + gamma / 2 + beta)
    ar1 = rng.uniform(-0.05, 0.1)
    long_run_sigma = rng.uniform(0.7, 2.4)
    return {
        "mu": 0.03,
        "ar1": ar1,
        "omega": mean_reversion * long_run_sigma**2,
        "alpha": alpha,
        "gamma": gamma,
        "beta": 1 - mean_reversion - alpha - gamma / 2,
        "shape": rng.uniform(5, 10),
        "skew": rng.uniform(0.85, 1),
    }


def price_table(rng: np.random.Generator, supplied: pd.Series | None, days: int = DAYS) -> pd.DataFrame:
    """Draw a student's prices.

    Args:
        rng: The student's random generator.
        supplied: The lecturer's prices, of which a random slice is taken. With None, the prices are simulated from an
            AR(1)-GJR model with skewed t shocks and random parameters.
        days: The number of returns.

    Returns:
        A table of `days` + 1 rows, with the columns `date` and `close`.
    """
    if supplied is not None:
        first = int(rng.integers(len(supplied) - days))
        return supplied.iloc[first : first + days + 1].rename("close").rename_axis("date").reset_index()
    model = models.Model(variance="gjr", distribution="skew-t")
    returns = models.simulate(model, _draw_gjr_parameters(rng), days, rng)
    closes = 1000 * np.exp(np.cumsum(np.append(0, returns)) / 100)
    rounded = [float(f"{close:.7g}") for close in closes]
    return pd.DataFrame({"date": pd.bdate_range("2015-01-01", periods=days + 1), "close": rounded})


class Fits(NamedTuple):
    """Two independent estimates of one model.

    A question computes its answer from each, as in `[fit.next_sigma for fit in fits]`, so that the whole range between
    the two is accepted. Both have `parameters` by name, `loglik`, the standardised `residuals`, each day's `sigma`, and
    the forecasts `next_mean` and `next_sigma` for the day after the last.

    Attributes:
        ours: This package's estimate, which gives the key.
        arch: The estimate of the `arch` package, which a student is likely to get.
    """

    ours: models.Fit
    arch: ArchFit


def both_fits(returns: Floats, model: models.Model) -> Fits:
    """Estimate a model on returns in percent, both with this package and with `arch`."""
    return Fits(ours=models.fit(returns, model), arch=fit_with_arch(returns, model))


def estimates_text(fit: models.Fit) -> str:
    """Return the sentence in which a solution lists the estimated parameters, by their symbols on the sheet."""
    estimates = ", ".join(f"{_SYMBOLS.get(name, name)} = {value:.4f}" for name, value in fit.parameters.items())
    return f"The estimates are {estimates}."


@dataclass(frozen=True)
class EwmaForecast:
    """A normal forecast with mean 0, whose variance is an exponentially weighted moving average (EWMA).

    The variance is v[1] = r[1]² and v[t+1] = decay v[t] + (1 - decay) r[t]². Nothing is estimated, so every right
    solution finds the same violations. The properties that are arrays cover the tested days, t = warm_up + 1 onwards.

    Attributes:
        returns: All the student's returns r, in percent.
        decay: The weight of the previous variance.
        level: The confidence level of the VaR and the ES, such as 0.975.
        warm_up: The number of days at the start that are not tested.
    """

    returns: Floats
    decay: float
    level: float
    warm_up: int

    @classmethod
    def draw(cls, returns: Floats, rng: np.random.Generator) -> Self:
        """Draw a student's decay, level and warm-up."""
        return cls(
            returns=returns,
            decay=int(rng.integers(90, 98)) / 100,
            level=float(rng.choice([0.95, 0.975])),
            warm_up=int(rng.integers(50, 400)),
        )

    @property
    def text(self) -> str:
        """The definition of the forecast, as the sheet gives it."""
        return (
            f"“The EWMA forecast” has mean 0 and variance v[1] = r[1]², v[t+1] = {self.decay:g} v[t] + "
            f"{1 - self.decay:.2f} r[t]². Its VaR and ES for day t are those of a normal distribution with variance "
            f"v[t], at the level {self.level:.1%}. It is tested on the days t = {self.warm_up + 1} to "
            f"{len(self.returns):,}."
        )

    @property
    def code(self) -> str:
        """The code that gives `a`, and the arrays `loss`, `volatility`, `var` and `hits` of the tested days."""
        return dedented(f"""
            # The EWMA forecast. A day's variance uses only the returns before that day.
            decay = {self.decay:g}
            variances = [returns.iloc[0] ** 2]
            for previous in returns.iloc[:-1]:
                variances.append(decay * variances[-1] + (1 - decay) * previous**2)

            # Python counts from 0, so day {self.warm_up + 1} is at position {self.warm_up}.
            loss = losses.to_numpy()[{self.warm_up}:]
            volatility = np.sqrt(variances[{self.warm_up}:])
            a = 1 - {self.level:g}  # The expected rate of violations.
            var = volatility * stats.norm.ppf(1 - a)
            hits = loss > var
        """)

    @cached_property
    def sigma(self) -> Floats:
        """The forecast standard deviation σ[t] = √v[t]."""
        # The average that ends on a day is the forecast for the next day, hence the shift by one.
        averages = pd.Series(self.returns**2).ewm(alpha=1 - self.decay, adjust=False).mean()
        return np.sqrt(averages.to_numpy())[self.warm_up - 1 : -1]

    @property
    def loss(self) -> Floats:
        """The loss -r[t]."""
        return -self.returns[self.warm_up :]

    @property
    def var(self) -> Floats:
        """The VaR σ[t] z, where z is the standard normal quantile at `level`."""
        return self.sigma * stats.norm.ppf(self.level)

    @property
    def es(self) -> Floats:
        """The ES σ[t] φ(z) / (1 - level), where φ is the standard normal density and z its quantile at `level`."""
        return self.sigma * stats.norm.pdf(stats.norm.ppf(self.level)) / (1 - self.level)

    @property
    def hits(self) -> Flags:
        """Whether each day is a violation, which is a loss strictly above the VaR."""
        return self.loss > self.var


@dataclass(frozen=True)
class FitAndForecast(Prices):
    """A student's prices, with a sample to fit models to and a forecast to backtest.

    Attributes:
        days: Models are fitted to the first `days` returns, from 1,000 to 1,499 of them.
        ewma: The forecast to backtest.
    """

    days: int
    ewma: EwmaForecast

    @classmethod
    def draw(cls, rng: np.random.Generator, supplied: pd.Series | None) -> Self:
        """Draw a student's work. The arguments are those of `price_table`."""
        prices = Prices(price_table(rng, supplied))
        return cls(table=prices.table, days=int(rng.integers(1000, DAYS)), ewma=EwmaForecast.draw(prices.returns, rng))
