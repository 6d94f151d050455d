"""Our results, arranged as Tables 1 to 5 of the paper. Each function takes the results of one variant."""

import pandas as pd

from replication.storage.results import Results
from replication.verdicts.cells import Cells, Key, cells_of


def backtests(results: Results, model: str, horizon: int | None = None) -> pd.DataFrame:
    """Return one model's rows of Table 4 or 5, at one horizon or at all."""
    rows = results.table("backtests")
    rows = rows[rows.model == model]
    return rows if horizon is None else rows[rows.horizon == horizon]


def published_cells(results: Results) -> Cells:
    """Return our value for every row of `published.csv`."""
    # The lengths of the sample, the windows and the test periods are the same for all series.
    lengths = results.table("periods")[["horizon", "window", "test-length"]].drop_duplicates("horizon")
    returns = results.row("samples").observations - 1
    cells = cells_of(lengths) | {Key("observations", horizon=1): returns}
    # The last table has rows only under the alternatives that give wheat the forecasts of the CAC 40.
    for name in ("moments", "tails", "goodness-of-fit", "backtests", "borrowed-backtests"):
        cells |= cells_of(results.table(name))
    return cells
