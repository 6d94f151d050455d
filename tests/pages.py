"""What every rendered page must satisfy in a browser."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

PHONE = {"width": 375, "height": 700}
_OVERFLOWING = """() => [...document.querySelectorAll("main *, body > *")]
    .filter(e => !e.parentElement.closest(".scroll, math") && e.getBoundingClientRect().right > innerWidth + 1)
    .map(e => e.outerHTML.slice(0, 80))"""


@cache
def anchors(file):
    found = re.findall(r' id="([^"]+)"', file.read_text(encoding="utf-8"))
    return set(found)


def inspect_page(browser, file, root=None, address=None):
    """Load a page at phone width, assert that it is sound, and give its text. `address` serves the folder `root`."""
    page, faults = browser.new_page(viewport=PHONE), []
    local = (address or "file:", "data:", "blob:")
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.route(
        "**", lambda r: r.continue_() if r.request.url.startswith(local) else faults.append(r.request.url) or r.abort()
    )
    page.goto(f"{address}/{file.relative_to(root)}" if address else file.as_uri())
    assert not faults
    assert not page.evaluate(_OVERFLOWING)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate("[...document.images].every(image => image.alt && image.naturalWidth)")
    ids = page.evaluate("[...document.querySelectorAll('main [id]')].map(e => e.id)")
    assert len(ids) == len(set(ids))
    for link in set(page.evaluate("[...document.querySelectorAll('a[href]')].map(a => a.href)")):
        if link.startswith(local[0]):
            parts = urlparse(link)
            target = root / (parts.path[1:] or "index.html") if address else Path(url2pathname(parts.path))
            assert target.is_file() and (not parts.fragment or unquote(parts.fragment) in anchors(target)), link
    text = page.inner_text("body")
    assert not re.search(r"\?@|\bnan\b|\bNone\b(?! of)|\{#|:::|\]\(#", text)
    page.close()
    return text
