"""Keeping a full or closed stdout or stderr from ending a command with a traceback."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from replication.storage.messages import print_note


def prepare() -> None:
    """Let both streams take any text, and replace one that was closed when the process started."""
    if sys.stdout is None:  # Python would drop the results silently. Writing to a read-only file fails instead.
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:  # Python would print the notes among the results.
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name that the terminal cannot show must not end a finished run.
            stream.reconfigure(errors="backslashreplace")


def _flush_or_discard(stream: TextIO) -> None:
    """Python flushes the stream again at exit, and would complain then about what cannot be written."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_last_line(cause: str) -> None:
    """Say in one line why the command ends, if stderr still takes it."""
    _flush_or_discard(sys.stdout)
    with suppress(OSError):
        print_note(" ".join(cause.splitlines()))
    _flush_or_discard(sys.stderr)
