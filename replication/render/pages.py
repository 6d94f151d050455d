"""Filling a Jinja template of a Quarto page."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from markupsafe import Markup

from replication.core.errors import InputError
from replication.render.exhibits import Exhibits, Files
from replication.render.tables.layout import Formats, lay_out
from replication.render.templates import SHARED, Templates
from replication.storage.results import Results, Source

REFERENCES = "\n## References {#references}\n\n::: {#refs}\n:::\n"  # ends every page that cites a source
_CITATION = re.compile(r"@(?!tbl-|fig-|eq-)\w")  # In a printed value, an @ has been escaped.


@dataclass(frozen=True)
class Image:
    """A figure that needs the day-by-day detail of some parts: drawn from it, or else taken whole from the record."""

    png: bytes
    source: Source
    parts: tuple[str, ...]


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
    return SHARED.say("sources.j2", "exhibit", arguments)


def _parts_of_cells(frame: pd.DataFrame) -> list[str]:
    """Return the parts that the compared cells in a table come from."""
    entries = [entry for entry in frame.to_numpy().flat if isinstance(entry, tuple)]
    return [pair.part for entry in entries for pair in entry]


def fill(
    template: str,
    name: str,
    context: Mapping[str, object],
    results: Results | None = None,
    images: Mapping[str, Image] | None = None,
    *,
    downloads: bool = True,
    templates: Templates = SHARED,
) -> Files:
    """Fill the template of a page.

    Besides `context`, the template gets three functions:

    - `table(frame, anchor, caption, ...)`, with the arguments of `layout.lay_out`;
    - `figure(png, anchor, caption, alt)`;
    - `daily_figure(anchor, caption, alt)`, for one of the `images`.

    Each says under its caption which of its numbers are recorded. For that, the first two take `of`, the parts of
    `results` that they show. A table of compared cells knows its parts; otherwise the default is all price series.

    Args:
        template: The file's name among the `templates`.
        name: The page's name. It becomes a file name unchecked, so it must never be a user's text.
        context: The template's variables.
        results: The results that the page shows, if it is a page of the site.
        images: The figures that need day-by-day detail, by anchor.
        downloads: Whether every table and figure is also written as files of its own, to which the page links.
        templates: Where the template is.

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
        return Markup(exhibits.table(lay_out(frame, caption, formats, **options), anchor, row_data))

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
            source = SHARED.say("sources.j2", "recorded_image", {})
        else:
            source = _source_line(results, image.parts)
        # As plain bytes it has no vector file, however it was drawn.
        return Markup(exhibits.figure(bytes(image.png), anchor, caption, alt, source))

    functions = {"table": table, "figure": figure, "daily_figure": daily_figure}
    page = templates.render(template, {**functions, **context})
    if _CITATION.search(page):
        page += REFERENCES
    return exhibits.files | {f"{name}.qmd": page}


def render_template(template: str, context: Mapping[str, Any]) -> str:
    """Fill a shared template that has no tables or figures."""
    return SHARED.render(template, context)
