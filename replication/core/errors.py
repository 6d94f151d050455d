"""The one error that users can cause."""


class InputError(ValueError):
    """Bad input. The message is one line: what was received, what is needed and what to do."""
