"""Choosing the columns of prices or returns, and refusing those that only pass for prices.

The headings propose, and the values correct them, since a heading can mislead in two ways. `Pre Close` resembles a
close and is none, and `EQNR NO Equity` holds a field's word and is an asset. The values tell: an asset moves like a
price, and not in step with another column.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.core.errors import InputError, Option
from replication.readers import headings
from replication.readers.frame import Frame
from replication.readers.grid import words
from replication.readers.headings import Role, asset_name, price_role
from replication.readers.numbers import is_missing
from replication.readers.options import Reading
from replication.readers.units import MIN_VALUES, find_codes
from replication.storage.messages import quoted, quoted_list

_SAMPLE_DAYS = 250
_MIN_SAMPLE_DAYS = 5
_MAX_TYPICAL_MOVE = 0.15  # the median size of a price's log return
_MIN_TYPICAL_VOLUME = 100
_IN_STEP = 2  # An open, a high or a bid stays within about this many daily standard deviations of the close.
_TICKERS_NAMED_LIKE_FIELDS = ("LOW", "OPEN")  # They are stocks in a table without a column of highs.

# A bond quote in 32nds. A third digit, a plus or a fraction divides the 32nd further.
_QUOTE = re.compile(r"(?P<points>[2-9]\d|[12]\d\d)(?:(?P<mark>[-'’:^., ])(?P<ticks>\d\d?)[\d+¼½¾]?)?")
_TICKS_PER_POINT = 32
# A decimal point is doubted only if the price passes this many whole numbers, with this many different fractions.
_MIN_POINTS = 3
_MIN_FRACTIONS = 10
_MAX_INFLATION = 1.5


class _Column(NamedTuple):
    """A numeric column, with the role and the asset that its heading names, and its last values, oldest first."""

    position: int
    heading: str
    role: Role
    asset: frozenset[str]
    values: Floats

    @property
    def rank(self) -> tuple[Role, Role, bool]:
        """Of one asset's columns, that with the highest rank is read."""
        return self.role, headings.price_word_role(self.heading), not headings.is_last_trade(self.heading)

    def adds_words_to(self, other: "_Column") -> bool:
        """Return whether the heading only adds words to another's, as `Close minus Trend` does to `Close`."""
        return other.asset < self.asset or set(words(other.heading)) < set(words(self.heading))

    def moves_like(self, is_prices: bool) -> bool:
        """Return whether the values behave as prices do, or else as returns do."""
        values = self.values[np.isfinite(self.values)]
        if not is_prices:
            return bool((values < 0).any() and (values > 0).any())
        if len(values) < _MIN_SAMPLE_DAYS or (values <= 0).any():
            return False
        moves = np.diff(np.log(values))
        return bool(moves.min() < 0 < moves.max() and np.median(np.abs(moves)) < _MAX_TYPICAL_MOVE)

    def is_clearly_no_price(self) -> bool:
        """Return whether a column is negative on many days, or holds large whole numbers that jump from day to day."""
        values = self.values[np.isfinite(self.values)]
        if len(values) < _MIN_SAMPLE_DAYS:
            return False
        are_counts = (values % 1 == 0).all() and np.median(values) >= _MIN_TYPICAL_VOLUME
        jumps = np.median(np.abs(np.diff(values))) > _MAX_TYPICAL_MOVE * np.median(values)
        return bool((values < 0).mean() > 1 / 4 or (are_counts and jumps))

    def in_step(self, other: "_Column") -> bool:
        """Return whether two columns stay as close as two prices of one asset do."""
        both = (self.values > 0) & (other.values > 0)
        if both.sum() < _MIN_SAMPLE_DAYS:
            return False
        distance = np.abs(np.log(self.values[both] / other.values[both]))
        return bool(np.mean(distance) <= _IN_STEP * np.std(np.diff(np.log(other.values[both]))))


def choose_columns(frame: Frame, one_asset: Frame, is_prices: bool, labels: Sequence[int]) -> list[int]:
    """Return the positions of the columns of prices, or of returns: the best column of each asset.

    Args:
        frame: The table.
        one_asset: The rows of one of its tickers, or the table itself if it stacks none.
        is_prices: Whether prices are wanted, and not returns.
        labels: The positions of the columns of tickers, which may be numbers.

    Raises:
        InputError: If there is no such column, or the headings may stand over the wrong values.
    """
    recent = one_asset.select_rows(one_asset.days.argsort(kind="stable")[-_SAMPLE_DAYS:])
    numeric = filter(frame.is_numeric, range(len(frame.names)))
    columns = [_column(recent, position, is_prices) for position in numeric if position not in labels]
    columns = [each for each in columns if each.role > Role.UNKNOWN or not _counts(frame, each.position)] or columns
    if is_prices and any(each.role >= Role.PRICE and not headings.is_derived(each.heading) for each in columns):
        columns = [each for each in columns if each.role < Role.PRICE or not headings.is_derived(each.heading)]
    chosen: list[_Column] = []
    for column in sorted(columns, key=lambda each: (each.rank, -len(words(each.heading))), reverse=True):
        if _is_another_series(column, chosen, columns, is_prices):
            chosen.append(column)
    if is_prices and any(column.moves_like(is_prices) for column in chosen):
        chosen = [column for column in chosen if not column.is_clearly_no_price()]

    if not chosen:
        content = "closing prices" if is_prices else "returns"
        cause = f"{frame.source} has no filled column named like {content} among {quoted_list(frame.names)}"
        hint = ", and for returns also {}" if is_prices else ""
        raise InputError(cause, "give {}" + hint, Option("column"), Option("returns"))
    if frame.misfit and sum(column.moves_like(is_prices) for column in columns) > 1:
        raise InputError(frame.misfit, "name every column, or give the right one's number with {}", Option("column"))
    return sorted(column.position for column in chosen)


def _column(recent: Frame, position: int, is_prices: bool) -> _Column:
    heading = recent.names[position]
    role = headings.price_role(heading) if is_prices else headings.return_role(heading)
    if heading in _TICKERS_NAMED_LIKE_FIELDS and ["high"] not in map(words, recent.names):
        role = Role.UNKNOWN
    try:
        values = np.nan_to_num(recent.numbers(position), nan=np.nan, posinf=np.nan, neginf=np.nan)
    except InputError:  # It is reported if the column is used.
        values = np.full(len(recent.days), np.nan)
    return _Column(position, heading, role, frozenset(headings.asset_name(heading).split()), values)


def _counts(frame: Frame, position: int) -> bool:
    """Return whether a column only counts the rows, up or down, or repeats one whole number."""
    steps = np.diff(frame.whole_numbers(position)).tolist()
    return len(steps) > 1 and set(steps) in ({0}, {1}, {-1})


def _is_another_series(column: _Column, chosen: Sequence[_Column], columns: Sequence[_Column], is_prices: bool) -> bool:
    """Return whether to read a column beside those that rank higher. An equal heading suffices, or else the values."""
    best = chosen[0] if chosen else column
    is_about_one_asset = not best.asset and best.role >= Role.PRICE
    needed_role = best.role if best.role >= Role.CLOSE or is_about_one_asset else Role.UNKNOWN
    # These are the columns of a known asset. A plain `Close` is that of the whole table, but `Value` may be a fund.
    known = [other for other in chosen if (other.asset or other.role >= Role.PRICE) and other.asset <= column.asset]
    if any(other.asset == column.asset and other.rank > column.rank for other in known):
        return False
    if column.role >= needed_role:
        if not any(column.adds_words_to(other) for other in known if other.role >= Role.PRICE):
            return True
    elif any(other.role > column.role and words(other.heading) != ["value"] for other in known):
        return False
    elif column.role is Role.OTHER:
        is_named = column.asset or (chosen and all(each.heading.isupper() for each in (*chosen, column)))
        is_field = headings.price_word_role(column.heading) < needed_role or headings.is_in_percent(column.heading)
        if is_field or not is_named:
            return False
    elif not is_prices:
        return False
    # Of a best bid and a best offer, neither is a close.
    rivals = chosen or [
        other for other in columns if other is not column and headings.price_word_role(column.heading) is Role.UNKNOWN
    ]
    return column.moves_like(is_prices) and not (is_prices and any(map(column.in_step, rivals)))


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
