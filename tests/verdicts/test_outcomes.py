"""The rules for a claim's outcome, on made-up results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication.core import backtests
from replication.verdicts import margins
from replication.verdicts.cells import Key
from replication.verdicts.claims import Case, ClaimOutcome, both, combined, exceeds, outcome_of, simulated
from replication.verdicts.compared import ComparedCell
from replication.verdicts.comparison import Comparison
from replication.verdicts.published import Cause, Evidence, PrintedCell

HOLDS, AS_PUBLISHED, FAILS, INCONCLUSIVE, NOT_REPRODUCED, UNTESTABLE = ClaimOutcome
# One differing cell for each grade of evidence, with that grade as its key.
ROWS = tuple(ComparedCell(PrintedCell("1", Key(e), "1"), 2.0, "differs", Cause("", "", evidence=e)) for e in Evidence)
COMPARISON = Comparison(None, ROWS)
MET = Case(True)
FIRM = Case(False, has_margin=True)
NARROW = Case(False, has_margin=False)


def through(evidence, has_margin=True):
    return Case(False, has_margin, (Key(evidence),))


@pytest.mark.parametrize(
    ("cases", "expected"),
    [
        ([], UNTESTABLE),
        ([MET, MET], HOLDS),
        ([MET, FIRM], FAILS),
        ([MET, NARROW], INCONCLUSIVE),
        ([NARROW, FIRM], FAILS),
        ([through("likely")], NOT_REPRODUCED),
        ([through("unknown", has_margin=False)], NOT_REPRODUCED),
        ([through("unknown"), NARROW], NOT_REPRODUCED),
        ([through("unknown", has_margin=False), NARROW], INCONCLUSIVE),
        ([through("unknown"), FIRM], FAILS),
        ([through("shown")], FAILS),
        ([through("inherited")], FAILS),
        ([Case(True, cells=(Key("unknown"),))], HOLDS),
    ],
)
def test_the_cases_give_the_outcome(cases, expected):
    assert outcome_of(cases, COMPARISON.in_doubt) == expected


@pytest.mark.parametrize(
    ("published", "corrected", "expected"),
    [
        (HOLDS, HOLDS, HOLDS),
        (FAILS, HOLDS, HOLDS),
        (HOLDS, FAILS, AS_PUBLISHED),
        (INCONCLUSIVE, FAILS, AS_PUBLISHED),
        (FAILS, FAILS, FAILS),
        (HOLDS, INCONCLUSIVE, INCONCLUSIVE),
        (NOT_REPRODUCED, NOT_REPRODUCED, NOT_REPRODUCED),
        (UNTESTABLE, UNTESTABLE, UNTESTABLE),
    ],
)
def test_the_corrected_method_decides(published, corrected, expected):
    assert combined(published, corrected) == expected


def outcome(case):
    return outcome_of([case], COMPARISON.in_doubt)


@pytest.mark.parametrize(
    ("lead", "paths", "expected"),
    [
        (0.3, 100, HOLDS),
        (0.2, 100, INCONCLUSIVE),
        (-0.2, 100, INCONCLUSIVE),
        (-0.3, 100, FAILS),
        (-9, 10, INCONCLUSIVE),
    ],
)
def test_a_simulation_decides_only_beyond_two_errors_and_with_enough_paths(lead, paths, expected):
    assert outcome(simulated(lead, 0.11, paths)) == expected


@given(st.floats(-1, 1), st.integers(0, 1000))
def test_no_seed_turns_holds_into_fails(truth, seed):
    samples = np.random.default_rng(seed).normal(truth, 1, (2, 100))
    outcomes = {outcome(simulated(sample.mean(), sample.std() / 10, 100)) for sample in samples}
    assert outcomes != {HOLDS, FAILS}


@pytest.mark.parametrize(("value", "expected"), [(1.001, HOLDS), (0.99, INCONCLUSIVE), (0.97, FAILS)])
def test_an_estimate_has_the_margin_of_a_close_value(value, expected):
    assert outcome(exceeds(value, 1.0)) == expected


def backtest(count, days=250, level=0.99, pairs=0):
    """A row with `count` violations, of which the first `pairs` + 1 are consecutive."""
    hits = np.zeros(days, bool)
    hits[np.linspace(20, days - 5, count - pairs, dtype=int)] = True
    hits[21 : 21 + pairs] = True
    return {"series": "dax", "horizon": 1, "model": "evt", "level": level, **backtests.coverage_row(hits, level)}


@pytest.mark.parametrize(
    ("count", "passes", "is_rejected"),
    [
        (0, INCONCLUSIVE, HOLDS),  # Kupiec's test rejects none in 250 days, but not one.
        (3, HOLDS, FAILS),
        (6, HOLDS, INCONCLUSIVE),
        (7, INCONCLUSIVE, HOLDS),
        (8, FAILS, HOLDS),
    ],
)
def test_one_day_cannot_make_a_claim_fail(count, passes, is_rejected):
    assert outcome(margins.all_pass(backtest(count), ["lr-uc"])) == passes
    assert outcome(margins.all_reject(backtest(count), ["lr-uc"])) == is_rejected


@pytest.mark.parametrize(("pairs", "expected"), [(0, HOLDS), (2, INCONCLUSIVE), (4, FAILS)])
def test_one_pair_of_days_cannot_make_a_claim_fail(pairs, expected):
    assert outcome(margins.all_pass(backtest(10, days=1000, pairs=pairs), ["lr-cc"])) == expected


@pytest.mark.parametrize(("count", "expected"), [(39, HOLDS), (40, INCONCLUSIVE), (41, INCONCLUSIVE), (42, FAILS)])
def test_two_counts_are_compared_with_a_margin(count, expected):
    assert outcome(margins.fewer_violations(backtest(count), backtest(40))) == expected


@pytest.mark.parametrize(
    ("count", "at_most", "above"),
    [(1, HOLDS, FAILS), (2, HOLDS, INCONCLUSIVE), (3, INCONCLUSIVE, HOLDS), (4, FAILS, HOLDS)],
)
def test_a_count_is_held_to_a_bound_with_a_margin(count, at_most, above):
    assert outcome(margins.count_at_most(backtest(count), 2)) == at_most
    assert outcome(margins.count_above(backtest(count), 2)) == above


def test_two_conditions_have_a_margin_only_through_one_that_is_not_met():
    assert [outcome(both(MET, case)) for case in (MET, NARROW, FIRM)] == [HOLDS, INCONCLUSIVE, FAILS]
