"""Our values for the draft's table, and the numbers and tables that `page.qmd.j2` puts into words."""

from replication.core.backtests import MCS_SIGNIFICANCE, rejects
from replication.papers import Results
from replication.papers.exhibits import span
from replication.render import text
from replication.verdicts import Cells, Comparison, cells_at

from . import claims, figures, tables
from .design import ACD, EVT_FILTERS, GRID, GROSS, LAGS, PRICE, constant_model, ranked_level


def published_cells(results: Results) -> Cells:
    """Return our value for every row of `published.csv`."""
    table = tables.moments(results)
    annual = cells_at(tables.annualised(table["daily"]), GROSS, horizon=1)
    extremes = cells_at(results.row("extremes")[["price-peak", "price-low"]].to_dict(), GROSS)
    return tables.moment_cells(table, GROSS) | annual | extremes


def _in_sample(results: Results) -> dict[str, object]:
    bic = results.table("criteria").set_index("model").bic
    return {
        "best": bic.idxmin(),
        "lead": bic.nsmallest(2).diff().iloc[-1],
        "second": bic.nsmallest(2).index[-1],
        "acd_rejections": rejects(results.table("acd-tests").p).sum(),
    }


def _out_of_sample(results: Results, levels: list[float]) -> dict[str, object]:
    period = results.row("contest", GROSS)
    pass_counts = tables.pass_counts(results)
    at_ranked_level = pass_counts.loc[text.level(ranked_level(levels))]
    return {
        "refit": period.refit,
        "forecasts": period.forecasts,
        "first_day": period["first-date"],
        "expected": {level: period.forecasts * (1 - level) for level in levels},
        "passing_kupiec": at_ranked_level["Kupiec"],
        "passing_es": at_ranked_level["ES test"],
        "pass_counts": pass_counts,
        "tests": {level: tables.tests(results, GROSS, level) for level in levels},
    }


def _best(results: Results, levels: list[float]) -> dict[str, object]:
    winners, effects = tables.overview(results)
    on_gross = winners.loc[results.labels[GROSS]]
    parts = tables.parts(results, GROSS)
    models = tables.at_level(results, GROSS)
    winner = models["fz0-score"].idxmin()
    ranks = models["fz0-score"].rank()

    def rank_of(name: str) -> tuple[str, float, float, float]:
        return name, ranks[name], models.at[name, "fz0-rank-low"], models.at[name, "fz0-rank-high"]

    return {
        "confidence": 1 - MCS_SIGNIFICANCE,
        "set_sizes": span(on_gross["In the set"]),
        "smallest_price_set": winners.loc[results.labels[PRICE]]["In the set"].min(),
        "other_bootstraps": span(tables.set_sizes(results)),
        "winner": winner,
        "first": models.at[winner, "fz0-first"],
        "ranked": parts.loc["fz0", ranked_level(levels)],
        "highest_level": parts.loc["fz0", max(levels)],
        "tests": len(tables.TESTS),
        "rejecting": tables.rejecting_tests(results, GROSS, winner),
        "acd_ranks": [(rank_of(model.label), rank_of(constant_model(model).label)) for model in ACD],
        "is_acd_clearly_better": all(
            models.at[model.label, "fz0-rank-high"] < models.at[constant_model(model).label, "fz0-rank-low"]
            for model in ACD
        ),
        "evt_ranks": [rank_of(name) for name in EVT_FILTERS],
        "overview": winners,
        "effects": effects,
    }


def _robustness(results: Results, comparison: Comparison) -> dict[str, object]:
    table = tables.robustness(results)
    return {
        "forecasts": results.row("contest", PRICE).forecasts,
        **claims.agreement(results, comparison),
        "cases": len(table),
        "in_the_set": table["In its confidence set"].sum(),
        "table": table,
    }


def _sizes(results: Results) -> dict[str, object]:
    sizes = results.table("test-sizes").set_index("test").rename_axis(None)
    is_distorted = (sizes.nominal < sizes.low) | (sizes.nominal > sizes.high)
    columns = {"paths": "Paths", "nominal": "Nominal", "rejected": "Rejected", "low": "From", "high": "To"}
    return {"distorted": sizes.rejected[is_distorted].to_dict(), "table": sizes.rename(columns=columns)}


def page(results: Results, comparison: Comparison) -> dict[str, object]:
    """Return the variables of the page's template."""
    levels = tables.levels(results)
    windows = results.table("windows")
    return {
        "gross": GROSS,
        "grid": GRID,
        "lags": LAGS,
        "ranked_level": ranked_level(levels),
        "extremes": results.row("extremes"),
        "charts": figures.from_tables(results, GROSS),
        "acd_tests": tables.acd_tests(results),
        "criteria": tables.criteria(results),
        "estimates": tables.estimates(results),
        "acd_estimates": tables.acd_estimates(results),
        "in_sample": _in_sample(results),
        "out_of_sample": _out_of_sample(results, levels),
        "best": _best(results, levels),
        "robustness": _robustness(results, comparison),
        "soundness": {"windows": len(windows), "retried": windows.retried.sum()},
        "doubtful": tables.doubtful_fits(results),
        "sizes": _sizes(results),
    }
