"""A draft chapter on the Euro Stoxx 50 (2021): eight variance equations, six distributions and ACD models."""

from replication.papers import DailyFigure, Paper
from replication.verdicts import Relation

from . import claims, extended, figures, in_sample, out_of_sample, page, ranking, sizes, study, tables, uncertainty
from .design import GROSS, PRICE, YEAR, Design

_ANNUALISED = (
    Relation("annual-mean", f"{YEAR} × {{}}", ("mean",), lambda mean: YEAR * mean),
    Relation("annual-sd", f"√{YEAR} × {{}}", ("sd",), lambda sd: YEAR**0.5 * sd),
)

PAPER = Paper(
    design=Design(),
    series=(GROSS, PRICE),
    compute=[
        study.moments,
        study.history,
        in_sample.whole_sample,
        out_of_sample.contest,
        out_of_sample.backtest,
        out_of_sample.other_bootstraps,
    ],
    simulate=[sizes.sizes],
    cells=tables.published_cells,
    claims=claims.RULES,
    headline=claims.headline,
    page=page.page,
    daily_figures={anchor: DailyFigure(draw, (GROSS,)) for anchor, draw in figures.DAILY.items()},
    sources={
        "Table 1.1": study.moments,
        "Figure 1.1": figures.index_level,
        "Figure 1.2": figures.daily_returns,
        "Figure 1.3": figures.density,
        "Figure 1.4": figures.correlations,
        "Estimates, fit and diagnostics, paths of ACD": in_sample.whole_sample,
        "Backtests": out_of_sample.backtest_table,
        "Losses and the confidence set": out_of_sample.ranking_table,
        "Uncertainty of the ranking": uncertainty.parts_row,
        "Heat maps": figures.loss_maps,
        "The price index": ranking.robustness,
        "Sizes of the tests": sizes.sizes,
    },
    audit_rules=_ANNUALISED,
    adapt=extended.adapt,
    extended_tables=extended.cells,
    extended_page=extended.page,
)
