"""What the command `extend` does: read files, run a paper's design on them, and write a folder of results."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from replication.core.errors import InputError
from replication.own_prices.extend_page import PAGE, report_page
from replication.own_prices.extend_runs import CarriedClaim, SeriesRun, carried_claims, run_all
from replication.own_prices.reports import start_run
from replication.papers.adapting import Request
from replication.papers.design import has_field
from replication.papers.folder import Folder, find
from replication.readers.history import remarks
from replication.readers.options import Reading
from replication.readers.prices import find_all_series
from replication.render.formats import Format
from replication.render.quarto import render_pages
from replication.storage.messages import print_note, quoted
from replication.storage.results import Results, Settings
from replication.storage.writing import csv_text
from replication.verdicts.cells import Cells, cells_frame


def _check_request(folder: Folder, request: Request) -> None:
    paper = folder.paper
    if not paper.series:
        raise InputError(
            f"{folder.key} is a simulation study, with no design for prices; "
            f"`replication backtest FILE --like {folder.key}` runs its models on your series"
        )
    if request.value is not None and not has_field(paper.design, "value"):
        raise InputError(f"--value: {folder.key} reports no amount of money, so leave the option out")
    needs = {
        "--level": (request.levels, "levels"),
        "--window": (request.window, "window"),
        "--test-start": (request.test_start, "window"),
        "--test-end": (request.test_end, "window"),
    }
    for option, (given, field) in needs.items():
        if given and not has_field(paper.design, field):
            raise InputError(f"{option}: the design of {folder.key} has no field `{field}`, so leave the option out")


def _note_lines(runs: Sequence[SeriesRun]) -> list[str]:
    """Return how each series was read, its warnings, its departures from the paper, and why it has no results."""
    lines = []
    for run in runs:
        own = remarks(run.notes, run.warnings) + [f"Design: {departure}" for departure in run.departures]
        if run.error:
            own.append(f"No results: {run.error}")
        lines += [f"{quoted(run.name)}: {line}" for line in own]
    return lines


def _by_published_table(folder: Folder, results: Results) -> dict[str, Cells]:
    """Put each of our cells into the tables in which the paper prints that statistic of that model."""
    ours = folder.cells(results)
    printed: dict[str, set[tuple[str, str]]] = {}
    for cell in folder.published.cells:
        printed.setdefault(cell.table, set()).add((cell.key.statistic, cell.key.model))
    tables = {
        table: {key: value for key, value in ours.items() if (key.statistic, key.model) in kinds}
        for table, kinds in printed.items()
    }
    others = {key: value for key, value in ours.items() if not any(key in cells for cells in tables.values())}
    return tables | {"other": others}


def _tables(folder: Folder, results: Results) -> dict[str, pd.DataFrame]:
    """Return the cells of all series and the paper's further tables, by the name of their file."""
    rows = []
    further: dict[str, list[pd.DataFrame]] = {}
    for series, name in results.labels.items():
        own = results.only([series])
        choose = folder.paper.extended_tables
        tables: Mapping[str, Cells | pd.DataFrame] = choose(own) if choose else _by_published_table(folder, own)
        for table, content in tables.items():
            if isinstance(content, pd.DataFrame):
                further.setdefault(table, []).append(content.assign(series=name))
                continue
            for key, value in content.items():
                named = key._replace(series=name + key.series.removeprefix(series))  # Residuals have a suffix.
                rows.append({"table": table, **named._asdict(), "computed": value})
        if "schedule" in own.table_names:
            further.setdefault("periods", []).append(own.table("schedule").assign(series=name))
    joined = {table: pd.concat([one for one in frames if len(one)] or frames) for table, frames in further.items()}
    return {"cells": cells_frame(rows, "computed"), **joined}


def _claims(claims: Sequence[CarriedClaim]) -> pd.DataFrame:
    """Return a row for each claim on all series together, which has no `series`, and a row for each series."""
    rows = []
    for carried in claims:
        for name, judgement in [("", carried.overall), *carried.by_series.items()]:
            rows.append((carried.claim.id, name, str(judgement.outcome), judgement.met, judgement.cases))
    return pd.DataFrame(rows, columns=["id", "series", "outcome", "met", "cases"])


def write_extension(
    paper: str, paths: Sequence[Path], out: Path, reading: Reading, request: Request, *, to: Format | None
) -> Path:
    """Run a paper's design on the series in some files, and write the results.

    Args:
        paper: The paper's key or folder.
        paths: Files of prices or returns, or folders of them.
        out: The folder for the results.
        reading: How to read the files.
        request: The test period, and what else is to differ from the paper.
        to: The format of the report, or None for the CSV files alone.

    Returns:
        The file for the user to open.

    Raises:
        InputError: If any series has no results, or the report cannot be rendered. `Run.finish` says what is written.
    """
    folder = find(paper)
    _check_request(folder, request)
    output = start_run(out, "extend", paths, to)
    runs = run_all(folder, find_all_series(paths, reading), request)
    stopped = [run for run in runs if run.part is None]
    if len(runs) == 1 and stopped:
        (run,) = stopped
        for line in remarks([], run.warnings):
            print_note(line)
        raise InputError(f"{quoted(run.name)}: {run.error}")
    lines = _note_lines(runs)
    for line in lines:
        print_note(line)
    if len(stopped) == len(runs):
        raise InputError(f"none of the {len(runs)} series has results")

    both = Results(folder.key, Settings(), versions={}, parts={run.part.name: run.part for run in runs if run.part})
    results = both.under(request.variant)
    claims = carried_claims(folder, both, request.variant)
    tables = _tables(folder, results) | {"claims": _claims(claims)}
    output.add({f"{name}.csv": csv_text(table) for name, table in tables.items()})
    output.add({"notes.txt": "".join(f"{line}\n" for line in lines)})
    if stopped:
        output.fail([run.name for run in stopped], f"{len(stopped)} of {len(runs)} series have no results")
    if to:
        page_files = report_page(folder, results, tables["cells"], request, runs, claims)
        exhibits = {name: content for name, content in page_files.items() if name.startswith(("tables/", "figures/"))}
        with output.reporting():
            output.add({**render_pages(page_files, to), **exhibits})  # LaTeX takes its figures from these files.
    output.finish()
    return out / (PAGE + to.suffix if to else "cells.csv")
