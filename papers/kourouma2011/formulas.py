"""The formulas that we infer from the numbers of Kourouma et al., or try, where they are not the textbook's."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from scipy import stats
from scipy.special import xlogy

from replication.core.arrays import Floats
from replication.core.backtests import Counts, bernoulli_loglik
from replication.core.rolling import Batch, Empirical, Forecast, Standardised
from replication.core.tails import Tail, pareto_survival


@dataclass(frozen=True)
class KthLargest(Empirical):
    """Historical simulation in which VaR is the k-th largest of n losses, with k = round(n (1 - level)).

    ES is the mean of those k losses, so it includes the VaR itself.
    """

    def estimate(self, batch: Batch, realised: Floats, levels: Floats) -> Standardised:
        """Return the forecasts for a batch."""
        descending = -np.sort(-batch.samples, axis=1)
        sizes = [max(round(descending.shape[1] * (1 - level)), 1) for level in levels]
        var = np.column_stack([descending[:, k - 1] for k in sizes])
        es = np.column_stack([descending[:, :k].mean(axis=1) for k in sizes])
        return replace(super().estimate(batch, realised, levels), var=batch.daily(var), es=batch.daily(es))


def filter_columns(forecast: Forecast) -> tuple[Floats, Floats]:
    """Return the conditional mean and volatility as columns, which apply to every level."""
    assert forecast.sigma is not None
    return forecast.mean[:, None], forecast.sigma[:, None]


def rescaled(forecast: Forecast, mean: Floats, sigma: Floats) -> Forecast:
    """Return a conditional forecast with the same quantiles of the residuals, but another mean and volatility."""
    own_mean, own_sigma = filter_columns(forecast)
    var = mean + sigma * (forecast.var - own_mean) / own_sigma
    es = mean + sigma * (forecast.es - own_mean) / own_sigma
    return replace(forecast, var=var, es=es)


class Shortfall(Enum):
    """A formula for the ES of conditional EVT. The shape and the scale are those of the standardised residuals.

    Equation 7 is ES = (VaR + scale - shape * u) / (1 - shape). It is right for the residuals, whose ES is then scaled
    by the volatility. The V statistics of Table 5 come out if it is given the VaR and the threshold u in returns.

    Equation 11 is printed as ES = u + sigma (VaR + scale - shape * u) / (1 - shape). The paper does not say whether its
    u and VaR are returns or residuals, so both readings are tried.
    """

    OF_RESIDUALS = auto()
    MIXED_UNITS = auto()
    EQUATION_11_IN_RETURNS = auto()
    EQUATION_11_IN_RESIDUALS = auto()

    def applied_to(self, forecast: Forecast) -> Forecast:
        """Return a conditional EVT forecast with this ES."""
        if self == Shortfall.OF_RESIDUALS:
            return forecast
        mean, sigma = filter_columns(forecast)
        threshold, shape, scale = (forecast.tail[name][:, None] for name in ("threshold", "shape", "scale"))
        if self == Shortfall.EQUATION_11_IN_RESIDUALS:
            var = (forecast.var - mean) / sigma
        else:
            var = forecast.var
            threshold = mean + sigma * threshold
        equation_7 = (var + scale - shape * threshold) / (1 - shape)
        return replace(forecast, es=equation_7 if self == Shortfall.MIXED_UNITS else threshold + sigma * equation_7)


def independence_with_extra_periods(
    count: int, days: int, transitions: tuple[Counts, Counts, Counts, Counts]
) -> Floats:
    """Return the independence statistic that the Christoffersen columns of Tables 4 and 5 imply.

    It takes n00 = T - n01 for T periods, which counts the x violations as quiet periods too, and it estimates the rate
    of violations as p = x / (T + x). With l(a, b) the maximised log-likelihood of a quiet periods and b violations,

        LR_ind = max(0, 2 (l(n00, n01) + l(n10, n11) - n00 ln(1 - p) - x ln p)).

    The floor at zero is why so many of the published statistics equal Kupiec's.
    """
    _, n01, n10, n11 = transitions
    n00 = days - n01
    rate = count / (days + count)
    markov = bernoulli_loglik(n00, n01) + bernoulli_loglik(n10, n11)
    return np.maximum(2 * (markov - xlogy(n00, 1 - rate) - xlogy(count, rate)), 0.0)


def upper_steps_test(tail: Tail) -> tuple[float, float]:
    """Measure the distance at the top of each step of the empirical distribution function only, and not at its foot."""
    fitted = 1 - pareto_survival(tail.excesses, tail.shape, tail.scale)
    distance = np.abs(np.arange(1, tail.exceedances + 1) / tail.exceedances - fitted).max()
    return distance, stats.kstwo.sf(distance, tail.exceedances)
