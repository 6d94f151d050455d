"""The `replication` command. Each module here parses arguments, calls one function and prints.

Commands import their work inside the function, so that `--help` loads neither numba nor pandas.
"""

import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

import typer

from replication.core.errors import InputError


def _application() -> typer.Typer:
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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Bad input gives status 2 and a one-line cause."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name that the terminal cannot show must not end a finished run.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(_application()(arguments, prog_name="replication", standalone_mode=False) or 0)
    except InputError as error:
        cause = str(error)
    except typer.Abort:
        return 130
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer does not export the base class of its usage errors.
            raise
        cause = error.format_message()
    print(f"replication: {' '.join(cause.splitlines())}", file=sys.stderr)
    return 2
