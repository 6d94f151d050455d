"""The cases of each claim in `claims.csv`, and the numbers of the main finding."""

from replication.papers import AS_PUBLISHED, Results
from replication.verdicts import Case, Comparison, Numbers, Rule, margins


def passes_kupiec(results: Results) -> list[Case]:
    """Return a case for each series, model and level."""
    return [margins.all_pass(row, ["lr-uc"]) for row in results.table("backtests").to_dict("records")]


RULES = {"C1": Rule(passes_kupiec, anchor="table-1")}


def headline(results: Results, comparison: Comparison) -> Numbers:
    """Return the numbers for the macros `claimed`, `survives` and `why` in `findings.j2`."""
    tests = results.under(AS_PUBLISHED).row("backtests")
    return {"violations": tests["violations"], "expected": tests["expected"]}
