"""The results of `replication extend` as CSV files and notes."""

from collections.abc import Sequence

import pandas as pd

from replication.own_prices.extending.claims import CarriedClaim
from replication.own_prices.extending.computing import SeriesRun
from replication.papers._extension import Extension, only
from replication.papers._request import Request
from replication.readers.checks import remarks
from replication.render.pages import Files
from replication.storage.messages import quoted
from replication.storage.results import Results
from replication.storage.writing import csv_text
from replication.verdicts.comparison import KEY_COLUMNS


def note_lines(runs: Sequence[SeriesRun]) -> list[str]:
    """Return how each series was read, its warnings, its departures from the paper, and why it has no results."""
    lines = []
    for run in runs:
        own = remarks(run.notes, run.warnings) + [f"Design: {departure}" for departure in run.departures]
        if run.error:
            own.append(f"No results: {run.error}")
        lines += [f"{quoted(run.name)}: {line}" for line in own]
    return lines


def _cells(extension: Extension, results: Results, request: Request) -> pd.DataFrame:
    rows = []
    for series, name in results.labels.items():
        for table, cells in extension.cells(only(results, [series]), request).items():
            for key, value in cells.items():
                named = key._replace(series=name + key.series.removeprefix(series))  # Residuals have a suffix.
                rows.append({"table": table, **named._asdict(), "computed": value})
    frame = pd.DataFrame(rows, columns=[*KEY_COLUMNS, "computed"], dtype=object)
    return frame.astype({"horizon": "Int64", "level": float})


def _claims(claims: Sequence[CarriedClaim]) -> pd.DataFrame:
    """Return a row for each claim on all series together, which has no `series`, and a row for each series."""
    rows = []
    for carried in claims:
        for name, judgement in [("", carried.overall), *carried.by_series.items()]:
            rows.append((carried.claim.id, name, str(judgement.outcome), judgement.met, judgement.cases))
    return pd.DataFrame(rows, columns=["id", "series", "outcome", "met", "cases"])


def result_files(extension: Extension, results: Results, request: Request, claims: Sequence[CarriedClaim]) -> Files:
    """Return the CSV files by name. `results` are those of the requested variant."""
    schedule = results.table("schedule")
    tables = {
        "cells.csv": _cells(extension, results, request),
        "claims.csv": _claims(claims),
        "periods.csv": schedule.assign(series=schedule.series.map(results.labels)),
    }
    if extension.files:
        tables |= extension.files(results, request)
    return {name: csv_text(table) for name, table in tables.items()}
