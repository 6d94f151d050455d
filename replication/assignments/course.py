"""What an assignment declares, a student's version of it, and the bank of all assignments."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from replication.assignments import bank
from replication.assignments.items import Item, name_key
from replication.core.errors import InputError
from replication.storage.messages import quoted
from replication.storage.writing import csv_text

Rng = np.random.Generator
Question = Callable[[Any, Rng], Item]
"""A function that makes an item from a student's work and a random generator."""

_MINUTES_STEP = 5
_MAX_NAME_LENGTH = 40


def _duplicate(name: str, earlier: str) -> InputError:
    return InputError(f"the question {quoted(name)} has the name of the earlier question {earlier}; choose another")


@dataclass(frozen=True)
class Assignment:
    """The questions on one paper, and the way in which each student's data is drawn.

    Each module of `replication.assignments.bank` has one, named `ASSIGNMENT`.

    Attributes:
        title: The heading on the sheet.
        order: The place among the assignments, from 1 for the one that is taught first.
        goals: What the student will learn. Each completes the words "You will learn to".
        minutes: The time that all the questions should take together.
        draw: A function that makes one student's work from a random generator and the lecturer's prices, or None. The
            work is the object that every question gets. It needs a `table`, which becomes the student's data file, and
            `conventions`, the paragraph of definitions that stands above the questions.
        plot: A function that draws the worked solution's figure from the work, as a PNG.
        caption: The caption of that figure.
        starter: The code that loads the data in the student's notebook. `{file}` stands for the data file's name.
        preparation: A function that returns, for a student's work, the Python that the code of the worked solution's
            questions shares, such as a fit. It runs after `starter`.
        questions: The questions by name, in the order of the sheet. `question` adds one.
    """

    title: str
    order: int
    goals: tuple[str, ...]
    minutes: int
    draw: Callable[[Rng, pd.Series | None], Any]
    plot: Callable[[Any], bytes]
    caption: str
    starter: str
    questions: dict[str, Question] = field(default_factory=dict)
    preparation: Callable[[Any], str] | None = None

    def question(self, name: str) -> Callable[[Question], Question]:
        """Return a decorator that adds a function to this assignment as its last question.

        The function is called once for each student, as `function(work, rng)`, and returns an item made by `number`,
        `choice` or `written`. `work` is an instance of the class `Work` in the assignment's module. `rng` is a NumPy
        generator for this student and this question alone, so drawing from it changes no other question.
        `replication assignment list` describes the question by the function's name.

        Args:
            name: The question's name on the sheet, in capitals, such as "KO11". It must be unique in the whole bank.

        Returns:
            The decorator.

        Raises:
            InputError: If the name is no short text, or another function has it. The same function may be added again,
                as when a notebook's cell is run twice.
        """
        is_text = isinstance(name, str) and name.isprintable() and bool(name_key(name))
        if not is_text or len(name) > _MAX_NAME_LENGTH or ":" in name:  # A colon marks a table in a course file.
            raise InputError(
                f'a question needs a name of up to {_MAX_NAME_LENGTH} letters and digits, as in question("KO11")'
            )

        def add(function: Question) -> Question:
            for earlier_name, earlier in self.questions.items():
                is_the_same = earlier_name == name and earlier.__code__ == function.__code__
                if name_key(earlier_name) == name_key(name) and not is_the_same:
                    raise _duplicate(name, earlier_name)
            self.questions[name] = function
            return function

        return add


@dataclass(frozen=True)
class Version:
    """One student's version of one assignment.

    Attributes:
        name: The name of the assignment's module, such as "kourouma2011".
        assignment: The assignment.
        work: The student's data and parameters, from `Assignment.draw`.
        items: The student's item for each question that was set, by the question's name.
    """

    name: str
    assignment: Assignment
    work: Any
    items: dict[str, Item]

    @property
    def data_name(self) -> str:
        """The name of the student's data file."""
        return f"{self.name}.csv"

    @property
    def data(self) -> str:
        """The text of the student's data file."""
        return csv_text(self.work.table)

    @property
    def minutes(self) -> int:
        """The expected time for the questions that were set, rounded to five minutes."""
        minutes = self.assignment.minutes * len(self.items) / len(self.assignment.questions)
        return _MINUTES_STEP * max(round(minutes / _MINUTES_STEP), 1)

    @property
    def starter(self) -> str:
        """The code that loads the student's data."""
        return self.assignment.starter.format(file=self.data_name)

    @property
    def preparation(self) -> str:
        """The code that the worked solution's questions share."""
        return self.assignment.preparation(self.work) if self.assignment.preparation else ""


def assignments() -> dict[str, Assignment]:
    """Return the assignments of the bank by the names of their modules, in teaching order.

    Raises:
        InputError: If two of them have a question of the same name.
    """
    names = [module.name for module in pkgutil.iter_modules(bank.__path__) if not module.name.startswith("_")]
    by_name = {name: importlib.import_module(f"{bank.__name__}.{name}").ASSIGNMENT for name in names}
    names.sort(key=lambda name: by_name[name].order)
    seen: dict[tuple[str, ...], str] = {}
    for name in names:
        for question in by_name[name].questions:
            if name_key(question) in seen:
                raise _duplicate(question, seen[name_key(question)])
            seen[name_key(question)] = f"{question} of {name}"
    return {name: by_name[name] for name in names}
