"""What another variant of a paper's design does to the published cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from replication.verdicts.cells import Cells, Key
from replication.verdicts.coverage import OF_COUNT, OF_ORDER
from replication.verdicts.published import PrintedCell, Published, Wording
from replication.verdicts.rules import MATCHING, Verdict, judge_cell

_DERIVED = {*OF_COUNT, *OF_ORDER} - {"violations"}
_LEAST_NET_GAIN = 2  # Among many alternatives, some gain a single cell by chance.


def matching_cells(published: Published, ours: Cells, verdicts: Sequence[Verdict] = MATCHING) -> frozenset[PrintedCell]:
    """Return the scored cells to which these values of ours give one of `verdicts`: exact, close or consistent."""
    scored = [cell for cell in published.cells if cell.key.statistic not in published.inputs and cell.key in ours]
    return frozenset(cell for cell in scored if judge_cell(cell, ours[cell.key]) in verdicts)


def independent(cells: Iterable[PrintedCell]) -> set[Key]:
    """Return the counts and estimates among some cells, each once. The coverage tests would give a count more votes."""
    return {cell.key for cell in cells if cell.key.statistic not in _DERIVED}


@dataclass(frozen=True)
class Alternative:
    """Something else that the authors might have done, tried against the published numbers.

    Attributes:
        name: Its variant.
        wording: Its title and description.
        gained: The cells that match under it, and not as published.
        lost: The cells that match as published, and not under it.
    """

    name: str
    wording: Wording
    gained: frozenset[PrintedCell]
    lost: frozenset[PrintedCell]

    @property
    def succeeds(self) -> bool:
        """Whether it gains at least two more counts and estimates than it loses. Only then can it be a cause."""
        return len(independent(self.gained)) - len(independent(self.lost)) >= _LEAST_NET_GAIN
