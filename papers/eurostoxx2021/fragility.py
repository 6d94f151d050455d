"""Our check of the finding of section 1.1, that returns stay left-skewed and heavy-tailed after a GARCH filter.

Each variation changes the filter or the sample, and repeats the tests of skewness and kurtosis in Table 1.1.
"""

from dataclasses import replace

import pandas as pd

from replication.core.arrays import Floats
from replication.core.backtests import rejects
from replication.core.describe import describe
from replication.core.models import Model, fit
from replication.papers.checks import OWN_DESIGN, fragility_table

from . import design
from .design import NORMAL_GARCH, VARIANCES, WINDOW, YEAR

_SUBSAMPLE_DAYS = (WINDOW, 1000, YEAR)


def _survives(returns: Floats, model: Model = NORMAL_GARCH) -> bool:
    moments = describe(fit(returns, model).residuals)
    left_skewed = moments["skewness"] < 0 and rejects(moments["skewness-p"])
    heavy_tailed = moments["kurtosis"] > 0 and rejects(moments["kurtosis-p"])
    return left_skewed and heavy_tailed


def _subsamples(returns: Floats, days: int) -> list[Floats]:
    """Cut the returns into consecutive samples of `days` each, and drop what is left over."""
    return [returns[first : first + days] for first in range(0, len(returns) - days + 1, days)]


def fragility(returns: Floats, later_returns: Floats) -> pd.DataFrame:
    """Count the samples of the gross return index in which the finding holds, under each variation.

    Args:
        returns: The returns of the draft's sample.
        later_returns: The returns after it. They form a further sample if they cover a year.
    """
    outcomes = {OWN_DESIGN: [_survives(returns)]}
    for variance in VARIANCES:
        if variance != NORMAL_GARCH.variance:
            model = design.model(variance)
            outcomes["Variance", model.equation.label] = [_survives(returns, model)]
    outcomes["Likelihood", "Student t"] = [_survives(returns, design.model(distribution="t"))]
    outcomes["Mean", "constant"] = [_survives(returns, replace(NORMAL_GARCH, mean="constant"))]
    for days in _SUBSAMPLE_DAYS:
        outcomes["Window", f"stretches of {days:,} days"] = [_survives(sample) for sample in _subsamples(returns, days)]
    if len(later_returns) >= YEAR:
        outcomes["Period", "after the draft's sample"] = [_survives(later_returns)]
    return fragility_table(outcomes)


def on_the_price_index(returns: Floats) -> pd.DataFrame:
    """Return the one variation that needs the returns of the price index."""
    return fragility_table({("Period", "the longer price index"): [_survives(returns)]})
