"""Turning the bytes of a text file into text."""

import re

import chardet

from replication.core.errors import InputError, Option
from replication.readers.grid import INVISIBLE

_LATIN = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "cp1253"]  # Cyrillic, Japanese, Chinese, Korean, Greek
_WORD_IN_OTHER_SCRIPT = re.compile(
    rb"(?![\xfe\xff])[^\0]{0,200000}?((?:[\x80-\xff]{1,2}[ -~]{1,2}){0,9}[\x80-\xff]{3}.{0,99})", re.DOTALL
)
_NOT_A_TABLE = re.compile(r'%PDF|\s*(<(!doctype|\?xml|html|table)|\[?\s*\{\s*")|.{0,9999}[\x01-\x08]', re.I | re.DOTALL)


def decode(content: bytes, file_name: str, encoding: str | None = None) -> str:
    """Return the text of a file, without invisible characters.

    Left to itself, the detector takes a lone accent for Greek or Cyrillic, and lets a table's figures drown a short
    heading. So other scripts are candidates only if there is a word of one, and are judged from that word on.

    Raises:
        InputError: If the encoding is unknown, or the file is binary or holds HTML, XML or JSON.
    """
    if encoding is None:
        word = _WORD_IN_OTHER_SCRIPT.match(content)
        sample, candidates = (word[1], _LATIN + _OTHER_SCRIPTS) if word else (content, _LATIN)
        size = 32 if word else len(content) + 1
        encoding = chardet.detect(sample, include_encodings=candidates, max_bytes=size)["encoding"]
    try:
        text = INVISIBLE.sub("", content.decode(encoding or "utf-8", errors="replace"))
    except (LookupError, UnicodeError):
        raise InputError(f"{encoding!r} is no encoding", "give one such as {}", Option("encoding", "cp1250")) from None
    if _NOT_A_TABLE.match(text):
        raise InputError(f"{file_name} is neither a text table nor an Excel workbook; save it as CSV or .xlsx")
    return text
