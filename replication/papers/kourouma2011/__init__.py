"""Kourouma, Dupré, Sanfilippo and Taramasco (2011): VaR and ES of four indices in the crisis of 2008."""

from typing import Any

from replication.core.rolling import Method, Pareto
from replication.papers._paper import Like, Paper
from replication.papers.kourouma2011 import claims, design, exhibits, figures, fragility, study
from replication.report.comparison import Comparison


def present(results: study.Study, comparison: Comparison) -> dict[str, Any]:
    published, corrected = (claims.evidence(results, found) for found in (results.cells, results.corrected))
    real = results.inputs.labels(results.inputs.real)
    capital = exhibits.capital_table(results)
    return {
        "design": design,
        "exhibits": exhibits,
        "figures": figures,
        "real": real,
        "published_rows": published.xs(1, level="horizon"),
        "corrected_rows": corrected.xs(1, level="horizon"),
        "capital": capital,
        "charges": capital.loc[real, "Mean charge"].unstack(),
    }


PAPER = Paper(
    series=design.SERIES,
    like=Like(
        # A fixed threshold of 2% suits few other assets, so the unconditional tail is a share like the conditional one.
        design.simulation_methods(design.QUANTILE_RULE)
        | {
            "unconditional-evt": Method(None, Pareto(share=design.TAIL_SHARE)),
            "conditional-evt": Method(design.FILTER, Pareto(share=design.TAIL_SHARE)),
        },
        design.LEVELS,
        design.DAILY.window,
    ),
    compute=study.compute,
    claims=claims.claims,
    headline=claims.headline,
    present=present,
    sources={
        "Table 1": study.run,
        "Tables 2 and 3": study.tail_summary,
        "Tables 4 and 5": study.backtest_cells,
        "Figure 1": figures.mean_excesses,
        "Figure 2": figures.quantiles,
        "Figure 3": figures.backtests,
        "Figure 4": figures.capital,
        "N corrected": exhibits.corrected_counts,
        "ES corrected": exhibits.corrected_shortfall,
        "Capital charges": exhibits.capital_table,
        "Fragility": fragility.fragility,
    },
)
