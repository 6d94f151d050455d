"""Our results, arranged as the draft's Table 1.1 and the numbers in the prose of section 1.1."""

from math import sqrt

import pandas as pd

from replication.storage.results import Results
from replication.verdicts.cells import Cells, cells

from .design import GROSS, RESIDUALS, YEAR


def moments(results: Results) -> pd.DataFrame:
    """Return the statistics of Table 1.1, in the columns `daily`, `monthly` and `residuals`. Returns are in percent."""
    return results.table("moments").drop(columns="series").set_index("sample").T


def annualised(daily: pd.Series) -> dict[str, float]:
    """Return 252 times the mean and sqrt(252) times the standard deviation, from the column `daily` of `moments`."""
    return {"annual-mean": YEAR * daily["mean"], "annual-sd": sqrt(YEAR) * daily["sd"]}


def published_cells(results: Results) -> Cells:
    """Return our value for every row of `published.csv`."""
    table = moments(results)
    extremes = results.row("extremes")[["price-peak", "price-low"]]
    return (
        cells(table["daily"].to_dict() | annualised(table["daily"]), GROSS, horizon=1)
        | cells(extremes.to_dict(), GROSS)
        | cells(table["residuals"].to_dict(), RESIDUALS, horizon=1)
    )
