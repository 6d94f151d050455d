"""Warnings that name a model's implausible forecasts, with their number and their dates."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import pandas as pd

from replication.core.rolling import Implausible
from replication.own_prices.cases import Case
from replication.readers.history import format_day
from replication.render import text

_MAX_LISTED_SPELLS = 8
_REASONS = {
    Implausible.NEGATIVE: "the VaR is negative",
    Implausible.TOO_LOW: "the VaR is too low for the losses seen",
    Implausible.TOO_HIGH: "the VaR is too high for the losses seen",
    Implausible.ES_TOO_HIGH: "the ES is infinite, or too high for the losses seen",
    Implausible.AT_BOUND: "the EGARCH volatility ran away, and was held at its bound",
}


def implausible_warnings(cases: Sequence[Case]) -> Iterator[str]:
    """Yield a warning for each model and reason, and one for a model whose VaR is negative for a good reason."""
    for model in dict.fromkeys(case.model for case in cases):
        own_cases = [case for case in cases if case.model == model]
        for fault, reason in _REASONS.items():
            flags = {case.level: case.days["implausible"] == fault for case in own_cases}
            if found := _describe(flags):
                yield f"{model}: implausible {found}: {reason}."
        flags = {case.level: (case.days["var"] < 0) & ~case.is_implausible for case in own_cases}
        if found := _describe(flags):
            yield f"{model}: negative VaR {found}. It forecasts a gain, which may be right, as losses were rare."


def _describe(flags_by_level: dict[float, pd.Series]) -> str:
    """Return a phrase such as "at 99% on 3 days (2020-02-19 to 2020-02-21)", or an empty one if no day is flagged."""
    flagged = {level: flags for level, flags in flags_by_level.items() if flags.any()}
    if not flagged:
        return ""
    at_any_level = pd.concat(flagged.values()).groupby(level=0).any()
    spells = []
    for is_flagged, run in groupby(at_any_level.items(), key=lambda day_and_flag: day_and_flag[1]):
        days = [format_day(day) for day, _ in run]
        if is_flagged:
            spells.append(days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}")
    if len(spells) > _MAX_LISTED_SPELLS:
        spells = [*spells[: _MAX_LISTED_SPELLS - 1], "...", spells[-1]]
    levels = text.listing(text.level(level) for level in flagged)
    return f"at {levels} on {text.counted(int(at_any_level.sum()), 'day')} ({', '.join(spells)})"
