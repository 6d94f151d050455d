"""Columns that pass for prices and give wrong returns: quotes in 32nds, and closes with dividends subtracted."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.core.errors import InputError, Option
from replication.readers.frame import Frame
from replication.readers.headings import Role, asset_name, price_role
from replication.readers.numbers import is_missing
from replication.readers.options import Reading
from replication.readers.units import MIN_VALUES, find_codes
from replication.storage.messages import quoted

# A third digit, a plus or a fraction divides the 32nd further.
_QUOTE = re.compile(r"(?P<points>[2-9]\d|[12]\d\d)(?:(?P<mark>[-'’:^., ])(?P<ticks>\d\d?)[\d+¼½¾]?)?")
_TICKS_PER_POINT = 32
# A decimal point is doubted only if the price passes this many whole numbers, with this many different fractions.
_MIN_POINTS = 3
_MIN_FRACTIONS = 10
_MAX_INFLATION = 1.5


def refuse_32nds(frame: Frame, column: int) -> None:
    """Raise an error if every price of a column reads as a quote in 32nds. The user's `--decimal` settles the doubt."""
    if frame.decimal:
        return
    quotes = {}
    for position, cell in enumerate(frame.texts(column)):
        quote = _QUOTE.fullmatch(cell)
        if quote is None and not is_missing(cell):
            return
        if quote and quote["mark"]:
            quotes[position] = quote
    fractions = {int(quote["ticks"].ljust(2, "0")) for quote in quotes.values()}
    if not quotes or max(fractions) >= _TICKS_PER_POINT:
        return
    position, first = next(iter(quotes.items()))
    points = {quote["points"] for quote in quotes.values()}
    if first["mark"] in ".," and (len(points) < _MIN_POINTS or len(fractions) < _MIN_FRACTIONS):
        return
    raise InputError(
        f"{frame.where(position)}: {quoted(first[0])} looks like a bond quote in 32nds, as no price has more than 31 "
        f"after the {first['mark']!r}",
        "write the prices as decimals, or give {} if they are plain numbers",
        Option("decimal", "," if first["mark"] == "," else "."),
    )


def adjustment_doubts(frame: Frame, column: int, values: Floats, unused: Sequence[int], reading: Reading) -> list[str]:
    """Refuse an adjusted close that is negative, or moves much more than the close. If the user chose it, warn.

    Some vendors subtract dividends from earlier prices, where a return needs them divided out. The early prices then
    come near zero or fall below it, and their returns are far too large.
    """
    heading = frame.names[column]
    closes = [other for other in unused if price_role(frame.names[other]) is Role.CLOSE]
    closes = [other for other in closes if asset_name(frame.names[other]) == asset_name(heading)]
    if price_role(heading) is not Role.ADJUSTED or not closes:
        return []
    try:
        both = pd.DataFrame({"adjusted": values, "close": frame.numbers(closes[0])}, frame.days)
    except InputError:
        return []
    both = both[reading.keeps_days(frame.days) & ~np.isin(values, find_codes(values))].query("close > 0").sort_index()
    moves = np.log(both.query("adjusted > 0")).diff().abs().query("close > 0")
    is_inflated = len(moves) >= MIN_VALUES and (moves["adjusted"] > _MAX_INFLATION * moves["close"]).mean() >= 1 / 5
    if not is_inflated and (reading.drop_nonpositive or not (both["adjusted"] < 0).any()):
        return []
    fault = f"moves over {_MAX_INFLATION:g} times as much as the close on many days" if is_inflated else "is negative"
    cause = f"{frame.source}: the adjusted close {fault}, as when dividends were subtracted or prices rounded"
    remedy = Option("column", frame.names[closes[0]])
    return [f"{cause}." if reading.columns else reading.doubt(cause, "{} reads the unadjusted close", remedy)]
