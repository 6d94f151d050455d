"""The simulation of section 10.5 (Figure 11), and the white noise of Figure 5.

The thesis simulates 50 paths of the model that it fits, and tests whether their mean violation rate is the nominal one.
Its random numbers are unknown, so we set its statistics against their distribution over repeats of the experiment.
"""

import numpy as np
from scipy import stats

from replication.core.arrays import Floats
from replication.core.describe import central_band
from replication.core.parallel import parallel_map
from replication.core.rolling import roll_one
from replication.papers import Output, Settings, once, tidy
from replication.papers.checks import correlogram_table

from .design import ACF_LAGS, NOISE_DRAWS, PROCESS, REPLICATIONS, SIMULATED_LEVEL, Design

_REPEATS = 2000


def t_test(rates: Floats) -> dict[str, Floats]:
    """Test whether the mean violation rate of n paths is the nominal rate a, as in section 10.5.

    The statistic t = (mean - a) / (sd / sqrt(n)) is referred to Student's t with n - 1 degrees of freedom.

    Args:
        rates: The violation rate of each path along the last axis. Each row of a matrix is a test of its own.

    Returns:
        The mean and standard deviation of the rates, the statistic and its two-sided p-value.
    """
    test = stats.ttest_1samp(rates, 1 - SIMULATED_LEVEL, axis=-1)
    return {
        "violation-rate-mean": rates.mean(axis=-1),
        "violation-rate-sd": rates.std(axis=-1, ddof=1),
        "t": test.statistic,
        "t-p": test.pvalue,
    }


def _backtest_path(design: Design, seed: int, path: int) -> dict[str, float]:
    """Return one path's share of violations, their mean true probability, and the share that the true VaR has."""
    sample = PROCESS.sample(design.simulated_days, np.random.default_rng([seed, path]))
    forecast = roll_one(sample.values, design.conditional_normal, levels=[SIMULATED_LEVEL], **design.fitting)
    loss, var, _ = forecast.at(SIMULATED_LEVEL)
    truth = stats.norm(sample.mean[design.window :], sample.sigma[design.window :])
    return {
        "path": path,
        "violation-rate": forecast.hits(SIMULATED_LEVEL).mean(),
        "violation-probability": truth.sf(var).mean(),
        "true-var-rate": np.mean(loss > truth.ppf(SIMULATED_LEVEL)),
        "failed": int(forecast.failed.sum()),
    }


@once
def simulate(design: Design, settings: Settings) -> Output:
    """Simulate a pool of paths, and repeat the thesis's test on samples of 50 drawn from it with replacement."""
    pool_size = max(2 * settings.simulated_paths, REPLICATIONS)
    tasks = [(design, settings.seed, path) for path in range(pool_size)]
    paths = tidy(parallel_map(_backtest_path, tasks, "simulated paths"), "path")
    rates = paths["violation-rate"].to_numpy()

    drawn_paths = np.random.default_rng(settings.seed).integers(pool_size, size=(_REPEATS, REPLICATIONS))
    repeats = t_test(rates[drawn_paths])
    bands = ({"statistic": statistic, **central_band(values)} for statistic, values in repeats.items())
    tests = [{"paths": "first", **t_test(rates[:REPLICATIONS])}, {"paths": "all", **t_test(rates)}]
    noise = np.random.default_rng(settings.seed).standard_normal(NOISE_DRAWS)
    tables = {
        "simulated-paths": paths,
        "simulated-tests": tidy(tests, "paths"),
        "simulated-bands": tidy(bands, "statistic"),
        "noise": correlogram_table({"normal draws": noise, "squared normal draws": noise**2}, ACF_LAGS),
    }
    return Output(tables)
