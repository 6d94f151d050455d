"""Filling a Jinja template of a Quarto page."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from replication.core.backtests.decision import SIGNIFICANCE
from replication.core.errors import InputError
from replication.report import text
from replication.report.cells import ClaimOutcome
from replication.report.labels import label
from replication.report.outcomes import FEWEST_PATHS, MONTE_CARLO_ERRORS
from replication.report.published import Cause, Evidence
from replication.report.tables import both_formats, source_html, table_markdown
from replication.report.verdicts import MARKS, Verdict
from replication.runs.results import Results, Source
from replication.storage.locations import TEMPLATES

Files = dict[str, str | bytes]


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
) -> Files:
    """Fill the template of a page.

    Besides `context`, the template gets three functions:

    - `table(frame, anchor, caption, ...)`, with the arguments of `table_markdown`;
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

    Returns:
        The page `<name>.qmd` and its figures, by file name.
    """
    files: Files = {}

    def table(frame: pd.DataFrame, *args: Any, of: str | Sequence[str] | None = None, **options: Any) -> Markup:
        options.setdefault("source", _source_line(results, _parts_of_cells(frame) or of))
        return Markup(table_markdown(frame, *args, causes=causes, **options))

    def picture(png: bytes, anchor: str, caption: str, alt: str, source: str) -> Markup:
        path = f"figures/{name}/{anchor}.png"
        files[path] = png
        tags = (
            f'<figure class="exhibit"><figcaption class="title">{text.escape(caption)}</figcaption>'
            f'{source_html(source)}<img src="{path}" alt="{text.escape(alt)}"></figure>'
        )
        typst = f"#picture({', '.join(text.typst_string(part) for part in (path, caption, source, alt))})"
        return Markup(both_formats(anchor, tags, typst))

    def figure(png: bytes, anchor: str, caption: str, alt: str, of: str | Sequence[str] | None = None) -> Markup:
        return picture(png, anchor, caption, alt, _source_line(results, of))

    def daily_figure(anchor: str, caption: str, alt: str) -> Markup:
        image = (images or {})[anchor]
        if image.source == Source.RECORDED:
            source = render_macro("sources.j2", "recorded_image", {})
        else:
            source = _source_line(results, image.parts)
        return picture(image.png, anchor, caption, alt, source)

    functions = {"table": table, "figure": figure, "daily_figure": daily_figure}
    files[f"{name}.qmd"] = _environment().get_template(template).render({**functions, **context})
    return files


def html_page(template: str, context: Mapping[str, Any]) -> str:
    """Fill a template that is HTML itself, and does not go through Quarto."""
    return _environment().get_template(template).render(context)


def assets(*names: str) -> Files:
    """Return the named files of `templates/assets/`, by their path in a Quarto project."""
    return {f"assets/{name}": (TEMPLATES / "assets" / name).read_bytes() for name in names}
