"""The paper's conclusions, each judged by a rule on the corrected and the published method."""

from collections.abc import Callable

import pandas as pd

from replication.papers.kourouma2011.design import SERIES
from replication.papers.kourouma2011.study import Study
from replication.report import text
from replication.report.cells import Cells, Finding, by_statistic

Rule = Callable[[pd.DataFrame], pd.Series]
_LARGE_V = 0.1  # ES overstated by a tenth of the position


def evidence(study: Study, found: Cells) -> pd.DataFrame:
    """The cells of the series that are not stand-ins."""
    frame = by_statistic(found)
    return frame[frame.series.isin(study.inputs.real)].set_index(["series", "horizon", "level"])


def _of(rows: pd.DataFrame, model: str, days: int | None = None) -> pd.DataFrame:
    chosen = rows[rows.model == model]
    return chosen if days is None else chosen[chosen.index.get_level_values("horizon") == days]


def _is(rows: pd.DataFrame, field: str, value: object) -> pd.Series:
    return pd.Series(rows.index.get_level_values(field) == value, rows.index)


def passing(rows: pd.DataFrame) -> pd.Series:
    """Whether conditional EVT passes the Kupiec and Christoffersen tests."""
    return _of(rows, "conditional-evt")[["lr-uc-p", "lr-cc-p"]].min(axis=1) >= 0.05


def _rejected_thrice(rows: pd.DataFrame) -> pd.Series:
    return rows[["wald-p", "lr-uc-p", "lr-cc-p"]].max(axis=1) < 0.05


def _between(rows: pd.DataFrame) -> pd.Series:
    evt = _of(rows, "unconditional-evt", 1)
    return (evt.violations > evt.expected) & (evt.violations < _of(rows, "historical", 1).violations)


def _milder_at_long_horizons(rows: pd.DataFrame) -> pd.Series:
    chosen = rows[rows.model.isin(["historical", "unconditional-evt"]) & _is(rows, "level", 0.99)]
    wald = chosen.reset_index().pivot(index=["series", "model"], columns="horizon", values="wald-z")
    return pd.concat([wald[5] < wald[1], wald[10] < wald[1]])


def _filtering_helps(rows: pd.DataFrame, complete: bool) -> Finding:
    filtered = _of(rows, "filtered-historical", 1)
    fewer = filtered.violations < _of(rows, "historical", 1).violations
    wheat = filtered[_is(filtered, "series", "wheat")]["lr-uc-p"] < 0.05
    words = f"Filtering gives fewer violations in {fewer.sum()} of {len(fewer)} cases."
    if len(wheat):
        words += f" Kupiec's test rejects it for wheat at {wheat.sum()} of {len(wheat)} levels."
    return Finding.judge(bool(fewer.all() and wheat.all()), words, "table-5", complete=complete)


def _conditional_evt_passes(rows: pd.DataFrame) -> pd.Series:
    evt = _of(rows, "conditional-evt")
    return passing(rows) & ~(_is(evt, "horizon", 1) & _is(evt, "level", 0.99) & (evt.violations > 2))


def _overstated(rows: pd.DataFrame) -> pd.Series:
    evt = _of(rows, "conditional-evt")
    return evt[evt.violations > 0]["es-v"] > _LARGE_V


def claims(study: Study) -> dict[str, Finding]:
    published, corrected = evidence(study, study.cells), evidence(study, study.corrected)
    complete = len(study.inputs.real) == len(SERIES)

    def both(rule: Rule, what: str, anchor: str) -> Finding:
        theirs, ours = rule(published), rule(corrected)
        words = (
            f"{what} in {theirs.sum()} of {len(theirs)} cases as published, and {ours.sum()} of {len(ours)} corrected."
        )
        if (~theirs).sum() == 1 and theirs.index.names == published.index.names:
            ((series, days, level),) = theirs.index[~theirs]
            name = study.inputs.series[series].label
            words += f" Our run as published has one exception, the {days}-day {text.level(level)} VaR of {name}."
        return Finding.judge(bool(ours.all()), words, anchor, as_published=bool(theirs.all()), complete=complete)

    def every(cases: pd.Series, what: str, anchor: str) -> Finding:
        return Finding.every(cases, what, anchor, complete=complete)

    data = _of(published, "")
    wheat = _is(data, "series", "wheat")
    return {
        "K1": every(
            (data["kurtosis"] > 0) & (data["jarque-bera-p"] < 0.05),
            "the excess kurtosis is positive and Jarque-Bera rejects",
            "table-1",
        ),
        "K2": every((data.skewness > 0) == wheat, "the skewness has the claimed sign", "table-1"),
        "K3": every(
            (data["gpd-shape"] < 0) == (wheat & _is(data, "horizon", 10)), "the shape has the claimed sign", "table-2"
        ),
        "K4": every(data["ks-p"] >= 0.05, "the test does not reject", "table-3"),
        "K5": every(_rejected_thrice(_of(published, "historical", 1)), "all three tests reject", "table-4"),
        "K6": both(_between, "The count lies between the two", "corrected-n"),
        "K7": both(_milder_at_long_horizons, "The Wald statistic is smaller than at 1 day", "table-4"),
        "K8": _filtering_helps(published, complete),
        "K9": both(_conditional_evt_passes, "Both conditions are met", "corrected-n"),
        "K10": both(_overstated, f"V exceeds {_LARGE_V}", "corrected-es"),
    }


def headline(study: Study) -> str:
    versions = [_of(evidence(study, found), "conditional-evt", 1) for found in (study.cells, study.corrected)]
    (theirs, before), (ours, after) = ((passing(rows), int(rows.violations.sum())) for rows in versions)
    return (
        f"As published, the 1-day conditional EVT VaR passes both coverage tests in {theirs.sum()} of {len(theirs)} "
        "cases in 2008. But equation 6 counts only the negative returns in N, which about halves the tail probability. "
        f"With the sample size as N it passes in {ours.sum()}, and its violations go from {before} to {after}, where "
        f"{versions[0].expected.sum():.0f} are expected."
    )
