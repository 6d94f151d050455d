"""Whether the installed fonts can show a text. Typst takes any font that has a character, and else draws a box."""

import re
from functools import lru_cache

import typst

from replication.core.errors import RunError

# PDF/A forbids a missing character, so under that standard Typst names the first one. It also demands a date.
_TRIAL = b"#set document(date: datetime.today())\n#sys.inputs.text"
_MISSING = re.compile(r'"(.+?)"`? could not be displayed')


@lru_cache(maxsize=16)
def _first_missing(characters: str) -> str | None:
    try:
        typst.compile(_TRIAL, sys_inputs={"text": characters}, pdf_standards="a-2b")
    except typst.TypstError as error:
        if match := _MISSING.search(error.message):
            return match[1].strip()
    return None


def require_fonts(text: str) -> None:
    """Check that a PDF can show all of a text.

    Raises:
        RunError: If no installed font has one of its characters.
    """
    characters = sorted(character for character in set(text) if character.isprintable())
    if missing := _first_missing(" ".join(characters)):
        raise RunError(
            f"no installed font has the character {missing}, so the PDF would show an empty box; "
            "install a font for its script, such as Noto Sans CJK for Chinese, Japanese and Korean"
        )
