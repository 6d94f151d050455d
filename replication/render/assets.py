"""The files that Quarto needs beside the pages: styles, scripts, a filter and the bibliography."""

from collections.abc import Iterable
from pathlib import Path

from replication.render.exhibits import Files
from replication.render.tables.latex import symbol_definitions
from replication.storage.locations import TEMPLATES

BIBLIOGRAPHY = "assets/references.bib"
_ASSETS = TEMPLATES / "assets"
_COPIED = ("page.css", "tables.css", "shared.yml", "numbering.lua", "callouts.lua", "exhibits.lua", "exhibits.typ")
_SCRIPTS = ("page.js", "tables.js", "table-frames.js", "cell-card.js", "cell-list.js", "search.js")


def asset_text(name: str) -> str:
    """Return the text of a file in `templates/assets/`."""
    return (_ASSETS / name).read_text("utf-8")


def bibliography(papers: Iterable[Path]) -> Files:
    """Return the file of the shared references, followed by those that these papers' folders add."""
    own = [file.read_text("utf-8-sig") for folder in papers for file in folder.glob("references.bib")]
    return {BIBLIOGRAPHY: "\n".join([asset_text("references.bib"), *own])}


def assets() -> Files:
    """Return the folder `assets/` of a Quarto project."""
    files: Files = {name: asset_text(name) for name in _COPIED}
    files["scripts.html"] = "".join(f'<script type="module">\n{asset_text(name)}</script>\n' for name in _SCRIPTS)
    files["exhibits.tex"] = asset_text("exhibits.tex") + symbol_definitions()
    return {f"assets/{name}": content for name, content in files.items()} | bibliography([])
