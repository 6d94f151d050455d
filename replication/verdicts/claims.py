"""A paper's claims with their outcomes, and their evidence in words."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from replication.render.entries import Marked, claim_tone
from replication.render.pages import macro_parameters, render_macro
from replication.storage.results import Results, Source
from replication.verdicts.cells import ClaimOutcome, Numbers
from replication.verdicts.conclusions import Conclusions, Findings

_SUMMARY_MACROS = ("claimed", "survives", "why")


@dataclass(frozen=True)
class JudgedClaim:
    """A claim as the site shows it.

    Attributes:
        id: Its id in `claims.csv`.
        title: A few words that name it.
        text: The claim, and where the paper makes it.
        is_main: Whether it is one of the paper's main conclusions.
        outcome: Whether it holds.
        evidence: The evidence in words.
        anchor: The table or section of the paper's page that shows the evidence.
        source: Whether the numbers behind it were computed in this run or taken from the record.
    """

    id: str
    title: str
    text: str
    is_main: bool
    outcome: ClaimOutcome
    evidence: str
    anchor: str
    source: Source


def finding_in_words(paper: str, macro: str, evidence: Numbers | str) -> str:
    """Put a finding into words.

    Args:
        paper: The paper's key.
        macro: The macro in `templates/<paper>.findings.j2` that words the finding.
        evidence: The macro's arguments, or a finished sentence, or "" if the paper could not be run.
    """
    if isinstance(evidence, str):
        return evidence or render_macro("sources.j2", "no_prices", {})
    return render_macro(f"{paper}.findings.j2", macro, evidence)


def summary_in_words(paper: str, numbers: Numbers | str) -> dict[str, str]:
    """Say what the paper `claimed`, what `survives` and `why`, by the macros of these names.

    Each macro gets those of the headline's numbers that it names. A paper without these macros has one, `headline`.
    """
    summary = {}
    for macro in _SUMMARY_MACROS:
        parameters = macro_parameters(f"{paper}.findings.j2", macro)
        if parameters is None or isinstance(numbers, str):
            return {"headline": finding_in_words(paper, "headline", numbers)}
        summary[macro] = finding_in_words(paper, macro, {name: numbers[name] for name in numbers if name in parameters})
    return summary


def _evidence_in_words(paper: str, claim: str, findings: Findings) -> str:
    published = finding_in_words(paper, claim, findings.published.evidence)
    corrected = finding_in_words(paper, claim, findings.corrected.evidence)
    return render_macro("macros.j2", "both_findings", {"published": published, "corrected": corrected})


def judged_claims(results: Results, conclusions: Conclusions) -> list[JudgedClaim]:
    """Return the paper's claims, in the order of `claims.csv`."""
    judged = []
    for claim in conclusions.comparison.published.claims:
        findings = conclusions.findings[claim.id]
        judged.append(
            JudgedClaim(
                id=claim.id,
                title=claim.title or claim.text.removesuffix("."),
                text=f"{claim.text} ({claim.where})",
                is_main=claim.is_main,
                outcome=findings.outcome,
                evidence=_evidence_in_words(results.name, claim.id, findings),
                anchor=findings.corrected.anchor,
                source=results.source_of(findings.corrected.parts or results.main_parts),
            )
        )
    return judged


def claims_table(claims: Iterable[JudgedClaim], with_source: bool) -> pd.DataFrame:
    """Return a row for each claim, which links can point to as `#claim-<id>`. Its outcome links to the evidence.

    Args:
        claims: The claims.
        with_source: Whether to add a column that says if the evidence is computed or recorded.
    """
    rows = []
    for claim in claims:
        name = Marked(f"{claim.id} (main)" if claim.is_main else claim.id, anchor=f"claim-{claim.id}")
        outcome = Marked(claim.outcome, claim_tone(claim.outcome), href=f"#{claim.anchor}")
        rows.append((name, claim.text, outcome, claim.evidence, claim.source))
    table = pd.DataFrame(rows, columns=["Claim", "What the paper says", "Outcome", "Evidence", "Source"])
    return table if with_source else table.drop(columns="Source")
