"""The commands on the papers' prices and their record: `replication data`, `verify` and `record`."""

import sys

import typer

from replication.cli._options import Data, Jobs, Offline, Papers, Scheduler


def data(folder: Data = None, offline: Offline = False) -> None:
    """List the papers' series, download what is missing, and say how to fetch the rest by hand."""
    from replication.datasets.catalogue import catalogue, instructions
    from replication.datasets.library import Library

    library = Library(folder, offline or None)
    print(*catalogue(library), sep="\n", flush=True)
    for line in instructions(library):
        print(line, file=sys.stderr)


def verify(
    papers: Papers = None, data: Data = None, offline: Offline = False, jobs: Jobs = -1, scheduler: Scheduler = None
) -> None:
    """Compute everything that has prices again, and list what differs from the record. Exit 1 if anything does."""
    from replication.core.parallel import workers
    from replication.datasets.library import Library
    from replication.runs import verify as verifying
    from replication.storage.writing import csv_text

    with workers(jobs, scheduler):
        differences = verifying.verify(papers or [], Library(data, offline or None))
    print(csv_text(differences), end="")
    print(f"Results that differ from the record: {len(differences)}.", file=sys.stderr)
    raise typer.Exit(1 if len(differences) else 0)


def record(
    papers: Papers = None, data: Data = None, offline: Offline = False, jobs: Jobs = -1, scheduler: Scheduler = None
) -> None:
    """Rewrite the record from a full run on the pinned price files, and list the files that changed."""
    from replication.core.parallel import workers
    from replication.datasets.library import Library
    from replication.runs import recording

    with workers(jobs, scheduler):
        changed = recording.record(papers or [], Library(data, offline or None))
    for path in changed:
        print(path)
    print(f"Files of the record that changed: {len(changed)}.", file=sys.stderr)


def register(app: typer.Typer) -> None:
    app.command()(data)
    app.command()(verify)
    app.command()(record)
