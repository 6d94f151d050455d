"""The site's pages as one document."""

import re

from replication.report.pages import Files

_FRONT = re.compile(r"\A---\n(.*?)\n---\n", re.DOTALL)
_RAW_HTML = re.compile(r"^```\{=html\}\n.*?^```$", re.DOTALL | re.MULTILINE)
_COVER = """---
title: Tail risk, replicated
subtitle: Studies of Value at Risk and Expected Shortfall, recomputed from prices
---
"""


def _chapter(name: str, page: str) -> tuple[int, str]:
    """A page's place in the order, and its text under a heading, with anchors that are unique across pages."""
    front, body = _FRONT.split(page)[1:]
    about = {field: value.strip('"') for field, _, value in (line.partition(": ") for line in front.splitlines())}
    body = _RAW_HTML.sub("", body).replace("{#", f"{{#{name}-").replace("](#", f"](#{name}-")
    body = re.sub(r"\]\(([\w-]+)\.qmd#", r"](#\1-", body)
    body = re.sub(r"\]\(([\w-]+)\.qmd\)", r"](#\1)", body)
    # Typst gives a bare label to whatever stands before it, so each gets an invisible element of its own.
    body = re.sub(r"\[\]\{#([\w-]+)\}", r"`#metadata(none) <\1>`{=typst}", body)
    subtitle = f"*{about['subtitle']}*" if "subtitle" in about else ""
    return int(about["order"]), f"{{{{< pagebreak >}}}}\n\n# {about['title']} {{#{name}}}\n\n{subtitle}\n{body}"


def one_document(files: Files) -> Files:
    """`review.qmd` and its figures. The list of all cells is left out, as it repeats the tables."""
    pages = {name[:-4]: str(page) for name, page in files.items() if name.endswith(".qmd") and name != "cells.qmd"}
    chapters = sorted(_chapter(name, page) for name, page in pages.items())
    figures = {name: content for name, content in files.items() if name.startswith("figures/")}
    return figures | {"review.qmd": "\n\n".join([_COVER, *(text for _, text in chapters)])}
