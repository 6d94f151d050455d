"""The entries of a table, each rendered as HTML for the site and as Typst for the PDF."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from replication.core.backtests.decision import rejects
from replication.report.cells import Simulated
from replication.report.comparison import ComparedCell
from replication.report.published import Cause, Evidence
from replication.report.text import escape, number, typst_string
from replication.report.verdicts import MARKS, Verdict, as_decimal, decimals, judge_cell
from replication.runs.results import Source

_MOST_EXTRA_DECIMALS = 3


class Tone(StrEnum):
    """How an entry is highlighted. Each highlight has a sign or a bold face, so that none relies on colour alone."""

    PLAIN = "plain"
    GOOD = "good"
    BAD = "bad"
    WARN = "warn"
    STRONG = "strong"


_SIGNS = {Tone.GOOD: "✓\u00a0", Tone.BAD: "✗\u00a0", Tone.WARN: "!\u00a0"}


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


def p_value(p: float) -> Marked:
    """Return a p-value as an entry that is highlighted if it rejects."""
    return Marked(number(p, "p"), Tone.BAD if rejects(p) else Tone.PLAIN)


class Rendered(NamedTuple):
    """An entry in both formats. `length` counts the characters of text that could be wrapped."""

    html: str
    typst: str
    length: int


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


def _pair_html(cell: ComparedCell, printed: str, ours: str, cause_number: str) -> str:
    """Our value links to the cause of a difference, to the arithmetic of an erratum, or else to the verdicts' rules."""
    classes = f"pair {cell.verdict}"
    title = str(cell.verdict)
    superscript = ""
    if cell.cause:
        target = f"cause-{cause_number}"
        classes += f" {cell.cause.evidence}"
        title += f" ({cell.cause.evidence}): {cell.cause.title}"
        superscript = f"<sup>{cause_number}</sup>"
    elif cell.printed.reason:
        target = f"audit-{cell.anchor}"
    else:
        target = "verdicts"
    if cell.decision:
        title += f"; {cell.decision} decision"
    if cell.source == Source.RECORDED:
        classes += " recorded"
        title += " (recorded)"
    anchor = escape(cell.anchor)
    return (
        f'<span class="{classes}" id="{anchor}" data-verdict="{cell.verdict}">'
        f'<a class="printed" href="#{anchor}" title="published; link to this cell">{escape(printed)}</a>'
        f'<a class="computed" href="#{escape(target)}" title="{escape(title)}">'
        f'<span role="img" aria-label="{cell.verdict}">{MARKS[cell.verdict]}</span>{superscript} {escape(ours)}</a>'
        "</span>"
    )


def _render_pair(cell: ComparedCell, causes: Sequence[Cause], in_brackets: bool) -> Rendered:
    """Render the published value above ours."""
    printed = cell.printed.text
    if printed.startswith("-"):
        printed = "−" + printed.removeprefix("-")
    ours = format_ours(cell)
    if in_brackets:
        printed = f"({printed})"
        ours = f"({ours})"
    cause_number = str(causes.index(cell.cause) + 1) if cell.cause else ""
    shade = Evidence.INHERITED if cell.evidence == Evidence.INHERITED else cell.verdict
    texts = (shade, printed, MARKS[cell.verdict], cause_number, ours)
    recorded = "true" if cell.source == Source.RECORDED else "false"
    typst = f"pair({', '.join(map(typst_string, texts))}, recorded: {recorded})"
    return Rendered(_pair_html(cell, printed, ours, cause_number), typst, length=0)


def _render_marked(marked: Marked, spec: str | int) -> Rendered:
    tone = Tone(marked.tone)
    text = _SIGNS.get(tone, "") + number(marked.value, spec)
    html = escape(text)
    typst = typst_string(text)
    if tone != Tone.PLAIN:
        html = f'<span class="{tone}">{html}</span>'
        typst = f'toned("{tone}", {typst})'
    if marked.href:
        html = f'<a href="{escape(marked.href)}">{html}</a>'
    if marked.anchor:
        html = f'<span class="anchor" id="{escape(marked.anchor)}">{html}</span>'
    return Rendered(html, typst, len(text))


def render_entry(entry: object, spec: str | int = "", causes: Sequence[Cause] = ()) -> Rendered:
    """Render one entry of a table.

    Args:
        entry: A number, a text, a `Marked` value, or a tuple of `ComparedCell`. In a tuple, all cells but the first
            are shown in brackets.
        spec: The format of a number, as in `text.number`.
        causes: The page's causes, in the order in which it numbers them.
    """
    if isinstance(entry, tuple):
        pairs = [_render_pair(cell, causes, in_brackets=position > 0) for position, cell in enumerate(entry)]
        html = "".join(pair.html for pair in pairs)
        typst = f"pairs({', '.join(pair.typst for pair in pairs)})"
        return Rendered(html, typst, length=0)
    return _render_marked(entry if isinstance(entry, Marked) else Marked(entry), spec)
