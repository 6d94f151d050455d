"""How much of the record a run confirms, for the first page and for `replication verify`."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from replication.render.text import listing
from replication.runs.agreement import Difference, compare_with_record, count_numbers
from replication.runs.interface import SIMULATION, Settings, Tables
from replication.runs.record import Record, read_record
from replication.runs.tolerances import Tolerances, read_tolerances
from replication.storage.results import Part, Results, Source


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


def check_record(results: Results, conclusions: Tables) -> RecordCheck:
    """Compare a page's results, and the tables of what follows from them, with its record if it has one."""
    record = read_record(results.name)
    if record is None:
        return RecordCheck()
    agreement = compare_with_record(results, conclusions, record)
    numbers = {name: count_numbers(part) for name, part in record.results.parts.items()}
    return RecordCheck(
        recorded_numbers=sum(numbers.values()),
        recomputed=agreement.compared,
        simulated=numbers.get(SIMULATION, 0),
        differences=tuple(agreement.differences),
        other_prices=tuple(part.label for part in results.computed if _has_other_prices(part, record)),
        edited=record.edited,
        record_versions=tuple(record.results.versions.items()),
    )


@dataclass(frozen=True)
class CheckedPage:
    """A page's title and results, and how they compare with its record."""

    title: str
    results: Results
    check: RecordCheck


def _part_names(parts: Sequence[Part], results: Results) -> str | None:
    if not parts:
        return None
    return "everything" if len(parts) == len(results.parts) else listing(part.label for part in parts)


@dataclass(frozen=True)
class Confirmation:
    """How much of the record a run confirms, summed over its pages. See `RecordCheck` for the counts."""

    pages: Sequence[CheckedPage]

    @property
    def settings(self) -> Settings:
        """The settings of the computed results, or the record's if nothing was computed."""
        for page in self.pages:
            if page.results.computed:
                return page.results.settings
        return Settings()

    @property
    def has_computed(self) -> bool:
        return any(page.results.computed for page in self.pages)

    @property
    def uses_record(self) -> bool:
        return any(page.results.recorded for page in self.pages)

    @property
    def sources(self) -> dict[str, Source]:
        """The source of each page's main results, by the page's name."""
        return {page.results.name: page.results.source_of(page.results.main_parts) for page in self.pages}

    @property
    def recorded_numbers(self) -> int:
        return sum(page.check.recorded_numbers for page in self.pages)

    @property
    def recomputed(self) -> int:
        return sum(page.check.recomputed for page in self.pages)

    @property
    def simulated(self) -> int:
        return sum(page.check.simulated for page in self.pages)

    @property
    def recorded_from_prices(self) -> int:
        """How many of the recorded numbers need prices."""
        return self.recorded_numbers - self.simulated

    @property
    def recomputed_from_prices(self) -> int:
        """How many of the recorded numbers that need prices were computed again."""
        return self.recomputed - self.simulated

    @property
    def differences(self) -> int:
        """How many results differ from the record."""
        return sum(len(page.check.differences) for page in self.pages)

    @property
    def packaged(self) -> list[str]:
        """The series that were computed from a dependency's copy."""
        parts = (part for page in self.pages for part in page.results.computed)
        return list(dict.fromkeys(part.label for part in parts if part.is_packaged_copy))

    @property
    def other_prices(self) -> list[str]:
        """The series that were computed from other prices than the record's."""
        return list(dict.fromkeys(label for page in self.pages for label in page.check.other_prices))

    @property
    def edited(self) -> list[str]:
        """The files of the record that were changed by hand."""
        return [f"{page.results.name}/recorded/{table}.csv" for page in self.pages for table in page.check.edited]

    @property
    def record_versions(self) -> dict[str, str]:
        return {name: version for page in self.pages for name, version in page.check.record_versions}

    @property
    def tolerances(self) -> Tolerances:
        return read_tolerances()

    @property
    def table(self) -> pd.DataFrame:
        """A row for each page, with where its results come from and how much of its record was confirmed."""
        rows = {
            page.title: {
                "Computed in this run": _part_names(page.results.computed, page.results),
                "Recorded": _part_names(page.results.recorded, page.results),
                "Numbers in the record": page.check.recorded_numbers,
                "Recomputed": page.check.recomputed,
                "Differences": len(page.check.differences),
            }
            for page in self.pages
        }
        return pd.DataFrame.from_dict(rows, orient="index")
