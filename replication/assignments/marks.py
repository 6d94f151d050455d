"""Marking one student's answers."""

import re
from collections.abc import Mapping
from enum import StrEnum
from itertools import product
from typing import NamedTuple

import numpy as np

from replication.assignments.answers import letter_meant, numbers_meant
from replication.assignments.items import DATE, CellPlace, Item, Kind, TableCells, rounded_range, tables_of
from replication.core.errors import InputError
from replication.storage.messages import quoted

_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_LARGEST_VALUE = 100_000  # No cell that a rule takes comes near this, and some rules would be slow beyond it.
_OTHER_SERIES = "This follows from your earlier cells, but those do not seem to come from your own series."

Values = Mapping[str, list[float]]
"""The numbers that a student's answer to each cell can mean."""


class Outcome(StrEnum):
    """What became of an answer."""

    RIGHT = "right"
    CARRIED = "carried"  # It is wrong only through an earlier error, and keeps its points.
    WRONG = "wrong"
    BLANK = "blank"
    WRITTEN = "written"  # The lecturer marks it.


class Mark(NamedTuple):
    """The mark for one answer.

    Attributes:
        outcome: What became of the answer.
        points: The points that it earns.
        feedback: What the student is told about it.
        mistake: The kind of a wrong answer's mistake, in words that are the same for all students, or "" if unknown.
    """

    outcome: Outcome
    points: float
    feedback: str
    mistake: str = ""


def _right(item: Item) -> Mark:
    return Mark(Outcome.RIGHT, item.points, "Right.")


def _carried(item: Item, reason: str) -> Mark:
    return Mark(Outcome.CARRIED, item.points, f"{reason}, and keeps its points.")


def _wrong(feedback: str, mistake: str = "") -> Mark:
    return Mark(Outcome.WRONG, 0, feedback, mistake)


def _values(item: Item, text: str) -> list[float]:
    return numbers_meant(_ISO_DATE.sub(r"\1\2\3", text) if item.unit == DATE else text, item)


def _typical_mistakes(item: Item, values: list[float]) -> list[str]:
    """Return the feedback on each typical mistake that leads to one of the values."""
    return [each.feedback for each in item.mistakes if any(each.low <= value <= each.high for value in values)]


def _mark_number(item: Item, text: str) -> Mark:
    values = _values(item, text)
    if not values:
        return _wrong(f"{quoted(text)} is not a number.", "The answer is not a number.")
    if any(item.low <= value <= item.high for value in values):
        return _right(item)
    mistake = next(iter(_typical_mistakes(item, values)), "")
    return _wrong(f"{quoted(text)} is wrong. {mistake}".strip(), mistake)


def _mark_choice(item: Item, text: str) -> Mark:
    letter = letter_meant(text, item)
    if letter is None:
        feedback = f"{quoted(text)} is not one of the letters {', '.join(item.lettered)}."
        return _wrong(feedback, "The answer is none of the options.")
    if letter in item.accepted:
        return _right(item)
    return _wrong(f"{letter} is wrong.", f"Chose “{item.lettered[letter]}”.")


def _mark(item: Item, answers: list[str]) -> Mark:
    if not answers:
        return Mark(Outcome.BLANK, 0, "No answer.")
    if not item.is_scored:
        return Mark(Outcome.WRITTEN, 0, "Your lecturer marks this answer.")
    if len(answers) > 1:
        several = "There are several different answers."
        return _wrong(several, several)
    if item.kind == Kind.NUMBER:
        return _mark_number(item, answers[0])
    return _mark_choice(item, answers[0])


def _is_own_work(table: TableCells, items: Mapping[str, Item], values: Values, marks: Mapping[str, Mark]) -> bool:
    """Return whether a table was computed on the student's own series, as a classmate's consistent table was not.

    It was if a cell of the first step is right or shows a typical mistake, or if most cells without a rule are right.
    """
    from_the_data = [name for name, cell in table.items() if not cell.rule]
    right = [name for name in from_the_data if marks[name].outcome == Outcome.RIGHT]
    first_step = [name for name in from_the_data if table[name].step == 1]
    is_recognised = any(name in right or _typical_mistakes(items[name], values[name]) for name in first_step)
    return is_recognised or len(right) > len(from_the_data) / 2


def _follows(cell: CellPlace, answer: float, *earlier: float) -> bool:
    """Return whether an answer follows by a cell's rule from the student's earlier values."""
    from replication.assignments.carried import RULES  # It loads SciPy, which a folder without tables does not need.

    if not cell.rule or not all(abs(value) <= _LARGEST_VALUE for value in earlier):
        return False
    try:
        with np.errstate(all="ignore"):
            values = RULES[cell.rule](*earlier, **cell.constants)
    except (InputError, ArithmeticError, ValueError):
        return False
    if not len(values) or not np.isfinite(values).all():
        return False
    low, high = rounded_range(values)
    return low <= answer <= high


def _carry_errors(table: TableCells, items: Mapping[str, Item], values: Values, marks: dict[str, Mark]) -> None:
    """Give their points back to the cells of a table that are wrong only through an error that was charged before.

    Such a cell follows from the student's own earlier cells, or shows the same typical mistake as an earlier one. A
    cell that follows from right cells is right: their accepted ranges hold more than the key.
    """
    is_own_work = _is_own_work(table, items, values, marks)
    first_charged: dict[str, str] = {}  # The cell that paid for each typical mistake.
    for name, cell in table.items():
        item = items[name]
        if marks[name].outcome != Outcome.WRONG:
            continue
        readings = product(values[name], *(values[earlier] for earlier in cell.depends_on))
        follows = any(_follows(cell, *reading) for reading in readings)
        not_right = [earlier for earlier in cell.depends_on if marks[earlier].outcome != Outcome.RIGHT]
        mistakes = _typical_mistakes(item, values[name])
        repeated = [first_charged[mistake] for mistake in mistakes if mistake in first_charged]

        if follows and not not_right:
            marks[name] = _right(item)
        elif not is_own_work:
            marks[name] = _wrong(_OTHER_SERIES, _OTHER_SERIES) if follows else marks[name]
        elif follows:
            marks[name] = _carried(item, f"This follows from your {not_right[0]}")
        elif repeated:
            marks[name] = _carried(item, f"This has the error of your {repeated[0]}")
        else:
            first_charged |= dict.fromkeys(mistakes, name)


def mark_answers(items: Mapping[str, Item], answers: Mapping[str, list[str]]) -> dict[str, Mark]:
    """Mark a student's distinct answers to each item. The points need exactly one answer."""
    given = {name: answers.get(name, []) for name in items}
    marks = {name: _mark(item, given[name]) for name, item in items.items()}
    for table in tables_of(items).values():
        values = {name: _values(items[name], given[name][0]) if len(given[name]) == 1 else [] for name in table}
        _carry_errors(table, items, values, marks)
    return marks
