"""Which of a paper's claims carry over to a user's series, by the paper's cases and `report.outcomes`."""

from dataclasses import dataclass

from replication.papers._extension import Extension, only
from replication.papers._request import Request
from replication.runs.conventions import AS_PUBLISHED
from replication.storage.results import Results
from replication.verdicts.cells import ClaimOutcome
from replication.verdicts.comparison import Comparison
from replication.verdicts.outcomes import combined, outcome_of
from replication.verdicts.published import Claim, Published


@dataclass(frozen=True)
class Judgement:
    """A claim's outcome on some series, and how many of its cases are met under the requested variant."""

    outcome: ClaimOutcome
    met: int
    cases: int


@dataclass(frozen=True)
class CarriedClaim:
    """One of the paper's claims, judged on a user's series.

    Attributes:
        claim: The claim.
        overall: The judgement on all series together.
        by_series: The judgement on each series, by the user's name for it.
        has_rule: Whether it can be judged on any series but the paper's own.
    """

    claim: Claim
    overall: Judgement
    by_series: dict[str, Judgement]
    has_rule: bool

    @property
    def series_holding(self) -> int:
        """The number of series on which the claim holds."""
        return sum(judgement.outcome == ClaimOutcome.HOLDS for judgement in self.by_series.values())


def _judge(extension: Extension, published: Published, results: Results, request: Request) -> dict[str, Judgement]:
    """Judge the claims that have a rule. With --as-published, the corrected variant has no say."""
    no_cells = Comparison(published, rows=(), fidelity={})  # Nothing was published about a user's series.
    as_published = extension.cases(results.under(AS_PUBLISHED))
    judgements = {}
    for claim, cases in extension.cases(results.under(request.variant)).items():
        outcome = combined(outcome_of(as_published[claim], no_cells), outcome_of(cases, no_cells))
        judgements[claim] = Judgement(outcome, met=sum(bool(case.met) for case in cases), cases=len(cases))
    return judgements


def carried_claims(
    extension: Extension, published: Published, results: Results, request: Request
) -> list[CarriedClaim]:
    """Judge every claim of a paper on all series together, and on each."""
    overall = _judge(extension, published, results, request)
    by_series = {
        name: _judge(extension, published, only(results, [key]), request) for key, name in results.labels.items()
    }
    untested = Judgement(ClaimOutcome.UNTESTABLE, met=0, cases=0)
    return [
        CarriedClaim(
            claim=claim,
            overall=overall.get(claim.id, untested),
            by_series={name: judgements.get(claim.id, untested) for name, judgements in by_series.items()},
            has_rule=claim.id in overall,
        )
        for claim in published.claims
    ]
