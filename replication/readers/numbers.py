"""Parsing numbers with either decimal mark, and with digit groups, signs, currencies or a percent sign."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from numbers import Real

from replication.readers.grid import INVISIBLE

DECIMAL_MARKS = (".", ",")
_MAX_NUMBER_LENGTH = 64
_DECISIVE_LEAD = 50  # Counting the cells with each decimal mark stops when one mark leads by this many.


class StoredNumber(str):
    """The text of a cell that is stored as a number. Its point is a decimal point, whatever the locale."""


def cell_text(value: object) -> str:
    """Return the text of a value from a workbook or from pandas. A missing value has none."""
    if isinstance(value, StoredNumber):
        return value
    if isinstance(value, float | int | Decimal | Real) and not isinstance(value, bool):
        return "" if math.isnan(value) else StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else INVISIBLE.sub("", str(value)).strip()


def _grouped_digits(decimal: str, group: str) -> re.Pattern[str]:
    """Match digits without groups, in groups of three, or in the Indian groups of two and a last one of three."""
    return re.compile(rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])(?:\d{{2,3}}\1)*\d{{3}})(?:[{decimal}]\d*)?")


_MISSING = re.compile(
    r"[-–—.?*]*|n\.?/?[ad]\.?|nan|nat|null|none|nil|missing|<na>|\\n|k\.a\.|no data|holiday|closed|#.*|\$\$er.*",
    re.IGNORECASE,
)
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪฿]|[A-Z]{3}|GBp|kr\.?|Fr\.|zł|Kč|円|元)"
_FORMATTED = re.compile(
    rf"(?P<leading_sign>[-+]?) ?(?:{_CURRENCY} ?)?(?P<inner_sign>[-+]?)"  # -$5 or $-5
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?:[eE](?P<exponent>[-+]?\d+))?"
    rf" ?(?:(?P<percent>%)|{_CURRENCY})?(?P<trailing_sign>-?)",  # 5 %, 5 EUR or 5-
    re.ASCII,
)
_TO_ASCII = str.maketrans("−–’", "--'")
_PLAIN = {mark: re.compile(rf"-?\d+(?:[{mark}]\d+)?", re.ASCII) for mark in DECIMAL_MARKS}
_GROUPED = {".": _grouped_digits(decimal=".", group=","), ",": _grouped_digits(decimal=",", group=".")}


def is_missing(text: str) -> bool:
    """Return whether a cell is empty or holds a placeholder, such as NA, null, a dash or a spreadsheet error."""
    return _MISSING.fullmatch(text) is not None


def parse_number(text: str, decimal: str = ".") -> float | None:
    """Return the finite number that `text` is with this decimal mark, or None. `2.5%` is 0.025 and `(3)` is -3."""
    is_plain = isinstance(text, StoredNumber) or _PLAIN[decimal].fullmatch(text)
    value = _parse_plain(text) if is_plain else _parse_formatted(text, decimal)
    return value if value is not None and math.isfinite(value) else None


def _parse_plain(text: str) -> float:
    value = float(text.replace(",", ".").removesuffix("%"))
    return value / 100 if text.endswith("%") else value


def _parse_formatted(text: str, decimal: str) -> float | None:
    if len(text) > _MAX_NUMBER_LENGTH:
        return None
    text = unicodedata.normalize("NFKC", text).translate(_TO_ASCII).strip().removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    parts = _FORMATTED.fullmatch(text)
    if parts is None or not _GROUPED[decimal].fullmatch(parts["digits"]):
        return None
    sign = parts["leading_sign"] + parts["inner_sign"] + parts["trailing_sign"]
    if len(sign) > 1:
        return None
    digits = re.sub(rf"[^\d{decimal}]", "", parts["digits"]).replace(",", ".")
    exponent = int(parts["exponent"] or 0)
    if parts["percent"]:
        exponent -= 2  # Unlike a division by 100, this adds no rounding error.
    return float(f"{sign}{digits}e{exponent}")


def readings(text: str) -> dict[str, float]:
    """Return the value of `text` under each decimal mark that makes it a number.

    `1,234` gives `{".": 1234.0, ",": 1.234}`, and text that is not a number gives an empty dictionary.
    """
    return {mark: value for mark in DECIMAL_MARKS if (value := parse_number(text, mark)) is not None}


def is_number(text: str) -> bool:
    """Return whether `text` is a number under either decimal mark."""
    return bool(text) and any(parse_number(text, mark) is not None for mark in DECIMAL_MARKS)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the commoner decimal mark among the cells that allow only one, or None if there is no such cell."""
    counts = dict.fromkeys(DECIMAL_MARKS, 0)
    for cell in cells:
        marks = readings(cell)
        if len(marks) == 1:
            (mark,) = marks
            counts[mark] += 1
            if abs(counts["."] - counts[","]) >= _DECISIVE_LEAD:
                break
    if not any(counts.values()):
        return None
    return "," if counts[","] > counts["."] else "."
