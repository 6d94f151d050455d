"""What a class is set, and how one student's version of it is drawn."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from replication.assignments import own_questions
from replication.assignments.course import Question, Rng, Version, assignments
from replication.assignments.course_file import Course
from replication.assignments.items import Item, name_key, points_text
from replication.assignments.marking import Heading
from replication.assignments.tables.version import TableVersion, draw_table, find_task
from replication.core.errors import InputError
from replication.render import text
from replication.storage.messages import print_note, quoted, quoted_list

Questions = dict[str, dict[str, Question]]
"""Questions by the key of their assignment and by their names."""


@dataclass(frozen=True)
class Syllabus:
    """What every student of a class is set.

    Attributes:
        heading: What stands at the top of the sheets.
        questions: The questions, in the order of the sheet.
        tables: The keys of the tables to replicate.
        points: The points of those questions and tables that a course file gives any.
    """

    heading: Heading
    questions: Questions
    tables: list[str]
    points: Mapping[str, float]


def _find_question(name: str, available: Questions) -> str:
    for questions in available.values():
        for known in questions:
            if name_key(known) == name_key(name):
                return known
    raise InputError(f"there is no question {quoted(name.upper())}; `replication assignment list` shows them")


def _course_points(course: Course, available: Questions) -> dict[str, float]:
    """Return the points of each question and table that a course file sets. A question's own line counts over all."""
    of_assignments: dict[str, float] = {}
    listed: dict[str, float] = {}
    for name, points in course.points.items():
        if name.casefold() in available:
            of_assignments |= dict.fromkeys(available[name.casefold()], points)
            continue
        known = find_task(name).key if ":" in name else _find_question(name, available)
        if known in listed:
            raise InputError(f"the course file lists {known} twice, in one spelling or another")
        listed[known] = points
    return of_assignments | listed


def pick(
    keys: Collection[str], questions: Collection[str], tables: Collection[str] = (), course: Course | None = None
) -> Syllabus:
    """Choose what to set. If nothing at all is named, every question is set, and no table.

    Args:
        keys: The names of assignments. Each is set whole, unless `questions` names some of its questions.
        questions: The names of single questions of any assignment, in any letter case.
        tables: The tables to replicate, such as "kourouma2011:4".
        course: The course file. What it lists is set as well.

    Raises:
        InputError: If there is no such assignment, question or table.
    """
    course = course or Course()
    available = {key: each.questions | course.own_questions.get(key, {}) for key, each in assignments().items()}
    for key in keys:
        if key not in available:
            raise InputError(f"there is no assignment {key!r}; the assignments are {', '.join(available)}")
    named = {_find_question(name, available) for name in questions}
    points = _course_points(course, available)
    chosen_tables = [*(name for name in points if ":" in name), *(find_task(table).key for table in tables)]

    set_everything = not (keys or named or points or tables)
    chosen = {}
    for key, all_questions in available.items():
        is_whole = set_everything or (key in keys and named.isdisjoint(all_questions))
        wanted = {name: each for name, each in all_questions.items() if is_whole or name in named or name in points}
        if wanted:
            chosen[key] = wanted
    unset = [name for key, own in course.own_questions.items() for name in own if name not in chosen.get(key, {})]
    if unset:
        print_note(f"of your own questions, [questions] does not list {quoted_list(unset)}, so no student gets them")
    return Syllabus(course.heading, chosen, list(dict.fromkeys(chosen_tables)), points)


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
        if not own_questions.is_own(question):
            raise
        raise own_questions.failure(error, question.__code__.co_filename) from None
    if not isinstance(item, Item):
        raise InputError(f"the function of {name} must return what number, choice or written makes")
    return item


def _draw_version(syllabus: Syllabus, key: str, seed: int, student_id: str, prices: pd.Series | None) -> Version:
    assignment = assignments()[key]
    work = assignment.draw(_rng(seed, student_id, key), prices)
    items = {}
    for name, question in syllabus.questions[key].items():
        item = _ask(name, question, work, _rng(seed, student_id, name))
        items[name] = replace(item, points=syllabus.points.get(name, item.points))
    return Version(name=key, assignment=assignment, work=work, items=items)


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
            versions=[_draw_version(syllabus, key, seed, student_id, prices) for key in syllabus.questions],
            tables=[
                draw_table(key, _rng(seed, student_id, key), prices, syllabus.points.get(key))
                for key in syllabus.tables
            ],
        )
    except InputError as error:
        raise InputError(f"no assignment can be made on the data drawn for {student_id}: {error}") from None
    for name, item in homework.items.items():
        if not np.isfinite([item.low, item.high]).all():
            raise InputError(f"{name} has no answer on the data drawn for {student_id}; leave it out, or change --seed")
    return homework
