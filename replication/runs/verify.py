"""`replication verify`: compute again whatever has prices, and compare it with the record."""

from collections.abc import Sequence

import pandas as pd

from replication.core.errors import InputError
from replication.datasets.library import Library
from replication.papers.folder import find_all
from replication.render.text import counted, decimal, level
from replication.runs.agreement import Difference, RecordCheck, check_record
from replication.runs.computing import Job, first_stage
from replication.runs.record import report_edited_record
from replication.runs.tolerances import PACKAGED_COPY
from replication.storage.messages import print_note
from replication.storage.results import Results


def _print_outcome(results: Results, check: RecordCheck) -> None:
    summary = f"recomputed {check.recomputed:,} of {check.recorded_numbers:,} recorded numbers"
    if check.differences:
        summary += f"; {counted(len(check.differences), 'result differs', 'results differ')}"
    elif check.recomputed:
        summary += "; all agree"
    notes = [summary]
    notes += [f"{table}.csv of the record was edited by hand" for table in check.edited]
    if results.recorded:
        notes.append(f"not verified without their prices: {', '.join(part.name for part in results.recorded)}")
    if check.other_prices:
        notes.append(f"these prices are not the record's: {', '.join(check.other_prices)}")
    within = f"{level(PACKAGED_COPY.relative)} or {decimal(PACKAGED_COPY.absolute)}"
    for part in results.computed:
        if part.is_packaged_copy:
            notes.append(f"{part.name} is the copy in {part.origin}, and is compared to within {within}")
    for note in notes:
        print_note(f"{results.name}: {note}")


def _wrong_files(results: Results, library: Library) -> list[Difference]:
    """List the user's files that have a pinned name but another checksum. Their series must not pass unverified."""
    differences = []
    for series in results.parts:
        for source in library.manifest.sources_of(series):
            if source.name in library.finder.refused:
                row = f"series={series}"
                differences.append(Difference("samples", row, source.name, source.sha256, "another checksum"))
    return differences


def verify(names: Sequence[str], library: Library) -> pd.DataFrame:
    """Compute pages again, without the cache, and compare them with their records.

    Args:
        names: The papers to verify, by key or folder. If there are none, all that have a record are verified.
        library: Where the prices come from. A series without prices is reported as not verified.

    Returns:
        A row for each `Difference`, with the page's name in the column `paper`.

    Raises:
        InputError: If a paper in `names` has no record.
    """
    folders = find_all(names)
    for folder in folders:
        if not folder.record.is_dir():
            if names:
                raise InputError(f"{folder.key} has no record to verify; `replication record` writes one")
            print_note(f"{folder.key}: has no record")
    rows = []
    for folder in (folder for folder in folders if folder.record.is_dir()):
        results = first_stage(folder, Job(library, fresh=True))
        with report_edited_record([folder]):
            check = check_record(folder, results, folder.conclude(results).tables())
        _print_outcome(results, check)
        edits = [Difference(table, "", "", "edited after `replication record` wrote it", "") for table in check.edited]
        differences = [*check.differences, *edits, *_wrong_files(results, library)]
        rows += [(folder.key, *difference) for difference in differences]
    return pd.DataFrame(rows, columns=["paper", *Difference._fields], dtype=object)
