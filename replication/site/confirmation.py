"""How much of the record a run confirms, for the first page and the page on reproducibility."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from replication.render.text import listing
from replication.runs.tolerances import PACKAGED_COPY, SAME_PRICES, Override, read_overrides
from replication.site.paper_page import PaperPage
from replication.storage.results import Part, Results, Settings


def _part_names(parts: Sequence[Part], results: Results) -> str | None:
    if not parts:
        return None
    return "everything" if len(parts) == len(results.parts) else listing(part.label for part in parts)


@dataclass(frozen=True)
class Confirmation:
    """How much of the record a run confirms, summed over its pages. See `RecordCheck` for the counts."""

    pages: Sequence[PaperPage]
    same_prices = SAME_PRICES
    packaged_copy = PACKAGED_COPY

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
    def overrides(self) -> list[Override]:
        """The papers' other tolerances, each reason once."""
        overrides = {one.about: one for page in self.pages for one in read_overrides(page.published.folder)}
        return list(overrides.values())

    @property
    def table(self) -> pd.DataFrame:
        """A row for each page, with where its results come from and how much of its record was confirmed."""
        rows = {
            page.published.name: {
                "Computed in this run": _part_names(page.results.computed, page.results),
                "Recorded": _part_names(page.results.recorded, page.results),
                "Numbers in the record": page.check.recorded_numbers,
                "Recomputed": page.check.recomputed,
                "Differences": len(page.check.differences),
            }
            for page in self.pages
        }
        return pd.DataFrame.from_dict(rows, orient="index")
