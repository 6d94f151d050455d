"""The decorator that compiles kernels and keeps their machine code on disk."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

_CONFIG: Any = numba.config  # its settings are made at import, out of sight of a type checker
Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _store(folder: Path) -> str:
    """Where the kernels of one source folder are kept.

    numba notices a change only in a kernel's own file, not in the kernels that it calls. The name therefore
    carries a digest of every file in the folder that holds a kernel.
    """
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if b"@kernel" in source)).hexdigest()
    return str(Path(_CONFIG.CACHE_DIR or user_cache_path("replication") / "kernels") / digest[:16])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` with a disk cache that never goes stale. A kernel may call the kernels of its own folder only."""

    def compile_lazily(function: Function) -> Function:
        configured = _CONFIG.CACHE_DIR
        _CONFIG.CACHE_DIR = _store(Path(inspect.getfile(function)).parent)
        try:
            return cast(Function, numba.njit(**{"cache": True, "error_model": "numpy", **options})(function))
        finally:
            _CONFIG.CACHE_DIR = configured

    return compile_lazily
