"""The rules that judge the draft's statements, which `claims.csv` lists as E1 to E10.

All but the last are about the data in section 1.1, because the draft reports no forecast.
"""

from collections.abc import Iterator
from itertools import product
from math import sqrt

import pandas as pd

from replication.core.backtests import BOOTSTRAP_DRAWS, CRITICAL_Z, MCS_SIGNIFICANCE, PAPERS_P_VALUE, SIGNIFICANCE
from replication.papers import Results
from replication.papers.exhibits import significant_gains
from replication.verdicts import Case, Comparison, Numbers, Rule, both, exceeds, is_close, simulated

from . import tables
from .design import GROSS, LAGS, PRICE, YEAR, ranked_level

_LAST_YEAR_OF_THE_BUBBLE = 2002  # A generous end of the dot-com bubble.


def _on_gross(results: Results) -> list[str]:
    return [GROSS]


def _columns(results: Results, sample: str) -> list[pd.Series]:
    """Return the column `daily` or `residuals` of Table 1.1, for each series that has the table."""
    return [row for _, row in results.table("moments").iterrows() if row["sample"] == sample]


def _is_about(value: float, claimed: str) -> Case:
    return Case(is_close("estimate", claimed, value))


def _is_significant(moments: pd.Series, test: str) -> Case:
    return exceeds(SIGNIFICANCE, moments[f"{test}-p"])


def _annual_moments(results: Results) -> list[Case]:
    annual = tables.annualised(tables.moments(results)["daily"])
    return [_is_about(annual["annual-mean"], "2.57"), _is_about(annual["annual-sd"], "22.85")]


def _annual_evidence(results: Results, comparison: Comparison) -> Numbers:
    daily = tables.moments(results)["daily"]
    annual = tables.annualised(daily)
    return {"returns": int(daily["observations"]), "mean": annual["annual-mean"], "sd": annual["annual-sd"]}


def _moment_rule(sample: str, name: str, claimed: str, jarque_bera: bool = False) -> Rule:
    """Return the rule that a moment is about as claimed and significant, and if asked that Jarque-Bera also rejects.

    On a user's series the moment's sign counts, and not its size.
    """
    tests = [name, "jarque-bera"] if jarque_bera else [name]

    def cases(results: Results) -> list[Case]:
        moments = tables.moments(results)[sample]
        return [_is_about(moments[name], claimed), *(_is_significant(moments, test) for test in tests)]

    def evidence(results: Results, comparison: Comparison) -> Numbers:
        moments = tables.moments(results)[sample]
        more = {"jarque_bera": moments["jarque-bera"]} if jarque_bera else {}
        return {"value": moments[name], "error": moments[f"{name}-se"], **more}

    def same_sign(results: Results) -> Iterator[Case]:
        for moments in _columns(results, sample):
            case = exceeds(moments[name], 0.0) if float(claimed) > 0 else exceeds(0.0, moments[name])
            for test in tests:
                case = both(case, _is_significant(moments, test))
            yield case

    return Rule(cases, "table-1", evidence, _on_gross, on_other_series=same_sign)


def _not_normal(results: Results) -> list[Case]:
    return [_is_significant(daily, "jarque-bera") for daily in _columns(results, "daily")]


def _normality_evidence(results: Results, comparison: Comparison) -> Numbers:
    return {"statistic": tables.moments(results).at["jarque-bera", "daily"]}


def _volatility_clusters(results: Results) -> Iterator[Case]:
    """Every autocorrelation of Figure 1.4 must lie above the band of white noise."""
    for daily in _columns(results, "daily"):
        least = results.table("autocorrelations", daily.series).autocorrelation.min()
        yield exceeds(least, CRITICAL_Z / sqrt(daily.observations))


def _clustering_evidence(results: Results, comparison: Comparison) -> Numbers:
    return {"lags": LAGS, "least": results.table("autocorrelations").autocorrelation.min()}


def _low_in_march_2003(results: Results) -> list[Case]:
    return [Case(results.row("extremes")["low-date"] == "2003-03-12")]


def _low_evidence(results: Results, comparison: Comparison) -> Numbers:
    return {"day": results.row("extremes")["low-date"]}


def _peak_in_the_bubble(results: Results) -> list[Case]:
    return [Case(pd.Timestamp(results.row("extremes")["peak-date"]).year <= _LAST_YEAR_OF_THE_BUBBLE)]


def _peak_evidence(results: Results, comparison: Comparison) -> Numbers:
    extremes = results.row("extremes")
    return {"peak": extremes["price-peak"], "day": extremes["peak-date"]}


def _same_models_are_best(results: Results) -> Iterator[Case]:
    """Each winner on the return index must be in the confidence set of the price index."""
    is_full_study = (results.table("contest").refit <= YEAR).all()  # A quick build refits too seldom to decide.
    for loss, level in product(tables.LOSSES, tables.levels(results)):
        winner = tables.at_level(results, GROSS, level)[f"{loss}-score"].idxmin()
        p = tables.at_level(results, PRICE, level).at[winner, f"{loss}-mcs-p"]
        error = sqrt(p * (1 - p) / BOOTSTRAP_DRAWS)
        yield simulated(p - MCS_SIGNIFICANCE, error, BOOTSTRAP_DRAWS if is_full_study else 0)


def agreement(results: Results, comparison: Comparison) -> Numbers:
    """Give the range of the rank correlations between the two indices, and how often they have the same winner."""
    table = tables.robustness(results)
    correlations = table["Rank correlation"]
    wins = (table["Winner's rank on the price index"] == 1).sum()
    return {"lowest": correlations.min(), "highest": correlations.max(), "wins": wins}


RULES = {
    "E1": Rule(_annual_moments, "table-1", _annual_evidence, _on_gross, on_other_series=False),
    "E2": _moment_rule("daily", "skewness", "-0.22"),
    "E3": _moment_rule("daily", "kurtosis", "6.54"),
    "E4": Rule(_not_normal, "table-1", _normality_evidence, _on_gross),
    "E5": _moment_rule("residuals", "skewness", "-0.33"),
    "E6": _moment_rule("residuals", "kurtosis", "1.71", jarque_bera=True),
    "E7": Rule(_volatility_clusters, "figure-4", _clustering_evidence, _on_gross),
    "E8": Rule(_low_in_march_2003, "figure-1", _low_evidence, _on_gross, on_other_series=False),
    "E9": Rule(_peak_in_the_bubble, "figure-1", _peak_evidence, _on_gross, on_other_series=False),
    "E10": Rule(_same_models_are_best, "robustness", agreement, on_other_series=False),
}


def headline(results: Results, comparison: Comparison) -> Numbers:
    """On the draft's index, count the models as good as the best, those with a rejected ES, and the clear gains."""
    parts = tables.parts(results, GROSS)
    tests = tables.at_level(results, GROSS, table="backtests")
    return {
        "models": len(tests),
        "level": ranked_level(tables.levels(results)),
        "understating": PAPERS_P_VALUE.rejects(tests, "es-bootstrap").sum(),
        "others": min(tables.set_sizes(results)) - 1,
        "cases": len(parts),
        "skew_t": significant_gains(parts["skew-t-gain"], parts["skew-t-p"])["better"],
        "asymmetry": significant_gains(parts["asymmetry-gain"], parts["asymmetry-p"])["better"],
    }
