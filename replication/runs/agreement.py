"""Comparing a run with the record, value by value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import NamedTuple

import pandas as pd

from replication.papers.folder import Folder
from replication.runs.record import Record, read_record
from replication.runs.tolerances import PACKAGED_COPY, SAME_PRICES, Override, Tolerance, read_overrides
from replication.storage.results import SIMULATION, Part, Results
from replication.storage.tables import (
    AS_PUBLISHED,
    VARIANT,
    Tables,
    key_columns,
    with_keys_as_columns,
    with_variant_key,
)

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


_Rows = dict[frozenset[tuple[str, str]], dict[str, object]]


def _rows_by_key(table: pd.DataFrame | None) -> _Rows:
    """Return a table's rows, each under the names and values of its keys, with `variant` among them."""
    if table is None:
        return {}
    table = with_variant_key(table)
    keys = key_columns(table)
    rows = with_keys_as_columns(table).to_dict("records")
    return {frozenset((key, str(row[key])) for key in keys): row for row in rows}


def _row(rows: _Rows, key: frozenset[tuple[str, str]]) -> dict[str, object] | None:
    """Return a row. One that a variant does not list is as published."""
    as_published = frozenset((dict(key) | {VARIANT: AS_PUBLISHED}).items())
    return rows.get(key) or rows.get(as_published)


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
    tables = [table for table in (recorded, computed) if table is not None]
    keys = dict.fromkeys(key for table in tables for key in key_columns(table))
    column_overrides = {
        column: [override for override in overrides if override.covers(name, column)]
        for table in tables
        for column in table.columns
    }
    result = Agreement()
    for key, row in (computed_rows | recorded_rows).items():
        row_name = " ".join(f"{column}={row[column]}" for column in keys if column in row)
        before = _row(recorded_rows, key)
        after = _row(computed_rows, key)
        if before is None or after is None:
            presence = (ABSENT if one is None else "a row" for one in (before, after))
            result.differences.append(Difference(name, row_name, "", *presence))
            continue
        for column, applicable in column_overrides.items():
            limit = _tolerance_for(row.get("model"), applicable, tolerance)
            if limit is None:
                continue
            recorded_value = before.get(column, ABSENT)
            computed_value = after.get(column, ABSENT)
            if key in recorded_rows and _is_a_number(recorded_value):
                result.compared += 1
            if not _agrees(recorded_value, computed_value, limit):
                result.differences.append(Difference(name, row_name, column, recorded_value, computed_value))
    return result


def _count_numbers(part: Part, overrides: Sequence[Override]) -> int:
    """Count the numbers in a part that a run can confirm. Keys, and values that are never compared, don't count."""
    return sum(
        compare_tables(name, table, table, SAME_PRICES, overrides).compared for name, table in part.tables.items()
    )


def _compare_all(
    recorded: Tables,
    computed: Tables,
    edited: Sequence[str],
    is_packaged_copy: bool,
    overrides: Sequence[Override] = (),
) -> Agreement:
    """Compare two sets of tables. One that was `edited` is held to its last digits, if the prices are the record's."""
    tolerance = PACKAGED_COPY if is_packaged_copy else SAME_PRICES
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
    overrides = read_overrides(record.folder.path)
    for part in results.computed:
        recorded = record.results.parts[part.name].tables if part.name in record.results.parts else {}
        total.add(_compare_all(recorded, part.tables, record.edited, part.is_packaged_copy, overrides))
    uses_packaged_copy = any(part.is_packaged_copy for part in results.computed)
    derived = _compare_all(record.conclusions(conclusions), conclusions, record.edited, uses_packaged_copy)
    total.differences += derived.differences  # These follow from the parts, so they are not counted as compared.
    return total


@dataclass(frozen=True)
class RecordCheck:
    """How one page's results compare with its record.

    Attributes:
        recorded_numbers: How many numbers the record has; 0 if there is none.
        recomputed: How many of them this run computed again, with the record's settings.
        simulated: How many of the recorded numbers need no prices, and so are recomputed by any run.
        differences: The results that differ from the record.
        other_prices: The series that were computed from other prices than the record's.
        edited: The record's tables that were changed by hand.
        record_versions: The name and version of Python and of each library that made the record.
    """

    recorded_numbers: int = 0
    recomputed: int = 0
    simulated: int = 0
    differences: tuple[Difference, ...] = ()
    other_prices: tuple[str, ...] = ()
    edited: tuple[str, ...] = ()
    record_versions: tuple[tuple[str, str], ...] = ()


def _has_other_prices(part: Part, record: Record) -> bool:
    """A dependency's copy is known to differ from the pinned files, and does not count."""
    recorded = record.results.parts.get(part.name)
    return recorded is not None and part.checksum != recorded.checksum and not part.is_packaged_copy


def check_record(folder: Folder, results: Results, conclusions: Tables) -> RecordCheck:
    """Compare a page's results, and the tables of what follows from them, with its record if it has one."""
    record = read_record(folder)
    if record is None:
        return RecordCheck()
    agreement = compare_with_record(results, conclusions, record)
    numbers = {name: _count_numbers(part, read_overrides(folder.path)) for name, part in record.results.parts.items()}
    return RecordCheck(
        recorded_numbers=sum(numbers.values()),
        recomputed=agreement.compared,
        simulated=numbers.get(SIMULATION, 0),
        differences=tuple(agreement.differences),
        other_prices=tuple(part.label for part in results.computed if _has_other_prices(part, record)),
        edited=record.edited,
        record_versions=tuple(record.results.versions.items()),
    )
