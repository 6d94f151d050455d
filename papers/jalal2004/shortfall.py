"""The bootstrap test of ES in section 5.2 and Table 2, and our simulation of its size and power.

All p-values of Table 2 are near one half. A bootstrap gives such values if it resamples the residuals without removing
their mean, so we infer that the paper did so. We run the test both in that way and correctly centred.
"""

import numpy as np
import pandas as pd
from scipy import stats

from replication.core import backtests
from replication.core.arrays import Floats

from .design import FORECASTS, LEVELS

UNDERSTATEMENT = 0.10  # The power is measured against an ES that is too low by this share.
_BOOTSTRAP_DRAWS = 999


def both_tests(loss: Floats, var: Floats, es: Floats, sigma: Floats | None, seed: int) -> dict[str, float]:
    """Return the p-value of McNeil and Frey's test as published (`es-bootstrap-p`) and centred (`es-centred-p`).

    The arguments are those of `backtests.mcneil_frey`.
    """
    uncentred = backtests.mcneil_frey(loss, var, es, sigma, centred=False, seed=seed, draws=_BOOTSTRAP_DRAWS)
    centred = backtests.mcneil_frey(loss, var, es, sigma, centred=True, seed=seed, draws=_BOOTSTRAP_DRAWS)
    return {"es-bootstrap-p": uncentred.p, "es-centred-p": centred.p}


def rejection_rates(seed: int, samples: int) -> pd.DataFrame:
    """Simulate the size and the power of both tests on samples of standard normal losses, with their true VaR.

    Returns:
        For each level, the share of samples in which each test rejects the true ES (the rows `size`) and an ES that is
        too low (the rows `power`). Samples with too few violations for the test are left out.
    """
    rng = np.random.default_rng([seed, FORECASTS])
    rows = []
    for sample in range(samples):
        loss = rng.standard_normal(FORECASTS)
        for level in LEVELS:
            var = np.full(FORECASTS, stats.norm.ppf(level))
            true_es = stats.norm.pdf(var) / (1 - level)
            for rate, es in (("size", true_es), ("power", (1 - UNDERSTATEMENT) * true_es)):
                rows.append({"level": level, "truth": rate, **both_tests(loss, var, es, sigma=None, seed=sample)})
    p_values = pd.DataFrame(rows).dropna().set_index(["truth", "level"])
    return backtests.rejects(p_values).groupby(["truth", "level"]).mean().assign(samples=samples)
