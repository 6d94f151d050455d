"""One student's version of all that a class is set."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from replication.assignments.bank import OWN_MODULE, Assignment, Question, Rng, failure
from replication.assignments.items import Item, counted_points, dedented
from replication.assignments.marking import CourseHeading
from replication.assignments.tables import Recipe
from replication.core.errors import InputError
from replication.render import text
from replication.storage.writing import csv_text

IMPORTS = "import numpy as np\nimport pandas as pd\nfrom arch import arch_model\nfrom scipy import stats"

Streams = Callable[[str], Rng]
"""A function that returns one student's random generator for the assignment, question or table of a name."""


class OwnTable(NamedTuple):
    """What a table to replicate has beyond its cells. Its grids hold text, and their index names the rows.

    Attributes:
        published: The paper's table.
        recipe: The steps and the cells on the student's series.
        blank: The grids that the student fills in.
        solved: The same with the keys.
        how_to_answer: The paragraph that stands above the blank grids.
        saving: The code that writes `cells` into the answer file.
    """

    published: pd.DataFrame
    recipe: Recipe
    blank: list[pd.DataFrame]
    solved: list[pd.DataFrame]
    how_to_answer: str
    saving: str


@dataclass(frozen=True)
class Part:
    """One student's version of a paper's questions, or of a table to replicate.

    Attributes:
        name: The name of the student's data file, without its ending. For questions it is the key of the paper.
        title: The heading on the sheet.
        minutes: The time that it should take.
        work: The student's data, whose `table` becomes that file.
        items: Each question or cell, by its name in the answer file.
        introduction: The paragraphs under the heading.
        conventions: The paragraphs of definitions.
        starter: The code that loads the student's data.
        preparation: The code that the worked solution's questions share.
        plot: A function that draws the worked solution's figure, if it has one.
        caption: The caption of that figure.
        table: The table, if the items are its cells.
    """

    name: str
    title: str
    minutes: int
    work: Any
    items: dict[str, Item]
    introduction: list[str]
    conventions: list[str]
    starter: str
    preparation: str = ""
    plot: Callable[[], bytes] | None = None
    caption: str = ""
    table: OwnTable | None = None

    @property
    def data_name(self) -> str:
        """The name of the student's data file."""
        return f"{self.name}.csv"

    @cached_property
    def data(self) -> str:
        """The text of the student's data file."""
        return csv_text(self.work.table)


class Syllabus(NamedTuple):
    """What every student of a class is set.

    Attributes:
        heading: What stands at the top of every sheet.
        draws: For each part of the sheet, a function that draws it from a student's streams and the lecturer's prices.
    """

    heading: CourseHeading
    draws: list[Callable[[Streams, pd.Series | None], Part]]


@dataclass(frozen=True)
class Homework:
    """One student's version of a syllabus."""

    heading: CourseHeading
    parts: list[Part]

    @cached_property
    def items(self) -> dict[str, Item]:
        """Every question and cell, by its name in the answer file."""
        return {name: item for part in self.parts for name, item in part.items.items()}

    @property
    def tables(self) -> list[OwnTable]:
        """The tables to replicate."""
        return [part.table for part in self.parts if part.table]

    @property
    def extent(self) -> str:
        """How much this is, as in "3 questions, for 3 points and about 45 minutes"."""
        cells = sum(len(table.recipe.entries) for table in self.tables)
        questions = len(self.items) - cells
        what = [text.counted(questions, "question")] if questions else []
        what += [f"{text.counted(len(self.tables), 'table')} of {text.counted(cells, 'cell')}"] if cells else []
        points = counted_points(sum(item.points for item in self.items.values()))
        minutes = sum(part.minutes for part in self.parts)
        return f"{text.listing(what)}, for {points} and about {minutes:,} minutes"


def _rng(seed: int, student_id: str, name: str) -> Rng:
    """Return the generator for one student's assignment or question, which no other student or question affects."""
    digest = hashlib.sha256(f"{seed}\n{student_id.casefold()}\n{name}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))


def _ask(name: str, question: Question, work: Any, rng: Rng) -> Item:
    try:
        item = question(work, rng)
    except Exception as error:
        if question.__module__ != OWN_MODULE:
            raise
        raise failure(error, question.__code__.co_filename) from None
    if not isinstance(item, Item):
        raise InputError(f"the function of {name} must return what number, choice or written makes")
    return item


def draw_questions(
    paper: str,
    assignment: Assignment,
    points: Mapping[str, float | None],
    prefix: str,
    minutes: int,
    streams: Streams,
    prices: pd.Series | None,
) -> Part:
    """Draw a student's data for a paper's assignment, and ask on it the questions that have `points`.

    A question keeps its usual points for None, and `prefix` stands before its name.
    """
    work = assignment.draw(streams(paper), prices)
    items = {}
    for name, worth in points.items():
        item = _ask(name, assignment.questions[name], work, streams(name))
        items[prefix + name] = item if worth is None else replace(item, points=worth)
    return Part(
        name=paper,
        title=assignment.title,
        minutes=minutes,
        work=work,
        items=items,
        introduction=[f"You will learn to {'; to '.join(assignment.goals)}. Expect about {minutes} minutes."],
        conventions=[work.conventions],
        starter=assignment.starter.format(file=f"{paper}.csv"),
        preparation=dedented(assignment.preparation(work)) if assignment.preparation else "",
        plot=partial(assignment.plot, work) if assignment.plot else None,
        caption=assignment.caption,
    )


def draw_homework(syllabus: Syllabus, seed: int, student_id: str, prices: pd.Series | None) -> Homework:
    """Draw one student's version of all that is set.

    Args:
        syllabus: What is set.
        seed: The lecturer's secret seed.
        student_id: The student's id. Its letter case makes no difference.
        prices: The lecturer's prices, of which the student gets a slice, or None for simulated prices.

    Raises:
        InputError: If a question fails, or has no answer on the student's data.
    """
    streams = partial(_rng, seed, student_id)
    try:
        homework = Homework(syllabus.heading, [draw(streams, prices) for draw in syllabus.draws])
    except InputError as error:
        raise InputError(f"no assignment can be made on the data drawn for {student_id}: {error}") from None
    for name, item in homework.items.items():
        if not np.isfinite([item.low, item.high]).all():
            raise InputError(f"{name} has no answer on the data drawn for {student_id}; leave it out, or change --seed")
    return homework
