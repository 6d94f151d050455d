"""The formats of a report. The command line imports this module, so it must import nothing slow."""

from enum import StrEnum


class Format(StrEnum):
    """What a report is rendered as."""

    HTML = "html"
    PDF = "pdf"
    DOCX = "docx"
    LATEX = "latex"

    @property
    def suffix(self) -> str:
        """The ending of the rendered file's name."""
        return ".tex" if self == Format.LATEX else f".{self}"
