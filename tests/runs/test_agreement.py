"""What counts as a difference from the record."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication.runs.agreement import Difference, compare_tables
from replication.runs.tolerances import SAME_PRICES, Tolerance, read_overrides
from replication.storage.locations import PAPERS
from replication.storage.tables import tidy

OVERRIDES = read_overrides(PAPERS / "eurostoxx2021")
ACD = "GARCH-ACD, skewed GED"


def differences(recorded, computed, column="value", table="tails", model="m"):
    versions = (tidy([{"model": model, column: value}], "model") for value in (recorded, computed))
    return compare_tables(table, *versions, SAME_PRICES, OVERRIDES).differences


@pytest.mark.parametrize(
    ("recorded", "computed", "agrees"),
    [
        (0.25, 0.2502, True),
        (0.25, 0.2503, False),
        (1e-30, 1e-9, True),
        (0.0, 2e-6, False),
        (5216, 5217, False),
        (5216.0, 5216, True),
        (math.nan, math.nan, True),
        (math.nan, 0.0, False),
        (math.inf, math.inf, True),
        (math.inf, 1e300, False),
        ("holds", "holds", True),
        ("holds", "fails", False),
        ("holds", math.nan, False),
        (True, False, False),
    ],
)
def test_the_ordinary_tolerance(recorded, computed, agrees):
    assert (differences(recorded, computed) == []) == agrees


@given(st.floats(-1e6, 1e6), st.floats(0, 0.5), st.floats(1e-6, 1), st.sampled_from([-1, 1]))
def test_the_larger_of_the_relative_and_the_absolute_tolerance_decides(recorded, relative, absolute, sign):
    tolerance = Tolerance(relative, absolute, counts_may_differ=True)
    limit = max(relative * abs(recorded), absolute)
    assert tolerance.allows(recorded, recorded + sign * 0.99 * limit)
    assert not tolerance.allows(recorded, recorded + sign * 1.01 * limit)


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_no_count_may_differ(count, step):
    assert differences(count, count + step) == [Difference("tails", "model=m", "value", count, count + step)]


def test_an_override_covers_only_what_it_names():
    assert not differences(136, 137, "violations", "backtests", ACD)
    assert differences(136, 140, "violations", "backtests", ACD)
    assert differences(136, 137, "violations", "backtests", "GARCH, t")
    assert differences(-8000.5, -8100.5, "loglik", "criteria", ACD)


def test_what_is_not_compared_is_not_counted():
    table = tidy([{"model": model, "violations": 1, "lr-uc": 0.5, "zone": "red"} for model in ("m", ACD)], "model")
    assert compare_tables("backtests", table, table, SAME_PRICES, OVERRIDES).compared == 3


def test_a_row_column_or_table_that_only_one_side_has_differs():
    def compare(recorded, computed):
        return compare_tables("t", recorded, computed, Tolerance()).differences

    table = tidy([{"level": 0.95, "p": 0.1}, {"level": 0.99, "p": 0.2}], "level")
    assert compare(table, table[:1]) == [Difference("t", "level=0.99", "", "a row", "absent")]
    assert compare(table[:1], table) == [Difference("t", "level=0.99", "", "absent", "a row")]
    assert [difference.column for difference in compare(table, table.assign(q=1))] == ["q", "q"]
    assert len(compare(None, table)) == 2
    assert not compare(table, table[::-1])
