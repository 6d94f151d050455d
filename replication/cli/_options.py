"""Options that several commands share."""

from typing import Annotated

import typer

Jobs = Annotated[int, typer.Option(help="Processes to use; -1 is one per core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")]
NoRender = Annotated[bool, typer.Option("--no-render", help="Write the data files but render no pages.")]
