"""Björkhage (2017): five VaR models on five Nordic stocks, refitted every day."""

from typing import Any

from replication.papers._paper import Like, Paper
from replication.papers.bjorkhage2017 import claims, design, exhibits, figures, fragility, simulation, study
from replication.report.comparison import Comparison


def present(results: study.Study, comparison: Comparison) -> dict[str, Any]:
    published, described = (claims.rejections(results, found) for found in (results.cells, results.described))
    return {
        "design": design,
        "exhibits": exhibits,
        "figures": figures,
        "shown": results.runs[design.SHOWN].series,
        "published_rows": published.query("faithful"),
        "described_rows": described.query("faithful"),
        "clustered": {
            model: sum(
                bool(results.runs[key].durations[model, level].rejected)
                for key in results.faithful
                for level in design.LEVELS
            )
            for model in design.PUBLISHED
        },
    }


PAPER = Paper(
    series=design.SERIES,
    like=Like(design.PUBLISHED | design.DESCRIBED, design.LEVELS, design.WINDOW),
    compute=study.compute,
    claims=claims.claims,
    headline=claims.headline,
    present=present,
    approximate=design.APPROXIMATE,
    sources={
        "Table 2": study.sample_cells,
        "Table 3": study.ljung_box_cells,
        "Tables 4 to 7": study.backtest_cells,
        "Figure 1": figures.losses,
        "Figures 2 and 4": figures.correlations,
        "Figure 3": figures.quantiles,
        "Figure 5": figures.noise,
        "Figures 6 and 8": figures.significance,
        "Figure 7": figures.backtest,
        "Figure 9": figures.estimates,
        "Figure 10": figures.differences,
        "Figure 11": figures.simulated_rates,
        "Section 10.5": simulation.simulate,
        "Degrees of freedom": exhibits.degrees_of_freedom,
        "Duration test": exhibits.durations,
        "No AR term, EGARCH": exhibits.extension,
        "Fragility": fragility.fragility,
    },
)
