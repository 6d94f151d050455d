"""The search page. It holds its own index, because a page that is opened as a file may not load one."""

import html
import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from replication.render.pages import EXHIBIT
from replication.render.templates import SHARED
from replication.site.document import split_page
from replication.site.paper_page import PaperPage
from replication.storage.writing import Files
from replication.verdicts.compared import format_ours

# A section starts at a heading, or at a term of the glossary.
_SECTION = re.compile(r"^(?:#+ (.*) |\[([^]\n]+)\])\{#([\w-]+)\}$", re.MULTILINE)
_CAPTION = re.compile(r'aria-label="([^"]*)" data-quarto|\{\.exhibit-title\}\s+(.*)|!\[(.+)\]\(')
# What is replaced in Markdown to leave its words, in this order.
_MARKUP = [
    (r'<p class="downloads">.*?</p>|<span class="lines">.*?</th>|<a class="pair.*?</a>', " "),
    (r"</?[a-z][^>]*>|^```.*|^:::.*|^: |^- ", " "),
    (r"(?s)\$\$.*?\$\$", " "),
    (r"\{(?:[#.]|fig-)[^}]*\}|\s?\[[^][]*@[^]]*\]", ""),  # attributes and citations
    (r"!?\[([^]]*)\]\([^)]*\)", r"\1"),  # links and figures
    (r"@(tbl|fig|eq)-[\w-]+", "…"),
    (r"\\mathrm|[][*`$\\{}]", ""),
]


class _Passage(NamedTuple):
    """What a search can find: the title of its page, its own title, its address and its words."""

    page: str
    title: str
    address: str
    text: str


def _words(markdown: str) -> str:
    for pattern, replacement in _MARKUP:
        markdown = re.sub(pattern, replacement, markdown, flags=re.MULTILINE)
    return " ".join(html.unescape(markdown).split())


def _passages(name: str, page: str) -> Iterator[_Passage]:
    """Yield a passage for the prose of each section of a page, and one for each table and figure."""
    fields, body = split_page(page)
    title = _words(fields["title"])
    address = name.replace(".qmd", ".html")
    opening, *parts = _SECTION.split(EXHIBIT.sub("", body))
    yield _Passage(title, _words(fields.get("subtitle", "")) or title, address, _words(opening))
    for heading, term, anchor, text in zip(parts[::4], parts[1::4], parts[2::4], parts[3::4], strict=True):
        yield _Passage(title, _words(heading or term), f"{address}#{anchor}", _words(text))
    for anchor, content in EXHIBIT.findall(body):
        caption = "".join(_CAPTION.findall(content)[0])
        yield _Passage(title, _words(caption), f"{address}#{anchor}", _words(content))


def _cells(page: PaperPage) -> Iterator[_Passage]:
    for cell in page.comparison.rows:
        text = f"Published {cell.printed.text}, ours {format_ours(cell)} ({cell.source}): {cell.verdict}."
        yield _Passage(page.published.name, page.comparison.title(cell), f"{page.address}#{cell.anchor}", text)


def search_page(files: Files, papers: Sequence[PaperPage], uses_record: bool) -> Files:
    """Return the page that searches the pages among `files`, and every published number of the papers."""
    pages = {name: str(page) for name, page in files.items() if name.endswith(".qmd") and name != "cells.qmd"}
    index = {
        "passages": [passage for name, page in pages.items() for passage in _passages(name, page)],
        "cells": [passage for paper in papers for passage in _cells(paper)],
    }
    # No text in the index can end its script element or start one of Quarto's shortcodes.
    text = json.dumps(index, ensure_ascii=False).replace("<", r"\u003c").replace('", "', '",\n"')
    return {"search.qmd": SHARED.render("search.qmd.j2", {"index": text, "uses_record": uses_record})}
