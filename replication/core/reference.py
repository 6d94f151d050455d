"""Our daily fits beside those of `arch`, an implementation that we did not write."""

import warnings

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.core.models import Model, filter_at
from replication.core.rolling import Forecast

_PERCENT = 100.0  # arch's optimiser expects returns of about unit size


def arch_estimate(returns: Floats, model: Model) -> dict[str, float]:
    """`arch`'s estimate of an AR(1) with GARCH or GJR and normal errors, in our names and the returns' units.

    Like ours, its recursion starts from the mean squared shock, which a first fit supplies.
    """
    from arch import arch_model  # Importing arch takes about a second.

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = arch_model(_PERCENT * returns, mean="ar", lags=1, o=int(model.variance == "gjr"), rescale=False)
        first_variance = float(np.nanmean(peer.fit(disp="off", show_warning=False).resid ** 2))
        values = peer.fit(disp="off", show_warning=False, backcast=first_variance).params.tolist()
    names = [name for name in ("mu", "ar1", "omega", "alpha", "gamma", "beta") if name in model.names]
    units = {"mu": _PERCENT, "omega": _PERCENT**2}
    return {name: value / units.get(name, 1) for name, value in zip(names, values, strict=True)}


def against_arch(losses: Floats, forecast: Forecast, model: Model, window: int, samples: int) -> pd.DataFrame:
    """For evenly spaced days of a forecast: the `gain` of our estimate over `arch`'s, and the `gap` in next σ.

    Both estimates go through our likelihood.
    """
    rows = []
    for row in np.linspace(0, len(forecast.loss) - 1, samples, dtype=int):
        returns = -losses[forecast.start + row - window : forecast.start + row]
        ours = filter_at(returns, model, {name: float(values[row]) for name, values in forecast.parameters.items()})
        theirs = filter_at(returns, model, arch_estimate(returns, model))
        rows.append((ours.loglik - theirs.loglik, abs(ours.next_sigma / theirs.next_sigma - 1)))
    return pd.DataFrame(rows, columns=["gain", "gap"])
