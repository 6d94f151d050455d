"""An example, conditional EVT on the S&P 500. Replace it with the paper's own design, file by file."""

from replication.papers import DailyFigure, Paper

from . import claims, page, study
from .design import Design

PAPER = Paper(
    design=Design(),
    series=("sp500",),  # in the package's manifest; for your own prices, write "dax" and save dax.csv in this folder
    compute=[study.backtest],
    claims=claims.RULES,
    headline=claims.headline,
    daily_figures={"figure-1": DailyFigure(page.backtest)},
    sources={"Table 1": study.backtest, "Figure 1": page.backtest},
)
