"""Keeping `_site` up to date without touching the files that a user put there.

Quarto empties its output folder before anything else, even before the pre-render step. So it renders into a folder of
its own, and `_site` is a copy. Quarto's hooks import this module, so it must not import anything slow. Outside a
checkout the hooks cannot count on this package, and `templates/assets/site-folder.js` does the same work.
"""

import shutil
from pathlib import Path

from replication.core.errors import InputError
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
