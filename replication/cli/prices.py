"""`replication prices`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from replication.cli import _reading as read

if TYPE_CHECKING:
    from replication.readers.options import Reading


@read.with_reading(read.OF_PRICES)
def prices(
    reading: "Reading",
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A text table or Excel workbook of dated prices.")],
) -> None:
    """Print a file's prices as date,close, oldest first. Notes and warnings go to stderr."""
    from replication.readers.checks import history_remarks
    from replication.readers.prices import read_history

    history = read_history(file, reading)
    print(*history_remarks(history), sep="\n", file=sys.stderr)
    assert history.prices is not None
    print(history.prices.to_csv(lineterminator="\n"), end="")


def register(app: typer.Typer) -> None:
    app.command()(prices)
