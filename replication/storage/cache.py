"""A cache on disk, and the digests of files, code and libraries from which its keys are made."""

import ast
import hashlib
import importlib.metadata
import pickle
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Generic, TypeVar

from replication.storage.locations import PACKAGE, cache_folder
from replication.storage.messages import print_note
from replication.storage.writing import write_whole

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
    for_annotations = [
        node for node in tree.body if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    ]
    tree.body = [node for node in tree.body if node not in for_annotations]
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            found += [(node.level, node.module or "", alias.name) for alias in node.names]
        elif isinstance(node, ast.Import):
            found += [(0, alias.name, "") for alias in node.names]
    return found


Content = TypeVar("Content")
_KEPT_PER_NAME = 8
_DIGEST_BYTES = hashlib.sha256().digest_size


class Entry(Generic[Content]):
    """One entry of the cache: a file that holds a SHA-256 digest, followed by the pickled content.

    Args:
        name: The kind of result, which names the entry's folder. The newest eight entries of each name are kept.
        key: Strings, numbers and containers of them, which change whenever the content would.
    """

    def __init__(self, name: str, key: object) -> None:
        self.name = name
        file_name = hashlib.sha256(repr([sys.version, key]).encode()).hexdigest()
        self.path = cache_folder() / "results" / name / file_name

    def read(self) -> Content | None:
        """Return the stored content, or None if it is missing or damaged in any way."""
        with suppress(Exception):
            stored = self.path.read_bytes()
            digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() == digest:
                return pickle.loads(payload)
        return None

    def write(self, content: Content) -> Content:
        """Store the content and return it. If the cache cannot be written, print a note and carry on."""
        payload = pickle.dumps(content)
        try:
            write_whole(self.path, hashlib.sha256(payload).digest() + payload)
            write_whole(self.path.parents[1] / ".gitignore", "*\n")  # The results hold prices.
            oldest_first = sorted(self.path.parent.iterdir(), key=lambda file: file.stat().st_mtime)
            for old in oldest_first[:-_KEPT_PER_NAME]:
                old.unlink(missing_ok=True)
        except OSError as error:
            print_note(f"{self.name} is not cached: {error}")
        return content


def cached(name: str, key: object, make: Callable[[], Content]) -> Content:
    """Return the content stored under `name` and `key`. If there is none, call `make` and store its result."""
    entry: Entry[Content] = Entry(name, key)
    stored = entry.read()
    if stored is not None:
        return stored
    return entry.write(make())
