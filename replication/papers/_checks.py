"""Checks that the papers share: on the coverage of a forecast, and on the soundness of its fits."""

from collections.abc import Iterable, Mapping

import pandas as pd

from replication.core import backtests
from replication.core.arrays import Flags
from replication.core.rolling import Forecast
from replication.report.entries import Marked


def passes(hits: Flags, level: float, *tests: str) -> bool:
    """Whether none of the named coverage tests rejects at 5%."""
    row = backtests.coverage_cells(hits, level)
    return all(row[f"{test}-p"] >= 0.05 for test in tests)


def tested_count(hits: Flags, level: float, *tests: str) -> Marked:
    """The number of violations, marked if one of the tests rejects."""
    return Marked(int(hits.sum()), "plain" if passes(hits, level, *tests) else "bad")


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
            "Median gap in σ": check.gap.median(),
            "Largest gap in σ": check.gap.max(),
        }
        for name, check in checks.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")
