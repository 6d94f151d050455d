"""Rendering a built project as the site."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from replication.render.quarto import run_quarto
from replication.site.site_folder import PROJECT_OWNER, RENDERED, SITE, clear_rendered, update_site
from replication.storage.output_folder import written_names
from replication.storage.writing import write_whole


def _is_utf8(path: Path) -> bool:
    try:
        os.fsencode(path).decode()
    except UnicodeDecodeError:
        return False
    return True


@contextmanager
def _folder_for_quarto(project: Path) -> Iterator[Path]:
    """Yield the project, or a temporary copy if its path is not UTF-8, which Quarto refuses."""
    if _is_utf8(project.resolve()):
        yield project
        return
    with tempfile.TemporaryDirectory(prefix="replication-") as copy:
        for name in written_names(project, PROJECT_OWNER):
            write_whole(Path(copy, name), (project / name).read_bytes())
        yield Path(copy)


def render_site(project: Path) -> Path:
    """Render the project and return the site's first page. Nothing changes unless Quarto succeeds."""
    aside = f"{RENDERED}.part"
    sources = sorted(name for name in written_names(project, PROJECT_OWNER) if name.endswith(".qmd"))
    pages = [f"{aside}/{name.removesuffix('.qmd')}.html" for name in sources]
    with _folder_for_quarto(project) as folder:
        try:
            run_quarto(folder, outputs=pages, output_dir=aside)
            update_site(project, folder / aside)
            clear_rendered(folder)
            (folder / aside).rename(folder / RENDERED)  # A preview and `quarto publish --no-render` start from there.
        finally:
            shutil.rmtree(folder / aside, ignore_errors=True)
    return project / SITE / "index.html"
