"""Jalal and Rockinger (2004): a GARCH filter on four simulated processes, three of which are not GARCH.

`sources` below names the function behind each table and figure of the paper.
"""

from functools import partial

from replication.papers import DailyFigure, Like, Paper
from replication.runs.interface import SIMULATION, Computation

from . import (
    audit,
    claims,
    contrasts,
    conventions,
    design,
    figures,
    fragility,
    joint,
    page,
    published_tables,
    shortfall,
    study,
)

PAPER = Paper(
    computation=Computation(simulate=study.simulate),
    like=Like(design.METHODS, design.LEVELS, design.WINDOW),
    cells=published_tables.published_cells,
    claims=claims.claims,
    headline=claims.headline,
    page=page.page,
    conventions=conventions.CONVENTIONS,
    audit_rules=(audit.closest_cases_rule,),
    daily_figures={
        f"figure-{number}": DailyFigure(partial(figures.path, series=series), (SIMULATION,))
        for number, series in enumerate(design.PROCESSES, start=1)
    },
    sources={
        "Tables 1 and 2": study.run_path,
        "Figures 1 to 4": figures.path,
        "The published values among our paths": figures.distributions,
        "Bias": contrasts.mean_contrasts,
        "Closest cases": contrasts.closest_cases,
        "Joint tests": joint.total_miss,
        "Other parameters": study.other_parameters,
        "Size of the ES test": shortfall.rejection_rates,
        "Recovery of the parameters": study.recover_parameters,
        "Fragility": fragility.fragility,
    },
)
