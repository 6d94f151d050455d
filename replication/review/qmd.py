"""Taking apart a page that a template has filled."""

import re

_FRONT_MATTER = re.compile(r"\A---\n(.*?)\n---\n", re.DOTALL)
_RAW_HTML = re.compile(r"^```\{=html\}\n.*?^```$", re.DOTALL | re.MULTILINE)


def split_page(page: str) -> tuple[dict[str, str], str]:
    """Return the fields of a page's front matter, and the rest of the page."""
    _, front_matter, body = _FRONT_MATTER.split(page)
    fields = {}
    for line in front_matter.splitlines():
        field, _, value = line.partition(": ")
        fields[field] = value.strip('"')
    return fields, body


def without_raw_html(body: str) -> str:
    """Return Markdown without its blocks of HTML, which hold the tables and the controls of the site."""
    return _RAW_HTML.sub("", body)
