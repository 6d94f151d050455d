"""A draft chapter on the Euro Stoxx 50 (2021): eight variance equations, six distributions and ACD models.

`sources` below names the function behind each table and figure of the page.
"""

from replication.papers import DailyFigure, Like, Paper
from replication.papers._extension import Extension
from replication.runs.interface import Computation
from replication.verdicts.audit import Relation

from . import (
    claims,
    conventions,
    design,
    extended_page,
    extended_study,
    figures,
    fragility,
    in_sample,
    out_of_sample,
    page,
    published_tables,
    ranking,
    sizes,
    study,
    uncertainty,
)

_ANNUALISED = (
    Relation("annual-mean", f"{design.YEAR} × {{}}", ("mean",), lambda mean: design.YEAR * mean),
    Relation("annual-sd", f"√{design.YEAR} × {{}}", ("sd",), lambda sd: design.YEAR**0.5 * sd),
)

PAPER = Paper(
    computation=Computation(design.SERIES, for_series=study.compute, simulate=sizes.sizes),
    like=Like(design.METHODS, design.LEVELS, design.WINDOW, design.REFIT),
    cells=published_tables.published_cells,
    claims=claims.claims,
    headline=claims.headline,
    page=page.page,
    conventions=conventions.CONVENTIONS,
    audit_rules=_ANNUALISED,
    daily_figures={
        "figure-1": DailyFigure(figures.index_level, (design.GROSS,)),
        "figure-2": DailyFigure(figures.daily_returns, (design.GROSS,)),
        "figure-3": DailyFigure(figures.density, (design.GROSS,)),
        "acd-paths": DailyFigure(figures.acd_paths, (design.GROSS,)),
        "backtest": DailyFigure(figures.backtest, (design.GROSS,)),
    },
    extension=Extension(
        compute=extended_study.compute,
        cells=extended_page.cells,
        cases=extended_page.cases,
        page=extended_page.page,
    ),
    sources={
        "Table 1.1, monthly statistics": study.moments_table,
        "Figure 1.1": figures.index_level,
        "Figure 1.2": figures.daily_returns,
        "Figure 1.3": figures.density,
        "Figure 1.4": figures.correlations,
        "Estimates": in_sample.estimates,
        "Fit and diagnostics": in_sample.criteria,
        "News impact": in_sample.news_impact,
        "Paths of ACD": in_sample.acd_paths,
        "Backtests": out_of_sample.backtest_table,
        "Losses and the confidence set": out_of_sample.ranking_table,
        "Uncertainty of the ranking": uncertainty.parts_row,
        "Monthly refit": out_of_sample.monthly_refit_table,
        "Heat maps": figures.loss_maps,
        "The price index": ranking.robustness,
        "Sizes of the tests": sizes.sizes,
        "Fragility": fragility.fragility,
    },
)
