"""The paper's design, fitted to a user's series: the periods, the window and the threshold at each horizon."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.core.backtests import BASEL_DAYS
from replication.core.rolling import aggregate
from replication.papers._periods import Period, choose_period, common_departures
from replication.papers._request import Departure, Request

from .conventions import TAIL_SHARE
from .design import BASEL_LEVEL, HORIZONS, LEVELS, ONE_DAY, Horizon

_SHORTEST_DEFAULT_WINDOW = 500  # days
_FEWEST_WINDOW_PERIODS = 100  # A filter cannot be fitted to fewer.
_FEWEST_TEST_PERIODS = 5
_FEWEST_EXCEEDANCES = 30
_PAPERS_YEAR = (date(2008, 1, 1), date(2008, 12, 31))
_PAPERS_DAYS = pd.bdate_range("1988-01-04", "2010-12-31")  # The days of the paper's returns.


@dataclass(frozen=True)
class Plan:
    """What to compute for one series.

    Attributes:
        losses: For the design at each horizon, the daily losses from which its periods are made.
        departures: How the plan differs from the paper's design.
    """

    losses: dict[Horizon, pd.Series]
    departures: list[Departure]


def _is_the_papers(days: pd.Index, request: Request) -> bool:
    """Return whether the test year and the window are the paper's, and the series has all of the paper's days."""
    first_day, last_day = _PAPERS_YEAR
    if request.test_start != first_day or request.test_end not in (None, last_day):
        return False
    return request.window in (None, ONE_DAY.window) and days[: len(_PAPERS_DAYS)].equals(_PAPERS_DAYS)


def _placed(horizon: Horizon, losses: pd.Series, period: Period, request: Request) -> tuple[Horizon, pd.Series]:
    """Return a horizon whose test begins on the period's first day, and its losses from the first window on."""
    window = period.window // horizon.days
    if not request.window or request.window == ONE_DAY.window:
        window = min(window, horizon.window)
    if request.test_end:
        test_length = (period.end - period.start) // horizon.days
    else:
        test_length = min((len(losses) - period.start) // horizon.days, horizon.test_length)
    placed = replace(
        horizon, window=window, test_start=window, test_length=test_length, estimation_days=window * horizon.days
    )
    return placed, losses.iloc[period.start - placed.estimation_days : period.start + test_length * horizon.days]


def usable_threshold(losses: Floats, horizon: Horizon) -> float:
    """Return the paper's threshold if every window has enough losses above it, and otherwise a lower one.

    Enough is 30, or a tenth of the window if that is fewer. The lower threshold is the highest that leaves a tenth of
    every window above it, which is the share that conditional EVT takes of the residuals.
    """
    tenth = int(TAIL_SHARE * horizon.window)
    ends = range(horizon.test_start, horizon.test_end + 1)
    windows = [losses[end - horizon.window : end] for end in ends]
    if min(np.count_nonzero(window > horizon.threshold) for window in windows) >= min(_FEWEST_EXCEEDANCES, tenth):
        return horizon.threshold
    return float(min(np.partition(window, -tenth - 1)[-tenth - 1] for window in windows))


def _why_left_out(horizon: Horizon) -> Departure | None:
    if horizon.window < _FEWEST_WINDOW_PERIODS:
        numbers = {"days": horizon.days, "periods": horizon.window, "needed": _FEWEST_WINDOW_PERIODS}
        return Departure("window_too_short", numbers | {"window": _FEWEST_WINDOW_PERIODS * horizon.days})
    if horizon.test_length < _FEWEST_TEST_PERIODS:
        numbers = {"days": horizon.days, "periods": horizon.test_length, "needed": _FEWEST_TEST_PERIODS}
        return Departure("test_too_short", numbers)
    return None


def _length_departures(horizons: list[Horizon]) -> list[Departure]:
    """Return the departures in the lengths of the tests, and of the windows at the longer horizons."""
    papers = {horizon.days: horizon for horizon in HORIZONS}
    tests = [(one.days, one.test_length, papers[one.days].test_length) for one in horizons]
    windows = [(one.days, one.window, papers[one.days].window) for one in horizons if one.days > 1]
    departures = []
    for kind, lengths in (("longer_windows", windows), ("test_lengths", tests)):
        if changed := [(days, ours, theirs) for days, ours, theirs in lengths if ours != theirs]:
            departures.append(Departure(kind, {"lengths": changed}))
    return departures


def make_plan(losses: pd.Series, request: Request) -> Plan:
    """Return the design at each horizon for which the series is long enough.

    Raises:
        InputError: If it is too short even at 1 day.
    """
    period = choose_period(
        losses.index,
        request,
        papers_window=ONE_DAY.window,
        shortest_default=_SHORTEST_DEFAULT_WINDOW,
        test_days=ONE_DAY.test_length,
    )
    departures = common_departures(losses.index, request, period, ONE_DAY.window, LEVELS)
    if request.levels:
        departures.append(Departure("levels_at_every_horizon", {"is_added": BASEL_LEVEL not in request.levels}))
    if _is_the_papers(losses.index, request):
        placed = [(horizon, losses.iloc[: len(_PAPERS_DAYS)]) for horizon in HORIZONS]
        weekdays = len(pd.bdate_range(*_PAPERS_YEAR))
        departures.append(Departure("papers_period", {"tested": ONE_DAY.test_length, "weekdays": weekdays}))
    else:
        placed = [_placed(horizon, losses, period, request) for horizon in HORIZONS]
        departures.append(Departure("aligned_blocks"))

    planned = {}
    for horizon, daily_losses in placed:
        if reason := _why_left_out(horizon):
            departures.append(reason)
            continue
        threshold = usable_threshold(aggregate(daily_losses.to_numpy(), horizon.days), horizon)
        if threshold != horizon.threshold:
            numbers = {"days": horizon.days, "threshold": threshold, "papers": horizon.threshold}
            departures.append(Departure("lower_threshold", numbers | {"fewest": _FEWEST_EXCEEDANCES}))
        levels = tuple(sorted({*request.levels, BASEL_LEVEL})) if request.levels else horizon.levels
        planned[replace(horizon, threshold=threshold, levels=levels)] = daily_losses

    departures += _length_departures(list(planned))
    tested_days = next(iter(planned)).test_length
    if tested_days != BASEL_DAYS:
        departures.append(Departure("basel_days", {"tested": tested_days, "basel": BASEL_DAYS}))
    return Plan(planned, departures)
