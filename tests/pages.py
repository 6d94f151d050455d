"""What every rendered page must satisfy, in a browser and on paper."""

import re
import zipfile
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname
from xml.etree import ElementTree

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 375, "height": 700}
# A broken cross-reference, a missing value, or Markdown that Quarto left as it was.
_UNRENDERED = re.compile(r"\?@|\bnan\b|\bNone\b(?! of)|\{#|:::|\]\(#")
_OVERFLOWING = """() => [...document.querySelectorAll("main *, body > *")]
    .filter(e => !e.parentElement.closest(".scroll, .wrapping, math"))
    .filter(e => e.getBoundingClientRect().right > innerWidth + 1)
    .map(e => e.outerHTML.slice(0, 80))"""


@cache
def anchors(file):
    found = re.findall(r' id="([^"]+)"', file.read_text(encoding="utf-8"))
    return set(found)


def inspect_page(browser, file, root=None, address=None):
    """Load a page at the width of a phone, assert that it is sound, and return its text.

    The page is opened as a file, unless `address` is that of a server for the folder `root`.
    """
    origin = address or "file:"
    faults = []

    def note_console_error(message):
        if message.type == "error":
            faults.append(message.text)

    def refuse_outside_requests(route):
        if route.request.url.startswith((origin, "data:", "blob:")):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    page = browser.new_page(viewport=PHONE)
    page.on("console", note_console_error)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.route("**", refuse_outside_requests)
    page.goto(f"{address}/{file.relative_to(root)}" if address else file.as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert not faults
    assert not page.evaluate(_OVERFLOWING)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate("[...document.images].every(image => image.alt && image.naturalWidth)")
    ids = page.evaluate("[...document.querySelectorAll('main [id]')].map(e => e.id)")
    assert len(ids) == len(set(ids))
    for link in set(page.evaluate("[...document.querySelectorAll('a[href]')].map(a => a.href)")):
        if link.startswith(origin):
            url = urlparse(link)
            target = root / (url.path.removeprefix("/") or "index.html") if address else Path(url2pathname(url.path))
            assert target.is_file(), link
            assert not url.fragment or unquote(url.fragment) in anchors(target), link
    text = page.inner_text("body")
    assert not _UNRENDERED.search(text)
    page.close()
    return text


def left_edges(pdf_page):
    """Return how far from the left of a PDF's page each piece of text starts, in points."""
    edges = []

    def visit(text, page_matrix, text_matrix, font, size):
        scale, _, _, _, page_offset, _ = page_matrix
        _, _, _, _, text_offset, _ = text_matrix
        if text.strip():
            edges.append(text_offset * scale + page_offset)

    pdf_page.extract_text(visitor_text=visit)
    return edges


def assert_inside_margins(pdf):
    margin = 17 / 25.4 * 72  # 17 mm in points
    for page in pdf.pages:
        edges = left_edges(page)
        assert margin <= min(edges) and max(edges) <= page.mediabox.width - margin


def word_text(file, tables_only=False):
    """Return the paragraphs of a Word file, or those in its tables, one to a line."""
    namespace = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
    root = ElementTree.fromstring(zipfile.ZipFile(file).read("word/document.xml"))
    paragraphs = root.iterfind(f".//{namespace}tc/{namespace}p" if tables_only else f".//{namespace}p")
    return "\n".join("".join(run.text or "" for run in one.iter(f"{namespace}t")) for one in paragraphs)
