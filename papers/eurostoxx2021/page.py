"""The numbers, tables and figures that `templates/eurostoxx2021.qmd.j2` puts into words."""

from typing import NamedTuple

import pandas as pd

from replication.core.backtests import MCS_SIGNIFICANCE, SIGNIFICANCE, rejects
from replication.render import text
from replication.storage.results import Results
from replication.verdicts.comparison import Comparison

from . import design, exhibits, figures, ranking
from .design import ACD, GROSS, LEVELS, PRICE, RANKED_LEVEL, constant_model


def _in_sample(results: Results) -> dict[str, object]:
    bic = results.table("criteria").set_index("model").bic
    return {
        "models": len(bic),
        "best": bic.idxmin(),
        "lead": bic.nsmallest(2).diff().iloc[-1],
        "second": bic.nsmallest(2).index[-1],
        "acd_rejections": rejects(results.table("acd-tests").p).sum(),
    }


def _out_of_sample(results: Results) -> dict[str, object]:
    period = results.row("contest", GROSS)
    pass_counts = ranking.pass_counts(results)
    at_ranked_level = pass_counts.loc[text.level(RANKED_LEVEL)]
    return {
        "refit": period.refit,
        "forecasts": period.forecasts,
        "first_day": period["first-date"],
        "expected": {level: period.forecasts * (1 - level) for level in LEVELS},
        "passing_kupiec": at_ranked_level["Kupiec"],
        "passing_es": at_ranked_level["ES test"],
        "pass_counts": pass_counts,
        "tests": {level: ranking.tests(results, level) for level in LEVELS},
    }


def _best(results: Results) -> dict[str, object]:
    winners, effects = ranking.overview(results)
    on_gross = winners.loc[results.labels[GROSS]]
    parts = ranking.parts(results, GROSS)
    models = ranking.at_level(results, GROSS)
    winner = models["fz0-score"].idxmin()
    ranks = models["fz0-score"].rank()

    def rank_of(name: str) -> tuple[str, float, float, float]:
        return name, ranks[name], models.at[name, "fz0-rank-low"], models.at[name, "fz0-rank-high"]

    return {
        "confidence": 1 - MCS_SIGNIFICANCE,
        "set_sizes": (on_gross["In the set"].min(), on_gross["In the set"].max()),
        "smallest_price_set": winners.loc[results.labels[PRICE]]["In the set"].min(),
        "other_bootstraps": (min(ranking.set_sizes(results)), max(ranking.set_sizes(results))),
        "cases": len(on_gross),
        "winner": winner,
        "first": models.at[winner, "fz0-first"],
        "ranked": parts.loc["fz0", RANKED_LEVEL],
        "highest_level": parts.loc["fz0", max(LEVELS)],
        "gains": {name: ranking.significant_gains(parts, name) for name in ("asymmetry", "skew-t")},
        "tests": len(ranking.TESTS),
        "rejecting": ranking.rejecting_tests(results, winner),
        "acd_ranks": [(rank_of(model.label), rank_of(constant_model(model).label)) for model in ACD],
        "is_acd_clearly_better": all(
            models.at[model.label, "fz0-rank-high"] < models.at[constant_model(model).label, "fz0-rank-low"]
            for model in ACD
        ),
        "evt_ranks": [rank_of(name) for name in design.EVT_METHODS],
        "overview": winners,
        "effects": effects,
    }


def _monthly_refit(results: Results) -> dict[str, object]:
    rows = results.table("monthly-refit")
    significant = rows["loss-change"][rejects(rows["dm-p"])]
    return {
        "refit": rows.refit.max(),
        "cases": len(rows),
        "better": (significant < 0).sum(),
        "worse": (significant > 0).sum(),
        "table": exhibits.monthly_refit(results),
    }


def _robustness(results: Results) -> dict[str, object]:
    table = ranking.robustness(results)
    return {
        "forecasts": results.row("contest", PRICE).forecasts,
        "correlations": (table["Rank correlation"].min(), table["Rank correlation"].max()),
        "cases": len(table),
        "in_the_set": table["In its confidence set"].sum(),
        "wins_again": (table["Winner's rank on the price index"] == 1).sum(),
        "table": table,
    }


class _DoubtfulFit(NamedTuple):
    """A model, and the last day of the window on which its fit is in doubt. For the whole sample the day is empty."""

    model: str
    last_day: str = ""


def _doubtful_fits(on_whole_sample: pd.Series, windows: pd.DataFrame, column: str) -> list[_DoubtfulFit]:
    """List the models that are flagged `on_whole_sample`, and those that a column of the table `windows` names."""
    fits = [_DoubtfulFit(model) for model, is_flagged in on_whole_sample.items() if is_flagged]
    for last_day, models in windows.set_index("last-date")[column].dropna().items():
        fits += [_DoubtfulFit(model, last_day) for model in models.split(design.SEPARATOR)]
    return fits


def _soundness(results: Results) -> dict[str, object]:
    fits = results.table("criteria").set_index("model")
    windows = results.table("windows")
    return {
        "windows": len(windows),
        "retried": windows.retried.sum(),
        "unconverged": _doubtful_fits(~fits.converged, windows, "unconverged"),
        "below_a_special_case": _doubtful_fits(fits.outdone, windows, "outdone"),
    }


def _sizes(results: Results) -> dict[str, object]:
    sizes = results.table("test-sizes").set_index("test").rename_axis(None)
    is_distorted = (sizes.nominal < sizes.low) | (sizes.nominal > sizes.high)
    columns = {"paths": "Paths", "nominal": "Nominal", "rejected": "Rejected", "low": "From", "high": "To"}
    return {"distorted": sizes.rejected[is_distorted].to_dict(), "table": sizes.rename(columns=columns)}


def page(results: Results, comparison: Comparison) -> dict[str, object]:
    """Return the variables of the page's template."""
    return {
        "design": design,
        "significance": SIGNIFICANCE,
        "extremes": results.row("extremes"),
        "charts": {
            "ranks": figures.ranks(results),
            "correlations": figures.correlations(results),
            "criteria": figures.criteria_map(results),
            "news_impact": figures.news_impact(results),
            "losses": figures.loss_maps(results, GROSS),
            "price_losses": figures.loss_maps(results, PRICE),
        },
        "monthly": exhibits.monthly(results),
        "acd_tests": exhibits.acd_tests(results),
        "criteria": exhibits.criteria(results),
        "estimates": exhibits.estimates(results),
        "acd_estimates": exhibits.acd_estimates(results),
        "in_sample": _in_sample(results),
        "out_of_sample": _out_of_sample(results),
        "best": _best(results),
        "monthly_refit": _monthly_refit(results),
        "robustness": _robustness(results),
        "soundness": _soundness(results),
        "sizes": _sizes(results),
    }
