"""The formulas that we infer from the numbers of Kourouma et al., where they are not the textbook's."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from replication.core.arrays import Floats
from replication.core.backtests import Counts, bernoulli_loglik
from replication.core.rolling import Batch, Empirical, Forecast, Standardised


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


def tail_columns(forecast: Forecast) -> tuple[Floats, Floats, Floats]:
    """Return the threshold, shape and scale of the residuals' tail as columns, which apply to every level."""
    threshold, shape, scale = (forecast.tail[name][:, None] for name in ("threshold", "shape", "scale"))
    return threshold, shape, scale


def filter_columns(forecast: Forecast) -> tuple[Floats, Floats]:
    """Return the conditional mean and volatility as columns, which apply to every level."""
    assert forecast.sigma is not None
    return forecast.mean[:, None], forecast.sigma[:, None]


def with_mixed_units(forecast: Forecast) -> Forecast:
    """Return a conditional EVT forecast with the ES that the V statistics of Table 5 imply.

    That is equation 7, ES = (VaR + scale - shape * u) / (1 - shape), with the VaR and the threshold u in returns but
    the scale in standardised residuals. The right formula multiplies the scale by the volatility.
    """
    mean, sigma = filter_columns(forecast)
    threshold, shape, scale = tail_columns(forecast)
    return replace(forecast, es=(forecast.var + scale - shape * (mean + sigma * threshold)) / (1 - shape))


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
