"""How often a paper's main conclusion survives other choices: the numbers and the figure of that section."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from replication.render.figures import fragility_chart
from replication.verdicts.cells import Fragility, Variation


@dataclass(frozen=True)
class Survival:
    """How often the conclusion survives, with the paper's mistakes or without them. The two are never pooled.

    Attributes:
        own: The paper's own design.
        others: The other variations.
    """

    own: Variation
    others: Sequence[Variation]

    @property
    def shares(self) -> tuple[float, float]:
        """The lowest and the highest share of cases in which it survives, among `others`."""
        shares = [other.survived / other.cases for other in self.others]
        return min(shares), max(shares)


@dataclass(frozen=True)
class FragilitySection:
    """What a paper's page shows of the fragility of its conclusion.

    Attributes:
        conclusion: The main conclusion, as a sentence.
        case: What one case is.
        published: Its survival as published.
        corrected: Its survival once the paper's mistakes are corrected, or None if they don't affect it.
        chart: The figure, as a PNG.
    """

    conclusion: str
    case: str
    published: Survival
    corrected: Survival | None
    chart: bytes


def variations_of(table: pd.DataFrame) -> tuple[Variation, ...]:
    """Return the variations in a paper's table `fragility`, with their cases summed over the series."""
    totals = table.groupby(["choice", "setting"], sort=False)[["survived", "cases"]].sum().reset_index()
    return tuple(Variation(**row) for row in totals.to_dict("records"))


def _survival(variations: Sequence[Variation]) -> Survival:
    own, *others = [variation for variation in variations if variation.cases]
    return Survival(own, others)


def fragility_section(fragility: Fragility | None, corrected: Sequence[Variation] = ()) -> FragilitySection | None:
    """Return the content of the section, or None if the paper's own design has no case to show.

    Args:
        fragility: The conclusion, and its variations as published.
        corrected: The same variations without the paper's mistakes.
    """
    if fragility is None or not fragility.variations or not fragility.variations[0].cases:
        return None
    panels = {"As published": _survival(fragility.variations)}
    if corrected and tuple(corrected) != tuple(fragility.variations):
        panels["Corrected"] = _survival(corrected)
    return FragilitySection(
        conclusion=fragility.conclusion,
        case=fragility.case,
        published=panels["As published"],
        corrected=panels.get("Corrected"),
        chart=fragility_chart({title: [survival.own, *survival.others] for title, survival in panels.items()}),
    )
