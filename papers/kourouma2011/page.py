"""The numbers and tables that `templates/kourouma2011.qmd.j2` puts into words."""

from collections import Counter

import pandas as pd

from replication.core.backtests import SIGNIFICANCE, rejects
from replication.papers.exhibits import soundness
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.storage.results import Results
from replication.verdicts.cells import Numbers
from replication.verdicts.comparison import Comparison
from replication.verdicts.rules import MATCHING, Verdict

from . import capital, conventions, design, exhibits, figures
from .design import BASEL_LEVEL, LEVELS, ONE_DAY
from .published_tables import backtests
from .ten_days import comparison_of_scalings

_NEGLIGIBLE = 0.1  # The overstatement of ES has vanished if the correction leaves less than this share of it.


def _span(values: pd.Series) -> tuple[float, float]:
    return values.min(), values.max()


def _wrong_n(published: Results) -> Numbers:
    """Return the share of the window that the paper's N counts, and the level that its 99% VaR therefore has."""
    share = published.table("tails").query("horizon == 1")["tail-observations"].mean() / ONE_DAY.window
    return {"share": share, "true_level": 1 - (1 - BASEL_LEVEL) * share}


def _effect_of_n(published: Results, corrected: Results, model: str, benchmark: str) -> dict[str, object]:
    """Sum an EVT model's 1-day violations over the series, level by level, beside a historical simulation's.

    The levels are never added up, since a violation at one level is also a violation at every lower one.
    """
    before = backtests(published, model, horizon=1)
    after = backtests(corrected, model, horizon=1)
    counts = after.groupby("level").violations.sum()
    benchmark_counts = backtests(published, benchmark, horizon=1).groupby("level").violations.sum()
    return {
        "model": model,
        "expected": before.groupby("level").expected.sum().tolist(),
        "published": before.groupby("level").violations.sum().tolist(),
        "corrected": counts.tolist(),
        "benchmark": benchmark_counts.tolist(),
        # A count of x violations has a standard error of about √x.
        "is_like_benchmark": ((counts - benchmark_counts).abs() <= benchmark_counts**0.5).all(),
    }


def _defined_v(results: Results) -> pd.Series:
    rows = backtests(results, "conditional-evt", horizon=1)
    return rows["es-v"][rows.violations > 0]


def _shortfall(results: Results, comparison: Comparison) -> dict[str, object]:
    table = exhibits.corrected_shortfall(results)
    published = table["As published"]
    corrected = table["Corrected"]
    cells = [cell for cell in comparison.select(statistic="es-v", model="conditional-evt") if float(cell.printed.text)]
    printed = pd.Series([float(cell.printed.text) for cell in cells if cell.printed.key.horizon == 1])
    return {
        "table": table,
        "printed_v": _span(printed),
        "close_v": len([cell for cell in cells if cell.verdict in MATCHING]),
        "all_v": len(cells),
        "in_returns": _span(_defined_v(results.under("equation-11-returns"))),
        "in_residuals": _span(_defined_v(results.under("equation-11-residuals"))),
        "published_v": _span(published["V"]),
        "published_es": _span(published["Mean ES"]),
        "corrected_es": _span(corrected["Mean ES"]),
        "corrected_v": _span(corrected["V"]),
        "overstatement_vanishes": corrected["V"].abs().max() < _NEGLIGIBLE * published["V"].min(),
    }


def _capital(results: Results, comparison: Comparison) -> dict[str, object]:
    table = exhibits.capital_table(results, comparison)
    charges = table.xs("Charge", axis=1, level=1)
    evt, filtered = (charges.xs(comparison.name("model", model), level=1) for model in capital.RIVALS)
    printed, published, corrected = (list(evt.index[is_costlier]) for _, is_costlier in (evt > filtered).items())
    return {"table": table, "printed": printed, "published": published, "corrected": corrected}


def _christoffersen(results: Results, comparison: Comparison) -> Numbers:
    """Count the Christoffersen statistics that match in rows with the paper's count, and the decisions that change."""
    exact_counts = {cell.printed.key for cell in comparison.counts(verdict=Verdict.EXACT)}
    statistics = [
        cell
        for cell in comparison.select(statistic="lr-cc")
        if cell.printed.key._replace(statistic="violations") in exact_counts
    ]
    with_slip = results.under(AS_PUBLISHED).table("backtests")
    textbook = results.under(conventions.EXTRA_PERIODS.switched_off).table("backtests")
    return {
        "rows": len(statistics),
        "matching": len([cell for cell in statistics if cell.verdict in MATCHING]),
        "all_rows": len(textbook),
        "changed": (rejects(with_slip["lr-cc-p"]) != rejects(textbook["lr-cc-p"])).sum(),
    }


def _wheat(results: Results, comparison: Comparison) -> dict[str, object]:
    """Count the most violation counts, and the most V, that one of the alternatives for wheat's row gains."""
    gains = [
        Counter(cell.key.statistic for cell in alternative.gained)
        for alternative in comparison.alternatives
        if alternative.name in exhibits.WHEAT_ALTERNATIVES
    ]
    return {
        "counts": max(gained["violations"] for gained in gains),
        "v": max(gained["es-v"] for gained in gains),
        "table": exhibits.wheat_row(results, comparison),
    }


def page(results: Results, comparison: Comparison) -> dict[str, object]:
    """Return the variables of the page's template."""
    published = results.under(AS_PUBLISHED)
    corrected = results.under(CORRECTED)
    return {
        "design": design,
        "significance": SIGNIFICANCE,
        "levels": LEVELS,
        "main_chart": figures.corrected_violations(results, comparison),
        "counts": comparison.count_verdicts(),
        "wrong_n": _wrong_n(published),
        "corrected_counts": exhibits.corrected_counts(results),
        "effects_of_n": [
            _effect_of_n(published, corrected, "unconditional-evt", "historical"),
            _effect_of_n(published, corrected, "conditional-evt", "filtered-historical"),
        ],
        "shortfall": _shortfall(results, comparison),
        "capital": _capital(results, comparison),
        "christoffersen": _christoffersen(results, comparison),
        "wheat": _wheat(results, comparison),
        "scaled_var": exhibits.scaled_var(results),
        "scalings": comparison_of_scalings(results),
        "soundness": soundness(results),
    }
