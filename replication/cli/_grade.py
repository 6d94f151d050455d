"""`replication assignment grade`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from replication.storage.messages import print_note


class ImportFormat(StrEnum):
    """The platforms for which a file of grades can be written."""

    CANVAS = "canvas"
    MOODLE = "moodle"


def grade(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `make` wrote.")],
    submissions: Annotated[
        Path, typer.Argument(help="A folder or a zip: a platform's download, or a file <id>.csv from each student.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The grade table; the other files are written beside it.")],
    written: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The marking sheet with your points for the written answers.")
    ] = None,
    import_format: Annotated[
        ImportFormat | None,
        typer.Option("--format", case_sensitive=False, help="Also write a file that this platform imports."),
    ] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The assignment's name on the platform; by default that of DIR.")
    ] = None,
) -> None:
    """Mark the numbers and choices, and write grades, feedback, a class report and a sheet for the written answers."""
    from replication.assignments import grading
    from replication.assignments.platforms import Platform

    platform = Platform[import_format.name] if import_format else None
    problems, remarks = grading.grade(folder, submissions, out, written=written, platform=platform, title=title)
    for problem in problems:
        print_note(str(problem))
    print(*remarks, sep="\n", file=sys.stderr)
    print(out)
