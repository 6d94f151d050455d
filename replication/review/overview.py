"""The pages that look at all papers together: the first page, and the list of cells."""

from collections import Counter
from collections.abc import Hashable, Sequence

import pandas as pd

from replication import papers
from replication.report import scores
from replication.report.cells import ClaimOutcome
from replication.report.comparison import ComparedCell, Comparison
from replication.report.entries import Marked, format_ours
from replication.report.pages import Files, fill
from replication.report.text import listing
from replication.report.verdicts import MARKS, Verdict
from replication.review.claims import claims_table
from replication.review.confirmation import Confirmation
from replication.review.paper_page import PaperPage
from replication.runs.results import Source


def _address(comparison: Comparison) -> str:
    """Return the address of a paper's page.

    It names the `.html` file, since Quarto reads a `.qmd` anew for each link to it, and a thousand take gigabytes.
    """
    return f"{comparison.published.key}.html"


def _all_cells(pages: Sequence[PaperPage]) -> list[ComparedCell]:
    return [cell for page in pages for cell in page.comparison.rows]


def _count_recorded(cells: Sequence[ComparedCell]) -> int:
    return len([cell for cell in cells if cell.source == Source.RECORDED])


def _outcomes(pages: Sequence[PaperPage]) -> pd.DataFrame:
    """Return a row for each paper, with the number of its claims that have each outcome."""
    rows = []
    for page in pages:
        counts = Counter(claim.outcome for claim in page.claims)
        name = Marked(page.published.name, href=_address(page.comparison))
        rows.append({"Paper": name, **{outcome.capitalize(): counts[outcome] for outcome in ClaimOutcome}})
    return pd.DataFrame(rows)


def _groups(pages: Sequence[PaperPage]) -> scores.Groups:
    """Return the cells of each paper. A paper with approximate series gets a second group without them."""
    groups: dict[Hashable, Sequence[ComparedCell]] = {}
    for page in pages:
        cells = page.comparison.rows
        groups[page.published.name] = cells
        approximate = papers.load(page.published.key).approximate
        if approximate:
            name = f"… without {listing(page.comparison.name('series', key) for key in approximate)}"
            groups[name] = [cell for cell in cells if cell.printed.key.series not in approximate]
    return groups


def _all_claims(pages: Sequence[PaperPage], with_source: bool) -> pd.DataFrame:
    """Return the claims of all papers, indexed by the paper's name and the claim's id."""
    tables = {}
    for page in pages:
        table = claims_table(page.claims, _address(page.comparison), with_source)
        tables[page.published.name] = table.set_index("")
    return pd.concat(tables)


def index_page(pages: Sequence[PaperPage], confirmation: Confirmation, across_headline: str) -> Files:
    """Return the site's first page.

    Args:
        pages: The papers' pages.
        confirmation: How much of the record the run confirms.
        across_headline: The main finding of the page across papers, or "" if that page is not built.
    """
    cells = _all_cells(pages)
    verdicts = Counter(cell.verdict for cell in cells)
    context = {
        "papers": pages,
        "confirmation": confirmation,
        "across_headline": across_headline,
        "cells": {
            "all": len(cells),
            "without_data": verdicts[Verdict.NO_DATA],
            "recorded": _count_recorded(cells),
        },
        "claim_counts": Counter(claim.outcome for page in pages for claim in page.claims),
        "outcomes": _outcomes(pages),
        "main_counts": Counter(claim.outcome for page in pages for claim in page.claims if claim.is_main),
        "totals": scores.total_scores([page.comparison.rows for page in pages]),
        "score_table": scores.score_table(_groups(pages)),
        "verdict_table": scores.verdict_table(_groups(pages)),
        "claims_table": _all_claims(pages, with_source=confirmation.uses_record),
    }
    return fill("index.qmd.j2", "index", context)


def _explanation(comparison: Comparison, cell: ComparedCell) -> Marked | str:
    """Return a link to the cause of a difference, or to the arithmetic behind an erratum."""
    page = _address(comparison)
    if cell.cause:
        return Marked(cell.cause.title, href=f"{page}#cause-{comparison.causes.index(cell.cause) + 1}")
    if cell.printed.reason:
        return Marked(
            f"the paper implies {cell.printed.implied or 'another value'}", href=f"{page}#audit-{cell.anchor}"
        )
    return ""


def _cell_list(comparison: Comparison, with_source: bool) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "Where": comparison.name("table", cell.printed.table),
            "Cell": Marked(comparison.describe(cell.printed.key), href=f"{_address(comparison)}#{cell.anchor}"),
            "Published": cell.printed.text,
            "Ours": format_ours(cell),
            "Source": cell.source,
            "Verdict": Marked(f"{MARKS[cell.verdict]} {cell.verdict}"),
            "Decision": cell.decision or "",
            "Evidence": cell.evidence or "",
            "Why": _explanation(comparison, cell),
        }
        for cell in comparison.rows
    )
    return table if with_source else table.drop(columns="Source")


def cells_page(pages: Sequence[PaperPage]) -> Files:
    """Return the page that lists every cell of every paper."""
    cells = _all_cells(pages)
    recorded = _count_recorded(cells)
    lists = [(page.comparison, _cell_list(page.comparison, with_source=recorded > 0)) for page in pages]
    return fill("cells.qmd.j2", "cells", {"lists": lists, "cells": cells, "recorded": recorded})
