"""The capital charges of section 5: the Basel multiplier, times the mean 10-day 99% VaR."""

import pandas as pd

from replication.storage.results import Results
from replication.verdicts.comparison import Comparison

from .design import BASEL_LEVEL, ONE_DAY, TEN_DAYS
from .published_tables import backtests

RIVALS = ("conditional-evt", "filtered-historical")


def charges(results: Results, model: str) -> pd.DataFrame:
    """Return one model's 1-day 99% backtest for each series, with the mean 10-day VaR and the `charge` that follows."""
    daily = backtests(results, model, ONE_DAY.days)
    daily = daily[daily.level == BASEL_LEVEL].set_index("series", drop=False)
    ten_day_var = backtests(results, model, TEN_DAYS.days).set_index("series")["mean-var"]
    return daily.assign(ten_day_var=ten_day_var, charge=daily["basel-multiplier"] * ten_day_var)


def with_published_multipliers(results: Results, comparison: Comparison, model: str) -> pd.DataFrame:
    """Return the multipliers under the paper's Figure 4, and the `charge` that they give with our 10-day VaR."""
    cells = comparison.select(statistic="basel-multiplier", model=model)
    multipliers = pd.Series({cell.printed.key.series: float(cell.printed.text) for cell in cells})
    var = charges(results, model).ten_day_var
    multipliers = multipliers.reindex(var.index)
    return pd.DataFrame({"basel-multiplier": multipliers, "charge": multipliers * var})
