"""`replication extend`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from replication.cli import _reading as read
from replication.cli._options import Jobs, NoRender, Scheduler
from replication.render.formats import Format

if TYPE_CHECKING:
    from replication.readers.options import Reading

TestStart = Annotated[str | None, typer.Option(metavar="DATE", help="First day to test.")]
TestEnd = Annotated[str | None, typer.Option(metavar="DATE", help="Last day to test.")]


@read.with_reading(read.OF_PRICES_OR_RETURNS)
def extend(
    reading: "Reading",
    paper: Annotated[str, typer.Argument(metavar="PAPER", help="A key, such as kourouma2011, or a folder.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Price files, or folders of them.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")],
    test_start: TestStart = None,
    test_end: TestEnd = None,
    window: Annotated[int | None, typer.Option(help="Days in the moving window; the paper's by default.")] = None,
    level: Annotated[list[float] | None, typer.Option(metavar="Q", help="Such as 0.99; repeatable.")] = None,
    as_published: Annotated[bool, typer.Option("--as-published", help="Keep the paper's mistakes.")] = False,
    value: Annotated[
        float | None, typer.Option(metavar="X", help="The position's value, for amounts in money.")
    ] = None,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
    no_render: NoRender = False,
    to: Annotated[Format, typer.Option(help="The format of the report.")] = Format.HTML,
) -> None:
    """Run a paper's whole design on your own prices, and say which of its claims carry over."""
    from replication.core.parallel import workers
    from replication.own_prices.extend import write_extension
    from replication.papers.adapting import Request
    from replication.readers.options import as_day

    request = Request(
        test_start=as_day("test_start", test_start),
        test_end=as_day("test_end", test_end),
        window=window,
        levels=tuple(sorted(set(level or ()))),
        as_published=as_published,
        value=value,
    )
    with workers(jobs, scheduler):
        print(write_extension(paper, files, out, reading, request, to=None if no_render else to))


def register(app: typer.Typer) -> None:
    app.command()(extend)
