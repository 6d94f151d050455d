"""Items, and the three functions with which a question makes one: `number`, `choice` and `written`.

An item is one student's version of one question. It holds all that marking needs, and is stored with the assignment.
In the text and the solution of an item, `r[t-1]` is set as a subscript, and `x^(-ξ)` or `x^1.5` as an exponent.
"""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from string import ascii_uppercase
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from replication.readers.grid import words

DATE = "YYYYMMDD"  # The unit of a date, which is answered as a number of eight digits.
Rule = Callable[..., Sequence[float]]  # A function of `carried`.

_WRONG_SIGN = "The sign is wrong; check which series are returns and which are losses."
_WRONG_UNIT = "Percent and fraction are mixed up: the answer is off by a factor of 100."
_FEEDBACK_BY_FACTOR = {-1: _WRONG_SIGN, 0.01: _WRONG_UNIT, 100: _WRONG_UNIT, -0.01: f"{_WRONG_SIGN} {_WRONG_UNIT}"}


class Kind(StrEnum):
    """The kind of answer that an item asks for."""

    NUMBER = "number"
    CHOICE = "choice"
    WRITTEN = "written"


@dataclass(frozen=True)
class Mistake:
    """A typical wrong answer: a number from `low` to `high` earns no point, and gets this feedback."""

    low: float
    high: float
    feedback: str


@dataclass(frozen=True)
class CellPlace:
    """The place of an item in a table that the student replicates.

    Attributes:
        table: The table, such as "kourouma2011:4".
        step: The number of the step of the recipe that gives this value.
        step_name: That step in a few words.
        depends_on: The earlier cells from which this one is computed.
        rule: The name of the function in `carried.RULES` that computes it from the student's own values of those
            cells, or "" if they do not determine it.
        constants: The other arguments of that function.
    """

    table: str
    step: int
    step_name: str
    depends_on: Sequence[str] = ()
    rule: str = ""
    constants: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Item:
    """One student's version of one question. Make it with `number`, `choice` or `written`.

    Attributes:
        kind: Whether the answer is a number, a choice or a written text.
        text: The question as the student reads it.
        answer: The key: a number with six significant digits, a letter, or the rubric as one text.
        solution: The working, which the worked solution and the feedback on a wrong answer show.
        unit: The unit in which a number is to be given, if any.
        low: The lowest number that is accepted.
        high: The highest number that is accepted.
        mistakes: Typical wrong numbers. The first that matches a wrong answer gives its feedback.
        options: The options of a choice, in the order in which the student sees them.
        accepted: The letters of the options that are accepted.
        rubric: The points that a good written answer makes.
        points: What a right answer earns. For a written answer it is the most that the lecturer can give.
        code: Python for the worked solution, which leaves the number, or the text of the right option, in `answer`.
        cell: Where the item stands in a replicated table, or None for a question.
    """

    kind: Kind
    text: str
    answer: str
    solution: str
    unit: str = ""
    low: float = 0.0
    high: float = 0.0
    mistakes: Sequence[Mistake] = ()
    options: Sequence[str] = ()
    accepted: Sequence[str] = ()
    rubric: Sequence[str] = ()
    points: float = 1
    code: str = ""
    cell: CellPlace | None = None

    @property
    def is_scored(self) -> bool:
        """Whether `replication assignment grade` marks the answer. The lecturer marks a written one."""
        return self.kind != Kind.WRITTEN

    @property
    def prompt(self) -> str:
        """The question, followed by the unit in which to answer."""
        return f"{self.text} Answer in {self.unit}." if self.unit else self.text

    @property
    def lettered(self) -> dict[str, str]:
        """The options of a choice by their letters, from A on."""
        return dict(zip(ascii_uppercase, self.options, strict=False))


TableCells = dict[str, CellPlace]
"""The cells of one replicated table by their names, in the order of its steps."""


def tables_of(items: Mapping[str, Item]) -> dict[str, TableCells]:
    """Return the replicated tables among a student's items, by their keys."""
    cells = [(name, item.cell) for name, item in items.items() if item.cell]
    tables: dict[str, TableCells] = {cell.table: {} for _, cell in cells}
    for name, cell in sorted(cells, key=lambda named: named[1].step):
        tables[cell.table][name] = cell
    return tables


def name_key(name: str) -> tuple[str, ...]:
    """Return the form in which the names of questions are compared. An answer file may spell KO1 as "ko 1"."""
    return tuple(words(name))


def points_text(points: float) -> str:
    """Return points with at most two decimals, and a whole number with none."""
    return f"{points:.2f}".rstrip("0").removesuffix(".")


def counted_points(points: float) -> str:
    """Return a number of points in words, such as "1 point" or "2.5 points"."""
    number = points_text(points)
    return f"{number} {'point' if number == '1' else 'points'}"


def dedented(code: str) -> str:
    """Return code without the indentation that it has in a string of our source."""
    return textwrap.dedent(code).strip()


def accepted_range(values: ArrayLike, within: float, margin: float) -> tuple[float, float]:
    """Return the range of the values, widened by the larger of a relative and an absolute tolerance."""
    tolerance = max(within * float(np.abs(values).max()), margin)
    return float(np.min(values) - tolerance), float(np.max(values) + tolerance)


def rounded_range(values: Sequence[float]) -> tuple[float, float]:
    """Return the range of a rule's results, widened for a student who rounds to four digits or three decimals."""
    return accepted_range(values, within=0.005, margin=0.0005)


def slips(low: float, high: float) -> list[Mistake]:
    """Return what a wrong sign or a factor of 100 makes of the accepted numbers."""
    mistakes = []
    for factor, feedback in _FEEDBACK_BY_FACTOR.items():
        ends = (factor * low, factor * high)
        mistakes.append(Mistake(min(ends), max(ends), feedback))
    return mistakes


def number(
    text: str,
    values: ArrayLike,
    solution: str,
    *,
    unit: str = "",
    within: float = 0.005,
    margin: float = 0.0,
    mistakes: Mapping[str, ArrayLike] | None = None,
    code: str = "",
) -> Item:
    """Make a question whose answer is a number. It is worth one point, unless a course file says otherwise.

    Every number from min(values) - d to max(values) + d is accepted, where d = max(within * max|values|, margin).

    Args:
        text: The question.
        values: The answer. If right methods give different numbers, as two optimisers do, list them all with the key
            first.
        solution: The working, for the worked solution and for the feedback on a wrong answer.
        unit: The unit of the answer. With "percent", the question ends in "Answer in percent."
        within: The relative tolerance. The default accepts an error of 0.5%.
        margin: The absolute tolerance. Give one where the answer can be close to zero.
        mistakes: The feedback on each typical mistake, mapped to the value or values that the mistake leads to. These
            get the same tolerances. Feedback on a wrong sign and on a factor of 100 is always added.
        code: Python for the worked solution. It runs after the assignment's `starter` and `preparation`, and leaves
            the number in a variable named `answer`.

    Returns:
        The item, for the question's function to return.
    """
    low, high = accepted_range(values, within, margin)
    typical = [
        Mistake(*accepted_range(wrong, within, margin), feedback) for feedback, wrong in (mistakes or {}).items()
    ]
    key = np.ravel(values)[0]
    return Item(
        kind=Kind.NUMBER,
        text=text,
        answer=f"{key:.6g}",
        solution=solution,
        unit=unit,
        low=low,
        high=high,
        mistakes=typical + slips(low, high),
        code=dedented(code),
    )


def choice(
    text: str,
    options: Sequence[str],
    right: Sequence[int],
    solution: str,
    rng: np.random.Generator,
    *,
    code: str = "",
) -> Item:
    """Make a multiple-choice question. It is worth one point, unless a course file says otherwise.

    Args:
        text: The question.
        options: The options, at most 26. Each student sees them in another order, lettered from A on.
        right: The positions in `options`, counted from 0, of the key and then of any other option to accept.
        solution: The explanation, for the worked solution and for the feedback on a wrong answer.
        rng: The random generator that the question's function was given. It shuffles the options.
        code: Python for the worked solution, as for `number`. It leaves the text of the right option in `answer`.

    Returns:
        The item, for the question's function to return.
    """
    order = rng.permutation(len(options)).tolist()
    letter_of = dict(zip(order, ascii_uppercase, strict=False))
    accepted = [letter_of[position] for position in dict.fromkeys(right)]
    return Item(
        kind=Kind.CHOICE,
        text=text,
        answer=accepted[0],
        solution=solution,
        options=[options[position] for position in order],
        accepted=accepted,
        code=dedented(code),
    )


def written(text: str, *rubric: str) -> Item:
    """Make a question that is answered in a few sentences, and that the lecturer marks.

    It is worth one point for each sentence of its rubric, unless a course file says otherwise. These points count once
    the lecturer's marks are merged in with `replication assignment grade --written`.

    Args:
        text: The question. It should be the same for every student, because the Moodle export holds one version of it.
        *rubric: The points that a good answer makes, each as a sentence of plain text, without subscripts.

    Returns:
        The item, for the question's function to return.
    """
    return Item(
        kind=Kind.WRITTEN, text=text, answer=" ".join(rubric), solution="", rubric=rubric, points=len(rubric) or 1
    )
