"""`replication new-paper`: a small working paper to start a new replication from."""

import keyword
import re
from pathlib import Path

from replication.core.errors import InputError
from replication.storage.locations import IS_CHECKOUT, PACKAGE, PAPERS, TEMPLATES
from replication.storage.writing import write_whole

# The site's own pages and templates have these names.
_RESERVED_KEYS = (
    *("index", "across", "glossary", "cells", "reproducibility", "search", "review"),  # pages
    *("macros", "sources", "rules", "cover", "assets"),  # other templates
)


def scaffold(key: str) -> list[Path]:
    """Copy `templates/new-paper/` into a package, a folder and two templates. No existing file changes.

    Args:
        key: The new paper's key, such as `mcneil2000`.

    Returns:
        The files that were written.

    Raises:
        InputError: If the key cannot name a paper or is taken, or this is not a checkout.
    """
    if not re.fullmatch(r"[a-z][a-z0-9_]{1,39}", key) or keyword.iskeyword(key) or key in _RESERVED_KEYS:
        raise InputError(f"{key!r} cannot name a paper; give 2 to 40 lower-case letters and digits, such as mcneil2000")
    if not IS_CHECKOUT:
        raise InputError("a new paper is added to the source, so run this in a checkout that `python3 run.py` set up")
    package = PACKAGE / "papers" / key
    folder = PAPERS / key
    templates = {"page.qmd.j2": TEMPLATES / f"{key}.qmd.j2", "findings.j2": TEMPLATES / f"{key}.findings.j2"}
    for path in (package, package.with_suffix(".py"), folder, *templates.values()):
        if path.exists():
            raise InputError(f"{path} exists already; choose another key")
    written = []
    for example in sorted((TEMPLATES / "new-paper").iterdir()):
        if example.name.endswith(".py.txt"):
            path = package / example.name.removesuffix(".txt")
        elif example.name in templates:
            path = templates[example.name]
        else:
            path = folder / example.name
        write_whole(path, example.read_text(encoding="utf-8").replace("PAPER_KEY", key))
        written.append(path)
    return written
