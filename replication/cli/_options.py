"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Papers = Annotated[list[str] | None, typer.Argument(help="Papers' keys or folders; all keys by default.")]
Data = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", help="Folder of price files; default REPLICATION_DATA.")
]
Offline = Annotated[bool, typer.Option("--offline", help="Download nothing.")]
Jobs = Annotated[int, typer.Option(help="Processes to use; -1 is one per core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")]
NoRender = Annotated[bool, typer.Option("--no-render", help="Write the data files but render no pages.")]
