"""The contradicted cells, as a file and as a table of the paper's page."""

import pandas as pd

from replication.render.entries import Marked
from replication.verdicts.comparison import KEY_COLUMNS, Comparison


def audit_frame(comparison: Comparison) -> pd.DataFrame:
    """Return the rows of `results/<paper>/audit.csv`."""
    rows = [
        {
            "table": cell.table,
            **cell.key._asdict(),
            "printed": cell.text,
            "implied": cell.implied,
            "reason": cell.reason,
        }
        for cell in comparison.published.cells
        if cell.reason
    ]
    frame = pd.DataFrame(rows, columns=[*KEY_COLUMNS, "printed", "implied", "reason"], dtype=object)
    return frame.astype({"horizon": "Int64", "level": float})


def audit_table(comparison: Comparison) -> pd.DataFrame:
    """Return a row for every contradicted cell with its arithmetic and its verdict, linked to and from the cell."""
    rows = []
    for cell in comparison.rows:
        printed = cell.printed
        if not printed.reason:
            continue
        name = f"{comparison.name('table', printed.table)}: {comparison.describe(printed.key)}"
        rows.append(
            {
                "Cell": Marked(name, href=f"#{cell.anchor}", anchor=f"audit-{cell.anchor}"),
                "Published": printed.text,
                "Implied": printed.implied or None,
                "Arithmetic": printed.reason,
                "Verdict": cell.verdict,
            }
        )
    return pd.DataFrame(rows)
