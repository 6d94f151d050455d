"""Filling a Jinja template of a Quarto page."""

import html
import re
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from replication.core.backtests.decision import SIGNIFICANCE
from replication.core.errors import InputError
from replication.render import text
from replication.render.exhibits import Exhibits, Files
from replication.render.labels import label
from replication.render.tables.layout import Formats, lay_out
from replication.storage.locations import TEMPLATES
from replication.storage.results import Results, Source
from replication.verdicts.cells import ClaimOutcome
from replication.verdicts.outcomes import FEWEST_PATHS, MONTE_CARLO_ERRORS
from replication.verdicts.published import Cause, Evidence
from replication.verdicts.rules import MARKS, Verdict

REFERENCES = "\n## References {#references}\n\n::: {#refs}\n:::\n"  # ends every page that cites a source
_CITATION = re.compile(r"@(?!tbl-|fig-|eq-)\w")  # In a printed value, an @ has been escaped.


@dataclass(frozen=True)
class Image:
    """A figure that needs the day-by-day detail of some parts: drawn from it, or else taken whole from the record."""

    png: bytes
    source: Source
    parts: tuple[str, ...]


def _escaped(value: object) -> Markup:
    """Escape whatever a template prints, unless it is marked `|safe`."""
    if isinstance(value, jinja2.Undefined):
        value._fail_with_undefined_error()
    return value if isinstance(value, Markup) else Markup(text.escape(value))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        finalize=_escaped,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        comment_start_string="<#",  # `{#` opens an anchor in Markdown
        comment_end_string="#>",
    )
    formats = (text.number, text.probability, text.percent, text.decimal, text.level, text.listing, text.counted)
    environment.filters.update({function.__name__: function for function in formats})
    environment.globals.update(
        MARKS=MARKS, SIGNIFICANCE=SIGNIFICANCE, FEWEST_PATHS=FEWEST_PATHS, MONTE_CARLO_ERRORS=MONTE_CARLO_ERRORS
    )
    environment.globals.update(
        ClaimOutcome=ClaimOutcome, Evidence=Evidence, Source=Source, Verdict=Verdict, label=label
    )
    return environment


def _place_in_template(error: Exception) -> str:
    """Return the file and line of the innermost template that an error passed through, followed by a colon, or ""."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
    return f"{frames[-1].filename}, line {frames[-1].lineno}: " if frames else ""


@contextmanager
def _template_mistakes() -> Iterator[None]:
    """Report a missing template, or a mistake in one, as an `InputError` that names its file and line."""
    try:
        yield
    except jinja2.TemplateNotFound as error:
        missing = f"{TEMPLATES / str(error.name)} is missing; docs/new-paper.md describes the templates"
        raise InputError(_place_in_template(error) + missing) from None
    except (jinja2.TemplateError, InputError) as error:
        raise InputError(f"{_place_in_template(error)}{getattr(error, 'message', error)}") from None


@_template_mistakes()
def macro_parameters(template: str, macro: str) -> tuple[str, ...] | None:
    """Return the names of a macro's parameters, or None if the template or the macro is missing."""
    try:
        function = getattr(_environment().get_template(template).module, macro, None)
    except jinja2.TemplateNotFound:
        return None
    return None if function is None else function.arguments


@_template_mistakes()
def render_macro(template: str, macro: str, arguments: Mapping[str, object]) -> str:
    """Call a macro of a template, and return what it says as one line of plain text.

    Args:
        template: The file's name in `templates/`.
        macro: The macro's name. Any character that a name cannot have stands for an underscore.
        arguments: The macro's arguments, such as the named numbers of a finding.

    Raises:
        InputError: If the template or the macro is missing, or the macro takes other arguments.
    """
    path = TEMPLATES / template
    try:
        macros = _environment().get_template(template).module
    except jinja2.TemplateNotFound:
        raise InputError(f"{path} is missing; docs/new-paper.md describes it") from None
    function = getattr(macros, re.sub(r"\W", "_", macro), None)
    if function is None:
        raise InputError(f"{path} has no macro {macro}")
    try:
        output = function(**arguments)
    except (TypeError, jinja2.UndefinedError) as error:
        given = ", ".join(arguments) or "nothing"
        raise InputError(f"{path}: the macro {macro} is given {given}, but {error}") from None
    return " ".join(html.unescape(output).split())


def _source_line(results: Results | None, parts: str | Sequence[str] | None) -> str:
    """Say which parts of a table or figure are computed and which recorded, if the page uses the record at all."""
    if results is None:
        return ""
    if parts is None:
        parts = results.main_parts
    elif isinstance(parts, str):
        parts = [parts]
    for part in parts:
        if part not in results.parts:
            raise InputError(f"{results.name}: an exhibit is of={part!r}, but the parts are {', '.join(results.parts)}")
    if not results.recorded:
        return ""
    arguments = {"computed": results.having(Source.COMPUTED, parts), "recorded": results.having(Source.RECORDED, parts)}
    return render_macro("sources.j2", "exhibit", arguments)


def _parts_of_cells(frame: pd.DataFrame) -> list[str]:
    """Return the parts that the compared cells in a table come from."""
    entries = [entry for entry in frame.to_numpy().flat if isinstance(entry, tuple)]
    return [cell.part for entry in entries for cell in entry]


def fill(
    template: str,
    name: str,
    context: Mapping[str, object],
    causes: Sequence[Cause] = (),
    results: Results | None = None,
    images: Mapping[str, Image] | None = None,
    *,
    downloads: bool = True,
) -> Files:
    """Fill the template of a page.

    Besides `context`, the template gets three functions:

    - `table(frame, anchor, caption, ...)`, with the arguments of `layout.lay_out`;
    - `figure(png, anchor, caption, alt)`;
    - `daily_figure(anchor, caption, alt)`, for one of the `images`.

    Each says under its caption which of its numbers are recorded. For that, the first two take `of`, the parts of
    `results` that they show. A table of compared cells knows its parts; otherwise the default is all price series.

    Args:
        template: The file's name in `templates/`.
        name: The page's name. It becomes a file name unchecked, so it must never be a user's text.
        context: The template's variables.
        causes: The causes of the page's differing cells, in the order in which it numbers them.
        results: The results that the page shows, if it is a page of the site.
        images: The figures that need day-by-day detail, by anchor.
        downloads: Whether every table and figure is also written as files of its own, to which the page links.

    Returns:
        The page `<name>.qmd` and the files of its exhibits, by file name.
    """
    exhibits = Exhibits(name, downloads)

    def table(
        frame: pd.DataFrame,
        anchor: str,
        caption: str,
        formats: Formats = "",
        *,
        of: str | Sequence[str] | None = None,
        row_data: Sequence[Mapping[str, object]] = (),
        **options: Any,
    ) -> Markup:
        options.setdefault("source", _source_line(results, _parts_of_cells(frame) or of))
        return Markup(exhibits.table(lay_out(frame, caption, formats, causes=causes, **options), anchor, row_data))

    def figure(
        png: bytes, anchor: str, caption: str, alt: str, of: str | Sequence[str] | None = None, source: str = ""
    ) -> Markup:
        source = source or _source_line(results, of)
        return Markup(exhibits.figure(png, anchor, caption, alt, source))

    def daily_figure(anchor: str, caption: str, alt: str) -> Markup:
        if not images or anchor not in images:
            raise InputError(
                f"there is no daily figure {anchor!r}; `daily_figures` has {', '.join(images or ['none'])}"
            )
        image = images[anchor]
        if image.source == Source.RECORDED:
            source = render_macro("sources.j2", "recorded_image", {})
        else:
            source = _source_line(results, image.parts)
        # As plain bytes it has no vector file, however it was drawn.
        return Markup(exhibits.figure(bytes(image.png), anchor, caption, alt, source))

    functions = {"table": table, "figure": figure, "daily_figure": daily_figure}
    with _template_mistakes():
        try:
            page = _environment().get_template(template).render({**functions, **context})
        except jinja2.UndefinedError as error:
            if error.message and error.message.endswith("is undefined"):
                error.args = (f"{error.message}; the page's variables are {', '.join(sorted(context))}",)
            raise
    if _CITATION.search(page):
        page += REFERENCES
    return exhibits.files | {f"{name}.qmd": page}


def render_template(template: str, context: Mapping[str, Any]) -> str:
    """Fill a template that has no tables or figures."""
    return _environment().get_template(template).render(context)
