"""The rules that judge the paper's conclusions, which `claims.csv` lists.

A run is one repeat of the paper's experiment, with one path of each process. Every rule is about a mean over our runs,
and decides only beyond its Monte Carlo error. The rules get the results of one variant of the design at a time.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from math import hypot, sqrt

import pandas as pd

from replication.core.backtests import SIGNIFICANCE, rejects
from replication.papers import AS_PUBLISHED, Results
from replication.verdicts import Case, Checks, Comparison, Contradiction, Number, Numbers, Rule, both, simulated

from . import joint_tests
from .contrasts import closest_cases, mean_contrasts
from .design import CONDITIONAL_EVT, GARCH, IN_SAMPLE, UNCONDITIONAL_EVT

CLAIMED_CASES = 11  # Section 4 finds unconditional EVT closest to the expected count in this many of 12 cases.
_MAJORITY = 0.5
# A test at 5% rejects even a true model now and then, so "never" cannot be taken literally over many runs. We take a
# claim of no rejection to hold if the test rejects at less than twice its nominal rate.
_MAX_REJECTION_RATE = 2 * SIGNIFICANCE
_DOWNWARD = -1
_UPWARD = 1


def _runs(results: Results) -> int:
    return results.table("paths").path.nunique()


def _opposite(cases: Sequence[Case]) -> int:
    return sum(not case.met and case.has_margin for case in cases)


def _binomial_p(results: Results) -> pd.Series:
    rows = results.table("paths").set_index("path")
    return rows.loc[rows.model == CONDITIONAL_EVT, "binomial-p"]


def _bootstrap_p(results: Results) -> pd.Series:
    return results.table("shortfall-tests").set_index("path")["es-bootstrap-p"]


def _rejection_rates(p_values: pd.Series) -> pd.Series:
    return rejects(p_values.dropna()).groupby("path").mean()


def _seldom_rejects(p_values: pd.Series, results: Results) -> Case:
    rates = _rejection_rates(p_values)
    return simulated(_MAX_REJECTION_RATE - rates.mean(), rates.sem(), _runs(results))


def _never_rejected(p_values: Callable[[Results], pd.Series], anchor: str) -> Rule:
    def evidence(results: Results, comparison: Comparison) -> Numbers:
        rates = _rejection_rates(p_values(results))
        return {"rate": rates.mean(), "clean_runs": 1 - (rates > 0).sum() / _runs(results)}

    return Rule(lambda results: [_seldom_rejects(p_values(results), results)], anchor, evidence)


def _filter_causes_bias(processes: list[str], direction: int) -> Rule:
    """Ask that conditional EVT's count deviate in `direction` from both the expected and the unconditional one."""

    def deviates(results: Results, name: str) -> list[Case]:
        contrast = mean_contrasts(results.table("paths")).loc[processes, name]
        runs = _runs(results)
        return [simulated(direction * mean, error, runs) for mean, error in contrast.itertuples(index=False)]

    def cases(results: Results) -> Iterator[Case]:
        return map(both, deviates(results, "conditional_bias"), deviates(results, "difference"))

    def evidence(results: Results, comparison: Comparison) -> Numbers:
        numbers = {}
        for against, name in (("expected", "conditional_bias"), ("unconditional", "difference")):
            deviations = deviates(results, name)
            numbers[f"{against}_met"] = sum(case.met for case in deviations)
            numbers[f"{against}_opposite"] = _opposite(deviations)
        return numbers

    return Rule(cases, "bias", evidence)


def _bias_shrinks(results: Results) -> list[Case]:
    cases = []
    for _, bias in mean_contrasts(results.table("paths"))["conditional_bias"].sort_index().groupby("series"):
        lowest, highest = bias.iloc[0], bias.iloc[-1]  # the levels
        shrinkage = abs(lowest["mean"]) - abs(highest["mean"])
        cases.append(simulated(shrinkage, hypot(lowest["sem"], highest["sem"]), _runs(results)))
    return cases


def _unconditional_is_closest(results: Results) -> list[Case]:
    as_claimed = closest_cases(results.table("paths")).wins_or_ties >= CLAIMED_CASES
    runs = len(as_claimed)
    return [simulated(as_claimed.mean() - _MAJORITY, sqrt(_MAJORITY * (1 - _MAJORITY) / runs), runs)]


def _closest_evidence(results: Results, comparison: Comparison) -> Numbers:
    closest = closest_cases(results.table("paths")).wins_or_ties
    as_claimed = (closest >= CLAIMED_CASES).sum()
    return {"mean": closest.mean(), "claimed": CLAIMED_CASES, "as_claimed": as_claimed, "runs": len(closest)}


def true_parameters(fits: pd.DataFrame) -> dict[str, float]:
    """Return the true value of each parameter that the table `recovery` estimates."""
    return {name: value for name, value in asdict(GARCH).items() if name in fits}


def _parameters_are_inside(results: Results) -> Iterator[Case]:
    """A parameter counts as recovered if its true value lies in the central 95% of its estimates."""
    fits = results.table("recovery")
    for name, value in true_parameters(fits).items():
        is_below = fits[name] < value
        smaller_tail = min(is_below.mean(), 1 - is_below.mean())
        yield simulated(smaller_tail - SIGNIFICANCE / 2, is_below.sem(), _runs(results))


def _model_is_recovered(results: Results) -> list[Case]:
    fits = results.table("recovery").set_index("path")
    uncorrelated = [_seldom_rejects(fits[test], results) for test in ("residuals-p", "sizes-p")]
    return [*_parameters_are_inside(results), *uncorrelated]


def _recovery_evidence(results: Results, comparison: Comparison) -> Numbers:
    inside = [case.met for case in _parameters_are_inside(results)]
    fits = results.table("recovery")
    rates = {name: rejects(fits[f"{name}-p"].dropna()).mean() for name in ("residuals", "sizes")}
    return {"inside": sum(inside), "parameters": len(inside), **rates}


RULES = {
    "J1": _never_rejected(_binomial_p, "one-path"),
    "J3": _filter_causes_bias(["garch", "switching-regime", "sv-jumps"], _DOWNWARD),
    "J4": _filter_causes_bias(["pure-jumps"], _UPWARD),
    "J5": Rule(_bias_shrinks, "bias", lambda results, comparison: {"opposite": _opposite(_bias_shrinks(results))}),
    "J6": Rule(_unconditional_is_closest, "closest", _closest_evidence),
    "J7": _never_rejected(_bootstrap_p, "shortfall"),
    "J8": Rule(_model_is_recovered, "recovery", _recovery_evidence),
}


def headline(results: Results, comparison: Comparison) -> Numbers:
    """Say how often conditional EVT is rejected, how often the raw tail does as claimed, and how likely its row is."""
    published = results.under(AS_PUBLISHED)
    rows = published.table("paths")
    printed = joint_tests.printed_run(comparison)
    return {
        "runs": _runs(published),
        "cases": rows.series.nunique() * rows.level.nunique(),
        "claimed": CLAIMED_CASES,
        "as_claimed": _closest_evidence(published, comparison)["as_claimed"],
        "rejection_rate": rejects(_binomial_p(published)).mean(),
        "rolling": joint_tests.total_miss(rows, printed, UNCONDITIONAL_EVT).p,
        "in_sample": joint_tests.total_miss(results.under(IN_SAMPLE).table("paths"), printed, UNCONDITIONAL_EVT).p,
    }


def audit_closest_cases(numbers: Sequence[Number]) -> Checks:
    """Check section 4's count of the cases in which unconditional EVT is closest against the counts of Table 1."""
    counts = {number.key: number.value for number in numbers if number.statistic == "violations" and number.key.level}
    wins, wins_or_ties = (int(cases) for cases in closest_cases(joint_tests.as_run(counts)).iloc[0])
    contradiction = Contradiction(wins, "miscounted", {"wins": wins, "ties": wins_or_ties - wins})
    stated = [number for number in numbers if number.statistic == "closest-cases"]
    return {number: None if wins <= number.value <= wins_or_ties else contradiction for number in stated}
