"""The numbers, tables and figures that `templates/bjorkhage2017.qmd.j2` puts into words."""

import pandas as pd

from replication.core.backtests import PAPERS_P_VALUE, SIGNIFICANCE, rejects
from replication.papers.exhibits import soundness
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.storage.results import Results
from replication.verdicts.comparison import Comparison

from . import audit, claims, conventions, design, exhibits, figures, uncertainty
from .design import EXAMPLE_STOCK
from .published_tables import faithful_backtests, faithful_stocks


def _simulation(results: Results) -> dict[str, object]:
    return {
        "nominal_rate": 1 - design.SIMULATED_LEVEL,
        **claims.simulated_bias(results),
        "failed": results.table("simulated-paths").failed.sum(),
        "table": exhibits.simulated_tests(results),
        "chart": figures.simulated_rates(results),
    }


def _t_rejections(results: Results, variant: str) -> int:
    """Count the cases on faithful prices in which the binomial or the Kupiec test rejects the conditional t model."""
    rows = faithful_backtests(results.under(variant)).query("model == 'conditional-t'")
    return (PAPERS_P_VALUE.rejects(rows, "binomial") | PAPERS_P_VALUE.rejects(rows, "lr-uc")).sum()


def _maxima(results: Results, comparison: Comparison) -> dict[str, object]:
    stock = design.MULTIMODAL_STOCK
    shares = results.table("maxima").set_index("series")["lower-share"]
    (deciding,) = comparison.select(
        series=stock, model="conditional-evt", level=min(design.LEVELS), statistic="lr-cc-p"
    )
    return {
        "lower_share": shares[stock],
        "others": shares.drop(stock).max(),
        "counts": comparison.count_verdicts(series=stock),
        "deciding": deciding,
        "table": exhibits.maxima(results, comparison),
    }


def _wrong_degrees(comparison: Comparison) -> dict[str, object]:
    tests = audit.conditional_coverage_tests(comparison)
    wrong = tests[tests.one_degree]
    rejections = tests.groupby("model")[["rejected_as_printed", "rejected"]].sum()
    return {
        "cells": len(wrong),
        "stocks": [comparison.name("series", stock) for stock in wrong.series.unique()],
        "reversed": wrong[wrong.rejected != wrong.rejected_as_printed].to_dict("records"),
        "evt": rejections.rejected["conditional-evt"],
        "best_other": rejections.rejected.drop("conditional-evt").min(),
    }


def _passing(rows: pd.DataFrame) -> int:
    return (PAPERS_P_VALUE.passes(rows, "lr-uc") & PAPERS_P_VALUE.passes(rows, "lr-cc")).sum()


def _uncertainty(results: Results) -> dict[str, object]:
    """Say, on faithful prices, what the uncertainty of the estimates does to the VaR and to the comparison."""
    rows = results.table("parameter-uncertainty")
    rows = rows[rows.series.isin(faithful_stocks(results))].set_index(["forecast", "model", "series", "level"])
    rows = rows.sort_index()
    change = rows.xs("predictive")["mean-var"] / rows.xs("plug-in")["mean-var"] - 1
    found: dict[str, object] = {"change": (change.min(), change.max()), "table": exhibits.uncertainty(results)}
    for forecast in ("plug-in", "predictive"):
        normal, conditional, unconditional = (rows.xs(forecast).xs(model) for model in uncertainty.MODELS)
        is_better = conditional["quantile-loss"] < unconditional["quantile-loss"]
        found[forecast] = {
            "normal": _passing(normal),
            "conditional": _passing(conditional),
            "unconditional": _passing(unconditional),
            "better": (is_better & rejects(conditional["dm-p"])).sum(),
            "worse": (~is_better & rejects(conditional["dm-p"])).sum(),
        }
    return found


def _extension(results: Results, name: str) -> dict[str, object]:
    losses = results.table("extension-losses")
    losses = losses[(losses.extension == name) & losses.series.isin(faithful_stocks(results))]
    significant_changes = losses.loc[rejects(losses["dm-p"]), "loss-change"]
    fits = results.table("extension-fits")
    fits = fits[fits.extension == name]
    return {
        "better": (significant_changes < 0).sum(),
        "worse": (significant_changes > 0).sum(),
        "failed": fits.failed.sum(),
        "table": exhibits.extension(results, name),
    }


def page(results: Results, comparison: Comparison) -> dict[str, object]:
    """Return the variables of the page's template."""
    faithful = faithful_stocks(results)
    other_stocks = [stock for stock in design.SERIES if stock != EXAMPLE_STOCK]
    correlogram = results.table("autocorrelations")
    days = results.row("samples", EXAMPLE_STOCK).observations - 1
    evt = faithful_backtests(results.under(AS_PUBLISHED)).query("model == 'conditional-evt'")
    return {
        "design": design,
        "significance": SIGNIFICANCE,
        "faithful": [results.labels[stock] for stock in faithful],
        "faithful_keys": faithful,
        "cases": len(faithful) * len(design.LEVELS),
        "other_stocks": other_stocks,
        "counts": comparison.count_verdicts(series=faithful),
        "max_df": conventions.MAX_DF,
        "maxima": _maxima(results, comparison),
        "wrong_degrees": _wrong_degrees(comparison),
        "held_days": uncertainty.HELD_DAYS,
        "uncertainty": _uncertainty(results),
        "charts": {
            "main": figures.violation_ratios(results, comparison),
            "losses": figures.correlations(correlogram, "losses", days),
            "residuals": figures.correlations(correlogram, "residuals", days),
            "noise": figures.correlations(results.table("noise"), "normal draws", design.NOISE_DRAWS),
            "significance": figures.significance(results, [EXAMPLE_STOCK]),
            "other_significance": figures.significance(results, other_stocks),
        },
        "simulation": _simulation(results),
        "t_filter": {
            "rejected_published": _t_rejections(results, AS_PUBLISHED),
            "rejected_corrected": _t_rejections(results, CORRECTED),
            "table": exhibits.degrees_of_freedom(results),
        },
        "durations": {
            "rejections": claims.duration_rejections(results),
            "one_day_rejections": PAPERS_P_VALUE.rejects(evt, "lr-ind").sum(),
            "table": exhibits.durations(results),
        },
        "extensions": {name: _extension(results, name) for name in ("no-ar", "egarch")},
        "soundness": soundness(results),
    }
