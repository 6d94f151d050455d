"""`replication data`."""

import sys

import typer

from replication.cli._options import Data, Offline


def data(folder: Data = None, offline: Offline = False) -> None:
    """List the papers' series, download what is missing, and say how to fetch the rest by hand."""
    from replication.datasets.catalogue import catalogue, instructions
    from replication.datasets.library import Library

    library = Library(folder, offline or None)
    print(*catalogue(library), sep="\n", flush=True)
    for line in instructions(library):
        print(line, file=sys.stderr)


def register(app: typer.Typer) -> None:
    app.command()(data)
