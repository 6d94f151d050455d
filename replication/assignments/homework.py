"""One student's version of all that a class is set."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from replication.assignments.bank import OWN_MODULE, Assignment, Question, Rng, failure
from replication.assignments.items import Item, dedented, points_text
from replication.assignments.syllabus import SetAssignment, Syllabus
from replication.assignments.table_version import TableVersion, draw_table
from replication.core.errors import InputError
from replication.render import text
from replication.storage.writing import csv_text


@dataclass(frozen=True)
class Version:
    """One student's version of one assignment.

    Attributes:
        name: The key of the paper.
        assignment: The assignment.
        work: The student's data and parameters, from `Assignment.draw`.
        items: The student's item for each question that was set, by its name on the sheet.
        minutes: The time that they should take.
    """

    name: str
    assignment: Assignment
    work: Any
    items: dict[str, Item]
    minutes: int

    @property
    def data_name(self) -> str:
        """The name of the student's data file."""
        return f"{self.name}.csv"

    @property
    def data(self) -> str:
        """The text of the student's data file."""
        return csv_text(self.work.table)

    @property
    def starter(self) -> str:
        """The code that loads the student's data."""
        return self.assignment.starter.format(file=self.data_name)

    @property
    def preparation(self) -> str:
        """The code that the worked solution's questions share."""
        return dedented(self.assignment.preparation(self.work)) if self.assignment.preparation else ""


@dataclass(frozen=True)
class Homework:
    """One student's version of a syllabus: of each assignment, and of each table to replicate."""

    versions: list[Version]
    tables: list[TableVersion]

    @property
    def parts(self) -> list[Version | TableVersion]:
        """The parts of the sheet, each of which has its own data."""
        return [*self.versions, *self.tables]

    @cached_property
    def items(self) -> dict[str, Item]:
        """Every question and cell, by its name in the answer file."""
        return {name: item for part in self.parts for name, item in part.items.items()}

    @property
    def extent(self) -> str:
        """How much this is, as in "3 questions, for 3 points and about 45 minutes"."""
        questions = sum(len(version.items) for version in self.versions)
        cells = text.counted(len(self.items) - questions, "cell")
        what = [text.counted(questions, "question")] if questions else []
        what += [f"{text.counted(len(self.tables), 'table')} of {cells}"] if self.tables else []
        points = counted_points(sum(item.points for item in self.items.values()))
        minutes = sum(part.minutes for part in self.parts)
        return f"{text.listing(what)}, for {points} and about {minutes:,} minutes"


def counted_points(points: float) -> str:
    """Return a number of points in words, such as "1 point" or "2.5 points"."""
    number = points_text(points)
    return f"{number} {'point' if number == '1' else 'points'}"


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


def _draw_version(chosen: SetAssignment, seed: int, student_id: str, prices: pd.Series | None) -> Version:
    work = chosen.assignment.draw(_rng(seed, student_id, chosen.paper), prices)
    items = {}
    for name, points in chosen.points.items():
        item = _ask(name, chosen.assignment.questions[name], work, _rng(seed, student_id, name))
        items[chosen.prefix + name] = item if points is None else replace(item, points=points)
    return Version(chosen.paper, chosen.assignment, work, items, chosen.minutes)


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
    try:
        homework = Homework(
            versions=[_draw_version(chosen, seed, student_id, prices) for chosen in syllabus.assignments],
            tables=[draw_table(table, _rng(seed, student_id, table.key), prices) for table in syllabus.tables],
        )
    except InputError as error:
        raise InputError(f"no assignment can be made on the data drawn for {student_id}: {error}") from None
    for name, item in homework.items.items():
        if not np.isfinite([item.low, item.high]).all():
            raise InputError(f"{name} has no answer on the data drawn for {student_id}; leave it out, or change --seed")
    return homework
