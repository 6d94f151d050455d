"""Digests of files, code and libraries, from which cache keys are made."""

import ast
import hashlib
import importlib.metadata
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from replication.storage.locations import PACKAGE

NUMERICAL_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "arch")
DRAWING_LIBRARIES = ("matplotlib", "jinja2")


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


@cache
def library_versions(names: tuple[str, ...]) -> dict[str, str]:
    """Return the installed version of each named library."""
    return {name: importlib.metadata.version(name) for name in names}


def code_behind(start: Iterable[Path], sources: Mapping[Path, bytes]) -> set[Path]:
    """Return the paths of the code on which the results of some source files can depend.

    They are the files themselves, every file of this package or of `sources` that they import directly or indirectly,
    and the whole folder `core`, whose own imports are not followed.

    Args:
        start: The files.
        sources: The Python files of a paper's folder, with their content.
    """
    core = PACKAGE / "core"
    found = {core}
    waiting = list(start)
    while waiting:
        file = waiting.pop()
        if file in found or file.is_relative_to(core):
            continue
        found.add(file)
        for level, module, name in _imports(sources[file] if file in sources else file.read_bytes()):
            path = (file.parent if level else PACKAGE.parent).joinpath(*module.split("."))
            # `from package import module` depends on the module, and not on the package's `__init__.py`.
            candidates = (path / f"{name}.py", path / name / "__init__.py", Path(f"{path}.py"), path / "__init__.py")
            known = [one for one in candidates if one in sources or (one.is_relative_to(PACKAGE) and one.is_file())]
            waiting += known[:1]
    return found


@cache
def _imports(source: bytes) -> list[tuple[int, str, str]]:
    """Return the leading dots, the module and the name of each import, but for those that only annotations need."""
    tree = ast.parse(source)
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            found += [(node.level, node.module or "", alias.name) for alias in node.names]
        elif isinstance(node, ast.Import):
            found += [(0, alias.name, "") for alias in node.names]
    return found
