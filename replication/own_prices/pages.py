"""A user's results as the pages that Quarto renders."""

import pandas as pd

from replication.core.backtests import MCS_SIGNIFICANCE, SIGNIFICANCE
from replication.core.backtests.basel import BASEL_DAYS
from replication.core.rolling import Implausible
from replication.core.rolling.several_days import paths_for
from replication.own_prices import exhibits
from replication.own_prices.cases import MIN_EXPECTED_VIOLATIONS, VarVerdict
from replication.own_prices.design import Design
from replication.own_prices.forecasting import row_losses
from replication.own_prices.ranking import headline, rank_cases
from replication.own_prices.results import Backtest, cases_of
from replication.readers.calendars import end_of_next_period, is_daily
from replication.readers.history import History
from replication.render import text
from replication.render.entries import Marked
from replication.render.formats import Format
from replication.render.pages import Files, fill
from replication.render.text import label

_MAX_MODELS_SHOWN = 8  # in the backtest figure, and in the table of assets
_UNTESTED = (VarVerdict.TOO_FEW_DAYS, VarVerdict.IMPLAUSIBLE)  # No test has rejected these.
_VERDICT_RULE = {"significance": SIGNIFICANCE, "min_expected_violations": MIN_EXPECTED_VIOLATIONS}


def report_page(
    page_name: str, series_name: str, result: Backtest, history: History | None = None, design: Design | None = None
) -> Files:
    """Return the Quarto page of one series' report, and its figures.

    Args:
        page_name: The name of the page's file, without its suffix. It is never a user's text.
        series_name: The user's name for the series.
        result: The tested forecasts.
        history: The prices from which the forecasts were made, or None if another tool made them.
        design: How they were made, or None if another tool made them.
    """
    summary = result.summary
    cases = cases_of(result)
    levels = sorted(summary["level"].unique())
    rankings = {level: rank_cases([case for case in cases if case.level == level]) for level in levels}
    top_level = levels[-1]
    top_cases = {case.model: case for case in cases if case.level == top_level}
    best_first = [top_cases[model] for model in rankings[top_level].table.index]
    has_daily_rows = is_daily(history.log_returns.index if history else cases[0].days.index)
    next_day = max(case.days.index[-1] for case in cases)
    if history and design:
        next_day = end_of_next_period(history.log_returns.index, design.horizon)
    in_fractions = design is not None or all(exhibits.is_in_fractions(case) for case in cases)
    implausible = result.forecasts[result.forecasts["implausible"] != Implausible.NO]
    context = {
        **_VERDICT_RULE,
        "mcs_significance": MCS_SIGNIFICANCE,
        "name": series_name,
        "result": result,
        "history": history,
        "design": design,
        "exhibits": exhibits,
        "levels": levels,
        "top_level": top_level,
        "rankings": rankings,
        "headline": headline(best_first, rankings[top_level]),
        "implausible_next": [case.model for case in best_first if case.next_is_implausible],
        "implausible_days": implausible.groupby("model", sort=False)["date"].nunique().to_dict(),
        "overlap": cases[0].overlap,
        "paths": paths_for(tuple(levels)),
        "basel_days": BASEL_DAYS,
        "first_day": min(case.days.index[0] for case in cases),
        "has_daily_rows": has_daily_rows,
        "next_day": next_day,
        "tested_days": summary["days"].max(),
        "has_verdicts": any(case.verdict not in _UNTESTED or case.has_power for case in cases),
        "share_passed": (summary["verdict"] == VarVerdict.PASSES).groupby(summary["model"], sort=False).mean(),
        "loss_format": ".2%" if in_fractions else ".4g",
        "plotted": [case for case in best_first if not case.tested_days.empty][:_MAX_MODELS_SHOWN],
        "diagnostics": exhibits.Diagnostics(row_losses(history, design)) if history and design else None,
    }
    return fill("backtest.qmd.j2", page_name, context, downloads=False)


def summary_page(rows: pd.DataFrame, shown: str, to: Format) -> Files:
    """Return the page across several series, with each model's value in the column `shown` of `reports._summary`."""
    finished = rows[rows["error"] == ""]
    stopped = rows[rows["error"] != ""]
    at_top_level = finished[finished["level"] == finished.groupby("folder")["level"].transform("max")]
    passes = finished.assign(passes=finished["verdict"] == VarVerdict.PASSES).pivot_table(
        values="passes", index="model", columns="level", aggfunc="sum", sort=False
    )
    passes = passes.rename(index=label, columns=text.level).rename_axis(None)
    passes_by_model = passes.sum(axis=1)
    most_passes = passes_by_model.max()
    context = {
        **_VERDICT_RULE,
        "assets": _assets_table(at_top_level, shown, to),
        "shown": shown,
        "top_levels": sorted(set(at_top_level["level"])),
        "cases": finished.groupby(["folder", "level"]).ngroups,
        "passes": passes,
        "most_passes": most_passes,
        "best_models": passes_by_model.index[passes_by_model == most_passes],
        "stopped": stopped[["series", "error"]].set_axis(["Series", "Why it has no report"], axis=1),
    }
    return fill("assets.qmd.j2", "summary", context, downloads=False)


def _assets_table(rows: pd.DataFrame, shown: str, to: Format) -> pd.DataFrame:
    """Return a row for each series, with a link to its report and each model's value in the tone of its verdict."""
    table = []
    for (name, folder), series_rows in rows.groupby(["series", "folder"], sort=False):
        cells = {
            "Series": Marked(name, href=f"{folder}/report{to.suffix}"),
            "Days": int(series_rows["days"].max()),
            "Checks": int(series_rows["warnings"].max()),
        }
        for row in series_rows.head(_MAX_MODELS_SHOWN).itertuples():
            value = Marked(getattr(row, shown), exhibits.verdict_tone(row.verdict))
            cells[label(row.model)] = exhibits.IMPLAUSIBLE if row.next_is_implausible and shown == "next_var" else value
        table.append(cells)
    return pd.DataFrame(table)
