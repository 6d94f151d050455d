"""`replication record`: rewrite the record from a full run on the pinned files, and pin that run's libraries."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from replication import papers
from replication.core.errors import InputError
from replication.datasets.library import Library
from replication.datasets.series import Fidelity
from replication.runs.computing import compute
from replication.runs.first_stage import Job, computation_of, page_names, with_local_labels
from replication.runs.pins import write_pins
from replication.runs.record import write_record
from replication.site import across
from replication.site.paper_page import daily_images
from replication.storage.locations import IS_CHECKOUT
from replication.storage.messages import print_note
from replication.storage.output_folder import write_folder
from replication.storage.result_files import read_results, result_files
from replication.storage.results import Results
from replication.verdicts.conclusions import conclusion_tables


def _require_pinned_prices(names: Sequence[str], library: Library) -> None:
    """A local file has no pin, and passes. The record keeps the checksum of its prices."""
    keys = []
    for name in names:
        for key in computation_of(name, library).series:
            library.require_known(key, name)
            keys.append(key)
    missing = library.missing_files(keys)
    if missing:
        raise InputError(
            f"the record needs all pinned files, and lacks {', '.join(source.name for source in missing)}; "
            "`replication data` says how to get them"
        )
    for key in keys:
        series = library.load(key)
        if series is None or series.fidelity == Fidelity.USER_SUPPLIED:
            origin = f"comes from {series.origin}" if series else "is not available"
            raise InputError(f"the record needs the pinned prices, but {key} {origin}")


def _recordable_pages(keys: Sequence[str]) -> list[str]:
    """Return the pages to record. A paper of version 0.1 is an error if `keys` names it, and is otherwise skipped."""
    names = []
    for name in page_names(keys):
        if name == across.NAME or papers.load(name).can_be_recorded:
            names.append(name)
            continue
        message = (
            f"{name} has the form of version 0.1, which cannot be recorded; docs/new-paper.md says how to upgrade it"
        )
        if keys:
            raise InputError(message)
        print_note(message)
    return names


def _full_run(name: str, job: Job, scratch: Path) -> Results:
    """Compute a page, and read its results back as a build would. Neither the cache nor the old record is read."""
    computed = compute(name, computation_of(name, job.library), job.library, job.settings, fresh=True)
    write_folder(scratch / name, result_files(with_local_labels(computed)), "results")
    return read_results(name, scratch / name)


def record(keys: Sequence[str], library: Library) -> list[Path]:
    """Rewrite the record. Everything is computed and drawn before the first file is written.

    Args:
        keys: The pages to record. If there are none, all are recorded and `constraints.txt` is rewritten too.
        library: Where the prices come from. It must have every pinned or local file that these pages need.

    Returns:
        The files that changed.

    Raises:
        InputError: If this is not a checkout, or a series comes from neither its pinned files nor a local one.
    """
    if not IS_CHECKOUT:
        raise InputError("the record is part of the source, so run this in a checkout that `python3 run.py` set up")
    names = _recordable_pages(keys)
    _require_pinned_prices(names, library)
    finished = []
    with tempfile.TemporaryDirectory(prefix="replication-") as scratch:
        for name in names:
            results = _full_run(name, Job(library), Path(scratch))
            images = {} if name == across.NAME else daily_images(results)
            pngs = {anchor: image.png for anchor, image in images.items()}
            finished.append((results, conclusion_tables(results), pngs))
    changed = []
    for results, conclusions, pngs in finished:
        changed += write_record(results, conclusions, pngs)
    if not keys:
        changed += write_pins()
    return changed
