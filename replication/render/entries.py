"""The entries of a table, as text that any format can show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from replication.core.backtests.decision import rejects
from replication.render.text import MISSING, number
from replication.storage.results import Source
from replication.verdicts.cells import ClaimOutcome, Simulated
from replication.verdicts.comparison import ComparedCell
from replication.verdicts.decisions import Decision
from replication.verdicts.published import Cause, Evidence
from replication.verdicts.rules import Verdict, as_decimal, decimals, judge_cell

REJECTS = "*"
_MOST_EXTRA_DECIMALS = 3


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
        cell: The compared cell.
        printed: The published value as it is shown.
        ours: Our value as it is shown.
        difference: Ours minus the published value.
        cause_number: The number of the cause in the page's list, or "" if the cell has none.
    """

    cell: ComparedCell
    printed: str
    ours: str
    difference: str
    cause_number: str

    @property
    def shade(self) -> str:
        """The name of the background colour: the verdict, unless the difference is inherited from another cell."""
        return Evidence.INHERITED if self.cell.evidence == Evidence.INHERITED else self.cell.verdict

    @property
    def is_recorded(self) -> bool:
        """Whether our value comes from the record."""
        return self.cell.source == Source.RECORDED


Entry = Single | tuple[Pair, ...]


def _decimals_for_verdict(cell: ComparedCell, value: float, digits: int) -> int:
    """Return how many decimals, from `digits` up, a reader needs to see why `value` has its verdict."""
    if digits == 0 and value % 1 != 0:
        digits += 1  # such as a multiplier of 3.5 beside a published 4
    if cell.verdict == Verdict.ERRATUM and abs(value) < 10.0**-digits:
        digits += 1  # such as 0.06 beside a published 0.6
    verdict = judge_cell(cell.printed, value)
    for candidate in range(digits, digits + _MOST_EXTRA_DECIMALS):
        if judge_cell(cell.printed, round(value, candidate)) == verdict:
            return candidate
    return digits + _MOST_EXTRA_DECIMALS


def format_published(cell: ComparedCell) -> str:
    """Return the published value with its own digits, and with a true minus sign."""
    printed = cell.printed.text
    return "−" + printed.removeprefix("-") if printed.startswith("-") else printed


def format_ours(cell: ComparedCell) -> str:
    """Format our value with the decimals of the published one, or with more if its verdict depends on them."""
    value = cell.value
    if isinstance(value, str):
        return value
    printed = as_decimal(cell.printed.text)
    if printed is None:
        return number(value.median if isinstance(value, Simulated) else value, ".3g")
    digits = max(decimals(cell.printed.key.statistic, printed), 0)
    if isinstance(value, Simulated):
        spec = f".{digits}f"
        return f"{number(value.median, spec)} [{number(value.low, spec)}, {number(value.high, spec)}]"
    return number(value, f".{_decimals_for_verdict(cell, value, digits)}f")


def format_difference(cell: ComparedCell) -> str:
    """Format our value, or our median, minus the published one. A date or a bound has no difference."""
    printed = as_decimal(cell.printed.text)
    value = cell.value.median if isinstance(cell.value, Simulated) else cell.value
    if printed is None or isinstance(value, str) or not math.isfinite(value):
        return MISSING
    digits = max(decimals(cell.printed.key.statistic, printed), 0)
    if not cell.is_simulated:
        digits = _decimals_for_verdict(cell, value, digits)
    difference = round(value, digits) - float(printed)
    return number(difference, f"+.{digits}f") if round(difference, digits) else "0"


def _pair(cell: ComparedCell, causes: Sequence[Cause], in_brackets: bool) -> Pair:
    printed = format_published(cell)
    ours = format_ours(cell)
    if cell.published_rejects is not None:
        we_reject = cell.published_rejects == (cell.decision == Decision.SAME)
        printed += REJECTS if cell.published_rejects else ""
        ours += REJECTS if we_reject and not cell.is_simulated else ""
    form = "({})" if in_brackets else "{}"
    return Pair(
        cell=cell,
        printed=form.format(printed),
        ours=form.format(ours),
        difference=form.format(format_difference(cell)),
        cause_number=str(causes.index(cell.cause) + 1) if cell.cause else "",
    )


def format_entry(value: object, spec: str | int = "", causes: Sequence[Cause] = ()) -> Entry:
    """Turn one value of a table into text.

    Args:
        value: A number, a text, a `Marked` value, or a tuple of `ComparedCell`. In a tuple, all cells but the first
            are shown in brackets.
        spec: The format of a number, as in `text.number`.
        causes: The page's causes, in the order in which it numbers them.
    """
    if isinstance(value, tuple):
        return tuple(_pair(cell, causes, in_brackets=position > 0) for position, cell in enumerate(value))
    marked = value if isinstance(value, Marked) else Marked(value)
    form = _WITH_SIGN.get(Tone(marked.tone), "{}")
    return Single(marked, form.format(number(marked.value, spec)))


def claim_tone(outcome: ClaimOutcome) -> Tone:
    """Return the tone in which a page shows what became of a claim."""
    tones = {ClaimOutcome.HOLDS: Tone.GOOD, ClaimOutcome.HOLDS_AS_PUBLISHED: Tone.WARN, ClaimOutcome.FAILS: Tone.BAD}
    return tones.get(outcome, Tone.PLAIN)
