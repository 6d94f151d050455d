"""One asset's prices or returns, put in order and checked.

A certain fault is mended, a likely one is refused, and what looks wrong but may well be real gets a warning.
"""

import calendar
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError, Option
from replication.readers import calendars, units
from replication.readers.frame import Frame
from replication.readers.options import Reading
from replication.storage.messages import quoted

MAX_DAYS = 100_000
_MAX_STRAY_CONFLICTS = 4
_MAX_SAME_DAY_DIFFERENCE = 0.02  # Two prices of one asset on one day typically differ by less than this share.
# The median size of daily returns is below the first as fractions, and above the second in percent.
_LARGEST_AS_FRACTION = 0.05
_SMALLEST_IN_PERCENT = 0.03

_MAX_LISTED_PER_KIND = 10

# A log return is suspect if it is many times the median size around it. A lower multiple suffices for a large return.
_SUSPECT_MULTIPLE = 30
_LARGE_RETURN = 0.18
_SUSPECT_MULTIPLE_IF_LARGE = 12
_NEIGHBOURHOOD_DAYS = 61
_MIN_NEIGHBOURS = 4
_REVERSAL_DAYS = 5  # A bad tick is reversed within this many days.
_MAX_EXPONENT = 700  # `math.exp` overflows a little above this.
_SPLIT_RATIOS = (1.25, 1.33, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)
_SPLIT_TOLERANCE = 0.07  # in the natural logarithm

_MIN_STALE_DAYS = 5
_MAX_HOLIDAY_DAYS = 10  # Golden Week and Christmas close an exchange for no more calendar days than this.
_GAP_MULTIPLE = 3  # A gap is also longer than this multiple of the median distance.


@dataclass(frozen=True)
class History:
    """An asset's values, oldest first.

    Attributes:
        name: The name of the series.
        prices: The prices, or None if returns were given.
        log_returns: The log returns ln(P_t / P_(t-1)), each dated by its later day t.
        notes: Sentences that tell the user how the values were read.
        doubts: Sentences that warn of a reading which may be wrong.
    """

    name: str
    prices: pd.Series | None
    log_returns: pd.Series
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def format_day(day: object) -> str:
    """Return an index label for a message: an ISO date, or else the label itself."""
    return day.date().isoformat() if isinstance(day, pd.Timestamp) else str(day)


class _Rows:
    """The rows of a series while it is cleaned. Each keeps its position in the frame, for messages."""

    def __init__(self, frame: Frame, values: Floats) -> None:
        self.table = pd.DataFrame({"value": values, "position": np.arange(len(values))}, frame.days.rename("date"))
        self.where = frame.where
        self.notes = list(frame.notes)

    @property
    def values(self) -> Floats:
        return self.table["value"].to_numpy()

    def drop(self, flagged: Flags, description: str) -> None:
        """Leave out the flagged rows, and say so in a note."""
        if flagged.any():
            first_day = format_day(self.table.index[flagged].min())
            self.notes.append(f"Left out {flagged.sum():,} row(s) {description}, the first being {first_day}.")
            self.table = self.table[~flagged]

    def refuse(self, flagged: Flags, fault: str, advice: str, *options: Option) -> None:
        """Raise an error about the first flagged row, if there is one."""
        if flagged.any():
            first = int(flagged.argmax())
            value = f"{self.values[first]:.12g} on {format_day(self.table.index[first])}"
            raise InputError(f"{self.where(self.table['position'].iloc[first])}: {value} {fault}", advice, *options)


def clean(name: str, frame: Frame, values: Floats, reading: Reading) -> History:
    """Check and sort the `values` of a frame's rows, and compute their log returns.

    Raises:
        InputError: If a value has no log return, a date has different values, the series is too short or too long, or
            its unit or its dates are likely to be wrong.
    """
    has_date_range = bool(reading.start or reading.end)
    if has_date_range and not isinstance(frame.days, pd.DatetimeIndex):
        raise InputError(f"{quoted(name)} has no dates, so it takes no start or end")
    rows = _Rows(frame, values)
    rows.table = rows.table[reading.keeps_days(frame.days)]
    rows.drop(np.isnan(rows.values), "without a value")
    rows.refuse(np.isinf(rows.values), "is not finite", "correct or remove it")
    for code in units.find_codes(values):
        rows.drop(rows.values == code, f"with {code:.12g}, a code for a missing value")
    if frame.times is not None:
        _keep_one_time_a_day(rows, frame.times, reading)
    _remove_duplicates(rows, reading.duplicates)
    rows.table = rows.table.sort_index()
    if not reading.returns:
        _remove_nonpositive_prices(rows, reading.drop_nonpositive)
    if not 2 <= len(rows.table) <= MAX_DAYS:
        within = " from the start to the end that were given" if has_date_range else ""
        raise InputError(f"{quoted(name)} has {len(rows.table):,} value(s){within}; it needs from 2 to {MAX_DAYS:,}")

    if reading.returns:
        doubts = _doubts_about_returns(name, rows.table["value"], reading)
        prices, log_returns = None, _log_returns(rows, reading)
    else:
        prices = _mended_prices(rows, reading)
        log_returns = np.log(prices / prices.shift()).iloc[1:]
        doubts = _doubts_about_prices(name, log_returns, reading)
    shift, evidence = calendars.days_shifted(log_returns.index if prices is None else prices.index)
    if shift > 0:
        cause = f"{quoted(name)}: {evidence}, so they are a day late, or are Stata's day numbers"
        doubts.append(reading.doubt(cause, "write each as the date of its trading day"))
    elif shift:
        doubts.append(f"{quoted(name)}: {evidence}. They are a day early, unless this market trades on Sundays.")
    return History(name, prices, log_returns, tuple(rows.notes), tuple(doubts))


def are_one_asset(prices: pd.Series) -> bool:
    """Return whether the values that share a date are typically as close as two prices of one asset."""
    differences = (prices.groupby(level=0).diff() / prices).abs().dropna()
    return bool(differences.median() < _MAX_SAME_DAY_DIFFERENCE)


def _keep_one_time_a_day(rows: _Rows, times: Floats, reading: Reading) -> None:
    own_times = pd.Series(times[rows.table["position"]], rows.table.index)
    wants_earliest = reading.duplicates == "first"
    is_other_time = (own_times != own_times.groupby(level=0).transform("min" if wants_earliest else "max")).to_numpy()
    if reading.returns and reading.duplicates is None:
        rows.refuse(is_other_time, "is one of several returns of that day", "give prices, or one return a day")
    rows.drop(is_other_time, f"that do not have the {'earliest' if wants_earliest else 'latest'} time of their day")


def _remove_duplicates(rows: _Rows, keep: str | None) -> None:
    rows.drop(rows.table["value"].reset_index().duplicated().to_numpy(), "that repeat another")
    if keep is not None:
        rows.drop(rows.table.index.duplicated(keep=keep), "that conflict with another of their date")
    conflicts = rows.table.index.duplicated()
    fault = "conflicts with another value for that date"
    if conflicts.sum() > _MAX_STRAY_CONFLICTS and not are_one_asset(rows.table["value"]):
        fault += f", and so do {conflicts.sum() - 1:,} more rows, as when a second asset or table is mixed in"
        rows.refuse(conflicts, fault, "give each asset on its own")
    advice = "remove one, or give {} or {}, which go by their place in the rows"
    rows.refuse(conflicts, fault, advice, Option("duplicates", "first"), Option("duplicates", "last"))


def _remove_nonpositive_prices(rows: _Rows, may_drop: bool) -> None:
    nonpositive = rows.values <= 0
    if may_drop:
        rows.drop(nonpositive, "with a price at or below zero")
        return
    if nonpositive.sum() > max(len(nonpositive) / 5, 2) and len(set(rows.values[nonpositive])) > 1:
        unit = "-percent" if rows.values.std() > units.MAX_TYPICAL_RETURN else ""
        kinds = Option("returns", f"log{unit}"), Option("returns", f"simple{unit}")
        rows.refuse(nonpositive, "is no price, nor are many others", "for returns give {} or {}", *kinds)
    advice = "correct it, or leave it out with {}, {} or {}"
    options = Option("drop_nonpositive", True), Option("start"), Option("end")
    rows.refuse(nonpositive, "is at or below zero, so it has no log return", advice, *options)


def _drop_closed_days(rows: _Rows, returns: pd.Series) -> bool:
    """Leave out the days of the week that are filled in, and return whether there are any."""
    closed = calendars.filled_weekdays(returns)
    if closed:
        names = " and ".join(f"{calendar.day_name[day]}s" for day in closed)
        rows.drop(rows.table.index.day_of_week.isin(closed), f"on {names}, which are filled in for a closed market")
    return bool(closed)


def _mended_prices(rows: _Rows, reading: Reading) -> pd.Series:
    """Return the prices on the market's own days, in the unit of the last one."""
    if reading.as_is:
        return rows.table["value"].rename("close")
    _drop_closed_days(rows, np.log(rows.table["value"]).diff().iloc[1:])
    if calendars.ends_with_live_quote(rows.table["value"]):
        rows.drop(rows.table.index == rows.table.index[-1], "with a second quote for the last week or month")
    prices = rows.table["value"].rename("close")
    powers = units.changes_of_unit(prices)
    if powers.empty:
        return prices
    rows.notes.append(
        f"{format_day(powers.index[0])} is a likely data error or change of unit: the price moves by a factor of "
        f"{10 ** abs(powers.iloc[0]):g}. {len(powers):,} such move(s) are undone, in the last price's unit."
    )
    return prices * 10 ** (powers.sum() - powers.reindex(prices.index, fill_value=0).cumsum())


def _log_returns(rows: _Rows, reading: Reading) -> pd.Series:
    """Return the given returns as log returns. That of a filled day counts for the next day with an open market."""
    kind = str(reading.returns)
    returns = rows.table["value"] / 100 if kind.endswith("percent") else rows.table["value"]
    if kind.startswith("simple"):
        in_percent = Option("returns", "simple-percent")
        rows.refuse(returns.to_numpy() <= -1, "would lose everything or more", "for percent give {}", in_percent)
        returns = np.log1p(returns)
    if reading.as_is or not _drop_closed_days(rows, returns):
        return returns
    open_days = rows.table.index
    return returns.groupby(open_days.searchsorted(returns.index)).sum().iloc[: len(open_days)].set_axis(open_days)


def _doubts_about_prices(name: str, log_returns: pd.Series, reading: Reading) -> list[str]:
    typical = log_returns.abs().median()
    largest = units.MAX_TYPICAL_RETURN * math.sqrt(calendars.recent_step(log_returns.index))
    if len(log_returns) < units.MIN_VALUES or typical <= largest:
        return []
    cause = f"{quoted(name)} typically moves by {typical:.0%} from row to row, which is too much for a price"
    return [reading.doubt(cause, "name the prices with {}", Option("column"))]


def _doubts_about_returns(name: str, values: pd.Series, reading: Reading) -> list[str]:
    """Judge the returns as they are written, against the unit that the user gave."""
    kind = str(reading.returns)
    if len(values) < units.MIN_VALUES or reading.any_unit:
        return []
    name = quoted(name)
    if units.look_like_prices(values.to_numpy()):
        cause = f"the values of {name} are positive and change little, so they look like prices"
        return [reading.doubt(cause, "for prices leave out {}", Option("returns"))]
    if (day := units.change_to_percent(values)) is not None:
        cause = f"the returns of {name} seem to switch between fractions and percent near {format_day(day)}"
        return [reading.doubt(cause, "write all in one unit")]
    is_percent = kind.endswith("percent")
    per_day = values.abs() / math.sqrt(calendars.recent_step(values.index))
    sized = f"the returns of {name} have a typical size of {values.abs().median():.2g}"
    if per_day.median() > _LARGEST_AS_FRACTION * (100 if is_percent else 1):
        if is_percent or (values > 0).all():
            return [reading.doubt(f"{sized}, which is too large", "convert basis points, or subtract 1 from ratios")]
        in_percent = Option("returns", f"{kind}-percent")
        return [reading.doubt(f"{sized}, too large for fractions", "for percent give {}", in_percent)]
    if is_percent and per_day[per_day > 0].median() < _SMALLEST_IN_PERCENT:
        as_fractions = Option("returns", kind.removesuffix("-percent"))
        return [reading.doubt(f"{sized}, too small for percent", "for fractions give {}", as_fractions)]
    return []


def data_warnings(history: History) -> list[str]:
    """Return the doubts of the reading, and at most ten warnings each of extreme moves, gaps and stale prices."""
    returns = history.log_returns
    days = returns.index if history.prices is None else history.prices.index
    warnings = list(history.doubts)
    kinds = {"extreme moves": _suspect_moves(returns), "gaps": _gaps(days), "stale runs": _stale_runs(returns)}
    for kind, sentences in kinds.items():
        found = list(sentences)
        warnings += found[:_MAX_LISTED_PER_KIND]
        if len(found) > _MAX_LISTED_PER_KIND:
            warnings.append(f"{len(found) - _MAX_LISTED_PER_KIND:,} more {kind} are not listed.")
    return warnings


def remarks(notes: Iterable[str], warnings: Iterable[str]) -> list[str]:
    """Return the lines that a user is shown: the notes on how the input was read, and then the warnings."""
    return [*notes, *(f"Check: {warning}" for warning in warnings)]


def history_remarks(history: History) -> list[str]:
    """Return the lines that tell a user how a history was read, and what looks wrong in it."""
    return remarks(history.notes, data_warnings(history))


def relative_sizes(returns: pd.Series) -> pd.Series:
    """Return the size of each return, as a multiple of the median size of those around it that are not zero."""
    sizes = returns.abs()
    return (
        sizes / sizes.where(sizes > 0).rolling(_NEIGHBOURHOOD_DAYS, center=True, min_periods=_MIN_NEIGHBOURS).median()
    )


def _suspect_moves(returns: pd.Series) -> Iterator[str]:
    """Yield a warning for each return far larger than its neighbours. A move and its reversal give one warning."""
    multiples = relative_sizes(returns)
    is_large = (returns.abs() > _LARGE_RETURN) & ~(multiples <= _SUSPECT_MULTIPLE_IF_LARGE)
    values = returns.to_numpy()
    first_unreported = 0
    for position in np.flatnonzero(is_large | (multiples > _SUSPECT_MULTIPLE)).tolist():
        if position < first_unreported:
            continue
        day, move = format_day(returns.index[position]), values[position]
        factor = math.exp(min(abs(move), _MAX_EXPONENT))
        ratio = min(_SPLIT_RATIOS, key=lambda ratio: abs(math.log(factor / ratio)))
        undoes_it = np.abs(move + values[position + 1 : position + 1 + _REVERSAL_DAYS]) < abs(move) / 5
        if undoes_it.any():
            reversal = position + 1 + int(undoes_it.argmax())
            first_unreported = reversal + 1
            yield (
                f"{day} is a likely data error: the price moves by a factor of {factor:.4g} and back on "
                f"{format_day(returns.index[reversal])} (log returns {move:+.3f}, {values[reversal]:+.3f})."
            )
        elif abs(move) > _LARGE_RETURN and abs(math.log(factor / ratio)) < _SPLIT_TOLERANCE:
            meaning = (
                f"{ratio:g}-for-1 split, or a real crash" if move < 0 else f"1-for-{ratio:g} split, or a real jump"
            )
            yield f"{day} may be an unadjusted {meaning} (log return {move:+.3f})."
        else:
            yield f"{day} has a log return of {move:+.3f}, far beyond the days around it. It may be real, or an error."


def _stale_runs(returns: pd.Series) -> Iterator[str]:
    start = 0
    for is_zero, run in groupby(returns == 0):
        length = len(list(run))
        if is_zero and length >= _MIN_STALE_DAYS:
            first_day, last_day = map(format_day, returns.index[[start, start + length - 1]])
            yield f"The price is stale: it does not move on {length} days from {first_day} to {last_day}."
        start += length


def _gaps(days: pd.Index) -> Iterator[str]:
    if not isinstance(days, pd.DatetimeIndex):
        return
    steps = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    typical_step = float(np.median(steps))
    if typical_step > calendars.MAX_DAILY_STEP:
        yield f"The rows lie about {typical_step:.0f} days apart, so a 'day' here means one such step."
    for position in np.flatnonzero(steps > max(_MAX_HOLIDAY_DAYS, _GAP_MULTIPLE * typical_step)).tolist():
        before, after = map(format_day, days[position : position + 2])
        yield f"There is a gap of {steps[position]:.0f} days between {before} and {after}; one return spans it."
