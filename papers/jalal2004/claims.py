"""The rules that judge the paper's conclusions, which `papers/jalal2004/claims.csv` lists.

A run is one repeat of the paper's experiment, with one path of each process. Every rule is about a mean over our runs,
and decides only beyond its Monte Carlo error. The rules get the results of one variant of the design at a time.
"""

from math import hypot, sqrt

import pandas as pd

from replication.core.backtests import SIGNIFICANCE, rejects
from replication.runs.conventions import AS_PUBLISHED
from replication.storage.results import Results
from replication.verdicts.cells import Finding, Numbers
from replication.verdicts.comparison import Comparison
from replication.verdicts.margins import both
from replication.verdicts.claims import Case, judge, simulated

from . import design, joint
from .contrasts import closest_cases, mean_contrasts
from .conventions import IN_SAMPLE
from .design import CLAIMED_CASES, CONDITIONAL_EVT, LEVELS, UNCONDITIONAL_EVT

_MAJORITY = 0.5
# A test at 5% rejects even a true model now and then, so "never" cannot be taken literally over many runs. We take a
# claim of no rejection to hold if the test rejects at less than twice its nominal rate.
_MAX_REJECTION_RATE = 2 * SIGNIFICANCE
_DOWNWARD = -1
_UPWARD = 1


def _seldom_rejects(p_values: pd.Series, path: pd.Series, runs: int) -> tuple[Case, float]:
    """Return the case that a test rejects less often than `_MAX_REJECTION_RATE`, and how often it does."""
    defined = p_values.dropna()
    rates = rejects(defined).groupby(path).mean()
    return simulated(_MAX_REJECTION_RATE - rates.mean(), rates.sem(), runs), rates.mean()


def _never_rejected(rows: pd.DataFrame, column: str, comparison: Comparison, anchor: str) -> Finding:
    case, rate = _seldom_rejects(rows[column], rows.path, rows.path.nunique())
    clean_runs = 1 - rejects(rows[column]).groupby(rows.path).any().mean()
    return judge([case], comparison, anchor, rate=rate, clean_runs=clean_runs)


def _filter_causes_bias(contrasts: pd.DataFrame, direction: int, runs: int, comparison: Comparison) -> Finding:
    """Judge whether conditional EVT's count deviates in `direction` from both the expected and the unconditional."""
    cases = {}
    evidence = {}
    for against, name in (("expected", "conditional_bias"), ("unconditional", "difference")):
        means, errors = contrasts[name, "mean"], contrasts[name, "sem"]
        cases[against] = [simulated(direction * mean, error, runs) for mean, error in zip(means, errors, strict=True)]
        evidence[f"{against}_met"] = sum(case.met for case in cases[against])
        evidence[f"{against}_opposite"] = sum(not case.met and case.has_margin for case in cases[against])
    return judge(map(both, cases["expected"], cases["unconditional"]), comparison, "bias", **evidence)


def _bias_shrinks_with_the_level(contrasts: pd.DataFrame, runs: int, comparison: Comparison) -> Finding:
    cases = []
    for _, bias in contrasts["conditional_bias"].groupby("series"):
        lowest, highest = (bias.xs(level, level="level").iloc[0] for level in (min(LEVELS), max(LEVELS)))
        shrinkage = abs(lowest["mean"]) - abs(highest["mean"])
        cases.append(simulated(shrinkage, hypot(lowest["sem"], highest["sem"]), runs))
    return judge(cases, comparison, "bias", opposite=sum(not case.met and case.has_margin for case in cases))


def _unconditional_is_closest(rows: pd.DataFrame, comparison: Comparison) -> Finding:
    closest = closest_cases(rows).wins_or_ties
    as_claimed = closest >= CLAIMED_CASES
    runs = len(closest)
    case = simulated(as_claimed.mean() - _MAJORITY, sqrt(_MAJORITY * (1 - _MAJORITY) / runs), runs)
    evidence = {"mean": closest.mean(), "claimed": CLAIMED_CASES, "as_claimed": as_claimed.sum(), "runs": runs}
    return judge([case], comparison, "closest", **evidence)


def _parameters_are_recovered(recovery: pd.DataFrame, runs: int, comparison: Comparison) -> Finding:
    """A parameter counts as recovered if its true value lies in the central 95% of its estimates."""
    cases = []
    for name in design.FILTER.names:
        is_below = recovery[name] < getattr(design.GARCH, name)
        smaller_tail = min(is_below.mean(), 1 - is_below.mean())
        cases.append(simulated(smaller_tail - SIGNIFICANCE / 2, is_below.sem(), runs))
    inside = sum(case.met for case in cases)
    no_correlation, residuals = _seldom_rejects(recovery["residuals-p"], recovery.path, runs)
    no_clustering, sizes = _seldom_rejects(recovery["sizes-p"], recovery.path, runs)
    evidence = {"inside": inside, "parameters": len(cases), "residuals": residuals, "sizes": sizes}
    return judge([*cases, no_correlation, no_clustering], comparison, "recovery", **evidence)


def claims(results: Results, comparison: Comparison) -> dict[str, Finding]:
    """Return the finding on each claim, by its id."""
    rows = results.table("paths")
    runs = rows.path.nunique()
    contrasts = mean_contrasts(rows)
    is_pure_jumps = contrasts.index.get_level_values("series") == "pure-jumps"
    return {
        "J1": _never_rejected(rows[rows.model == CONDITIONAL_EVT], "binomial-p", comparison, "one-path"),
        "J3": _filter_causes_bias(contrasts[~is_pure_jumps], _DOWNWARD, runs, comparison),
        "J4": _filter_causes_bias(contrasts[is_pure_jumps], _UPWARD, runs, comparison),
        "J5": _bias_shrinks_with_the_level(contrasts, runs, comparison),
        "J6": _unconditional_is_closest(rows, comparison),
        "J7": _never_rejected(results.table("shortfall-tests"), "es-bootstrap-p", comparison, "shortfall"),
        "J8": _parameters_are_recovered(results.table("recovery"), runs, comparison),
    }


def headline(results: Results, comparison: Comparison) -> Numbers:
    """Say how often conditional EVT is rejected, how often the raw tail does as claimed, and how likely its row is."""
    rows = results.under(AS_PUBLISHED).table("paths")
    printed = joint.printed_run(comparison)
    closest = closest_cases(rows).wins_or_ties
    return {
        "runs": len(closest),
        "cases": len(design.PROCESSES) * len(LEVELS),
        "claimed": CLAIMED_CASES,
        "as_claimed": (closest >= CLAIMED_CASES).sum(),
        "rejection_rate": rejects(rows.loc[rows.model == CONDITIONAL_EVT, "binomial-p"]).mean(),
        "rolling": joint.total_miss(rows, printed, UNCONDITIONAL_EVT).p,
        "in_sample": joint.total_miss(results.under(IN_SAMPLE).table("paths"), printed, UNCONDITIONAL_EVT).p,
    }
