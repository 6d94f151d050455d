"""The templates of a course, and the formulas that questions write as plain text, such as σ[t]² or x^(-ξ)."""

import re
from collections.abc import Callable

import jinja2
from markupsafe import Markup

from replication.assignments.items import counted_points, points_text
from replication.render.text import counted, escape, level, listing, number, percent
from replication.storage.locations import TEMPLATES

NOT_ALLOWED_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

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


def _tagged(text: str, escaped: Callable[[str], str]) -> str:
    text = _MINUS.sub("−", text)
    tagged = ""
    start = 0
    for match in _SCRIPT.finditer(text):
        tag = "sub" if match["subscript"] else "sup"
        script = match["subscript"] or match["expression"] or match["number"]
        tagged += f"{escaped(text[start : match.start()])}<{tag}>{escaped(script)}</{tag}>"
        start = match.end()
    return tagged + escaped(text[start:])


def as_markdown(text: str) -> str:
    """Return a text as Markdown that is still easy to read and edit, with its subscripts and exponents in tags."""
    return _tagged(text, lambda part: _MARKDOWN.sub(r"\\\g<0>", part).replace("<", "&lt;"))


def as_html(text: str) -> Markup:
    """Return a text as escaped HTML, with its subscripts and exponents in tags."""
    return Markup(_tagged(text, escape))


def paragraphs(text: str) -> list[str]:
    """Split a text at its blank lines, and return each paragraph on one line."""
    return [" ".join(paragraph.split()) for paragraph in re.split(r"\n\s*\n", text) if paragraph.strip()]


# These are not the report's templates, whose import of SciPy and matplotlib takes longer than grading.
_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES / "course"),
    undefined=jinja2.StrictUndefined,
    autoescape=jinja2.select_autoescape(["html.j2"]),
    trim_blocks=True,
    lstrip_blocks=True,
)
_FILTERS = (as_html, counted, counted_points, level, listing, number, percent, points_text)
_ENVIRONMENT.filters.update({function.__name__: function for function in _FILTERS})
template = _ENVIRONMENT.get_template
