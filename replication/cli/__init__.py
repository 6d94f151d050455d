"""The `replication` command, which tells in one line why it failed.

Each module here parses arguments, calls one function and prints. Commands import their work inside the function, so
that `--help` loads neither numba nor pandas.
"""

import _thread
import atexit
import errno
import gc
import importlib
import io
import os
import pkgutil
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import typer

from replication.core.cache import compilation_noted
from replication.core.errors import InputError
from replication.storage.messages import print_note

_FAILED = 2  # `verify` and `compare` use 1 to report a difference.
_INTERRUPTED = 130  # the shell's status for Ctrl-C
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's default is 700.
_WRITE_ERRORS = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF)
_SECONDS_TO_REPEAT = 0.05


def _application() -> typer.Typer:
    """Return the application with the commands that each public module of this package registers."""
    app = typer.Typer(
        help="Replicate four studies of Value at Risk and Expected Shortfall, and run their methods on your prices.",
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"{__name__}.{module.name}").register(app)
    return app


def _run(arguments: list[str]) -> int:
    """Run a command without typer's own handling of errors, which takes an `EOFError` for an interrupt."""
    command = typer.main.get_command(_application())
    try:
        with command.make_context("replication", arguments) as context:
            command.invoke(context)
    except typer.Exit as end:
        return end.exit_code
    return 0


def _collect_garbage_rarely() -> None:
    """Spare a short command the half second that Python spends looking for garbage among the libraries' objects."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status.

    Bad input and a failure of the machine give the status 2, and Ctrl-C gives 130. Each takes one line on stderr. Any
    other error is a fault in the code, and keeps its traceback.

    Args:
        arguments: The command and its arguments, by default those of the process. Without any, the help is printed.
    """
    if arguments is None:
        arguments = sys.argv[1:]
        _collect_garbage_rarely()
    _prepare_streams()
    try:
        with _interrupts_kept(), compilation_noted():
            status = _run(list(arguments) or ["--help"])
            sys.stdout.flush()
    except KeyboardInterrupt:
        _print_last_line("interrupted")
        return _INTERRUPTED
    except Exception as error:
        cause = _describe(error)
        if cause is None:
            raise
        _print_last_line(cause)
        return _FAILED
    return status


def _describe(error: Exception) -> str | None:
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
def _interrupts_kept() -> Iterator[None]:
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


def _prepare_streams() -> None:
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


def _print_last_line(cause: str) -> None:
    """Say in one line why the command ends, if stderr still takes it."""
    _flush_or_discard(sys.stdout)
    with suppress(OSError):
        print_note(" ".join(cause.splitlines()))
    _flush_or_discard(sys.stderr)
