"""released2026: replace this example, conditional EVT on the S&P 500, with the paper's own design."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from replication.core import backtests
from replication.core.rolling import METHODS, Forecast, roll
from replication.papers._paper import Inputs, Like, Paper
from replication.render import figures
from replication.verdicts.cells import Cells, Finding, Fragility, Key, cells
from replication.verdicts.comparison import Comparison

SERIES, MODEL, LEVEL = "sp500", "conditional-evt", 0.99
DESIGN = Like({MODEL: METHODS[MODEL]}, levels=(LEVEL,), window=1000)


@dataclass(frozen=True)
class Study:
    losses: pd.Series
    forecast: Forecast
    real: bool
    cells: Cells
    fragility: Fragility | None = None


def compute(inputs: Inputs) -> Study:
    """Give a value for every row of `published.csv`, without reading it."""
    losses = inputs.series[SERIES].losses
    forecast = roll(losses, DESIGN.methods, levels=DESIGN.levels, window=DESIGN.window)[MODEL]
    found = cells(backtests.coverage_cells(forecast.hits(LEVEL), LEVEL), SERIES, 1, MODEL, LEVEL)
    return Study(losses.iloc[DESIGN.window :], forecast, SERIES in inputs.real, found)


def claims(study: Study) -> dict[str, Finding]:
    """Give a finding for every row of `claims.csv`."""
    if not study.real:
        return {"C1": Finding.without_data("table-1")}
    hits = study.forecast.hits(LEVEL)
    test = backtests.kupiec(int(hits.sum()), len(hits), LEVEL)
    return {"C1": Finding.judge(not test.rejected, f"Its p-value is {test.p:.3f}.", "table-1")}


def headline(study: Study) -> str:
    count, expected = (study.cells[Key(name, SERIES, 1, MODEL, LEVEL)] for name in ("violations", "expected"))
    return f"Conditional EVT has {count:.0f} violations, where {expected:.0f} are expected."


@figures.chart
def backtest(study: Study) -> Figure:
    figure, (axes,) = figures.panels()
    figures.plot_backtest(axes, study.losses, {"VaR": study.forecast.at(LEVEL)[1]}, mark="VaR")
    return figure


def present(study: Study, comparison: Comparison) -> dict[str, Any]:
    """The variables of the template, besides `study` and `comparison`."""
    return {"design": DESIGN, "chart": backtest(study)}


PAPER = Paper((SERIES,), DESIGN, compute, claims, headline, present, {"Table 1": compute, "Figure 1": backtest})
