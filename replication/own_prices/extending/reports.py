"""What the command `extend` does: read files, run a paper's design on them, and write a folder of results."""

from collections.abc import Sequence
from pathlib import Path

from replication.core.errors import InputError
from replication.own_prices.extending.claims import carried_claims
from replication.own_prices.extending.computing import extension_of, results_of, run_all
from replication.own_prices.extending.files import note_lines, result_files
from replication.own_prices.extending.page import PAGE, report_page
from replication.own_prices.reports import start_run
from replication.papers._request import Request
from replication.readers.checks import remarks
from replication.readers.options import Reading
from replication.readers.prices import find_all_series
from replication.render.formats import Format
from replication.render.pages import Files
from replication.render.quarto import render_pages
from replication.storage.locations import PAPERS
from replication.storage.messages import print_note, quoted
from replication.verdicts.published import read_published


def write_extension(
    paper: str, paths: Sequence[Path], out: Path, reading: Reading, request: Request, *, to: Format | None
) -> Path:
    """Run a paper's design on the series in some files, and write the results.

    Args:
        paper: The paper's key.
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
    extension = extension_of(paper)
    if request.value is not None and not extension.has_amounts:
        raise InputError(f"--value: {paper} reports no amount of money, so leave the option out")
    output = start_run(out, "extend", paths, to)
    runs = run_all(paper, find_all_series(paths, reading), request)
    stopped = [run for run in runs if run.part is None]
    if len(runs) == 1 and stopped:
        (run,) = stopped
        for line in remarks([], run.warnings):
            print_note(line)
        raise InputError(f"{quoted(run.name)}: {run.error}")
    lines = note_lines(runs)
    for line in lines:
        print_note(line)
    if len(stopped) == len(runs):
        raise InputError(f"none of the {len(runs)} series has results")

    all_variants = results_of(paper, runs)
    results = all_variants.under(request.variant)
    published = read_published(PAPERS / paper)
    claims = carried_claims(extension, published, all_variants, request)
    notes: Files = {"notes.txt": "".join(f"{line}\n" for line in lines)}
    output.add(result_files(extension, results, request, claims) | notes)
    if stopped:
        output.fail([run.name for run in stopped], f"{len(stopped)} of {len(runs)} series have no results")
    if to:
        page_files = report_page(published, results, request, runs, claims)
        exhibits = {name: content for name, content in page_files.items() if name.startswith(("tables/", "figures/"))}
        with output.reporting():
            output.add({**render_pages(page_files, to), **exhibits})  # LaTeX takes its figures from these files.
    output.finish()
    return out / (PAGE + to.suffix if to else "cells.csv")
