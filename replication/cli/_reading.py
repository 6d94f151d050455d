"""The options that say how to read a user's file, which several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

Command = Callable[..., None]


def _text(metavar: str, meaning: str) -> Any:
    return Annotated[str | None, typer.Option(metavar=metavar, help=meaning)]


# The keys are attributes of `Reading`.
OF_ANY_TABLE = {
    "sheet": _text("NAME", "Sheet of a workbook."),
    "encoding": _text("NAME", "Encoding of a text file, such as cp1250."),
    "date_column": _text("NAME", "Column of dates, by name or number."),
    "date_order": _text("dmy|mdy|ymd", "Order of day, month and year."),
    "timezone": _text("ZONE", "The market's time zone, if the dates are times in another."),
    "decimal": _text(".|,", "Decimal mark."),
    "as_is": Annotated[bool, typer.Option("--as-is", help="Mend nothing, and only warn of a likely fault.")],
}
OF_PRICES = {
    "columns": Annotated[list[str] | None, typer.Option("--column", metavar="NAME", help="Column, by name or number.")],
    "asset": _text("NAME", "One ticker of a table that holds several."),
    **OF_ANY_TABLE,
    "duplicates": _text("first|last", "Which row to keep where a date has different values."),
    "drop_nonpositive": Annotated[bool, typer.Option("--drop-nonpositive", help="Leave out prices at or below zero.")],
    "start": _text("DATE", "First day, month or year to read."),
    "end": _text("DATE", "Last day, month or year to read."),
}
OF_PRICES_OR_RETURNS = {
    "returns": _text("KIND", "The file holds returns: log, simple, log-percent, simple-percent."),
    **OF_PRICES,
}
_SWITCHES = ("as_is", "drop_nonpositive")


def with_reading(options: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these options in place of its first parameter, which gets the `Reading` that they make."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_options(**arguments: Any) -> None:
            from replication.readers.options import Reading, as_day

            given = {name: value for name in options if (value := arguments.pop(name)) is not None}
            given |= {name: as_day(name, given[name]) for name in given.keys() & {"start", "end"}}
            given["columns"] = tuple(given.get("columns", ()))
            command(Reading(**given), **arguments)

        _, *own = inspect.signature(command).parameters.values()
        shared = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=False if name in _SWITCHES else None, annotation=option
            )
            for name, option in options.items()
        ]
        with_options.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared)}
        return with_options

    return decorate
