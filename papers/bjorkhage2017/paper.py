"""Björkhage (2017): five VaR models on five Nordic stocks, refitted every day.

`sources` below names the function behind each table and figure of the thesis.
"""

from replication.papers import DailyFigure, Like, Paper
from replication.papers._extension import Extension
from replication.runs.interface import Computation

from . import (
    audit,
    claims,
    conventions,
    design,
    estimates,
    example,
    exhibits,
    extended_page,
    extended_study,
    extensions,
    figures,
    fragility,
    page,
    published_tables,
    simulation,
    study,
    uncertainty,
)

PAPER = Paper(
    computation=Computation(design.SERIES, for_series=study.compute, simulate=simulation.simulate),
    like=Like(conventions.CORRECTED_METHODS, design.LEVELS, design.WINDOW),
    cells=published_tables.published_cells,
    claims=claims.claims,
    headline=claims.headline,
    page=page.page,
    conventions=conventions.CONVENTIONS,
    audit_rules=audit.RULES,
    daily_figures={
        "figure-1": DailyFigure(figures.losses, (design.EXAMPLE_STOCK,)),
        "figure-3": DailyFigure(figures.quantiles, (design.EXAMPLE_STOCK,)),
        "figure-7": DailyFigure(figures.backtest, (design.EXAMPLE_STOCK,)),
        "figure-9": DailyFigure(figures.estimates, (design.EXAMPLE_STOCK,)),
        "figure-10": DailyFigure(figures.differences, (design.EXAMPLE_STOCK,)),
    },
    approximate=design.APPROXIMATE,
    extension=Extension(
        compute=extended_study.compute,
        cells=extended_page.cells,
        cases=extended_page.cases,
        page=extended_page.page,
    ),
    sources={
        "Table 2": published_tables.published_cells,
        "Table 3": example.ljung_box_tests,
        "Tables 4 to 7": study.backtest_table,
        "Figure 1": figures.losses,
        "Figures 2, 4 and 5": figures.correlations,
        "Figure 3": figures.quantiles,
        "Figures 6 and 8": estimates.significant_shares,
        "Figure 7": figures.backtest,
        "Figure 9": figures.estimates,
        "Figure 10": figures.differences,
        "Figure 11": figures.simulated_rates,
        "Section 10.5": simulation.simulate,
        "Degrees of freedom": exhibits.degrees_of_freedom,
        "Duration test": extensions.duration_tests,
        "No AR term, EGARCH": extensions.other_filters,
        "Parameter uncertainty": uncertainty.parameter_uncertainty,
        "Fragility": fragility.fragility,
    },
)
