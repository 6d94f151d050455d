"""What the papers' pages show about the soundness of their fits."""

from collections.abc import Iterable, Mapping

import pandas as pd

from replication.core.rolling import Forecast


def fit_counts(forecasts: Iterable[Forecast]) -> dict[str, int]:
    """How many forecasts there are, how many needed a second search, and how many have no converged fit."""
    forecasts = list(forecasts)
    return {
        "Forecasts": sum(len(forecast.failed) for forecast in forecasts),
        "Retried": sum(int(forecast.retried.sum()) for forecast in forecasts),
        "Failed": sum(int(forecast.failed.sum()) for forecast in forecasts),
    }


def soundness(fits: Mapping[str, Mapping[str, int]], checks: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each series: its `fit_counts`, and a summary of its `against_arch`."""
    rows = {
        name: {
            **fits[name],
            "Windows against arch": len(check),
            "Least gain": check.gain.min(),
            "Largest gain": check.gain.max(),
            "Largest gap in σ": (check.sigma / check.arch_sigma - 1).abs().max(),
        }
        for name, check in checks.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")
