"""The page that compares the papers' methods with one another."""

from enum import StrEnum

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from replication.core.backtests import MCS_SIGNIFICANCE, PAPERS_P_VALUE, in_confidence_set
from replication.papers import Results
from replication.papers.exhibits import significant_gains
from replication.render import figures, text
from replication.render.entries import Marked, Tone
from replication.render.text import label
from replication.verdicts import Comparison, Numbers

from .design import MODELS, RANKED_LEVEL, UNFILTERED


class _Winner(StrEnum):
    """Which way of fitting the tail has both the lower quantile loss and the better coverage."""

    FILTER = "filter"
    RAW = "raw"
    NEITHER = "neither"


def _backtests(results: Results) -> pd.DataFrame:
    """Return a row for each series, model and level, with the series' label and its test period."""
    tests = results.table("backtests").merge(results.table("periods"), on="series")
    return tests.assign(series=tests.series.map(results.labels))


def _summary(tests: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each model, over all series and levels."""
    cases = tests.groupby(["series", "level"])
    scored = tests.assign(
        passes_kupiec=PAPERS_P_VALUE.passes(tests, "lr-uc"),
        passes_christoffersen=PAPERS_P_VALUE.passes(tests, "lr-cc"),
        excess_loss=tests["quantile-loss"] / cases["quantile-loss"].transform("min") - 1,
        fz0_rank=cases["fz0-loss"].rank(),
        in_confidence_set=in_confidence_set(tests["mcs-p"]),
        in_fz0_set=in_confidence_set(tests["fz0-mcs-p"]),
    )
    columns = {
        "Passes Kupiec": ("passes_kupiec", "sum"),
        "Passes Christoffersen": ("passes_christoffersen", "sum"),
        "Quantile loss above the best": ("excess_loss", "mean"),
        "In its confidence set": ("in_confidence_set", "sum"),
        "Mean rank by FZ0": ("fz0_rank", "mean"),
        "In FZ0's confidence set": ("in_fz0_set", "sum"),
    }
    summary = scored.groupby("model", sort=False).agg(**columns)
    # All levels share the same fits, so only one level is counted.
    summary["Failed fits"] = tests[tests.level == RANKED_LEVEL].groupby("model").failed.sum()
    return summary.rename(index=label).rename_axis(None)


def _filter_gains(tests: pd.DataFrame, filtered: str) -> pd.DataFrame:
    """For each series and level, return the share of the quantile loss that the filter saves, and its p-value."""
    by_model = tests.set_index(["model", "series", "level"])
    with_filter = by_model.xs(filtered)
    without_filter = by_model.xs(UNFILTERED[filtered])
    gain = 1 - with_filter["quantile-loss"] / without_filter["quantile-loss"]
    return pd.DataFrame({"gain": gain, "p": with_filter["dm-p"]})


def headline(results: Results, comparison: Comparison) -> Numbers:
    """Compare EVT with a filter and EVT without one, over all pairs of a series and a level.

    Returns:
        The number of `cases`; in how many the filter's quantile loss is significantly `better` or `worse`; in how many
        the conditional coverage test is passed `with_filter` and `without`; and the `winner` by both criteria.
    """
    tests = _backtests(results)
    gains = _filter_gains(tests, "conditional-evt")
    significant = significant_gains(gains.gain, gains.p)
    better = significant["better"]
    worse = significant["worse"]
    passes = PAPERS_P_VALUE.passes(tests, "lr-cc").groupby(tests.model).sum()
    with_filter = passes["conditional-evt"]
    without_filter = passes["unconditional-evt"]
    if better > worse and with_filter > without_filter:
        winner = _Winner.FILTER
    elif worse > better and without_filter > with_filter:
        winner = _Winner.RAW
    else:
        winner = _Winner.NEITHER
    return {"winner": winner, "cases": len(gains), **significant, "with_filter": with_filter, "without": without_filter}


def _series_by_model(tests: pd.DataFrame, column: str, spec: str, highlight: pd.Series, tone: Tone) -> pd.DataFrame:
    """Arrange one column with a row for each series and a column for each model, giving `tone` to some entries."""
    entries = [
        Marked(text.number(value, spec), tone if is_highlighted else Tone.PLAIN)
        for value, is_highlighted in zip(tests[column], highlight, strict=True)
    ]
    table = tests.assign(entry=entries).pivot(index="series", columns="model", values="entry")
    return table.loc[tests.series.unique(), list(MODELS)].rename(columns=label).rename_axis(index=None)


@figures.vector_chart
def _gain_chart(tests: pd.DataFrame) -> Figure:
    names = list(tests.series.unique())
    figure, panels = figures.panels(rows=1, columns=2, height=1.3 + 0.26 * len(names), sharey=True, sharex=True)
    for axes, filtered in zip(panels, UNFILTERED, strict=True):
        gains = _filter_gains(tests, filtered).gain.unstack().loc[names]
        for level, marker in zip(gains.columns, ("o", "s", "^"), strict=True):
            axes.plot(gains[level].to_numpy(), names, marker, markersize=4.5, label=text.level(level))
        axes.axvline(0, color="black", linewidth=0.8)
        axes.grid(axis="y", color="#eeeeee")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set(title=label(filtered), xlabel="Quantile loss saved by the filter")
    panels[0].invert_yaxis()
    figures.legend_below(figure, panels[0])
    return figure


def page(results: Results, comparison: Comparison) -> dict[str, object]:
    """Return the variables of the page's template."""
    tests = _backtests(results)
    ranked = tests[tests.level == RANKED_LEVEL].assign(ratio=tests.violations / tests.expected)
    periods = ranked.groupby("series", sort=False)[["days", "first", "last"]].first().rename_axis(None)
    periods.insert(0, "Fidelity", [part.fidelity for part in results.parts.values()])
    return {
        "ranked_level": RANKED_LEVEL,
        "confidence_level": 1 - MCS_SIGNIFICANCE,
        "periods": periods.rename(columns={"days": "Forecasts", "first": "From", "last": "To"}),
        "totals": _summary(tests),
        "coverage": _series_by_model(ranked, "ratio", ".2f", PAPERS_P_VALUE.rejects(ranked, "lr-cc"), Tone.REJECTED),
        "confidence": _series_by_model(ranked, "mcs-p", "p", in_confidence_set(ranked["mcs-p"]), Tone.IN_SET),
        "chart": _gain_chart(tests),
    }
