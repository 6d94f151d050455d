"""What a paper's computation hands to the report: cells, findings on its claims, and their fragility."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


class Key(NamedTuple):
    """What a number is. The same key may be printed in a table and again in the prose."""

    statistic: str
    series: str = ""
    horizon: int | None = None
    model: str = ""
    level: float | None = None


@dataclass(frozen=True)
class Simulated:
    """A cell's median and central 95% over simulated paths."""

    median: float
    low: float
    high: float

    @classmethod
    def over(cls, values: ArrayLike) -> "Simulated":
        """Summarise one value per path. The ends are values that a path gave; undefined values are left out."""
        defined = np.asarray(values, dtype=float)
        defined = defined[~np.isnan(defined)]
        if not defined.size:
            return cls(np.nan, np.nan, np.nan)
        low, high = np.quantile(defined, [0.025, 0.975], method="inverted_cdf")
        return cls(float(np.median(defined)), float(low), float(high))


Value = float | str | Simulated
Cells = dict[Key, Value]


def cells(
    values: Mapping[str, Value],
    series: str = "",
    horizon: int | None = None,
    model: str = "",
    level: float | None = None,
) -> Cells:
    """Key a mapping of statistic to value."""
    return {Key(statistic, series, horizon, model, level): value for statistic, value in values.items()}


def by_statistic(found: Cells) -> pd.DataFrame:
    """Numeric cells as a frame: a row for each series, horizon, model and level, and a column for each statistic."""
    rows: dict[tuple[object, ...], dict[str, float]] = {}
    for key, value in found.items():
        if not isinstance(value, str | Simulated):
            rows.setdefault(key[1:], {})[key.statistic] = value
    return pd.DataFrame([dict(zip(Key._fields[1:], place, strict=True)) | row for place, row in rows.items()])


Status = Literal["holds", "holds only as published", "fails", "can't be tested"]


@dataclass(frozen=True)
class Finding:
    """The outcome of a claim's rule: a sentence with this run's numbers, and the anchor of the evidence on the page."""

    status: Status
    evidence: str
    anchor: str

    @classmethod
    def judge(
        cls, holds: bool, evidence: str, anchor: str, *, as_published: bool = False, complete: bool = True
    ) -> "Finding":
        """`holds` is the rule on the corrected method, `as_published` the rule on the paper's own.

        With some series missing (`complete=False`), a counter-example still refutes a claim, but nothing confirms it.
        """
        if not (holds or as_published):
            return cls("fails", evidence, anchor)
        if not complete:
            return cls("can't be tested", f"{evidence} The other series are not at hand.", anchor)
        return cls("holds" if holds else "holds only as published", evidence, anchor)

    @classmethod
    def every(cls, cases: ArrayLike, what: str, anchor: str, *, complete: bool = True) -> "Finding":
        """A claim that every case is true. `what` ends the sentence "In 3 of 4 cases ..."."""
        true = np.asarray(cases, dtype=bool)
        if not true.size:
            return cls.without_data(anchor)
        return cls.judge(bool(true.all()), f"In {true.sum()} of {true.size} cases {what}.", anchor, complete=complete)

    @classmethod
    def without_data(cls, anchor: str) -> "Finding":
        return cls("can't be tested", "The series that it needs is not at hand.", anchor)


@dataclass(frozen=True)
class Variation:
    """One of the authors' choices made differently, and in how many cases the main conclusion survives it."""

    choice: str
    setting: str
    survived: int
    cases: int


@dataclass(frozen=True)
class Fragility:
    """The main conclusion, what one case is, and the variations. The first variation is the paper's own design."""

    conclusion: str
    case: str
    variations: tuple[Variation, ...]
