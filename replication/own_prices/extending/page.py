"""The page of `replication extend`. `templates/extend.qmd.j2` holds what all papers share."""

import re
from collections.abc import Sequence

import pandas as pd
from markupsafe import Markup

from replication import papers
from replication.own_prices.cases import MIN_EXPECTED_VIOLATIONS
from replication.own_prices.extending.claims import CarriedClaim, Judgement
from replication.own_prices.extending.computing import SeriesRun, extension_of
from replication.papers._extension import MOST_PLOTTED
from replication.papers._request import Request
from replication.render import text
from replication.render.entries import Marked, claim_tone
from replication.render.pages import Files, fill, render_macro
from replication.runs.conventions import Kind
from replication.storage.results import Results
from replication.verdicts.cells import ClaimOutcome
from replication.verdicts.published import Published

PAGE = "report"
_ESCAPED_OPTION = re.compile(re.escape(text.escape("--")) + "([a-z]+(?:-[a-z]+)*)")
_SCHEDULE_COLUMNS = {
    "window": "Window",
    "window-start": "First window from",
    "test-length": "Tested periods",
    "test-start": "Test from",
    "test-end": "Test to",
}


def _with_options_as_code(line: str) -> Markup:
    """Escape a message, and set the options that it names as code. A PDF would join their hyphens into a dash."""
    return Markup(_ESCAPED_OPTION.sub(r"`--\1`", text.escape(line)))


def _outcome(judgement: Judgement) -> Marked:
    return Marked(judgement.outcome, claim_tone(judgement.outcome))


def _claims_table(paper: str, claims: Sequence[CarriedClaim], context: dict[str, object]) -> pd.DataFrame:
    """Return a row for each claim. Its macro says what is asked of a user's series, or why nothing can be."""
    rows = []
    for carried in claims:
        claim, overall = carried.claim, carried.overall
        rows.append(
            {
                "Claim": f"{claim.id} (main)" if claim.is_main else claim.id,
                "What is asked of your series": render_macro(f"{paper}.extend-claims.j2", claim.id, {"page": context}),
                "Outcome": _outcome(overall),
                "Cases met": f"{overall.met} of {overall.cases}" if overall.cases else text.MISSING,
            }
        )
    return pd.DataFrame(rows)


def _series_table(claims: Sequence[CarriedClaim]) -> pd.DataFrame:
    """Return a row for each series, with the claims that have each outcome on it."""
    rows: dict[str, dict[str, list[str]]] = {}
    for carried in claims:
        for name, judgement in carried.by_series.items():
            if carried.has_rule:
                rows.setdefault(name, {}).setdefault(judgement.outcome, []).append(carried.claim.id)
    outcomes = [outcome for outcome in ClaimOutcome if any(outcome in row for row in rows.values())]
    table = {
        name: {outcome.capitalize(): ", ".join(row.get(outcome, [])) or text.MISSING for outcome in outcomes}
        for name, row in rows.items()
    }
    return pd.DataFrame.from_dict(table, orient="index")


def _schedule_table(results: Results) -> pd.DataFrame:
    rows = results.table("schedule")
    horizons = [text.counted(days, "day") for days in rows.horizon]
    table = rows.set_index([rows.series.map(results.labels), horizons]).rename_axis([None, None])
    return table[list(_SCHEDULE_COLUMNS)].rename(columns=_SCHEDULE_COLUMNS)


def _departures(runs: Sequence[SeriesRun]) -> dict[str, list[str]]:
    """Return the names of the series that each departure applies to."""
    names: dict[str, list[str]] = {}
    for run in runs:
        for departure in run.departures:
            names.setdefault(departure, []).append(run.name)
    return names


def report_page(
    published: Published, results: Results, request: Request, runs: Sequence[SeriesRun], claims: Sequence[CarriedClaim]
) -> Files:
    """Return the Quarto page and the files of its exhibits. `results` are those of the requested variant."""
    paper = published.key
    own = dict(extension_of(paper).page(results, request))
    conventions = papers.load(paper).conventions
    expected = results.table("backtests").expected
    context = {
        **own,
        "published": published,
        "request": request,
        "runs": runs,
        "message": _with_options_as_code,
        "names": list(results.labels.values()),
        "most_plotted": MOST_PLOTTED,
        "claims_by_outcome": {
            outcome: [carried for carried in claims if carried.overall.outcome == outcome] for outcome in ClaimOutcome
        },
        "claims_table": _claims_table(paper, claims, own),
        "series_table": _series_table(claims),
        "schedule": _schedule_table(results),
        "departures": _departures(runs),
        "mistakes": [published.conventions[one.name] for one in conventions if one.kind == Kind.MISTAKE],
        "warnings": sum(len(run.warnings) for run in runs),
        "weak_tests": int((expected < MIN_EXPECTED_VIOLATIONS).sum()),
        "all_tests": len(expected),
        "min_expected_violations": MIN_EXPECTED_VIOLATIONS,
    }
    return fill(f"{paper}.extend.j2", PAGE, context)
