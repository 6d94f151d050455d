"""Telling in one line why a command ended: bad input, a failure of the machine, a closed stream, or Ctrl-C."""

import _thread
import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from replication.core.errors import InputError
from replication.storage.messages import print_note

_WRITE_ERRORS = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF)
_SECONDS_TO_REPEAT = 0.05


def describe(error: Exception) -> str | None:
    """Return the cause of an error for the user, or None if it is a fault in the code."""
    if isinstance(error, InputError):
        return error.for_command()
    if isinstance(error, MemoryError):
        return "there is not enough memory; try fewer --jobs, or less data at a time"
    if isinstance(error, EOFError):
        return f"a file or a connection ended too early: {error}"
    if isinstance(error, OSError):
        if error.filename is not None:
            return f"cannot use {error.filename}: {error.strerror}"
        if error.errno in _WRITE_ERRORS:
            return f"cannot write the output: {error.strerror}"
        return error.strerror or str(error) or type(error).__name__
    if hasattr(error, "format_message"):  # Typer does not export the base class of its usage errors.
        return error.format_message()
    return None


@contextmanager
def interrupts_kept() -> Iterator[None]:
    """Let Ctrl-C always end the block with `KeyboardInterrupt`.

    Compiled libraries turn an interrupt into other errors, and Python drops one that arrives during a callback from
    C, of which numba's compiler makes many.
    """
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = threading.Event()
    report_dropped = sys.unraisablehook

    def interrupt(*arguments: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def repeat_if_dropped(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            repeat.append(threading.Timer(_SECONDS_TO_REPEAT, _thread.interrupt_main))
            repeat[-1].start()
        elif not pressed.is_set():
            report_dropped(dropped)

    repeat: list[threading.Timer] = []
    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = repeat_if_dropped
    try:
        yield
    except Exception:
        if not pressed.is_set():
            raise
    finally:
        for timer in repeat:
            timer.cancel()
        sys.unraisablehook = report_dropped
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed.is_set():
        raise KeyboardInterrupt


def prepare_streams() -> None:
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
