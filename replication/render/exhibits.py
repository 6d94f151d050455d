"""The tables and figures of one page: the Markdown that shows each, and the files behind it.

Quarto numbers our own exhibits R1, R2, and so on. One whose caption starts with a number, such as "Table 4.", is a
paper's own, and keeps that number alone.
"""

import json
import re
from collections.abc import Mapping, Sequence

from replication.render import figures
from replication.render.tables.latex import latex_file, latex_table
from replication.render.tables.layout import Table
from replication.render.tables.spreadsheet import csv_table
from replication.render.tables.typst import typst_table
from replication.render.tables.web import html_table
from replication.render.tables.word import word_table
from replication.render.text import escape
from replication.storage.writing import Files

# An exhibit in a page's Markdown, with its anchor and its content. Its fence is longer than those within it.
EXHIBIT = re.compile(r"^:::: \{#([\w-]+) \.exhibit\}$(.*?)^::::$", re.MULTILINE | re.DOTALL)
_PAPERS_NUMBER = re.compile(r"(Table|Figure) [A-Z]?\.?\d")
_FORMAT_NAMES = {"csv": "CSV", "tex": "LaTeX", "png": "PNG", "pdf": "PDF"}


def _div(attributes: str, *blocks: str) -> str:
    return "\n\n".join([f"::: {{{attributes}}}", *filter(None, blocks), ":::"])


def _exhibit(anchor: str, *blocks: str) -> str:
    return "\n\n".join([f"\n:::: {{#{anchor} .exhibit}}", *filter(None, blocks), "::::\n"])


def _raw_html(html: str) -> str:
    return f"```{{=html}}\n{html}\n```"


class Exhibits:
    """Collects the exhibits of the page `name`. With `downloads`, each is also a file that the page links to."""

    def __init__(self, name: str, downloads: bool) -> None:
        self._name = name
        self._downloads = downloads
        self._files: Files = {}
        # A page holds only the HTML of its tables. `exhibits.lua` takes the other formats from this file.
        self._print_file = f"assets/tables/{name}.json"
        self._print_forms: dict[str, dict[str, str]] = {}

    @property
    def files(self) -> Files:
        """The files that the exhibits need or offer, by their path in the Quarto project."""
        return self._files | {self._print_file: json.dumps(self._print_forms, ensure_ascii=False)}

    def _offer(self, stem: str, contents: Mapping[str, str | bytes]) -> str:
        """Keep a file for each suffix, and return the links to them."""
        links = []
        for suffix, content in contents.items():
            self._files[f"{stem}.{suffix}"] = content
            links.append(f'<a href="{stem}.{suffix}" download>{_FORMAT_NAMES[suffix]}</a>')
        return _raw_html(f'<p class="downloads">Download: {" · ".join(links)}</p>')

    def table(self, table: Table, anchor: str, row_data: Sequence[Mapping[str, object]] = ()) -> str:
        """Return the Markdown of a table. Links point to `#anchor`, and if it is ours, `@tbl-anchor` cites it."""
        self._print_forms[anchor] = {
            "typst": typst_table(table),
            "latex": latex_table(table),
            "openxml": word_table(table),
        }
        body = _div(f'.table-body forms="{self._print_file}" key="{anchor}"', _raw_html(html_table(table, row_data)))
        links = ""
        if self._downloads:
            contents = {"csv": csv_table(table), "tex": latex_file(table, f"tab:{self._name}-{anchor}")}
            links = self._offer(f"tables/{self._name}/{anchor}", contents)
        if _PAPERS_NUMBER.match(table.caption):
            blocks = [_div(".exhibit-title", escape(table.caption)), body]
        else:
            blocks = [_div(f"#tbl-{anchor}", body, escape(table.caption))]
        return _exhibit(anchor, *blocks, links)

    def figure(self, png: bytes, anchor: str, caption: str, alt: str, source: str) -> str:
        """Return the Markdown of a figure. Links point to `#anchor`, and if it is ours, `@fig-anchor` cites it.

        Args:
            png: The image. That of a `vector_chart` is offered as a PDF too.
            anchor: Its id.
            caption: The text above it.
            alt: What it shows, for a reader who cannot see it.
            source: The line that says what is computed and what is recorded.
        """
        stem = f"figures/{self._name}/{anchor}"
        contents = {"png": bytes(png)}
        self._files[f"{stem}.png"] = contents["png"]
        links = ""
        if self._downloads:
            if isinstance(png, figures.VectorPng):
                contents["pdf"] = png.as_pdf()
            links = self._offer(stem, contents)
        attributes = f'fig-alt="{escape(alt)}" width="100%"'
        if _PAPERS_NUMBER.match(caption):
            blocks = [_div(".exhibit-title", escape(caption)), f"![]({stem}.png){{{attributes}}}"]
        else:
            blocks = [f"![{escape(caption)}]({stem}.png){{#fig-{anchor} {attributes}}}"]
        source_line = _div(".source", escape(source)) if source else ""
        return _exhibit(anchor, *blocks, source_line, links)
