"""Keeping `_site` up to date without touching the files that a user put there.

Quarto empties its output folder before anything else, even before the pre-render step. So it renders into a folder of
its own, and `_site` is a copy. Quarto's hooks import this module, so it must not import anything slow.
"""

from pathlib import Path

from replication.storage.output_folder import check_output_folder, check_replaceable, write_folder, written_names

SITE = "_site"
RENDERED = "_quarto-site"  # The checkout's `_quarto.yml` names it too.
PROJECT_OWNER = "site"  # the name under which `write_folder` keeps track of the files that a build wrote
_SITE_OWNER = "pages"  # the same for the files in `_site`
_COPIED_FOLDERS = ("assets/", "downloads/", "figures/", "results/", "tables/")
_QUARTO_MARK = b'<meta name="generator" content="quarto'


def _files_by_name(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()}


def _came_from_project(name: str, project: Path, built: set[str]) -> bool:
    """Return whether Quarto made a file in `_site` from the project, whose files are `built`."""
    if name.startswith("site_libs/") or name == "search.json":
        return True
    if name.startswith(_COPIED_FOLDERS):
        return (project / name).is_file()
    page, _, suffix = name.rpartition(".")
    if f"{page}.qmd" not in built:
        return False
    if suffix == "html":
        return _QUARTO_MARK in (project / SITE / name).read_bytes()
    return suffix in ("docx", "tex")


def adopt_unlisted_site(project: Path) -> None:
    """List as ours what Quarto rendered straight into `_site`, so that it can be replaced or removed.

    Version 0.1 left such a site, and so does `quarto render` outside a checkout. Call this before a build, which may
    remove the sources by which the files are recognised.
    """
    site = project / SITE
    built = written_names(project, PROJECT_OWNER)
    if not built or written_names(site, _SITE_OWNER):
        return
    ours = {name: path for name, path in _files_by_name(site).items() if _came_from_project(name, project, built)}
    if ours:
        write_folder(site, {name: path.read_bytes() for name, path in ours.items()}, _SITE_OWNER)


def check_site_folder(project: Path) -> None:
    """Refuse, before anything is computed, a `_site` that cannot be written or whose first page is the user's."""
    check_output_folder(project)
    check_output_folder(project / SITE)
    adopt_unlisted_site(project)
    check_replaceable(project / SITE, "index.html", _SITE_OWNER)


def update_site(project: Path, rendered: Path, *, prune: bool = True) -> None:
    """Copy the folder that Quarto rendered to `_site`. With `prune`, remove our files that are no longer part of it."""
    files = {name: path.read_bytes() for name, path in _files_by_name(rendered).items()}
    write_folder(project / SITE, files, _SITE_OWNER, prune=prune)
