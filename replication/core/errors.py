"""The errors that reach a user as one line."""

import shlex
from typing import NamedTuple


class Option(NamedTuple):
    """An option that a message advises, under its name in Python. The value `True` makes it a switch."""

    name: str
    value: object = None

    def as_keyword(self) -> str:
        """Return the option as Python takes it, such as `date_order='dmy'`."""
        return f"{self.name}={'...' if self.value is None else repr(self.value)}"

    def as_flag(self) -> str:
        """Return the option as a command takes it, such as `--date-order dmy`."""
        flag = f"--{self.name.replace('_', '-')}"
        return flag if self.value is None or self.value is True else f"{flag} {shlex.quote(str(self.value))}"


class InputError(ValueError):
    """The error that every function of this package raises for bad input. It is a `ValueError`.

    Its message is one line, which says what was received, what is needed and what to do.
    """

    def __init__(self, cause: str, advice: str = "", *options: Option) -> None:
        # The advice has a `{}` for each option. A user's text belongs in the cause, which is never formatted.
        super().__init__(cause, advice, *options)
        self.cause = cause
        self.advice = advice
        self.options = options

    def __str__(self) -> str:
        return self._message([option.as_keyword() for option in self.options])

    def for_command(self) -> str:
        """Return the message with its options as a command takes them."""
        return self._message([option.as_flag() for option in self.options])

    def _message(self, options: list[str]) -> str:
        return f"{self.cause}; {self.advice.format(*options)}" if self.advice else self.cause


class RunError(InputError):
    """A program that a run depends on has failed, such as Quarto or a worker. It is reported as bad input is."""
