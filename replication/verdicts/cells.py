"""What a paper derives from its results: cells, findings on its claims, and how fragile its conclusion is.

A cell is one number that a paper prints, in a table or in its text.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from replication.core.describe import central_band


class Key(NamedTuple):
    """What a cell's number is. A paper may print the same key in a table and again in its text."""

    statistic: str
    series: str = ""
    horizon: int | None = None
    model: str = ""
    level: float | None = None


@dataclass(frozen=True)
class Simulated:
    """The median of a cell over simulated paths, and the ends of the central 95% of its values."""

    median: float
    low: float
    high: float

    @classmethod
    def over(cls, values: ArrayLike) -> "Simulated":
        """Summarise one value per path."""
        return cls(**central_band(values))


Value = float | str | Simulated
Cells = dict[Key, Value]


def cells(
    values: Mapping[str, Value],
    series: str = "",
    horizon: int | None = None,
    model: str = "",
    level: float | None = None,
) -> Cells:
    """Return a cell for each statistic in `values`, all with the same series, horizon, model and level."""
    return {Key(statistic, series, horizon, model, level): value for statistic, value in values.items()}


def cells_of(table: pd.DataFrame) -> Cells:
    """Return the cells of a table.

    The columns `series`, `horizon`, `model` and `level`, where present, go into the keys. Every other column is a
    statistic.
    """
    key_columns = [field for field in ("series", "horizon", "model", "level") if field in table]
    found: Cells = {}
    for row in table.to_dict("records"):
        key_fields = {field: row.pop(field) for field in key_columns}
        found |= cells(row, **key_fields)
    return found


class ClaimOutcome(StrEnum):
    """What the replication finds of one claim of a paper."""

    HOLDS = "holds"
    HOLDS_AS_PUBLISHED = "holds only as published"  # and fails once the paper's mistakes are corrected
    FAILS = "fails"  # by a margin
    INCONCLUSIVE = "inconclusive"  # It is decided by less than that margin.
    NOT_REPRODUCED = "not reproduced"  # It is contradicted only through cells whose difference we cannot show.
    UNTESTABLE = "can't be tested"


Numbers = Mapping[str, float | str]


@dataclass(frozen=True)
class Finding:
    """The outcome of a claim's rule.

    Attributes:
        status: Whether the claim holds.
        evidence: Named numbers, which the macro with the claim's id in `templates/<paper>.findings.j2` puts into
            words. A finished sentence is shown as it is.
        anchor: The table or section of the paper's page that shows the evidence.
        parts: The series, or the simulation, that the finding rests on. By default, all of the paper's series.
    """

    status: ClaimOutcome
    evidence: Numbers | str
    anchor: str
    parts: tuple[str, ...] = ()

    @classmethod
    def judge(
        cls, holds: bool, evidence: Numbers | str, anchor: str, *, as_published: bool = False, complete: bool = True
    ) -> "Finding":
        """Return the finding on a claim that needs no margin. `outcomes.judge` allows for one.

        Args:
            holds: Whether the claim's rule is met by the corrected method.
            evidence: The numbers that show it.
            anchor: The table or section that shows the evidence.
            as_published: Whether the rule is met by the paper's own method, mistakes included.
            complete: Whether every case could be examined. If not, the claim can fail but cannot be confirmed.
        """
        if not (holds or as_published):
            return cls(ClaimOutcome.FAILS, evidence, anchor)
        if not complete:
            return cls(ClaimOutcome.UNTESTABLE, evidence, anchor)
        return cls(ClaimOutcome.HOLDS if holds else ClaimOutcome.HOLDS_AS_PUBLISHED, evidence, anchor)

    @classmethod
    def every(cls, cases: ArrayLike, what: str, anchor: str, *, complete: bool = True) -> "Finding":
        """Judge a claim about every case, with a sentence that ends in `what`. Papers of version 0.1 use this."""
        met = np.asarray(cases, dtype=bool)
        if met.size == 0:
            return cls.without_data(anchor)
        return cls.judge(bool(met.all()), f"In {met.sum()} of {met.size} cases {what}.", anchor, complete=complete)

    @classmethod
    def without_data(cls, anchor: str) -> "Finding":
        """Return the finding on a claim for which there are no results."""
        return cls(ClaimOutcome.UNTESTABLE, "", anchor)

    def resting_on(self, *parts: str) -> "Finding":
        """Return the same finding, marked as depending on these series, or on the simulation, alone."""
        return replace(self, parts=parts)


def numbers_table(findings: Mapping[str, Numbers | str]) -> pd.DataFrame:
    """Return the table `figures.csv`, with a row for each named number of each finding.

    A value goes into the column `number`, or into `text` if it is a word such as a model's name. A finding whose
    evidence is a finished sentence has no rows.
    """
    rows: list[dict[str, object]] = []
    for finding, numbers in findings.items():
        if isinstance(numbers, str):
            continue
        for name, value in numbers.items():
            if isinstance(value, str):
                rows.append({"finding": finding, "name": name, "number": None, "text": value})
            else:
                rows.append({"finding": finding, "name": name, "number": float(value), "text": None})
    table = pd.DataFrame(rows, columns=["finding", "name", "number", "text"])
    return table.astype({"number": float}).set_index(["finding", "name"])


@dataclass(frozen=True)
class Variation:
    """One of the authors' choices made differently, and in how many cases the main conclusion survives it."""

    choice: str
    setting: str
    survived: int
    cases: int


@dataclass(frozen=True)
class Fragility:
    """A paper's main conclusion, tested under other designs.

    Attributes:
        conclusion: The conclusion, as a sentence.
        case: What one case is, such as "a series and a level".
        variations: The paper's own design, followed by the others.
    """

    conclusion: str
    case: str
    variations: tuple[Variation, ...]
