"""Getting a page's results into `results/<paper>/`: computed where the prices are available, else from the record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from replication import papers
from replication.datasets.library import Library
from replication.datasets.series import Fidelity
from replication.runs.computing import available_series, compute, is_cached
from replication.runs.interface import Computation, Settings
from replication.runs.record import Record, fill_from_record, read_record
from replication.site import across
from replication.storage.locations import PAPERS
from replication.storage.output_folder import write_folder
from replication.storage.result_files import read_results, result_files
from replication.storage.results import Results, Source
from replication.verdicts.published import read_published

RESULTS_OWNER = "results"  # the name under which `write_folder` keeps track of a page's results


@dataclass(frozen=True)
class Job:
    """What to compute, and from which prices.

    Attributes:
        library: Where the prices come from.
        settings: The options of the build.
        recorded: Whether to take everything from the record, and look for no prices.
        fresh: Whether to ignore what an earlier run has cached.
    """

    library: Library
    settings: Settings = Settings()
    recorded: bool = False
    fresh: bool = False


def page_names(keys: Sequence[str]) -> list[str]:
    """Return the pages that a command names, each once. If it names none, return all papers and the page across them.

    Raises:
        InputError: If a key names no such page.
    """
    if not keys:
        return [*papers.keys(), across.NAME]
    return [key if key == across.NAME else papers.checked(key) for key in dict.fromkeys(keys)]


def computation_of(name: str, library: Library) -> Computation:
    """Return the computation of a paper, or of the page across papers."""
    return across.computation(library.manifest) if name == across.NAME else papers.load(name).computation


class _Plan(NamedTuple):
    """The record, if a page needs any of it, and whether the page's other parts are computed."""

    record: Record | None
    computes: bool


def _plan(name: str, computation: Computation, job: Job) -> _Plan:
    available = {} if job.recorded else available_series(computation, job.library)
    unavailable = [key for key in computation.series if key not in available]
    record = read_record(name) if job.recorded or unavailable else None
    recorded_parts = record.results.parts if record else {}
    gaps = [key for key in unavailable if key not in recorded_parts]
    for key in gaps:
        job.library.require_known(key, name)
    # A paper's page needs every series, so computing only some is of no use. The page across papers shows what it has.
    return _Plan(record, computes=not job.recorded and (not gaps or name == across.NAME))


def must_compute(name: str, job: Job) -> bool:
    """Return whether `first_stage` would fit any model, because neither the cache nor the record serves."""
    computation = computation_of(name, job.library)
    if not _plan(name, computation, job).computes:
        return False
    return job.fresh or not is_cached(name, computation, job.library, job.settings)


def with_local_labels(results: Results) -> Results:
    """Give each local series its label in `paper.toml`, as the manifest has none for it."""
    parts = dict(results.parts)
    for key, part in results.parts.items():
        if part.fidelity == Fidelity.LOCAL:
            parts[key] = replace(part, label=read_published(PAPERS / results.name).labels.get(key, key))
    return replace(results, parts=parts)


def _compute_or_take_from_record(name: str, job: Job) -> Results:
    computation = computation_of(name, job.library)
    record, computes = _plan(name, computation, job)
    if computes:
        computed = compute(name, computation, job.library, job.settings, job.fresh)
    else:
        computed = Results(name, job.settings, {}, {})
    results = fill_from_record(computed, record, computation, job.library.manifest)
    if name == across.NAME:
        present = {key: part for key, part in results.parts.items() if part.source != Source.MISSING}
        return replace(results, parts=present)
    return with_local_labels(results)


def first_stage(name: str, job: Job, out: Path) -> Results:
    """Write a page's results to `out/results/<name>/`, and return them as read back from there.

    The second stage therefore sees nothing of the run that is not in those files.
    """
    folder = out / "results" / name
    results = _compute_or_take_from_record(name, job)
    write_folder(folder, result_files(results), RESULTS_OWNER)
    return read_results(name, folder)
