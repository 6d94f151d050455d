"""Digests of files, code and libraries, from which cache keys are made."""

import ast
import glob
import hashlib
import importlib.metadata
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from replication.storage.locations import PACKAGE, PAPERS

NUMERICAL_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "arch")
DRAWING_LIBRARIES = ("matplotlib", "jinja2")
_PUBLISHED_FILES = ("paper.toml", "published.csv", "claims.csv", "errata.csv")
_TEXT_ENDINGS = (".j2", ".bib", ".md", ".qmd", "~")  # An editor's backup ends with a tilde.


def files_digest(paths: Iterable[Path]) -> str:
    """Return a digest of the content of the given files, and of every file below the given folders."""
    files: list[Path] = []
    for path in paths:
        files += [path] if path.is_file() else path.rglob("*")
    digest = hashlib.sha256()
    for file in sorted(files):
        if file.is_file() and "__pycache__" not in file.parts:
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def study_files_digest(paper: str) -> dict[str, str]:
    """Return a digest of each file in a paper's two folders that its study may read, by the file's name.

    That leaves out the text, the published files, the record, hidden files and the modules that the paper imports.
    `code_behind` tells which of those modules the study needs, so the page, figures and claims are in neither.
    """
    package = PACKAGE / "papers" / paper
    modules = code_behind(package / "__init__.py") if (package / "__init__.py").is_file() else frozenset()
    digests = {}
    for kind, folder in {"package": package, "papers": PAPERS / paper}.items():
        for name in sorted(glob.glob("**", root_dir=folder, recursive=True)):  # noqa: PTH207, as `rglob` skips links
            path = folder / name
            is_presented = name in _PUBLISHED_FILES or name.endswith(_TEXT_ENDINGS) or path in modules
            if path.is_file() and not is_presented and {"recorded", "__pycache__"}.isdisjoint(Path(name).parts):
                digests[f"{kind}/{name}"] = files_digest([path])
    return digests


@cache
def library_versions(names: tuple[str, ...]) -> dict[str, str]:
    """Return the installed version of each named library."""
    return {name: importlib.metadata.version(name) for name in names}


def code_behind(source: Path) -> frozenset[Path]:
    """Return the paths of the code on which the results of a source file can depend.

    They are the file itself, every file of this package that it imports directly or indirectly, and the whole folder
    `core`, whose own imports are not followed.
    """
    core = PACKAGE / "core"
    found = {core}
    waiting = [source]
    while waiting:
        file = waiting.pop()
        if file not in found and not file.is_relative_to(core):
            found.add(file)
            waiting.extend(_imported_files(file))
    return frozenset(found)


@cache
def _imported_files(source: Path) -> list[Path]:
    """Return the files of this package that a source file imports directly."""
    files: list[Path | None] = []
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            root = source.parents[node.level - 1] if node.level else PACKAGE.parent
            module = root.joinpath(*(node.module or "").split("."))
            # `from package import module` depends on the module, and not on the package's `__init__.py`.
            files += [_module_file(module / alias.name) or _module_file(module) for alias in node.names]
        elif isinstance(node, ast.Import):
            files += [_module_file(PACKAGE.parent.joinpath(*alias.name.split("."))) for alias in node.names]
    return [file for file in files if file is not None]


def _module_file(module: Path) -> Path | None:
    """Return the source of a module, given its path without a suffix, or None if it is not one of this package."""
    for file in (module.with_suffix(".py"), module / "__init__.py"):
        if file.is_relative_to(PACKAGE) and file.is_file():
            return file
    return None
