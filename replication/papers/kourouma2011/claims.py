"""The rules that judge the paper's conclusions, which `papers/kourouma2011/claims.csv` lists as K1 to K13.

A case is one series at one horizon and level. The rules get the results of one variant of the design at a time.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from replication.core import backtests as tests
from replication.core.backtests import PAPERS_P_VALUE, SIGNIFICANCE
from replication.papers.kourouma2011 import capital
from replication.papers.kourouma2011.design import BASEL_LEVEL, COVERAGE_TESTS, LEVELS, TEN_DAYS
from replication.papers.kourouma2011.published_tables import backtests
from replication.report import margins
from replication.report.cells import Finding, Key, Numbers
from replication.report.comparison import Comparison
from replication.report.decisions import published_rejects
from replication.report.margins import Row, both, close_counts, count_key
from replication.report.outcomes import Case, exceeds, judge
from replication.report.text import listing
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.runs.results import Results

_LARGE_V = 0.1  # We call V large if the ES is too high by a tenth of the position.
_MOST_VIOLATIONS = 2  # Claim K9 allows the 1-day 99% VaR this many.
_LAST_DIGIT = 0.01  # Tables 1 to 3 give most numbers to two decimals.


def _rows(results: Results, model: str, horizon: int | None = None) -> list[Row]:
    return backtests(results, model, horizon).to_dict("records")


def _cell(row: Row, statistic: str) -> list[Key]:
    return [Key(statistic, row["series"], row["horizon"], row.get("model", ""), row.get("level"))]


def _has_sign(row: Row, statistic: str, positive: bool) -> Case:
    value = row[statistic] if positive else -row[statistic]
    return exceeds(value, 0.0, _LAST_DIGIT, _cell(row, statistic))


def _is_not_normal(row: Row) -> Case:
    rejected = exceeds(SIGNIFICANCE, row["jarque-bera-p"], _LAST_DIGIT, _cell(row, "jarque-bera-p"))
    return both(_has_sign(row, "kurtosis", positive=True), rejected)


def _evt_is_between(results: Results) -> Iterator[Case]:
    for evt, historical in zip(_rows(results, "unconditional-evt", 1), _rows(results, "historical", 1), strict=True):
        yield both(margins.count_above(evt, evt["expected"]), margins.fewer_violations(evt, historical))


def _lower_wald(longer: Row, daily: Row) -> Case:
    def nearby(row: Row) -> list[float]:
        return [
            tests.wald(count, int(row["days"]), row["level"]).statistic for count in close_counts(row["violations"])
        ]

    has_margin = min(nearby(longer)) >= daily["wald-z"] and longer["wald-z"] >= max(nearby(daily))
    return Case(longer["wald-z"] < daily["wald-z"], has_margin, (count_key(longer), count_key(daily)))


def _wald_is_lower_at_long_horizons(results: Results) -> Iterator[Case]:
    for model in ("historical", "unconditional-evt"):
        rows = [row for row in _rows(results, model) if row["level"] == BASEL_LEVEL]
        daily = {row["series"]: row for row in rows if row["horizon"] == 1}
        yield from (_lower_wald(row, daily[row["series"]]) for row in rows if row["horizon"] > 1)


def _filtering_helps_but_fails_for_wheat(results: Results, comparison: Comparison) -> Finding:
    filtered = _rows(results, "filtered-historical", 1)
    fewer = [margins.fewer_violations(*pair) for pair in zip(filtered, _rows(results, "historical", 1), strict=True)]
    rejected = [margins.all_reject(row, ["lr-uc"]) for row in filtered if row["series"] == "wheat"]
    evidence = {"fewer": sum(case.met for case in fewer), "compared": len(fewer), "levels": len(rejected)}
    return judge(fewer + rejected, comparison, "wheat", **evidence)


def published_passes(comparison: Comparison, horizons: list[int]) -> int:
    """Count the rows of Table 5 in which the published p-values of conditional EVT pass both coverage tests."""
    printed = {cell.key: cell for cell in comparison.published.cells}
    passes = 0
    for count in comparison.counts(model="conditional-evt", horizon=horizons):
        keys = [count.printed.key._replace(statistic=f"{test}-p") for test in COVERAGE_TESTS]
        passes += not any(published_rejects(printed[key], printed) for key in keys if key in printed)
    return passes


def _conditional_evt_passes(results: Results, comparison: Comparison) -> Finding:
    rows = _rows(results, "conditional-evt")
    cases = []
    for row in rows:
        case = margins.all_pass(row, COVERAGE_TESTS)
        if row["horizon"] == 1 and row["level"] == BASEL_LEVEL:
            case = both(case, margins.count_at_most(row, _MOST_VIOLATIONS))
        cases.append(case)
    evidence = {"firm": sum(not case.met and case.has_margin for case in cases)}
    if results.variant == AS_PUBLISHED:
        evidence["printed"] = published_passes(comparison, sorted({row["horizon"] for row in rows}))
    return judge(cases, comparison, "corrected-n", **evidence)


def _needs_more_capital(evt: Row, filtered: Row) -> Case:
    def nearby(row: Row) -> list[float]:
        return [tests.basel_multiplier(count) * row["ten_day_var"] for count in close_counts(row["violations"])]

    best_cases = (exceeds(max(nearby(evt)), filtered["charge"]), exceeds(evt["charge"], min(nearby(filtered))))
    has_margin = all(case.has_margin for case in best_cases)
    return Case(evt["charge"] > filtered["charge"], has_margin, (count_key(evt), count_key(filtered)))


def _accuracy_costs_capital(results: Results, comparison: Comparison) -> Finding:
    evt, filtered = (capital.charges(results, model).to_dict("records") for model in capital.RIVALS)
    evidence: dict[str, float | str] = {}
    if results.variant == AS_PUBLISHED:
        of_evt, of_filtered = (
            capital.with_published_multipliers(results, comparison, model) for model in capital.RIVALS
        )
        is_costlier = of_evt.charge > of_filtered.charge
        reversed_for = listing((results.labels[series] for series in is_costlier.index[~is_costlier]), none="")
        evidence = {"printed": is_costlier.sum(), "reversed_for": reversed_for}
    cases = [_needs_more_capital(*pair) for pair in zip(evt, filtered, strict=True)]
    return judge(cases, comparison, "corrected-capital", **evidence)


def _scaling_understates(results: Results, comparison: Comparison) -> Finding:
    table = results.table("scaled-var").assign(horizon=TEN_DAYS.days, model="scaled-evt", level=BASEL_LEVEL)
    rows = table.to_dict("records")
    cases = [both(margins.count_above(row, row["expected"]), margins.all_reject(row, ["lr-uc"])) for row in rows]
    counts = {"fewest": table.violations.min(), "most": table.violations.max(), "expected": table.expected.max()}
    return judge(cases, comparison, "scaling", **counts)


def _sizes_of_v(cells: Mapping[Key, float]) -> pd.DataFrame:
    """Return |V| of the two 1-day simulations, in the rows where both have a violation. Elsewhere V is written as 0."""
    rows = pd.DataFrame({**key._asdict(), "size": abs(value)} for key, value in cells.items())
    return rows.pivot(index=["series", "level"], columns="model", values="size").replace(0, np.nan).dropna()


def _filtered_es_is_more_accurate(results: Results, comparison: Comparison) -> Finding:
    """Ask for a smaller |V| on average and in most rows. The paper's own tables have single exceptions."""
    models = ["filtered-historical", "historical"]
    ours = {key: row["es-v"] for model in models for row in _rows(results, model, 1) for key in _cell(row, "es-v")}
    printed = {
        cell.printed.key: float(cell.printed.text)
        for cell in comparison.select(statistic="es-v", model=models, horizon=1)
    }
    filtered, plain = (_sizes_of_v(ours)[model] for model in models)
    printed_filtered, printed_plain = (_sizes_of_v(printed)[model] for model in models)
    smaller = (filtered < plain).sum()
    cases = [
        exceeds(plain.mean(), filtered.mean(), cells=ours),
        exceeds(smaller, len(plain) / 2, last_digit=1, cells=ours),
    ]
    evidence = {
        "filtered": filtered.mean(),
        "plain": plain.mean(),
        "rows": len(plain),
        "smaller": smaller,
        "printed_rows": len(printed_plain),
        "printed_smaller": (printed_filtered < printed_plain).sum(),
    }
    return judge(cases, comparison, "table-5", **evidence)


def claims(results: Results, comparison: Comparison) -> dict[str, Finding]:
    """Return the finding on each claim, by its id."""
    moments = results.table("moments").to_dict("records")
    skewness = [_has_sign(row, "skewness", positive=row["series"] == "wheat") for row in moments]
    shapes = [
        _has_sign(row, "gpd-shape", positive=(row["series"], row["horizon"]) != ("wheat", 10))
        for row in results.table("tails").to_dict("records")
    ]
    fits = [
        exceeds(row["ks-p"], SIGNIFICANCE, _LAST_DIGIT, _cell(row, "ks-p"))
        for row in results.table("goodness-of-fit").to_dict("records")
    ]
    historical = [margins.all_reject(row, ("wald", *COVERAGE_TESTS)) for row in _rows(results, "historical", 1)]
    overstated = [
        exceeds(row["es-v"], _LARGE_V, cells=_cell(row, "es-v"))
        for row in _rows(results, "conditional-evt")
        if row["violations"]
    ]
    return {
        "K1": judge(map(_is_not_normal, moments), comparison, "table-1"),
        "K2": judge(skewness, comparison, "table-1"),
        "K3": judge(shapes, comparison, "table-2"),
        "K4": judge(fits, comparison, "table-3"),
        "K5": judge(historical, comparison, "table-4"),
        "K6": judge(_evt_is_between(results), comparison, "corrected-n"),
        "K7": judge(_wald_is_lower_at_long_horizons(results), comparison, "table-4"),
        "K8": _filtering_helps_but_fails_for_wheat(results, comparison),
        "K9": _conditional_evt_passes(results, comparison),
        "K10": judge(overstated, comparison, "corrected-es", large=_LARGE_V),
        "K11": _accuracy_costs_capital(results, comparison),
        "K12": _scaling_understates(results, comparison),
        "K13": _filtered_es_is_more_accurate(results, comparison),
    }


def passes_both_tests(rows: pd.DataFrame) -> pd.Series:
    """Return, for each row of backtests, whether it passes Kupiec's and Christoffersen's test."""
    return PAPERS_P_VALUE.passes(rows, "lr-uc") & PAPERS_P_VALUE.passes(rows, "lr-cc")


def headline(results: Results, comparison: Comparison) -> Numbers:
    """Say how the corrected 1-day conditional EVT VaR does at the lowest level, and at the two higher ones."""
    corrected = backtests(results.under(CORRECTED), "conditional-evt", horizon=1)
    lowest = corrected[corrected.level == min(LEVELS)]
    higher = corrected[corrected.level > min(LEVELS)]
    return {
        "printed": published_passes(comparison, [1]),
        "cases": len(corrected),
        "higher_passes": passes_both_tests(higher).sum(),
        "higher_cases": len(higher),
        "lowest_passes": passes_both_tests(lowest).sum(),
        "lowest_cases": len(lowest),
        "violations": int(lowest.violations.sum()),
        "expected": lowest.expected.sum(),
    }
