"""`replication assignment make`, `grade`, `new-course` and `list`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from replication.cli import _reading as read
from replication.cli._grade import grade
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
        list[str] | None, typer.Option(metavar="KEY", help="Set this assignment; repeatable.")
    ] = None,
    question: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Set this question; repeatable.")] = None,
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
    from replication.assignments.course_file import read_course
    from replication.assignments.roster import read_roster
    from replication.assignments.syllabus import pick
    from replication.core.parallel import workers
    from replication.readers.checks import history_remarks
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


def list_questions(course: _Course = None) -> None:
    """List the assignments with their questions, and the tables to replicate."""
    from replication.assignments.course import assignments
    from replication.assignments.course_file import read_course
    from replication.assignments.tables.version import TASKS

    own_questions = read_course(course).own_questions if course else {}
    for key, assignment in assignments().items():
        print(f"{key}: {assignment.title}, {assignment.minutes} minutes")
        for name, question in (assignment.questions | own_questions.get(key, {})).items():
            print(f"  {name:<5} {question.__name__.replace('_', ' ')}")
    print("Tables for --replicate:")
    for key, task in TASKS.items():
        print(f"  {key:<18} {task.subject}, {task.minutes} minutes")


def new_course(
    file: Annotated[Path, typer.Argument(help="The course file to write.")] = Path("course.toml"),
) -> None:
    """Write an example of a course file, and beside it a file of your own questions."""
    from replication.assignments.course_file import write_example

    print(*write_example(file), sep="\n")
    print(f"Edit them, and give --course {file} to `replication assignment make`.", file=sys.stderr)


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Make and grade course assignments.", rich_markup_mode=None)
    group.command()(make)
    group.command()(grade)
    group.command("new-course")(new_course)
    group.command("list")(list_questions)
    app.add_typer(group, name="assignment")
