"""Helpers for what a user reads at the terminal: notes, and their own text inside a message."""

import sys
from collections.abc import Sequence

_MAX_QUOTED_LENGTH = 60
_MAX_LISTED_NAMES = 8


def print_note(line: str) -> None:
    """Print a note on stderr, so that stdout holds results alone."""
    print(f"replication: {line}", file=sys.stderr)


def quoted(text: str) -> str:
    """Return a user's text for a one-line message: in quotes, short, and with control characters escaped."""
    if len(text) > _MAX_QUOTED_LENGTH:
        text = text[: _MAX_QUOTED_LENGTH - len("...")] + "..."
    return repr(text)


def quoted_list(names: Sequence[str]) -> str:
    """Return the first few of a user's names for a message, each in quotes, and a count of the others."""
    listed = ", ".join(quoted(name) for name in names[:_MAX_LISTED_NAMES])
    unlisted = len(names) - _MAX_LISTED_NAMES
    return f"{listed} and {unlisted} more" if unlisted > 0 else listed
