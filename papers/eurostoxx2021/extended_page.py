"""The cells, the claims and the exhibits of the draft's design on a user's series."""

import pandas as pd

from replication.core.backtests import MCS_SIGNIFICANCE
from replication.papers._extension import MOST_PLOTTED, only
from replication.papers._request import Request
from replication.render.labels import label
from replication.storage.results import Results
from replication.verdicts.cells import Cells, cells_of
from replication.verdicts.cells import cells as series_cells
from replication.verdicts.margins import both
from replication.verdicts.claims import Case, exceeds

from . import design, exhibits, figures, published_tables, ranking
from .claims import is_significant, volatility_clusters
from .extended_study import ranked_level

_STATISTICS = [
    "observations",
    "mean",
    "median",
    "max",
    "min",
    "sd",
    "skewness",
    "skewness-p",
    "kurtosis",
    "kurtosis-p",
    "jarque-bera",
]
_FEWEST_EXPECTED = 2  # With fewer expected violations the smallest VaR scores best, however wrong it is.


def cells(results: Results, request: Request) -> dict[str, Cells]:
    """Return the cells of Table 1.1 and of the study, whose tables the draft neither has nor numbers."""
    (series,) = results.labels
    moments = published_tables.moments(results).loc[_STATISTICS]
    estimates: Cells = {}
    for row in results.table("estimates").to_dict("records"):
        values = {row["parameter"]: row["estimate"], f"{row['parameter']}-se": row["se"]}
        estimates |= series_cells(values, series, horizon=1, model=row["model"])
    return {
        "1.1": series_cells(moments["daily"].to_dict(), series, horizon=1)
        | series_cells(moments["residuals"].to_dict(), f"{series}-residuals", horizon=1),
        "text-1.1": series_cells(published_tables.annualised(moments["daily"]), series, horizon=1),
        "design": cells_of(results.table("schedule")[["series", "horizon", "window", "test-length"]]),
        "estimates": estimates,
        **{
            name: cells_of(
                results.table(name).assign(horizon=1).drop(columns=["converged", "outdone"], errors="ignore")
            )
            for name in ("criteria", "acd-tests", "backtests", "ranking")
        },
    }


def _is_left_skewed(moments: pd.Series) -> Case:
    return both(exceeds(0.0, moments["skewness"]), is_significant(moments, "skewness"))


def _has_heavy_tails(moments: pd.Series) -> Case:
    return both(exceeds(moments["kurtosis"], 0.0), is_significant(moments, "kurtosis"))


def _cases_of_one(results: Results) -> dict[str, Case]:
    moments = published_tables.moments(results)
    daily = moments["daily"]
    residuals = moments["residuals"]
    return {
        "E2": _is_left_skewed(daily),
        "E3": _has_heavy_tails(daily),
        "E4": is_significant(daily, "jarque-bera"),
        "E5": _is_left_skewed(residuals),
        "E6": both(_has_heavy_tails(residuals), is_significant(residuals, "jarque-bera")),
        "E7": volatility_clusters(results, daily["observations"]),
    }


def cases(results: Results) -> dict[str, list[Case]]:
    """Return a case for each series, of the claims on the shape of returns. Their sign counts, and not their size."""
    by_series = [_cases_of_one(only(results, [series])) for series in results.labels]
    return {claim: [of_series[claim] for of_series in by_series] for claim in by_series[0]}


def _charts(results: Results, series: str, level: float) -> dict[str, bytes]:
    return {
        "level": figures.index_level(results, series),
        "returns": figures.daily_returns(results, series),
        "density": figures.density(results, series),
        "correlations": figures.correlations(results),
        "criteria": figures.criteria_map(results),
        "news_impact": figures.news_impact(results),
        "acd_paths": figures.acd_paths(results, series),
        "ranks": figures.ranks(results, series, level),
        "losses": figures.loss_maps(results, series),
        "backtest": figures.backtest(results, series),
    }


def _doubtful_fits(results: Results) -> list[str]:
    """Return the models that did not converge, or ended below a model that they nest, on some window or the sample."""
    fits = results.table("criteria")
    windows = results.table("windows")
    models = set(fits.model[~fits.converged | fits.outdone])
    for names in (*windows.unconverged, *windows.outdone):
        models.update(names.split(design.SEPARATOR))
    return [model for model in fits.model if model in models]


def _summary(results: Results, series: str, level: float) -> dict[str, object]:
    ranks = ranking.at_level(results, series, level)
    tests = results.table("backtests", series)
    tests = tests[tests.level == level]
    winner = ranks["fz0-score"].idxmin()
    return {
        "name": results.labels[series],
        "winner": winner,
        "is_implausible": results.table("fits", series).set_index("model").implausible[winner] > 0,
        "rivals": int(ranking.in_confidence_set(ranks, "fz0").sum()) - 1,
        "rejecting": ranking.rejecting_tests(results, winner, level),
        "expected": tests.expected.max(),
        "can_be_ranked": tests.expected.max() >= _FEWEST_EXPECTED and tests.violations.any(),
    }


def _section(results: Results, series: str, level: float) -> dict[str, object]:
    """Return the exhibits of one series, from its results alone."""
    moments = published_tables.moments(results).loc[_STATISTICS, ["daily", "residuals"]]
    winners, effects = ranking.overview(results)
    return {
        "name": results.labels[series],
        "moments": moments.rename(index=label, columns={"daily": "Returns", "residuals": "Residuals"}).rename_axis(
            columns=None
        ),
        "lowest_bic": results.table("criteria").set_index("model").bic.idxmin(),
        "doubtful": _doubtful_fits(results),
        "acd_tests": exhibits.acd_tests(results),
        "pass_counts": ranking.pass_counts(results),
        "winners": winners.droplevel(0),
        "effects": effects.droplevel(0),
        "tests": ranking.tests(results, level, series),
        "charts": _charts(results, series, level),
    }


def page(results: Results, request: Request) -> dict[str, object]:
    """Return the variables of `templates/eurostoxx2021.extend.j2`."""
    level = ranked_level(request)
    by_series = {series: only(results, [series]) for series in results.labels}
    return {
        "design": design,
        "levels": ranking.levels(results),
        "ranked_level": level,
        "confidence": 1 - MCS_SIGNIFICANCE,
        "fewest_expected": _FEWEST_EXPECTED,
        "summaries": [_summary(own, series, level) for series, own in by_series.items()],
        "sections": [_section(by_series[series], series, level) for series in list(by_series)[:MOST_PLOTTED]],
    }
