"""How far a recomputed number may lie from the recorded one. `docs/record.md` gives the measurements."""

import math
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from replication.core.errors import InputError


@dataclass(frozen=True)
class Tolerance:
    """The rule |computed - recorded| <= max(relative * |recorded|, absolute).

    Two whole numbers are taken to be counts and must be equal, unless `counts_may_differ`.
    """

    relative: float = 0.0
    absolute: float = 0.0
    counts_may_differ: bool = False

    def allows(self, recorded: float, computed: float) -> bool:
        """Return whether two numbers agree. An infinity or NaN agrees only with the same again."""
        if not (math.isfinite(recorded) and math.isfinite(computed)):
            return recorded == computed or (math.isnan(recorded) and math.isnan(computed))
        if recorded.is_integer() and computed.is_integer() and not self.counts_may_differ:
            return recorded == computed
        return abs(computed - recorded) <= max(self.relative * abs(recorded), self.absolute)


SAME_PRICES = Tolerance(relative=0.001, absolute=0.000001)
PACKAGED_COPY = Tolerance(relative=0.01, absolute=0.00001)  # A dependency's copy of a series differs slightly.


@dataclass(frozen=True)
class Override:
    """Another tolerance for results that depend on where an optimiser stops, or on random draws.

    Attributes:
        about: The reason, as the site shows it.
        tolerance: The tolerance to use, or None if the results are not compared at all.
        tables: The tables that it applies to. If empty, it applies to all.
        columns: The columns that it applies to. If empty, it applies to all.
        model: The model whose rows it applies to. If None, it applies to all rows.
    """

    about: str
    tolerance: Tolerance | None
    tables: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    model: str | None = None

    def covers(self, table: str, column: str) -> bool:
        """Return whether the override applies to a column of a table, in the rows of its model."""
        has_table = not self.tables or table in self.tables
        has_column = not self.columns or column in self.columns
        return has_table and has_column


def _override(entry: dict[str, Any]) -> Override:
    tolerance = None
    if entry.get("compared", True):
        tolerance = Tolerance(float(entry["relative"]), float(entry["absolute"]), counts_may_differ=True)
    return Override(
        about=entry["about"],
        tolerance=tolerance,
        tables=tuple(entry.get("tables", ())),
        columns=tuple(entry.get("columns", ())),
        model=entry.get("model"),
    )


def read_overrides(paper: Path) -> list[Override]:
    """Read the `tolerances.toml` of a paper's folder, if it has one. The first override that applies is used.

    Raises:
        InputError: If the file is malformed.
    """
    path = paper / "tolerances.toml"
    try:
        entries = tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
        return [_override(entry) for entry in entries.get("override", ())]
    except KeyError as error:
        raise InputError(f"{path}: an override lacks the field {error}; docs/record.md lists the fields") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
