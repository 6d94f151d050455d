"""Jalal and Rockinger (2004): a GARCH filter on four simulated processes, three of which are not GARCH."""

from typing import Any

from replication.papers._paper import Like, Paper
from replication.papers.jalal2004 import claims, design, exhibits, figures, fragility, shortfall, study
from replication.report.comparison import Comparison


def present(results: study.Study, comparison: Comparison) -> dict[str, Any]:
    effects, readings = claims.effects(results.rows), exhibits.readings(results)
    return {
        "design": design,
        "exhibits": exhibits,
        "figures": figures,
        "understated": shortfall.UNDERSTATED,
        "signs": {name: claims.sign(effects[name]) for name in ("filtered", "shift", "lead")},
        "reading_signs": {name: claims.sign(readings[name]) for name in ("filtered", "lead")},
        "printed_es": [float(row.printed.text) for row in comparison.select(statistic="es-bootstrap-p")],
    }


PAPER = Paper(
    series=(),
    like=Like(design.METHODS, design.LEVELS, design.WINDOW),
    compute=study.compute,
    claims=claims.claims,
    headline=claims.headline,
    present=present,
    sources={
        "Tables 1 and 2": study.run_path,
        "Figures 1 to 4": figures.path,
        "The print among the paths": figures.distributions,
        "Bias": claims.effects,
        "Closest cases": exhibits.closest,
        "Other parameters": exhibits.readings,
        "Size of the ES test": shortfall.rejection_rates,
        "Recovery of the parameters": study.recover,
        "Fragility": fragility.fragility,
    },
)
