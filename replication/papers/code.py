"""Importing the Python files of a paper's folder, wherever it is, here and in every worker.

The folder becomes a package whose name holds a digest of its code. So two folders never share a module, and an edited
folder is imported anew, even in a notebook or on a cluster that ran the old code. The source travels with each task,
because a worker on another machine may not see the folder.
"""

import hashlib
import pickle
import sys
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_loader
from pathlib import Path

from replication.core.parallel import send_with_tasks


class _Importer(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """Imports one package from the source that was read when its folder was opened. It writes no bytecode."""

    def __init__(self, package: str, sources: dict[str, bytes]) -> None:
        self._package = package
        self._sources = sources
        self._paths = {f"{package}.{Path(path).stem}": path for path in sources}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name == self._package:
            return ModuleSpec(name, loader=None, is_package=True)
        return spec_from_loader(name, self) if name in self._paths else None

    def get_filename(self, name: str) -> str:
        return self._paths[name]

    def get_data(self, path: str) -> bytes:
        return self._sources[path]


_INSTALLED: set[str] = set()


def _install(package: str, packed_sources: bytes) -> "_Parcel":
    if package not in _INSTALLED:
        sys.meta_path.insert(0, _Importer(package, pickle.loads(zlib.decompress(packed_sources))))
        _INSTALLED.add(package)
    return _Parcel(package, packed_sources)


@dataclass(frozen=True)
class _Parcel:
    """Unpickling this makes the package importable, and gives the parcel again, as a Dask scheduler passes it on."""

    package: str
    packed_sources: bytes

    def __reduce__(self) -> tuple[object, ...]:
        return _install, (self.package, self.packed_sources)


def package_of(folder: Path, sources: Mapping[Path, bytes]) -> str:
    """Make the Python files of a folder importable, with this content, and return the name of their package."""
    packed = zlib.compress(pickle.dumps({str(path): source for path, source in sources.items()}))
    package = f"paper_{hashlib.sha256(packed).hexdigest()[:16]}"
    send_with_tasks(str(folder), _install(package, packed))
    return package
