"""Do the filter's residuals stay skewed and heavy-tailed when one of the draft's choices changes?"""

from dataclasses import replace

import numpy as np

from replication.core.arrays import Floats
from replication.core.describe import describe
from replication.core.models import Model, fit
from replication.papers._paper import Inputs
from replication.papers.eurostoxx2021.design import GROSS, PRICE, SIMPLE, VARIANCES, WINDOW, YEAR, model
from replication.papers.eurostoxx2021.printed import percent_returns
from replication.report.cells import Fragility, Variation


def _survives(returns: Floats, filter_: Model) -> bool:
    found = describe(fit(returns, filter_).residuals)
    return found["skewness"] < 0 < found["kurtosis"] and max(found["skewness-p"], found["kurtosis-p"]) < 0.05


def _stretches(returns: Floats, days: int) -> list[Floats]:
    return [returns[first : first + days] for first in range(0, len(returns) - days + 1, days)]


def fragility(inputs: Inputs) -> Fragility | None:
    if GROSS not in inputs.real:
        return None
    returns, whole = (percent_returns(series[GROSS]).to_numpy() for series in (inputs.series, inputs.whole))
    variants = {("Design", "as published"): ([returns], SIMPLE)}
    variants |= {("Variance", model(name).equation.label): ([returns], model(name)) for name in VARIANCES[1:]}
    variants["Likelihood", "Student t"] = [returns], model(distribution="t")
    variants["Mean", "constant"] = [returns], replace(SIMPLE, mean="constant")
    for days in (WINDOW, 1000, YEAR):
        variants["Window", f"stretches of {days:,} days"] = _stretches(returns, days), SIMPLE
    if len(whole) - len(returns) >= YEAR:
        variants["Period", "after the draft's sample"] = [whole[len(returns) :]], SIMPLE
    if PRICE in inputs.real:
        variants["Period", "the longer price index"] = [percent_returns(inputs.series[PRICE]).to_numpy()], SIMPLE
    return Fragility(
        "After a GARCH filter the returns remain significantly left-skewed and heavy-tailed.",
        "one sample, filtered and tested at 5%; the draft prints no forecast, so it has no threshold "
        "or quantile to vary",
        tuple(
            Variation(*choice, int(np.sum([_survives(sample, filter_) for sample in samples])), len(samples))
            for choice, (samples, filter_) in variants.items()
        ),
    )
