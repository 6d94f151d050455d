"""Subscripts, exponents and minus signs for formulas that questions write as plain text, such as σ[t]² or x^(-ξ)."""

import re
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from markupsafe import Markup

from replication.render.text import escape

# A hyphen is a minus sign after a space or an opening parenthesis, and in a subscript such as [t-1].
_MINUS = re.compile(r"(?<=[ (])-(?=[ \w])|(?<=\[t)-")
_MARKDOWN = re.compile(r"[\\`*_{}\[\]#|$@~^&]")
_SCRIPT = re.compile(
    r"""
      (?<=\w) \[ (?P<subscript> [^\]]+ ) \]     # r[t-1]
    | \^ \( (?P<expression> [^()]+ ) \)         # x^(-ξ)
    | \^ (?P<number> \d+ (?:\.\d+)? )           # x^1.5
    """,
    re.VERBOSE,
)


class Script(StrEnum):
    """Where text stands on the line. The values are HTML's tags, and `templates/assets/sheet.typ` reads them too."""

    BASELINE = ""
    SUBSCRIPT = "sub"
    SUPERSCRIPT = "sup"


class Segment(NamedTuple):
    """A stretch of text in one position."""

    position: Script
    text: str


def segments(text: str) -> list[Segment]:
    """Split a text into its subscripts, its exponents and the ordinary text between them."""
    text = _MINUS.sub("−", text)
    found = []
    start = 0
    for match in _SCRIPT.finditer(text):
        found.append(Segment(Script.BASELINE, text[start : match.start()]))
        if match["subscript"]:
            found.append(Segment(Script.SUBSCRIPT, match["subscript"]))
        else:
            found.append(Segment(Script.SUPERSCRIPT, match["expression"] or match["number"]))
        start = match.end()
    found.append(Segment(Script.BASELINE, text[start:]))
    return [segment for segment in found if segment.text]


def _tagged(text: str, escaped: Callable[[str], str]) -> str:
    return "".join(f"<{tag}>{escaped(part)}</{tag}>" if tag else escaped(part) for tag, part in segments(text))


def as_markdown(text: str) -> str:
    """Return a text as Markdown that is still easy to read and edit, with its subscripts and exponents in tags."""
    return _tagged(text, lambda part: _MARKDOWN.sub(r"\\\g<0>", part).replace("<", "&lt;"))


def as_html(text: str) -> Markup:
    """Return a text as escaped HTML, with its subscripts and exponents in tags."""
    return Markup(_tagged(text, escape))
