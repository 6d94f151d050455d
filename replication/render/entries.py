"""The entries of a table, as text that any format can show."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from replication.core.backtests.decision import rejects
from replication.render.text import number

REJECTS = "*"
MARKS = {"input": "◇", "no-data": "∅", "consistent": "○", "exact": "=", "erratum": "†", "close": "≈", "differs": "≠"}
"""The sign of each verdict."""


class Tone(StrEnum):
    """What a highlighted entry means. Each has a sign of its own or a bold face, so none relies on colour alone."""

    PLAIN = "plain"
    GOOD = "good"  # A claim holds.
    BAD = "bad"  # A claim fails.
    WARN = "warn"  # A claim holds only as published.
    REJECTED = "rejected"  # A test rejects.
    UNTESTED = "untested"  # A test has no result.
    IN_SET = "in-set"  # A model is in the model confidence set.
    STRONG = "strong"  # A value is the best of its column.


_WITH_SIGN = {
    Tone.GOOD: "✓\u00a0{}",
    Tone.BAD: "✗\u00a0{}",
    Tone.WARN: "!\u00a0{}",
    Tone.REJECTED: "{}" + REJECTS,
    Tone.UNTESTED: "?\u00a0{}",
    Tone.IN_SET: "■\u00a0{}",
}


@dataclass(frozen=True)
class Marked:
    """An entry of a table with a highlight, a link or an anchor.

    Attributes:
        value: A number or a text.
        tone: A `Tone`, or its value.
        href: The address that the entry links to.
        anchor: The id by which other links can point to the entry.
    """

    value: object
    tone: Tone | str = Tone.PLAIN
    href: str = ""
    anchor: str = ""


def starred(value: object, is_rejected: bool | None) -> Marked:
    """Return an entry that has a star if its test rejects."""
    return Marked(value, Tone.REJECTED if is_rejected else Tone.PLAIN)


def p_value(p: float) -> Marked:
    """Return a p-value as an entry that has a star if it rejects."""
    return starred(number(p, "p"), rejects(p))


@dataclass(frozen=True)
class Single:
    """An entry with one value, and its `text` with the sign of its tone."""

    marked: Marked
    text: str


@dataclass(frozen=True, kw_only=True)
class Pair:
    """A published value and ours.

    Attributes:
        statistic: What the number is.
        anchor: The id by which links can point to the pair.
        printed: The published value as it is shown.
        ours: Our value as it is shown.
        difference: Ours minus the published value.
        verdict: One of the `MARKS`.
        evidence: How well the cause of a difference is established, or "".
        cause_number: The number of the cause in the page's list, or "" if the cell has none.
        part: The series, or the simulation, that our value comes from.
        is_recorded: Whether our value comes from the record.
        explanation: What a reader is shown on pointing at the pair.
        values: The unrounded values for a spreadsheet, by their heading.
    """

    statistic: str
    anchor: str
    printed: str
    ours: str
    difference: str
    verdict: str
    evidence: str
    cause_number: str
    part: str
    is_recorded: bool
    explanation: Mapping[str, object]
    values: Mapping[str, object]

    @property
    def shade(self) -> str:
        """The name of the background colour: the verdict, unless the difference is inherited from another cell."""
        return self.evidence if self.evidence == "inherited" else self.verdict


Entry = Single | tuple[Pair, ...]


def format_entry(value: object, spec: str | int = "") -> Entry:
    """Turn one value of a table into text.

    Args:
        value: A number, a text, a `Marked` value, or a tuple of `Pair`.
        spec: The format of a number, as in `text.number`.
    """
    if isinstance(value, tuple):
        return value
    marked = value if isinstance(value, Marked) else Marked(value)
    form = _WITH_SIGN.get(Tone(marked.tone), "{}")
    return Single(marked, form.format(number(marked.value, spec)))
