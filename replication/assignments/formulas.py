"""Questions write formulas as plain text, such as σ[t]² and x^(-ξ). Sheets set them with subscripts and exponents."""

import re

from markupsafe import Markup

from replication.report.text import escape

Run = tuple[str, str]
"""Text with its position: "sub", "sup", or empty for the line itself."""

_MINUS = re.compile(r"(?<=[ (])-(?=[ \w])|(?<=\[t)-")
_SCRIPT = re.compile(r"(?<=\w)\[([^\]]+)\]|\^\(([^()]+)\)|\^(\d+(?:\.\d+)?)")


def runs(text: str) -> list[Run]:
    parts = _SCRIPT.split(_MINUS.sub("−", text))
    return [(("", "sub", "sup", "sup")[number % 4], part) for number, part in enumerate(parts) if part]


def as_html(text: str) -> Markup:
    return Markup("".join(f"<{tag}>{escape(part)}</{tag}>" if tag else escape(part) for tag, part in runs(text)))
