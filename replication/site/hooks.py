"""What Quarto's hooks need: keeping `_site` up to date, and telling whether a preview needs a new build.

Quarto runs the pre-render step for nearly every request, so this module must not import anything slow.

Quarto empties its output folder before anything else, even before that step. So it renders into a folder of its own,
and `_site` is a copy in which a user's files stay. Outside a checkout the hooks cannot count on this package, and
`templates/assets/site-folder.js` makes the copy.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from replication.core.errors import InputError
from replication.storage.locations import PACKAGE, PAPERS, RESOURCES, TEMPLATES, cache_folder
from replication.storage.output_folder import check_output_folder, check_replaceable, write_folder, written_names

SITE = "_site"
RENDERED = "_quarto-site"  # Each `_quarto.yml` names it too.
_SITE_OWNER = "pages"  # the name under which `write_folder` keeps track of the files in `_site`


def check_site_folder(project: Path) -> None:
    """Refuse, before anything is computed, a `_site` that cannot be written or whose first page is the user's."""
    site = project / SITE
    check_output_folder(project)
    check_output_folder(site)
    if (site / "index.html").exists() and not written_names(site, _SITE_OWNER):
        raise InputError(
            f"{site / 'index.html'} was not written by replication, or the list of its files is lost; "
            f"move the earlier site out of {site}, where files such as CNAME and .git may stay"
        )
    check_replaceable(site, "index.html", _SITE_OWNER)


def clear_rendered(project: Path) -> None:
    """Remove what Quarto rendered before. `quarto publish` does not, and would publish pages that are gone."""
    shutil.rmtree(project / RENDERED, ignore_errors=True)


def update_site(project: Path, rendered: Path) -> None:
    """Copy the folder that Quarto rendered to `_site`, and remove our files that are no longer part of it."""
    files = {path.relative_to(rendered).as_posix(): path for path in sorted(rendered.rglob("*")) if path.is_file()}
    write_folder(project / SITE, files, _SITE_OWNER)


WATCH_LIST = "assets/watched.yml"
_STAMP = ".replication-preview"  # This file holds the state of the inputs and of the project at the last build.
_SETTINGS = ("REPLICATION_DATA", "REPLICATION_OFFLINE", "REPLICATION_RECORDED", "REPLICATION_CACHE")


def _sources() -> list[Path]:
    """Return the files of the project that a page can depend on."""
    paths: list[Path] = []
    for folder in (PACKAGE, TEMPLATES, PAPERS, RESOURCES / "data"):
        paths += folder.rglob("*")
    return sorted(path for path in paths if path.is_file() and "__pycache__" not in path.parts)


def watch_list() -> str:
    """Return Quarto metadata that names the sources, but not the record. Quarto watches every file named there."""
    paths = [file.relative_to(RESOURCES) for file in _sources()]
    watched = [path.as_posix() for path in paths if "recorded" not in path.parts]
    return json.dumps({"replication-sources": watched}, indent=0)


def _digest(files: Iterable[Path], others: object) -> str:
    """Return a digest of the sizes and modification times of `files`, and of the value `others`."""
    times = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()]
    return hashlib.sha256(repr([times, others]).encode()).hexdigest()


def _inputs_state() -> str:
    """Return a digest that changes with any source, price file or setting."""
    prices = list((cache_folder() / "downloads").glob("*"))
    data_folder = os.environ.get("REPLICATION_DATA")
    if data_folder:
        prices += Path(data_folder).glob("*")
    return _digest([*_sources(), *sorted(prices)], [os.environ.get(name) for name in _SETTINGS])


def _project_state(project: Path) -> str:
    """Return a digest that changes when another command builds into the project, or a page is deleted."""
    return _digest([project / ".replication-site"], sorted(page.name for page in project.glob("*.qmd")))


def was_built(project: Path) -> bool:
    """Return whether a build under `stamped` has ever finished in the project."""
    return (project / _STAMP).is_file()


def is_up_to_date(project: Path) -> bool:
    """Return whether nothing has changed since the last build under `stamped` began."""
    if not was_built(project):
        return False
    state = _inputs_state() + _project_state(project)
    return (project / _STAMP).read_bytes() == state.encode()


@contextmanager
def stamped(project: Path) -> Iterator[None]:
    """Wrap a build, and note what it was made from. A file that is saved meanwhile leaves the project out of date."""
    inputs = _inputs_state()
    yield
    (project / _STAMP).write_text(inputs + _project_state(project))


@contextmanager
def unnoticed(project: Path) -> Iterator[None]:
    """Wrap a build that Quarto is about to render, and restore the pages' modification times after it.

    Quarto would otherwise notice the new times and render a second time. It still renders each changed page when that
    is opened, since it then compares the content.
    """
    times = {page: page.stat() for page in project.glob("*.qmd")}
    yield
    for page, before in times.items():
        if page.exists():
            os.utime(page, ns=(before.st_atime_ns, before.st_mtime_ns))
