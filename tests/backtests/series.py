import numpy as np
from scipy import stats


def hits_on(numbers, days):
    """A hit series with hits on the given days, numbered from 1."""
    return np.isin(np.arange(1, days + 1), list(numbers))


def true_forecasts(rng, days, level):
    """Normal losses under a slowly moving volatility, with their true forecasts, as arguments of `battery`."""
    sigma = 0.01 * np.exp(0.4 * np.sin(np.arange(days) / 40 + rng.uniform(0, 7)))
    shocks, quantile = rng.standard_normal(days), stats.norm.ppf(level)
    es = sigma * stats.norm.pdf(quantile) / (1 - level)
    return {"loss": sigma * shocks, "var": sigma * quantile, "es": es, "sigma": sigma, "pit": stats.norm.cdf(shocks)}
