"""Whether a backtest's decision survives a small change in its violations."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from replication.core.backtests import rejects
from replication.verdicts.cells import Key
from replication.verdicts.claims import Case
from replication.verdicts.coverage import Formulas, Transitions, possible_transitions
from replication.verdicts.rules import close_range

Row = Mapping[str, Any]
"""A `backtests.coverage_row`, with its `series` and `level`, and its `horizon` and `model` if it has any."""


def count_key(row: Row) -> Key:
    """Return the key of the published count of a row."""
    return Key("violations", row["series"], row.get("horizon"), row.get("model", ""), row["level"])


def close_counts(count: float) -> range:
    """Return the counts that are close to a count."""
    return range(max(int(count) - close_range(count), 0), int(count) + close_range(count) + 1)


@cache
def _nearby_p_values(count: int, pairs: int, days: int, level: float) -> list[dict[str, float]]:
    """Return the textbook tests for every close count, with every close number of back-to-back violations."""
    formulas = Formulas()
    nearby = []
    for other_count in close_counts(count):
        if other_count > days:
            break
        orders = possible_transitions(other_count, days)
        is_close = abs(orders.n11 - pairs) <= close_range(pairs)
        of_order = formulas.of_order(other_count, days, level, Transitions(*(counts[is_close] for counts in orders)))
        of_count = formulas.of_count(other_count, days, level)
        for order in range(is_close.sum()):
            nearby.append(of_count | {statistic: values[order] for statistic, values in of_order.items()})
    return nearby


def possible_rejections(row: Row, tests: Sequence[str]) -> list[int]:
    """Return how many of `tests` reject in a row, followed by the same for each row that is close to it."""
    nearby = _nearby_p_values(int(row["violations"]), int(row["pairs"]), int(row["days"]), row["level"])
    return [sum(bool(rejects(p_values[f"{test}-p"])) for test in tests) for p_values in (row, *nearby)]


def all_pass(row: Row, tests: Sequence[str]) -> Case:
    """Return the case that none of `tests` rejects in a row."""
    own, *nearby = possible_rejections(row, tests)
    return Case(met=own == 0, has_margin=0 not in nearby, cells=(count_key(row),))


def all_reject(row: Row, tests: Sequence[str]) -> Case:
    """Return the case that each of `tests` rejects in a row."""
    own, *nearby = possible_rejections(row, tests)
    return Case(met=own == len(tests), has_margin=len(tests) not in nearby, cells=(count_key(row),))


def count_above(row: Row, bound: float) -> Case:
    """Return the case that a row has more violations than `bound`."""
    return Case(row["violations"] > bound, max(close_counts(row["violations"])) <= bound, (count_key(row),))


def count_at_most(row: Row, bound: float) -> Case:
    """Return the case that a row has no more violations than `bound`."""
    return Case(row["violations"] <= bound, min(close_counts(row["violations"])) > bound, (count_key(row),))


def fewer_violations(row: Row, other: Row) -> Case:
    """Return the case that a row has fewer violations than another. For the margin, either count may move."""
    count, other_count = row["violations"], other["violations"]
    has_margin = min(close_counts(count)) >= other_count and count >= max(close_counts(other_count))
    return Case(count < other_count, has_margin, (count_key(row), count_key(other)))
