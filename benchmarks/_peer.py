"""The same forecasts from a loop over `arch` or `scivol`. Returns are in percent, as both expect."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scivol
import tsecon
from scipy import stats

from replication.core.arch_adapter import to_arch
from replication.core.arrays import Floats
from replication.core.models import Model

SCIVOL_VARIANCES = {"garch": scivol.GARCH, "gjr": scivol.GJRGARCH, "egarch": scivol.EGARCH}
_SCIVOL_DISTRIBUTIONS = {"normal": scivol.Normal, "t": scivol.StudentT, "skew-t": scivol.SkewT, "ged": scivol.GED}


class PeerFit(NamedTuple):
    """A peer's fit of one window.

    Attributes:
        residuals: The standardised residuals.
        forecast: Gives the mean and the sigma of the next day. The benchmarks do not count its time.
    """

    residuals: Floats
    forecast: Callable[[], tuple[float, float]]


class Peer(NamedTuple):
    """A loop over other packages.

    Attributes:
        fits: Fits a model to each row of a matrix of windows, in turn.
        pareto_quantile: Takes losses, k and a level, and gives the quantile of a Pareto tail of the k largest.
    """

    fits: Callable[[Floats, Model], Iterator[PeerFit]]
    pareto_quantile: Callable[[Floats, int, float], float]


def by_arch(windows: Floats, model: Model) -> Iterator[PeerFit]:
    """Start each fit from the estimate of the day before."""
    start = None
    for returns in windows:
        with warnings.catch_warnings(action="ignore"):
            result = to_arch(returns, model).fit(disp="off", starting_values=start, show_warning=False)
        start = result.params.to_numpy()

        def forecast(result: Any = result) -> tuple[float, float]:
            tomorrow = result.forecast(horizon=1)
            return tomorrow.mean.iloc[-1, 0], np.sqrt(tomorrow.variance.iloc[-1, 0])

        yield PeerFit(np.asarray(result.std_resid)[1:], forecast)


def by_scivol(windows: Floats, model: Model) -> Iterator[PeerFit]:
    """Start each fit cold, as `scivol` 0.3 takes no starting values for a model with an autoregressive mean."""
    variance, distribution = SCIVOL_VARIANCES[model.variance], _SCIVOL_DISTRIBUTIONS[model.distribution]
    for returns in windows:
        with warnings.catch_warnings(action="ignore"):
            result = (scivol.ARMA(1, 0) + variance(1, 1) + distribution()).fit(returns)

        def forecast(result: Any = result) -> tuple[float, float]:
            tomorrow = result.forecast(1)
            return tomorrow.mean[0], np.sqrt(tomorrow.variance[0])

        yield PeerFit(np.asarray(result.std_resid)[1:], forecast)


def scipy_quantile(losses: Floats, k: int, level: float) -> float:
    """Return the quantile of SciPy's generalised Pareto fit to the k largest losses."""
    top = np.sort(losses)[-k - 1 :]
    with warnings.catch_warnings(action="ignore"):
        shape, _, scale = stats.genpareto.fit(top[1:] - top[0], floc=0)
    return top[0] + stats.genpareto.isf((1 - level) * len(losses) / k, shape, scale=scale)


def tsecon_quantile(losses: Floats, k: int, level: float) -> float:
    """Return the same quantile from `tsecon`, whose fit is compiled."""
    threshold = np.sort(losses)[-k - 1]
    (quantile,) = tsecon.gpd_fit(losses, threshold=threshold, p_tail=[level])["var"]
    return quantile


ARCH = Peer(by_arch, scipy_quantile)
SCIVOL = Peer(by_scivol, tsecon_quantile)
