"""The page that lists every cell of every paper. `templates/assets/cell-list.js` filters it."""

from collections.abc import Sequence

import pandas as pd

from replication.render.entries import MARKS, Marked
from replication.render.pages import fill
from replication.site.paper_page import PaperPage
from replication.storage.results import Source
from replication.storage.writing import Files, csv_text
from replication.verdicts.compared import ComparedCell, format_ours, format_published
from replication.verdicts.published import Evidence
from replication.verdicts.rules import Verdict
from replication.verdicts.wording import templates


def _cause(page: PaperPage, cell: ComparedCell) -> Marked | str:
    if not cell.cause:
        return ""
    return Marked(cell.cause.title, href=f"{page.address}#cause-{page.comparison.causes.index(cell.cause) + 1}")


def _contradiction(page: PaperPage, cell: ComparedCell) -> Marked | str:
    if not cell.printed.reason:
        return ""
    return Marked(f"implies {cell.printed.implied or 'another value'}", href=f"{page.address}#audit-{cell.anchor}")


def _table(page: PaperPage, with_source: bool) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "Cell": Marked(page.comparison.title(cell), href=f"{page.address}#{cell.anchor}"),
            "Published": format_published(cell),
            "Ours": format_ours(cell),
            "Source": cell.source,
            "Verdict": cell.verdict,
            "Decision": cell.decision or "",
            "Evidence": cell.evidence or "",
            "Cause": _cause(page, cell),
            "Audit": _contradiction(page, cell),
        }
        for cell in page.comparison.rows
    )
    return table if with_source else table.drop(columns="Source")


def _csv_lines(page: PaperPage) -> list[str]:
    """Return the lines of the paper's `cells.csv`, headings first, with the paper's key before each."""
    frame = page.comparison.frame.replace(r"\s+", " ", regex=True)
    frame.insert(0, "paper", page.published.key)
    return csv_text(frame).splitlines()


def _row_data(page: PaperPage) -> list[dict[str, object]]:
    """Return, for each row of the paper's table, the values by which it is filtered and downloaded."""
    _, *lines = _csv_lines(page)
    return [
        {
            "paper": page.published.key,
            "table": cell.printed.table,
            "series": cell.printed.key.series,
            "verdict": cell.verdict,
            "evidence": cell.evidence,
            "audit": "contradicted" if cell.printed.reason else "",
            "csv": line,
        }
        for cell, line in zip(page.comparison.rows, lines, strict=True)
    ]


def _filters(pages: Sequence[PaperPage]) -> dict[str, dict[str, str]]:
    """Return, for each filter, the name of each of its values."""
    tables = {}
    series = {}
    for page in pages:
        for cell in page.published.cells:
            tables[cell.table] = page.comparison.name("table", cell.table)
            series[cell.key.series] = page.comparison.name("series", cell.key.series)
    return {
        "paper": {page.published.key: page.published.name for page in pages},
        "table": {key: tables[key] for key in sorted(tables)},
        "series": {key: name for key, name in series.items() if key},
        "verdict": {verdict: verdict for verdict in MARKS},
        "evidence": {evidence: evidence for evidence in Evidence},
        "audit": {"contradicted": "contradicted"},
    }


def cells_page(pages: Sequence[PaperPage]) -> Files:
    """Return the page that lists every cell of every paper."""
    cells = [cell for page in pages for cell in page.comparison.rows]
    recorded = len([cell for cell in cells if cell.source == Source.RECORDED])
    context = {
        "lists": [(page, _table(page, with_source=recorded > 0), _row_data(page)) for page in pages],
        "filters": _filters(pages),
        "csv_headings": _csv_lines(pages[0])[0],
        "cells": len(cells),
        "recorded": recorded,
        "contradicted": len([cell for cell in cells if cell.printed.reason]),
        "errata": len([cell for cell in cells if cell.verdict == Verdict.ERRATUM]),
    }
    return fill("cells.qmd.j2", "cells", context, downloads=False, templates=templates())
