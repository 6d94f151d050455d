"""The cache of finished pages. A build makes a page again only if its results, code or templates have changed."""

from pathlib import Path
from typing import Any

from replication import papers
from replication.storage.cache import Entry
from replication.storage.digests import (
    DRAWING_LIBRARIES,
    NUMERICAL_LIBRARIES,
    code_behind,
    files_digest,
    library_versions,
)
from replication.storage.locations import PACKAGE, PAPERS, TEMPLATES
from replication.storage.results import Results


def _files_behind(name: str) -> set[Path]:
    """Return the files and folders that a page depends on. Another paper's are left out, unless it imports them."""
    other_papers = set(papers.keys()) - {name}
    paths = {path for path in PACKAGE.iterdir() if path.name not in ("papers", "_bundled")}
    for folder in (PACKAGE / "papers", TEMPLATES, PAPERS):
        for path in folder.iterdir():
            owner, _, _ = path.name.partition(".")
            if owner not in other_papers:
                paths.add(path)
    for module in (PACKAGE / "papers" / name / "__init__.py", PACKAGE / "papers" / f"{name}.py"):
        if module.is_file():
            paths |= code_behind(module)
    return paths


def page_cache_entry(results: Results) -> Entry[Any]:
    """Return the place in the cache of the page that shows these results."""
    code = files_digest(_files_behind(results.name))
    libraries = library_versions(NUMERICAL_LIBRARIES + DRAWING_LIBRARIES)
    return Entry(f"{results.name}-page", [results.digest, code, libraries])
