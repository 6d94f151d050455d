"""A table as CSV, with one line of headings and with its numbers unrounded."""

from collections import defaultdict
from numbers import Real

import pandas as pd

from replication.render.entries import Single
from replication.render.tables.layout import Table
from replication.render.text import MISSING, number
from replication.storage.writing import excel_text


def _value(single: Single) -> object:
    """Return a number as it is. Other values are text, with a minus sign that a spreadsheet reads."""
    value = single.marked.value
    if isinstance(value, Real) and not pd.api.types.is_bool(value):
        return value
    text = number(value)
    return None if text == MISSING else text.replace("−", "-")


def csv_table(table: Table) -> str:
    """Return a row for each row of a table, with all its labels. A pair has a column for each value and its verdict."""
    columns: dict[str, list[object]] = defaultdict(lambda: [None] * len(table.rows))
    rows = list(enumerate(table.rows))
    for position, row in rows:
        if any(other.band for other in table.rows):
            columns["Group"][position] = row.band
        for level, (title, label) in enumerate(zip(table.label_titles, row.labels, strict=True), start=1):
            columns[title or f"Label {level}"][position] = label
    for at, column in enumerate(table.columns):
        name = ", ".join(filter(None, column.headings)) or "Label"
        for position, row in rows:
            entry = row.entries[at]
            if isinstance(entry, tuple):
                for slot, pair in enumerate(entry):
                    part = f"{name} ({pair.statistic})" if slot else name
                    for field, value in pair.values.items():
                        columns[f"{part}: {field}"][position] = value
            elif entry.text:
                columns[name][position] = _value(entry)
    frame = pd.DataFrame(columns, dtype=object)
    return excel_text(frame.assign(Provenance=table.source) if table.source else frame)
