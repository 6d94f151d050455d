"""Running Quarto."""

import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from replication.core.errors import InputError
from replication.messages import print_note
from replication.report.assets import asset_text, assets
from replication.report.exhibits import Files
from replication.report.formats import Format
from replication.storage.locations import ALREADY_BUILT
from replication.storage.writing import write_whole

_OLDEST_FOR_PDF = (1, 7)
_OLDEST_FOR_OFFLINE_PDF = (1, 9)  # Before it, a callout makes Typst download a package of icons.
_DOWNLOAD_PAGE = "https://quarto.org/docs/download/"
_ERROR_CHARACTERS = 4000  # how much of the end of Quarto's output an error quotes


def find_quarto() -> str | None:
    """Return the path of Quarto, from the PATH or from this Python's scripts, or None if it is not installed."""
    return shutil.which("quarto") or shutil.which("quarto", path=sysconfig.get_path("scripts"))


def _check_version_for_pdf() -> None:
    match = re.match(r"(?P<major>\d+)\.(?P<minor>\d+)", quarto_version())
    if match is None:
        return
    version = (int(match["major"]), int(match["minor"]))
    if version < _OLDEST_FOR_PDF:
        raise InputError(
            f"the PDF needs Quarto 1.7 or newer, and this is {match.group()}; get it from {_DOWNLOAD_PAGE}"
        )
    if version < _OLDEST_FOR_OFFLINE_PDF:
        print_note(
            f"Quarto {match.group()} downloads icons for the PDF; without a network it needs version 1.9 or newer"
        )


def require_quarto(for_pdf: bool = False) -> str:
    """Return the path of Quarto.

    Raises:
        InputError: If Quarto is not installed, or if it is wanted `for_pdf` and is too old for that.
    """
    quarto = find_quarto()
    if quarto is None:
        raise InputError(
            f"rendering needs Quarto, which is not on the PATH; get it from {_DOWNLOAD_PAGE}, "
            "or get the numbers alone with --no-render (for the site, with `replication build`)"
        )
    if for_pdf:
        _check_version_for_pdf()
    return quarto


def quarto_version() -> str:
    """Return Quarto's version, or "not installed"."""
    quarto = find_quarto()
    if quarto is None:
        return "not installed"
    run = subprocess.run([quarto, "--version"], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    return run.stdout.strip() or "not installed"


def run_quarto(project: Path, to: Format = Format.HTML) -> None:
    """Render the project in a folder. A PDF is set by Typst, which comes with Quarto, and so needs no TeX."""
    run = subprocess.run(
        [require_quarto(), "render", "--to", "typst" if to == Format.PDF else to],
        cwd=project,
        env=os.environ | {ALREADY_BUILT: "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if run.returncode:
        raise RuntimeError(f"Quarto failed in {project}:\n{run.stderr[-_ERROR_CHARACTERS:]}")


def render_pages(files: Files, to: Format) -> dict[str, bytes]:
    """Render each page among `files` as a document of its own, and return those by name. Quarto starts once.

    A document holds its figures, except in LaTeX, which names their files.
    """
    project = files | assets() | {"_quarto.yml": asset_text("document.yml")}
    outputs = [Path(name).with_suffix(to.suffix).as_posix() for name in files if name.endswith(".qmd")]
    with tempfile.TemporaryDirectory(prefix="replication-") as folder:
        for name, content in project.items():
            write_whole(Path(folder, name), content)
        run_quarto(Path(folder), to)
        return {name: Path(folder, name).read_bytes() for name in outputs}
