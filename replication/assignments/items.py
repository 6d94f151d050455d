"""One student's version of one question. An item holds all that marking needs, and is stored with the assignment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Mistake:
    low: float
    high: float
    feedback: str


@dataclass(frozen=True)
class Item:
    """A "number" is right from `low` to `high`, a "choice" if among `accepted`; a "written" one has a rubric."""

    kind: str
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

    @property
    def points(self) -> int:
        return int(self.kind != "written")

    @property
    def lettered(self) -> dict[str, str]:
        return dict(zip(ascii_uppercase, self.options, strict=False))


def number(
    text: str,
    values: ArrayLike,
    solution: str,
    *,
    unit: str = "",
    within: float = 0.005,
    margin: float = 0.0,
    mistakes: Mapping[str, ArrayLike] | None = None,
) -> Item:
    """A numeric question. `values` is the answer, then any others that right methods give.

    Their whole range is accepted, widened by the share `within` or by `margin`, whichever is more. `mistakes` maps
    feedback to the values that earn it; a wrong sign and a wrong unit are added here.
    """

    def span(found: ArrayLike) -> tuple[float, float]:
        slack = max(within * float(np.abs(found).max()), margin)
        return float(np.min(found) - slack), float(np.max(found) + slack)

    low, high = span(values)
    known = [Mistake(*span(found), feedback) for feedback, found in (mistakes or {}).items()]
    sign = "The sign is wrong; check which series are returns and which are losses."
    scale = "Percent and fraction are mixed up: the answer is off by a factor of 100."
    for factor, feedback in ((-1, sign), (0.01, scale), (100, scale), (-0.01, f"{sign} {scale}")):
        known.append(Mistake(min(factor * low, factor * high), max(factor * low, factor * high), feedback))
    return Item("number", text, f"{np.ravel(values)[0]:.6g}", solution, unit, low, high, known)


def choice(text: str, options: Sequence[str], right: Sequence[int], solution: str, rng: np.random.Generator) -> Item:
    """A choice among shuffled options. `right` has the position of the answer, then any others to accept."""
    order = rng.permutation(len(options)).tolist()
    letters = list(dict.fromkeys(ascii_uppercase[order.index(position)] for position in right))
    return Item("choice", text, letters[0], solution, options=[options[i] for i in order], accepted=letters)


def written(text: str, *rubric: str) -> Item:
    """A short written question, with the points that a good answer makes."""
    return Item("written", text, " ".join(rubric), "", rubric=rubric)
