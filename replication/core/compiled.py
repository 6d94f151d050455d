"""The decorator that compiles kernels, and keeps their machine code in numba's cache."""

import hashlib
import inspect
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
import numpy as np

from replication.core.cache import cache_folder, note_compilation

Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG: Any = numba.config  # its settings are made at import, out of sight of a type checker
_DIGEST_LENGTH = 16  # hexadecimal digits


@cache
def _digest(source_folder: Path) -> str:
    """Return a digest of the compiler, and of every file in a source folder that holds compiled code."""
    sources = [path.read_bytes() for path in sorted(source_folder.glob("*.py"))]
    compiled = [source for source in sources if b"@kernel" in source or b"@intrinsic" in source]
    compiler = [Path(__file__).read_bytes(), numba.__version__.encode(), np.__version__.encode()]
    return hashlib.sha256(b"\0".join(compiled + compiler)).hexdigest()[:_DIGEST_LENGTH]


def _enable_cache(dispatcher: Any) -> None:
    """Cache a kernel in a folder named by the digest, since numba misses a change in a kernel of another file.

    numba reads its two settings only now, so the user's own functions are cached where they would be without us.
    """
    digest = _digest(Path(inspect.getfile(dispatcher.py_func)).parent)
    users_folder = _CONFIG.CACHE_DIR
    users_locators = _CONFIG.CACHE_LOCATOR_CLASSES
    _CONFIG.CACHE_DIR = str(Path(users_folder or cache_folder(), "kernels", digest).absolute())
    _CONFIG.CACHE_LOCATOR_CLASSES = "UserProvidedCacheLocator"  # The others know nothing of the digest.
    try:
        with suppress(RuntimeError):  # The folder cannot be written, so each run compiles.
            dispatcher.enable_caching()
    finally:
        _CONFIG.CACHE_DIR = users_folder
        _CONFIG.CACHE_LOCATOR_CLASSES = users_locators


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Return a decorator like `numba.njit(**options)`, whose cache on disk never goes stale.

    A kernel stands at the top level of its module, and may call only the kernels of its own folder. Dividing by zero
    gives infinity or NaN, as in NumPy.
    """

    def compile_lazily(function: Function) -> Function:
        # No kernel is called through a C pointer, so none needs the wrapper for that, which takes time to compile.
        dispatcher: Any = numba.njit(**{"error_model": "numpy", "no_cfunc_wrapper": True, **options})(function)
        _enable_cache(dispatcher)
        load_or_compile = dispatcher.compile

        def compile_for(argument_types: tuple[Any, ...]) -> Any:
            # numba would compile a kernel once more for each constant, such as 0 or True, that another passes to it.
            signature = tuple(map(numba.types.unliteral, argument_types))
            try:
                with suppress(EOFError, UnpicklingError):
                    return load_or_compile(signature)
                shutil.rmtree(dispatcher.stats.cache_path, ignore_errors=True)  # A file in it was cut short.
                return load_or_compile(signature)
            except OSError:  # The disk is full. numba holds the code by now, and does not try to store it again.
                return load_or_compile(signature)
            finally:
                if dispatcher.stats.cache_misses:
                    note_compilation()

        dispatcher.compile = compile_for
        return cast(Function, dispatcher)

    return compile_lazily
