"""What the command `extend` does: read files, run a paper's design on them, and write a folder of results.

The numbers are written before a report is made of them, so that a failure of Quarto loses nothing.
"""

from collections.abc import Sequence
from pathlib import Path

from replication.core.errors import InputError
from replication.extending.claims import carried_claims
from replication.extending.computing import extension_of, results_of, run_all
from replication.extending.files import note_lines, result_files
from replication.extending.page import PAGE, report_page
from replication.messages import print_note, quoted
from replication.own_prices.price_files import find_all_series
from replication.papers._request import Request
from replication.readers.checks import remarks
from replication.readers.prices import Reading
from replication.report.formats import Format
from replication.report.pages import Files
from replication.report.published import read_published
from replication.report.quarto import numbers_written_to, render_pages, require_quarto
from replication.storage.locations import PAPERS
from replication.storage.output_folder import check_output_folder, check_replaceable, write_folder

_OWNER = "extend"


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
        InputError: If any series has no results, or the report cannot be rendered. All other results are written first.
    """
    extension = extension_of(paper)
    if request.value is not None and not extension.has_amounts:
        raise InputError(f"--value: {paper} reports no amount of money, so leave the option out")
    _check_before_computing(out, to)
    runs = run_all(paper, find_all_series(paths, reading, _OWNER), request)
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
    write_folder(out, result_files(extension, results, request, claims) | notes, _OWNER)
    if to:
        _write_report(report_page(published, results, request, runs, claims), out, to)
    if stopped:
        raise InputError(f"{len(stopped)} of {len(runs)} series have no results; {out / 'notes.txt'} says why")
    return out / (PAGE + to.suffix if to else "cells.csv")


def _check_before_computing(out: Path, to: Format | None) -> None:
    check_output_folder(out)
    check_replaceable(out, "cells.csv", _OWNER)
    if to:
        check_replaceable(out, PAGE + to.suffix, _OWNER)
        require_quarto(for_pdf=to == Format.PDF)


def _write_report(page_files: Files, out: Path, to: Format) -> None:
    """Render the page, and write it with a file for each table and figure. LaTeX takes its figures from these."""
    with numbers_written_to(out):
        report = render_pages(page_files, to)
    exhibits = {name: content for name, content in page_files.items() if name.startswith(("tables/", "figures/"))}
    write_folder(out, {**report, **exhibits}, _OWNER, prune=False)
