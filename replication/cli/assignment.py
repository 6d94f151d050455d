"""`replication assignment make`, `grade`, `new-course` and `list`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from replication.cli import _reading as read
from replication.cli._options import Jobs, NoRender

if TYPE_CHECKING:
    from replication.readers.options import Reading

_SMALLEST_SAFE_SEED = 100_000_000
_Course = Annotated[Path | None, typer.Option(metavar="FILE", help="A course file, such as `new-course` writes.")]


@read.with_reading(read.OF_PRICES)
def make(
    reading: "Reading",
    roster: Annotated[Path, typer.Option(metavar="FILE", help="A table with the column id, or a platform's export.")],
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes every student's version; keep it secret.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for students/ and teacher/.")],
    assignment: Annotated[
        list[str] | None, typer.Option(metavar="PAPER", help="Set this key's or folder's questions; repeatable.")
    ] = None,
    question: Annotated[
        list[str] | None, typer.Option(metavar="[PAPER:]NAME", help="Set this question; repeatable.")
    ] = None,
    replicate: Annotated[
        list[str] | None,
        typer.Option(metavar="PAPER:TABLE", help="Set this table to replicate, such as kourouma2011:4; repeatable."),
    ] = None,
    course: _Course = None,
    id_column: Annotated[
        str | None, typer.Option(metavar="HEADING", help="The roster's column of ids, if not the usual one.")
    ] = None,
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Give each student a slice of these prices.")
    ] = None,
    jobs: Jobs = -1,
    no_render: NoRender = False,
) -> None:
    """Give each student a sheet, data, a notebook and an answer file, and the lecturer keys and solutions."""
    from replication.assignments import making
    from replication.assignments.roster import read_roster
    from replication.assignments.syllabus import pick, read_course
    from replication.core.parallel import workers
    from replication.readers.history import history_remarks
    from replication.readers.prices import read_history

    students, remark = read_roster(roster, id_column, reading.encoding)
    syllabus = pick(assignment or (), question or (), replicate or (), read_course(course) if course else None)
    series = None
    if prices is not None:
        history = read_history(prices, reading)
        print(*history_remarks(history), sep="\n", file=sys.stderr)
        series = history.prices
    with workers(jobs):
        summary = making.make(students, syllabus, seed, out, series, not no_render)
    print(remark, summary, sep="\n", file=sys.stderr)
    if abs(seed) < _SMALLEST_SAFE_SEED:
        print("Check: a student who tries every short seed can make the keys; nine digits are safer.", file=sys.stderr)
    print(f"Hand out the folders in {out / 'students'}, and keep {out / 'teacher'}.", file=sys.stderr)


def list_questions(
    papers: Annotated[
        list[str] | None, typer.Argument(metavar="[PAPER]...", help="Keys or folders of papers; by default all.")
    ] = None,
    course: _Course = None,
) -> None:
    """List the assignments with their questions, and the tables to replicate."""
    from replication.assignments.bank import Bank
    from replication.assignments.syllabus import read_course

    bank = read_course(course).bank if course else Bank()
    listed = [bank.open(name) for name in papers or ()] or bank.everything()
    for paper in listed:
        if paper.assignment:
            print(f"{paper.name}: {paper.assignment.title}, {paper.assignment.minutes} minutes")
        for name, question in paper.questions.items():
            print(f"  {name:<5} {question.__name__.replace('_', ' ')}")
    print("Tables for --replicate:")
    for paper in listed:
        for number, task in paper.tables.items():
            print(f"  {f'{paper.name}:{number}':<18} {task.subject}, {task.minutes} minutes")


def new_course(
    file: Annotated[Path, typer.Argument(help="The course file to write.")] = Path("course.toml"),
) -> None:
    """Write an example of a course file, and beside it a file of your own questions."""
    from replication.assignments.syllabus import write_example

    print(*write_example(file), sep="\n")
    print(f"Edit them, and give --course {file} to `replication assignment make`.", file=sys.stderr)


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
    remarks = grading.grade(folder, submissions, out, written, platform, title)
    print(*remarks, sep="\n", file=sys.stderr)
    print(out)


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Make and grade course assignments.", rich_markup_mode=None)
    group.command()(make)
    group.command()(grade)
    group.command("new-course")(new_course)
    group.command("list")(list_questions)
    app.add_typer(group, name="assignment")
