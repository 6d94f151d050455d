"""The files that Quarto needs beside the pages: styles, scripts, a filter and the bibliography."""

from replication.render.exhibits import Files
from replication.render.tables.latex import symbol_definitions
from replication.storage.locations import PAPERS, TEMPLATES

_ASSETS = TEMPLATES / "assets"
_COPIED = ("page.css", "tables.css", "shared.yml", "numbering.lua", "callouts.lua", "exhibits.lua", "exhibits.typ")
_SCRIPTS = ("page.js", "tables.js", "table-frames.js", "cell-card.js", "cell-list.js", "search.js")


def asset_text(name: str) -> str:
    """Return the text of a file in `templates/assets/`."""
    return (_ASSETS / name).read_text("utf-8")


def _bibliography() -> str:
    """Return the shared references, followed by those that a paper's folder adds."""
    own = [path.read_text("utf-8-sig") for path in sorted(PAPERS.glob("*/references.bib"))]
    return "\n".join([asset_text("references.bib"), *own])


def assets() -> Files:
    """Return the folder `assets/` of a Quarto project."""
    files: Files = {name: asset_text(name) for name in _COPIED}
    files["scripts.html"] = "".join(f'<script type="module">\n{asset_text(name)}</script>\n' for name in _SCRIPTS)
    files["exhibits.tex"] = asset_text("exhibits.tex") + symbol_definitions()
    files["references.bib"] = _bibliography()
    return {f"assets/{name}": content for name, content in files.items()}
