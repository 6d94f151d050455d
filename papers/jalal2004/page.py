"""The numbers, tables and figures that `templates/jalal2004.qmd.j2` puts into words."""

import pandas as pd

from replication.core.backtests import SIGNIFICANCE, rejects
from replication.render.labels import label
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.storage.results import Results
from replication.verdicts.comparison import Comparison

from . import design, exhibits, figures, joint
from .contrasts import mean_contrasts, significant_sign, under_other_parameters
from .conventions import IN_SAMPLE, WHOLE_PATH
from .design import CONDITIONAL_EVT, LEVELS, METHODS, PROCESS_NAMES, UNCONDITIONAL_EVT
from .shortfall import UNDERSTATEMENT

_TAILS = {
    AS_PUBLISHED: "Rolling forecast",
    IN_SAMPLE: "Fitted to the test period",
    WHOLE_PATH: "Fitted to the whole path",
}


def _count_significant(contrast: pd.DataFrame) -> dict[str, int]:
    signs = significant_sign(contrast)
    return {"negative": (signs < 0).sum(), "positive": (signs > 0).sum()}


def _other_parameters(results: Results) -> dict[str, object]:
    contrasts = under_other_parameters(results).rename(index=PROCESS_NAMES, level=0)
    rows = results.table("other-readings")
    return {
        "unconditional_leads": list(contrasts.index[significant_sign(contrasts["lead"]) < 0]),
        "downward_bias": list(contrasts.index[significant_sign(contrasts["conditional_bias"]) < 0]),
        "paths": rows.path.nunique(),
        "failed": rows.failed[rows.level == min(LEVELS)].sum(),  # Every level repeats the same count.
        "table": exhibits.contrast_table(contrasts),
    }


def _joint_tests(results: Results, comparison: Comparison) -> dict[str, object]:
    printed = joint.printed_run(comparison)
    paths = {variant: results.under(variant).table("paths") for variant in _TAILS}
    whole_table = joint.whole_table(paths[AS_PUBLISHED], printed)
    misses = {variant: joint.total_miss(rows, printed, UNCONDITIONAL_EVT) for variant, rows in paths.items()}
    closest = {variant: joint.closest_cases(rows, printed) for variant, rows in paths.items()}
    others = {
        model: joint.total_miss(paths[AS_PUBLISHED], printed, model) for model in METHODS if model != UNCONDITIONAL_EVT
    }
    rows = {("Distance of all counts from our means, at least", "All four methods"): whole_table}
    rows |= {("Total miss of a conditional method, at most", label(model)): test for model, test in others.items()}
    rows |= {("Total miss of unconditional EVT, at most", _TAILS[name]): test for name, test in misses.items()}
    rows |= {
        ("Cases in which unconditional EVT is closest, at least", _TAILS[name]): test for name, test in closest.items()
    }
    return {
        "whole_table": whole_table,
        "chart": figures.total_misses(results, misses[AS_PUBLISHED].printed),
        "rolling": misses[AS_PUBLISHED],
        "in_sample": misses[IN_SAMPLE],
        "whole_path": misses[WHOLE_PATH],
        "closest_rolling": closest[AS_PUBLISHED],
        "closest_in_sample": closest[IN_SAMPLE],
        "other_rows_too_near": [label(model) for model, test in others.items() if rejects(test.p)],
        "table": exhibits.joint_tests(rows),
    }


def _processes() -> dict[str, float]:
    return {
        "kurtosis": design.excess_kurtosis(design.PURE_JUMPS),
        "annual_kurtosis": design.excess_kurtosis(design.ANNUAL_PURE_JUMPS),
        "pure_sd": design.PURE_JUMPS.variance**0.5,
        "sv_sd": design.SV_JUMPS.variance**0.5,
    }


def _shortfall(results: Results, comparison: Comparison) -> dict[str, object]:
    rates = results.table("es-test-rates")
    size = rates[rates.truth == "size"]
    power = rates[rates.truth == "power"]
    published_p = [float(row.printed.text) for row in comparison.select(statistic="es-bootstrap-p")]
    span = (min(published_p), max(published_p))
    tests = results.table("shortfall-tests").dropna()
    in_span = tests["es-bootstrap-p"].round(2).between(*span).groupby(tests.variant).mean()
    return {
        "published_p": span,
        "uncentred_in_span": in_span[AS_PUBLISHED],
        "centred_in_span": in_span[CORRECTED],
        "samples": rates.samples.max(),
        "understatement": UNDERSTATEMENT,
        "largest_uncentred_size": size["es-bootstrap-p"].max(),
        "largest_uncentred_power": power["es-bootstrap-p"].max(),
        "centred_size": (size["es-centred-p"].min(), size["es-centred-p"].max()),
        "centred_power": (power["es-centred-p"].min(), power["es-centred-p"].max()),
        "rates": exhibits.shortfall_sizes(rates),
        "tests": exhibits.shortfall_tests(tests),
    }


def page(results: Results, comparison: Comparison) -> dict[str, object]:
    """Return the variables of the page's template."""
    published = results.under(AS_PUBLISHED)
    rows = published.table("paths")
    es_tests = published.table("shortfall-tests").assign(model=CONDITIONAL_EVT)
    simulated = {"violations": rows, "binomial-p": rows, "es-bootstrap-p": es_tests}
    contrasts = mean_contrasts(rows)
    fits = exhibits.fits(rows)
    return {
        "design": design,
        "significance": SIGNIFICANCE,
        "runs": rows.path.nunique(),
        "cases": len(contrasts),
        "counts": comparison.count_verdicts(),
        "charts": {name: figures.distributions(table, comparison, name) for name, table in simulated.items()},
        "processes": _processes(),
        "joint": _joint_tests(results, comparison),
        "significant": {
            name: _count_significant(contrasts[name]) for name in ("conditional_bias", "difference", "lead")
        },
        "bias": exhibits.bias(contrasts),
        "closest": exhibits.closest(rows),
        "rejections": exhibits.rejections(rows),
        "other_parameters": _other_parameters(results),
        "shortfall": _shortfall(results, comparison),
        "fits": {"all": fits["Fits"].sum(), "failed": fits["Failed"].sum(), "table": fits},
        "recovery": exhibits.recovery(results.table("recovery")),
    }
