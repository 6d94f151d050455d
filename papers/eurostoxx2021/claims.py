"""The rules that judge the draft's statements, which `papers/eurostoxx2021/claims.csv` lists as E1 to E10.

All but the last are about the data in section 1.1, because the draft reports no forecast.
"""

from math import sqrt

import pandas as pd

from replication.core.backtests import BOOTSTRAP_DRAWS, CRITICAL_Z, MCS_SIGNIFICANCE, SIGNIFICANCE
from replication.storage.results import Results
from replication.verdicts.cells import Finding, Numbers
from replication.verdicts.comparison import Comparison
from replication.verdicts.claims import Case, exceeds, judge, simulated
from replication.verdicts.rules import is_close

from . import published_tables, ranking
from .design import GROSS, LAGS, LEVELS, METHODS, PRICE, RANKED_LEVEL, REFIT

_LAST_YEAR_OF_THE_BUBBLE = 2002  # A generous end of the dot-com bubble.


def _is_about(value: float, claimed: str) -> Case:
    return Case(is_close("estimate", claimed, value))


def is_significant(moments: pd.Series, name: str) -> Case:
    """Return the case that the test of this name rejects, in one column of Table 1.1."""
    return exceeds(SIGNIFICANCE, moments[f"{name}-p"])


def _annualised(daily: pd.Series, comparison: Comparison) -> Finding:
    annual = published_tables.annualised(daily)
    cases = [_is_about(annual["annual-mean"], "2.57"), _is_about(annual["annual-sd"], "22.85")]
    evidence = {"returns": int(daily["observations"]), "mean": annual["annual-mean"], "sd": annual["annual-sd"]}
    return judge(cases, comparison, "table-1", **evidence)


def _moment(moments: pd.Series, name: str, claimed: str, comparison: Comparison, jarque_bera: bool = False) -> Finding:
    """Judge whether a moment is about as claimed and significant, and if asked whether Jarque-Bera also rejects."""
    cases = [_is_about(moments[name], claimed), is_significant(moments, name)]
    evidence = {"value": moments[name], "error": moments[f"{name}-se"]}
    if jarque_bera:
        cases.append(is_significant(moments, "jarque-bera"))
        evidence["jarque_bera"] = moments["jarque-bera"]
    return judge(cases, comparison, "table-1", **evidence)


def volatility_clusters(results: Results, observations: int) -> Case:
    """Return the case that every autocorrelation of Figure 1.4 lies above the band of white noise."""
    return exceeds(results.table("autocorrelations").autocorrelation.min(), CRITICAL_Z / sqrt(observations))


def _errors_are_autocorrelated(results: Results, observations: int, comparison: Comparison) -> Finding:
    least = results.table("autocorrelations").autocorrelation.min()
    return judge([volatility_clusters(results, observations)], comparison, "figure-4", lags=LAGS, least=least)


def _same_models_are_best(results: Results, comparison: Comparison) -> Finding:
    """Judge whether each winner on the return index is in the confidence set of the price index."""
    is_full_study = (results.table("contest").refit == REFIT).all()  # A quick build refits too seldom to decide.
    cases = []
    for loss in ranking.LOSSES:
        for level in LEVELS:
            winner = ranking.at_level(results, GROSS, level)[f"{loss}-score"].idxmin()
            p = ranking.at_level(results, PRICE, level).at[winner, f"{loss}-mcs-p"]
            error = sqrt(p * (1 - p) / BOOTSTRAP_DRAWS)
            cases.append(simulated(p - MCS_SIGNIFICANCE, error, BOOTSTRAP_DRAWS if is_full_study else 0))
    table = ranking.robustness(results)
    correlations = table["Rank correlation"]
    wins_again = (table["Winner's rank on the price index"] == 1).sum()
    return judge(
        cases, comparison, "robustness", lowest=correlations.min(), highest=correlations.max(), wins=wins_again
    )


def claims(results: Results, comparison: Comparison) -> dict[str, Finding]:
    """Return the finding on each claim, by its id."""
    moments = published_tables.moments(results)
    daily = moments["daily"]
    residuals = moments["residuals"]
    extremes = results.row("extremes")
    peak_in_bubble = Case(pd.Timestamp(extremes["peak-date"]).year <= _LAST_YEAR_OF_THE_BUBBLE)
    findings = {
        "E1": _annualised(daily, comparison),
        "E2": _moment(daily, "skewness", "-0.22", comparison),
        "E3": _moment(daily, "kurtosis", "6.54", comparison),
        "E4": judge([is_significant(daily, "jarque-bera")], comparison, "table-1", statistic=daily["jarque-bera"]),
        "E5": _moment(residuals, "skewness", "-0.33", comparison),
        "E6": _moment(residuals, "kurtosis", "1.71", comparison, jarque_bera=True),
        "E7": _errors_are_autocorrelated(results, daily["observations"], comparison),
        "E8": judge([Case(extremes["low-date"] == "2003-03-12")], comparison, "figure-1", day=extremes["low-date"]),
        "E9": judge([peak_in_bubble], comparison, "figure-1", peak=extremes["price-peak"], day=extremes["peak-date"]),
    }
    on_gross = {claim: finding.resting_on(GROSS) for claim, finding in findings.items()}
    return on_gross | {"E10": _same_models_are_best(results, comparison)}


def headline(results: Results, comparison: Comparison) -> Numbers:
    """On the draft's index, count the models as good as the best, those with a rejected ES, and the clear gains."""
    parts = ranking.parts(results, GROSS)
    return {
        "models": len(METHODS),
        "level": RANKED_LEVEL,
        "understating": len([name for name in METHODS if "ES test" in ranking.rejecting_tests(results, name)]),
        "others": min(ranking.set_sizes(results)) - 1,
        "cases": len(parts),
        "skew_t": ranking.significant_gains(parts, "skew-t"),
        "asymmetry": ranking.significant_gains(parts, "asymmetry"),
    }
