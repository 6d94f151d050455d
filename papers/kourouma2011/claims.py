"""The rules that judge the paper's conclusions, which `papers/kourouma2011/claims.csv` lists as K1 to K13.

Most of their cases are in `cases`. The rules get the results of one variant of the design at a time.
"""

import pandas as pd

from replication.core.backtests import PAPERS_P_VALUE
from replication.render.text import listing
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.storage.results import Results
from replication.verdicts import margins
from replication.verdicts.cells import Finding, Numbers
from replication.verdicts.comparison import Comparison
from replication.verdicts.decisions import published_rejects
from replication.verdicts.margins import both
from replication.verdicts.claims import Case, judge

from . import capital
from .cases import (
    LARGE_V,
    SIMULATIONS,
    general_cases,
    needs_more_capital,
    sizes_of_v,
    v_of_simulations,
)
from .design import BASEL_LEVEL, COVERAGE_TESTS, HORIZONS, LEVELS, TEN_DAYS
from .published_tables import backtests


def _filtering_helps_but_fails_for_wheat(fewer: list[Case], results: Results, comparison: Comparison) -> Finding:
    filtered = backtests(results, "filtered-historical", horizon=1).to_dict("records")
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


def _conditional_evt_passes(cases: list[Case], results: Results, comparison: Comparison) -> Finding:
    evidence = {"firm": sum(not case.met and case.has_margin for case in cases)}
    if results.variant == AS_PUBLISHED:
        evidence["printed"] = published_passes(comparison, [horizon.days for horizon in HORIZONS])
    return judge(cases, comparison, "corrected-n", **evidence)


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
    cases = [needs_more_capital(*pair) for pair in zip(evt, filtered, strict=True)]
    return judge(cases, comparison, "corrected-capital", **evidence)


def _scaling_understates(results: Results, comparison: Comparison) -> Finding:
    table = results.table("scaled-var").assign(horizon=TEN_DAYS.days, model="scaled-evt", level=BASEL_LEVEL)
    rows = table.to_dict("records")
    cases = [both(margins.count_above(row, row["expected"]), margins.all_reject(row, ["lr-uc"])) for row in rows]
    counts = {"fewest": table.violations.min(), "most": table.violations.max(), "expected": table.expected.max()}
    return judge(cases, comparison, "scaling", **counts)


def _filtered_es_is_more_accurate(cases: list[Case], results: Results, comparison: Comparison) -> Finding:
    printed = {
        cell.printed.key: float(cell.printed.text)
        for cell in comparison.select(statistic="es-v", model=SIMULATIONS, horizon=1)
    }
    filtered, plain = (sizes_of_v(v_of_simulations(results))[model] for model in SIMULATIONS)
    printed_filtered, printed_plain = (sizes_of_v(printed)[model] for model in SIMULATIONS)
    evidence = {
        "filtered": filtered.mean(),
        "plain": plain.mean(),
        "rows": len(plain),
        "smaller": (filtered < plain).sum(),
        "printed_rows": len(printed_plain),
        "printed_smaller": (printed_filtered < printed_plain).sum(),
    }
    return judge(cases, comparison, "table-5", **evidence)


def claims(results: Results, comparison: Comparison) -> dict[str, Finding]:
    """Return the finding on each claim, by its id."""
    cases = general_cases(results)
    return {
        "K1": judge(cases["K1"], comparison, "table-1"),
        "K2": judge(cases["K2"], comparison, "table-1"),
        "K3": judge(cases["K3"], comparison, "table-2"),
        "K4": judge(cases["K4"], comparison, "table-3"),
        "K5": judge(cases["K5"], comparison, "table-4"),
        "K6": judge(cases["K6"], comparison, "corrected-n"),
        "K7": judge(cases["K7"], comparison, "table-4"),
        "K8": _filtering_helps_but_fails_for_wheat(cases["K8"], results, comparison),
        "K9": _conditional_evt_passes(cases["K9"], results, comparison),
        "K10": judge(cases["K10"], comparison, "corrected-es", large=LARGE_V),
        "K11": _accuracy_costs_capital(results, comparison),
        "K12": _scaling_understates(results, comparison),
        "K13": _filtered_es_is_more_accurate(cases["K13"], results, comparison),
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
