"""A draft chapter on the Euro Stoxx 50 (2021): eight variance equations, six distributions and ACD."""

from typing import Any

from replication.papers._paper import Like, Paper
from replication.papers.eurostoxx2021 import (
    claims,
    contest,
    design,
    figures,
    fragility,
    in_sample,
    printed,
    ranking,
    sizes,
    study,
)
from replication.report.comparison import Comparison


def present(results: study.Study, comparison: Comparison) -> dict[str, Any]:
    gross, fits = results.inputs.series[design.GROSS], [results.fits[model] for model in design.GRID + design.ACD]
    whole = "the whole sample"
    return {
        "design": design,
        "figures": figures,
        "in_sample": in_sample,
        "ranking": ranking,
        "gross": gross,
        "returns": printed.percent_returns(gross),
        "best_fit": min(fits, key=lambda fit: fit.bic),
        "bic_shares": ranking.shares(ranking.grid({fit.model.label: fit.bic for fit in fits})),
        "unsettled": [f"{fit.model.label} on {whole}" for fit in fits if not fit.converged]
        + [name for one in results.contests.values() for name in one.unsettled],
        "outdone": [f"{model.label} on {whole}" for model in contest.outdone(results.fits)]
        + [name for one in results.contests.values() for name in one.outdone],
    }


PAPER = Paper(
    series=design.SERIES,
    like=Like(design.METHODS, design.LEVELS, design.WINDOW, design.REFIT),
    compute=study.compute,
    claims=claims.claims,
    headline=claims.headline,
    present=present,
    sources={
        "Table 1.1": printed.summary_cells,
        "Figures 1.1 and 1.2": figures.over_time,
        "Figure 1.3": figures.density,
        "Figure 1.4": figures.correlations,
        "Monthly statistics": in_sample.monthly,
        "Estimates": in_sample.estimates,
        "Fit and diagnostics": in_sample.criteria,
        "News impact": figures.news_impact,
        "Paths of ACD": figures.moving_shapes,
        "Backtests": contest.judge,
        "Losses and the confidence set": contest.rank,
        "Heat maps": figures.loss_maps,
        "The price index": ranking.robustness,
        "Sizes of the tests": sizes.sizes,
        "Fragility": fragility.fragility,
    },
)
