"""`replication verify`: compute again whatever has prices, and compare it with the record."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from replication.core.errors import InputError
from replication.datasets.library import Library
from replication.render.text import counted, decimal, level
from replication.runs.agreement import Difference
from replication.runs.confirmation import RecordCheck, check_record
from replication.runs.first_stage import Job, first_stage, page_names
from replication.runs.record import record_folder, report_edited_record
from replication.runs.tolerances import read_tolerances
from replication.storage.messages import print_note
from replication.storage.results import Results
from replication.verdicts.conclusions import conclusion_tables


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
    tolerance = read_tolerances().packaged_copy
    within = f"{level(tolerance.relative)} or {decimal(tolerance.absolute)}"
    for part in results.computed:
        if part.is_packaged_copy:
            notes.append(f"{part.name} is the copy in {part.origin}, and is compared to within {within}")
    for note in notes:
        print_note(f"{results.name}: {note}")


def _edited_tables(check: RecordCheck) -> list[Difference]:
    return [
        Difference(table, row="", column="", recorded="edited after `replication record` wrote it", computed="")
        for table in check.edited
    ]


def _wrong_files(results: Results, library: Library) -> list[Difference]:
    """List the user's files that have a pinned name but another checksum. Their series must not pass unverified."""
    differences = []
    for series in results.parts:
        for source in library.manifest.sources_of(series):
            if source.name in library.finder.refused:
                row = f"series={series}"
                differences.append(Difference("samples", row, source.name, source.sha256, "another checksum"))
    return differences


def verify(keys: Sequence[str], library: Library) -> pd.DataFrame:
    """Compute pages again, without the cache, and compare them with their records.

    Args:
        keys: The pages to verify. If there are none, all that have a record are verified.
        library: Where the prices come from. A series without prices is reported as not verified.

    Returns:
        A row for each `Difference`, with the page's name in the column `paper`.

    Raises:
        InputError: If a page in `keys` has no record.
    """
    names = page_names(keys)
    unrecorded = [name for name in names if not record_folder(name).is_dir()]
    if keys and unrecorded:
        raise InputError(f"{unrecorded[0]} has no record to verify; `replication record {unrecorded[0]}` writes one")
    rows = []
    with tempfile.TemporaryDirectory(prefix="replication-") as scratch:
        for name in names:
            if name in unrecorded:
                print_note(f"{name}: has no record")
                continue
            results = first_stage(name, Job(library, fresh=True), Path(scratch))
            with report_edited_record([name]):
                check = check_record(results, conclusion_tables(results))
            _print_outcome(results, check)
            differences = [*check.differences, *_edited_tables(check), *_wrong_files(results, library)]
            rows += [(name, *difference) for difference in differences]
    return pd.DataFrame(rows, columns=["paper", *Difference._fields], dtype=object)
