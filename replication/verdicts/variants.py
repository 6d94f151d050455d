"""A paper's variants against its published numbers: each convention switched off, and each alternative."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from replication.core.errors import InputError
from replication.papers import Paper
from replication.render.entries import Marked
from replication.runs.conventions import AS_PUBLISHED, Convention
from replication.storage.results import Results
from replication.verdicts.alternatives import Alternative, independent, matching_cells
from replication.verdicts.cells import ClaimOutcome, Finding
from replication.verdicts.comparison import Comparison
from replication.verdicts.published import PrintedCell, Published, Wording
from replication.verdicts.rules import Verdict


class ChangedClaim(NamedTuple):
    """A claim's finding as published, and with one convention off."""

    id: str
    before: ClaimOutcome
    after: ClaimOutcome

    def __str__(self) -> str:
        return f"{self.id}: {self.before} → {self.after}"


@dataclass(frozen=True)
class SwitchedOff:
    """What changes when one convention is switched off.

    Attributes:
        convention: The convention.
        wording: Its title and description.
        with_it: The cells that are exact, close or consistent as published.
        without_it: The same once it is off.
        more_exact: How many more cells are exact with it than without it.
        changed: The claims whose finding changes.
    """

    convention: Convention
    wording: Wording
    with_it: frozenset[PrintedCell]
    without_it: frozenset[PrintedCell]
    more_exact: int
    changed: tuple[ChangedClaim, ...]


def _under(results: Results, variant: str) -> Results:
    """A variant without rows would pass for one that changes nothing, so it is refused."""
    if variant not in results.variants:
        raise InputError(
            f"{results.name}: no table has rows for the variant {variant!r}; "
            f"if it is new, compute it and run `replication record {results.name}`"
        )
    return results.under(variant)


def try_alternatives(paper: Paper, results: Results, published: Published) -> list[Alternative]:
    """Compare each alternative that `paper.toml` names with the published numbers."""
    if not published.alternatives:
        return []
    as_published = matching_cells(published, paper.cells(results.under(AS_PUBLISHED)))
    alternatives = []
    for name, wording in published.alternatives.items():
        matching = matching_cells(published, paper.cells(_under(results, name)))
        alternatives.append(Alternative(name, wording, gained=matching - as_published, lost=as_published - matching))
    return alternatives


def switch_each_off(
    paper: Paper, results: Results, comparison: Comparison, findings: Mapping[str, Finding]
) -> list[SwitchedOff]:
    """Switch off each convention in turn, and compare the cells and the claims with those as published.

    Args:
        paper: The paper.
        results: Its results, with all variants.
        comparison: Its published cells, compared with ours.
        findings: The finding on each claim as published.
    """
    if not paper.conventions:
        return []
    published = comparison.published
    ours = paper.cells(results.under(AS_PUBLISHED))
    with_it = matching_cells(published, ours)
    exact = len(matching_cells(published, ours, [Verdict.EXACT]))
    switched = []
    for convention in paper.conventions:
        if convention.name not in published.conventions:
            raise InputError(f"papers/{published.key}/paper.toml needs an entry [conventions.{convention.name}]")
        variant = _under(results, convention.switched_off)
        other_cells = paper.cells(variant)
        others = paper.claims(variant, comparison)
        outcomes = [
            ChangedClaim(claim.id, findings[claim.id].status, others[claim.id].status) for claim in published.claims
        ]
        switched.append(
            SwitchedOff(
                convention=convention,
                wording=published.conventions[convention.name],
                with_it=with_it,
                without_it=matching_cells(published, other_cells),
                more_exact=exact - len(matching_cells(published, other_cells, [Verdict.EXACT])),
                changed=tuple(claim for claim in outcomes if claim.before != claim.after),
            )
        )
    return switched


def conventions_frame(conventions: Sequence[SwitchedOff]) -> pd.DataFrame:
    """Return the rows of `results/<paper>/conventions.csv`."""
    columns = {
        "convention": [one.convention.name for one in conventions],
        "basis": [str(one.convention.basis) for one in conventions],
        "kind": [str(one.convention.kind) for one in conventions],
        "searched": [one.convention.searched for one in conventions],
        "cells_with": [len(one.with_it) for one in conventions],
        "cells_without": [len(one.without_it) for one in conventions],
        "explains": [len(one.with_it - one.without_it) for one in conventions],
        "spoils": [len(one.without_it - one.with_it) for one in conventions],
        "more_exact": [one.more_exact for one in conventions],
        "claims": ["; ".join(map(str, one.changed)) for one in conventions],
    }
    return pd.DataFrame(columns)


def conventions_table(conventions: Sequence[SwitchedOff]) -> pd.DataFrame:
    """Return the table of conventions on a paper's page. Each title links to its description."""
    frame = conventions_frame(conventions)
    titles = [Marked(one.wording.title, href=f"#convention-{one.convention.name}") for one in conventions]
    columns = {
        "Convention": titles,
        "Basis": frame.basis,
        "Kind": frame.kind,
        "Searched": frame.searched,
        "Explains": frame.explains,
        "Spoils": frame.spoils,
        "Exact cells": frame.more_exact,
        "Claims that change without it": frame.claims.replace("", None),
    }
    return pd.DataFrame(columns)


def alternatives_table(comparison: Comparison) -> pd.DataFrame:
    """Return what each alternative gains and loses among the counts and estimates."""
    rows = [
        (
            Marked(alternative.wording.title, href=f"#alternative-{alternative.name}"),
            len(independent(alternative.gained)),
            len(independent(alternative.lost)),
            alternative.succeeds,
        )
        for alternative in comparison.alternatives
    ]
    return pd.DataFrame(rows, columns=["Alternative", "Gains", "Loses", "An improvement"])
