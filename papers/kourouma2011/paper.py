"""Kourouma, Dupré, Sanfilippo and Taramasco (2011): VaR and ES of four indices in the crisis of 2008.

`sources` below names the function behind each table and figure of the paper.
"""

from replication.core.rolling import Method
from replication.papers import DailyFigure, Like, Paper
from replication.papers._extension import Extension
from replication.runs.conventions import CORRECTED
from replication.runs.interface import Computation, Joint
from replication.verdicts.audit import Relation

from . import (
    alternatives,
    claims,
    conventions,
    design,
    exhibits,
    extended_page,
    extended_study,
    figures,
    forecasts,
    formulas,
    fragility,
    page,
    published_tables,
    scaling,
    study,
    tails,
)

# The paper's fixed threshold of 2% suits few other assets, so on other prices both tails are a share of the window.
_TAIL = conventions.residual_tail(forecasts.VARIANTS[CORRECTED])
_METHODS_FOR_OTHER_PRICES = {
    **conventions.simulation_methods(conventions.TEXTBOOK_QUANTILE),
    "unconditional-evt": Method(None, _TAIL),
    "conditional-evt": Method(design.FILTER, _TAIL),
}
# Table 1 has about as many returns as the first window, which is near enough for two decimals.
_STANDARD_ERRORS = (
    Relation("skewness-se", "√(6 / {})", ("window",), lambda n: (6 / n) ** 0.5),
    Relation("kurtosis-se", "√(24 / {})", ("window",), lambda n: (24 / n) ** 0.5),
)

PAPER = Paper(
    computation=Computation(
        design.SERIES,
        for_series=study.compute,
        joint=Joint(alternatives.WHEAT_AND_CAC40, alternatives.wheat_with_cac40),
    ),
    like=Like(
        _METHODS_FOR_OTHER_PRICES,
        design.LEVELS,
        design.ONE_DAY.window,
        multi_day_windows={horizon.days: horizon.window for horizon in (design.FIVE_DAYS, design.TEN_DAYS)},
    ),
    cells=published_tables.published_cells,
    claims=claims.claims,
    headline=claims.headline,
    page=page.page,
    conventions=conventions.CONVENTIONS,
    independence=formulas.independence_with_extra_periods,
    audit_rules=_STANDARD_ERRORS,
    daily_figures={
        "figure-1": DailyFigure(figures.mean_excesses, design.SERIES),
        "figure-2": DailyFigure(figures.quantiles, design.SERIES),
        "figure-3": DailyFigure(figures.backtests, design.SERIES),
        "figure-4": DailyFigure(figures.capital, design.SERIES),
    },
    extension=Extension(
        compute=extended_study.compute,
        cells=extended_page.cells,
        cases=extended_page.cases,
        page=extended_page.page,
        files=extended_page.files,
        has_amounts=True,
    ),
    sources={
        "Table 1": study.moments_table,
        "Table 2": tails.estimates_table,
        "Table 3": tails.goodness_of_fit_table,
        "Tables 4 and 5": forecasts.backtest_row,
        "Figure 1": figures.mean_excesses,
        "Figure 2": figures.quantiles,
        "Figure 3": figures.backtests,
        "Figure 4": figures.capital,
        "N corrected": exhibits.corrected_counts,
        "ES corrected": exhibits.corrected_shortfall,
        "Capital charges": exhibits.capital_table,
        "Scaling rule": scaling.scaled_var_backtests,
        "Ten-day VaR": scaling.ten_day_backtests,
        "Alternatives": alternatives.other_forecasts,
        "Fragility": fragility.fragility,
    },
)
