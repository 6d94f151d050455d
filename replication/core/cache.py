"""Where the cache is, and telling the user once that a command is compiling kernels into it.

Kernels share the cache with the downloads and results that `storage` keeps. This module does not import numba.
"""

import os
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

NOTE = "replication: compiling the numerical code that this run needs; later runs reuse it"

# The variable names a file that does not exist yet. Workers inherit it, and the process that creates the file speaks.
_MARKER = "REPLICATION_COMPILE_MARKER"


def cache_folder() -> Path:
    """Return `REPLICATION_CACHE` if it is set, and else the user's cache folder."""
    return Path(os.environ.get("REPLICATION_CACHE") or user_cache_path("replication"))


@contextmanager
def compilation_noted() -> Iterator[None]:
    """Let the first compilation in this process, or in a worker that it starts, print `NOTE` on stderr."""
    with suppress(OSError):  # Without a temporary folder, the command runs without the note.
        os.environ[_MARKER] = str(Path(tempfile.gettempdir(), f"replication-compiling-{uuid.uuid4().hex}"))
    try:
        yield
    finally:
        with suppress(KeyError, OSError):
            Path(os.environ.pop(_MARKER)).unlink()


def note_compilation() -> None:
    """Print `NOTE` if a command wants it, and none of its processes has printed it yet."""
    if marker := os.environ.get(_MARKER):
        with suppress(OSError):
            Path(marker).touch(exist_ok=False)
            print(NOTE, file=sys.stderr, flush=True)
