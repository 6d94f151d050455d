"""The first two extensions that section 7 suggests: a duration test, and other filters (no AR term, and EGARCH)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.rolling import Forecast
from replication.runs.interface import Tables, tidy

from .design import LEVELS


@dataclass(frozen=True)
class FilterChange:
    """The forecasts of conditional EVT before and after a change of its filter.

    Attributes:
        before: The forecast with the thesis's filter.
        after: The forecast with the changed filter.
    """

    before: Forecast
    after: Forecast


def duration_tests(forecasts: Mapping[str, Forecast], seed: int) -> pd.DataFrame:
    """Return the Monte Carlo p-value of Christoffersen and Pelletier's duration test, for each model and level."""
    rows = []
    for model, forecast in forecasts.items():
        for level in LEVELS:
            test = backtests.duration(forecast.hits(level), finite=True, seed=seed)
            rows.append({"model": model, "level": level, "p": test.best_p})
    return tidy(rows, "model", "level")


def _quantile_loss(forecast: Forecast, level: float) -> Floats:
    loss, var, _ = forecast.at(level)
    return backtests.quantile_loss(loss, var, level)


def _compare_quantile_losses(change: FilterChange, level: float) -> dict[str, float]:
    """Return the relative change in the quantile loss and its Diebold-Mariano p-value, over the days both forecast."""
    before = _quantile_loss(change.before, level)
    after = _quantile_loss(change.after, level)
    in_both = np.isfinite(before) & np.isfinite(after)
    return {
        "loss-change": after[in_both].sum() / before[in_both].sum() - 1,
        "dm-p": backtests.diebold_mariano(after[in_both], before[in_both]).p,
    }


def other_filters(changes: Mapping[str, FilterChange]) -> Tables:
    """Return the failed fits, the change in the quantile loss and the coverage tests of each named change of filter."""
    fit_rows = []
    loss_rows = []
    test_rows = []
    for extension, change in changes.items():
        fit_rows.append({"extension": extension, "failed": int(change.after.failed.sum())})
        for level in LEVELS:
            case = {"extension": extension, "level": level}
            loss_rows.append({**case, **_compare_quantile_losses(change, level)})
            for name, forecast in (("before", change.before), ("after", change.after)):
                test_rows.append({**case, "filter": name, **backtests.coverage_cells(forecast.hits(level), level)})
    return {
        "extension-fits": tidy(fit_rows, "extension"),
        "extension-losses": tidy(loss_rows, "extension", "level"),
        "extension-backtests": tidy(test_rows, "extension", "level", "filter")[["violations", "lr-uc-p", "lr-cc-p"]],
    }
