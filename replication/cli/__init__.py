"""The `replication` command. Each module here parses arguments, calls one function and prints.

Commands import their work inside the function, so that `--help` loads neither numba nor pandas.
"""

import atexit
import gc
import importlib
import pkgutil
import sys
from collections.abc import Sequence

import typer

from replication.cli import _failures
from replication.core.cache import compilation_noted

_FAILED = 2  # `verify` and `compare` use 1 to report a difference.
_INTERRUPTED = 130  # the shell's status for Ctrl-C
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's default is 700.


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
    _failures.prepare_streams()
    try:
        with _failures.interrupts_kept(), compilation_noted():
            status = _run(list(arguments) or ["--help"])
            sys.stdout.flush()
    except KeyboardInterrupt:
        _failures.print_last_line("interrupted")
        return _INTERRUPTED
    except Exception as error:
        cause = _failures.describe(error)
        if cause is None:
            raise
        _failures.print_last_line(cause)
        return _FAILED
    return status
