"""What follows from a page's results: each cell's verdict, each claim's outcome, and the headline's numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from replication import papers
from replication.core.errors import InputError
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.runs.interface import Tables, tidy
from replication.site import across, across_page
from replication.storage.locations import PAPERS
from replication.storage.results import Results
from replication.verdicts.audit import audit
from replication.verdicts.cells import ClaimOutcome, Finding, Numbers, numbers_table
from replication.verdicts.comparison import Comparison
from replication.verdicts.coverage import Formulas
from replication.verdicts.matching import compare, unscored
from replication.verdicts.outcomes import combined
from replication.verdicts.published import Published, read_published
from replication.verdicts.variants import SwitchedOff, switch_each_off, try_alternatives

AS_PUBLISHED_SUFFIX = " as published"  # follows a claim's id in `figures.csv`


@dataclass(frozen=True)
class Findings:
    """The findings on one claim: with the paper's mistakes, and without them."""

    published: Finding
    corrected: Finding

    @property
    def outcome(self) -> ClaimOutcome:
        """The claim's outcome."""
        return combined(self.published.status, self.corrected.status)


@dataclass(frozen=True)
class Conclusions:
    """What follows from a paper's results.

    Attributes:
        comparison: The published cells, compared with ours.
        findings: The findings on each claim, by its id and in the paper's order.
        headline: The named numbers of the main finding, or a sentence. It is empty if the paper could not be run.
        conventions: What changes when each of the paper's conventions is switched off.
    """

    comparison: Comparison
    findings: Mapping[str, Findings]
    headline: Numbers | str
    conventions: Sequence[SwitchedOff] = ()

    def tables(self) -> Tables:
        """Return the conclusions in the form in which the record keeps them."""
        verdicts = (
            {"cell": row.anchor, "verdict": row.verdict, "decision": row.decision, "evidence": row.evidence}
            for row in self.comparison.rows
        )
        outcomes = [(claim, findings.outcome) for claim, findings in self.findings.items()]
        evidence = {"headline": self.headline}
        for claim, findings in self.findings.items():
            evidence[claim] = findings.corrected.evidence
            if findings.published.evidence != findings.corrected.evidence:
                evidence[claim + AS_PUBLISHED_SUFFIX] = findings.published.evidence
        return {
            "verdicts": tidy(verdicts, "cell"),
            "claims": pd.DataFrame(outcomes, columns=["id", "outcome"]).set_index("id"),
            "figures": numbers_table(evidence),
        }


def audited(key: str) -> Published:
    """Read a paper's folder, and check its numbers against one another."""
    paper = papers.load(key)
    published = read_published(PAPERS / key)
    return audit(published, Formulas(published.binomial_is_upper_tail, paper.independence), paper.audit_rules)


def conclude(results: Results) -> Conclusions:
    """Compare a paper's results with its published numbers and its claims.

    Raises:
        InputError: If the paper's code has no value for a published cell, no rule for a claim, or no rows for a
            convention or an alternative.
    """
    paper = papers.load(results.name)
    published = audited(results.name)
    if results.missing:
        untested = Findings(Finding.without_data("claims"), Finding.without_data("claims"))
        return Conclusions(unscored(published, results.parts), {claim.id: untested for claim in published.claims}, "")

    ours = paper.cells(results.under(AS_PUBLISHED))
    comparison = compare(published, ours, results.parts, try_alternatives(paper, results, published))
    as_published = paper.claims(results.under(AS_PUBLISHED), comparison)
    corrected = paper.claims(results.under(CORRECTED), comparison) if CORRECTED in results.variants else as_published
    for claim in published.claims:
        if claim.id not in as_published:
            raise InputError(
                f"papers/{published.key}/claims.csv lists claim {claim.id}, but the paper's function `claims` has no "
                f"rule for it; it has rules for {', '.join(as_published) or 'none'}"
            )
    return Conclusions(
        comparison=comparison,
        findings={claim.id: Findings(as_published[claim.id], corrected[claim.id]) for claim in published.claims},
        headline=paper.headline(results, comparison),
        conventions=switch_each_off(paper, results, comparison, as_published),
    )


def conclusion_tables(results: Results) -> Tables:
    """Return the conclusions of a paper, or of the page across papers, in the form in which the record keeps them."""
    if results.name == across.NAME:
        return across_page.conclusion_tables(results)
    return conclude(results).tables()
