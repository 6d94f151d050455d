"""Comparing a run with the record, value by value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import NamedTuple

import pandas as pd

from replication.runs.interface import Tables
from replication.runs.record import Record
from replication.runs.tolerances import Override, Tolerance, read_tolerances
from replication.storage.results import Part, Results, key_columns, with_keys_as_columns

ABSENT = "absent"
# Allows for rounding alone. It locates an edit of the record that is too small for the ordinary tolerance to show.
_ROUNDING_ONLY = Tolerance(relative=1e-10)


class Difference(NamedTuple):
    """A value that differs from the record. `row` gives its keys, as in `series=cac40 level=0.99`."""

    table: str
    row: str
    column: str
    recorded: object
    computed: object


@dataclass
class Agreement:
    """How many of the record's numbers were compared, and what differs. Texts are compared, but not counted."""

    compared: int = 0
    differences: list[Difference] = field(default_factory=list)

    def add(self, other: "Agreement") -> None:
        """Include the outcome of another comparison."""
        self.compared += other.compared
        self.differences += other.differences


def _rows_by_key(table: pd.DataFrame | None) -> dict[str, dict[str, object]]:
    """Return a table's rows, each under a name such as `series=cac40 level=0.99`."""
    if table is None:
        return {}
    keys = key_columns(table)
    rows = {}
    for row in with_keys_as_columns(table).to_dict("records"):
        name = " ".join(f"{key}={row[key]}" for key in keys)
        rows[name] = row
    return rows


def _as_number(value: object) -> float | None:
    """Return a value as a number. An empty field gives NaN, and text gives None."""
    if isinstance(value, Real):
        return float(value)
    try:
        return math.nan if value is None else float(str(value))
    except ValueError:
        return None


def _is_a_number(value: object) -> bool:
    number = _as_number(value)
    return number is not None and not math.isnan(number)


def _agrees(recorded: object, computed: object, tolerance: Tolerance) -> bool:
    recorded_number = _as_number(recorded)
    computed_number = _as_number(computed)
    if recorded_number is None or computed_number is None:
        return str(recorded) == str(computed)
    return tolerance.allows(recorded_number, computed_number)


def _tolerance_for(model: object, overrides: Sequence[Override], default: Tolerance) -> Tolerance | None:
    for override in overrides:
        if override.model is None or override.model == model:
            return override.tolerance
    return default


def compare_tables(
    name: str,
    recorded: pd.DataFrame | None,
    computed: pd.DataFrame | None,
    tolerance: Tolerance,
    overrides: Sequence[Override] = (),
) -> Agreement:
    """Compare two versions of a table. A row or a column that only one of them has is a difference too.

    Args:
        name: The table's name.
        recorded: The record's version, indexed by its keys, or None if the record lacks the table.
        computed: This run's version, or None if the run lacks the table.
        tolerance: The tolerance for values that no override applies to.
        overrides: Other tolerances for particular values.
    """
    recorded_rows = _rows_by_key(recorded)
    computed_rows = _rows_by_key(computed)
    column_overrides = {}
    for table in (recorded, computed):
        if table is not None:
            for column in table.columns:
                column_overrides[column] = [override for override in overrides if override.covers(name, column)]

    result = Agreement()
    for key in recorded_rows | computed_rows:
        if key not in computed_rows:
            result.differences.append(Difference(name, key, column="", recorded="a row", computed=ABSENT))
            continue
        if key not in recorded_rows:
            result.differences.append(Difference(name, key, column="", recorded=ABSENT, computed="a row"))
            continue
        model = recorded_rows[key].get("model")
        for column, applicable in column_overrides.items():
            limit = _tolerance_for(model, applicable, tolerance)
            if limit is None:
                continue
            recorded_value = recorded_rows[key].get(column, ABSENT)
            computed_value = computed_rows[key].get(column, ABSENT)
            if _is_a_number(recorded_value):
                result.compared += 1
            if not _agrees(recorded_value, computed_value, limit):
                result.differences.append(Difference(name, key, column, recorded_value, computed_value))
    return result


def count_numbers(part: Part) -> int:
    """Count the numbers in a part that a run can confirm. Keys, and values that are never compared, don't count."""
    tolerances = read_tolerances()
    return sum(
        compare_tables(name, table, table, tolerances.same_prices, tolerances.overrides).compared
        for name, table in part.tables.items()
    )


def _compare_all(
    recorded: Tables,
    computed: Tables,
    edited: Sequence[str],
    is_packaged_copy: bool,
    overrides: Sequence[Override] = (),
) -> Agreement:
    """Compare two sets of tables. One that was `edited` is held to its last digits, if the prices are the record's."""
    tolerances = read_tolerances()
    tolerance = tolerances.packaged_copy if is_packaged_copy else tolerances.same_prices
    total = Agreement()
    for name in recorded | computed:
        versions = recorded.get(name), computed.get(name)
        result = compare_tables(name, *versions, tolerance, overrides)
        if name in edited and not result.differences and not is_packaged_copy:
            result.differences = compare_tables(name, *versions, _ROUNDING_ONLY).differences
        total.add(result)
    return total


def compare_with_record(results: Results, conclusions: Tables, record: Record) -> Agreement:
    """Compare a run with the record. Nothing is compared if the run has other settings than the record.

    Args:
        results: The run's results. Only its computed parts are compared.
        conclusions: The verdicts, claim outcomes and named numbers that follow from all its parts.
        record: The record of the same page.
    """
    total = Agreement()
    if results.settings.in_effect != record.results.settings.in_effect:
        return total
    overrides = read_tolerances().overrides
    for part in results.computed:
        recorded = record.results.parts[part.name].tables if part.name in record.results.parts else {}
        total.add(_compare_all(recorded, part.tables, record.edited, part.is_packaged_copy, overrides))
    uses_packaged_copy = any(part.is_packaged_copy for part in results.computed)
    derived = _compare_all(record.conclusions(conclusions), conclusions, record.edited, uses_packaged_copy)
    total.differences += derived.differences  # These follow from the parts, so they are not counted as compared.
    return total
