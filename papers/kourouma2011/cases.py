"""The cases of the paper's claims, on its own series or on a user's. `claims` judges them and adds the evidence.

A case is one series at one horizon and level. The rules get the results of one variant of the design at a time.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from replication.core import backtests as tests
from replication.core.backtests import BASEL_DAYS, SIGNIFICANCE
from replication.storage.results import Results
from replication.verdicts import margins
from replication.verdicts.cells import Key
from replication.verdicts.margins import Row, both, close_counts, count_key
from replication.verdicts.claims import Case, exceeds

from .design import BASEL_LEVEL, COVERAGE_TESTS
from .published_tables import backtests

SIMULATIONS = ["filtered-historical", "historical"]
LARGE_V = 0.1  # We call V large if the ES is too high by a tenth of the position.
MOST_VIOLATIONS = 2  # Claim K9 allows the 1-day 99% VaR this many in a year.
WEEKDAYS_IN_A_YEAR = 262
_LAST_DIGIT = 0.01  # Tables 1 to 3 give most numbers to two decimals.


def _rows(results: Results, model: str, horizon: int | None = None) -> list[Row]:
    return backtests(results, model, horizon).to_dict("records")


def _cell(row: Row, statistic: str) -> list[Key]:
    return [Key(statistic, row["series"], row["horizon"], row.get("model", ""), row.get("level"))]


def _has_sign(row: Row, statistic: str, positive: bool) -> Case:
    value = row[statistic] if positive else -row[statistic]
    return exceeds(value, 0.0, _LAST_DIGIT, _cell(row, statistic))


def _is_not_normal(row: Row) -> Case:
    rejected = exceeds(SIGNIFICANCE, row["jarque-bera-p"], _LAST_DIGIT, _cell(row, "jarque-bera-p"))
    return both(_has_sign(row, "kurtosis", positive=True), rejected)


def _evt_is_between(results: Results) -> Iterator[Case]:
    for evt, historical in zip(_rows(results, "unconditional-evt", 1), _rows(results, "historical", 1), strict=True):
        yield both(margins.count_above(evt, evt["expected"]), margins.fewer_violations(evt, historical))


def _lower_wald(longer: Row, daily: Row) -> Case:
    def nearby(row: Row) -> list[float]:
        return [
            tests.wald(count, int(row["days"]), row["level"]).statistic for count in close_counts(row["violations"])
        ]

    has_margin = min(nearby(longer)) >= daily["wald-z"] and longer["wald-z"] >= max(nearby(daily))
    return Case(longer["wald-z"] < daily["wald-z"], has_margin, (count_key(longer), count_key(daily)))


def _wald_is_lower_at_long_horizons(results: Results) -> Iterator[Case]:
    for model in ("historical", "unconditional-evt"):
        rows = [row for row in _rows(results, model) if row["level"] == BASEL_LEVEL]
        daily = {row["series"]: row for row in rows if row["horizon"] == 1}
        yield from (_lower_wald(row, daily[row["series"]]) for row in rows if row["horizon"] > 1)


def _filtering_helps(results: Results) -> list[Case]:
    pairs = zip(_rows(results, "filtered-historical", 1), _rows(results, "historical", 1), strict=True)
    return [margins.fewer_violations(*pair) for pair in pairs]


def _passes_with_few_violations(row: Row) -> Case:
    case = margins.all_pass(row, COVERAGE_TESTS)
    if row["horizon"] == 1 and row["level"] == BASEL_LEVEL and row["days"] <= WEEKDAYS_IN_A_YEAR:
        return both(case, margins.count_at_most(row, MOST_VIOLATIONS))
    return case


def needs_more_capital(evt: Row, filtered: Row) -> Case:
    """Return the case that the `charge` of conditional EVT is above that of filtered historical simulation."""

    def nearby(row: Row) -> list[float]:
        days = row.get("days", BASEL_DAYS)
        counts = [min(count, days) for count in close_counts(row["violations"])]
        return [tests.basel_multiplier(count, days) * row["ten_day_var"] for count in counts]

    best_cases = (exceeds(max(nearby(evt)), filtered["charge"]), exceeds(evt["charge"], min(nearby(filtered))))
    has_margin = all(case.has_margin for case in best_cases)
    return Case(evt["charge"] > filtered["charge"], has_margin, (count_key(evt), count_key(filtered)))


def sizes_of_v(cells: Mapping[Key, float]) -> pd.DataFrame:
    """Return |V| of the two 1-day simulations, in the rows where both have a violation. Elsewhere V is written as 0."""
    rows = pd.DataFrame({**key._asdict(), "size": abs(value)} for key, value in cells.items())
    return rows.pivot(index=["series", "level"], columns="model", values="size").replace(0, np.nan).dropna()


def v_of_simulations(results: Results) -> dict[Key, float]:
    """Return the statistic V of both historical simulations at 1 day, by its cell."""
    rows = [row for model in SIMULATIONS for row in _rows(results, model, 1)]
    return {key: row["es-v"] for row in rows for key in _cell(row, "es-v")}


def _filtering_improves_es(results: Results) -> list[Case]:
    """Ask for a smaller |V| on average and in most rows. The paper's own tables have single exceptions."""
    cells = v_of_simulations(results)
    filtered, plain = (sizes_of_v(cells)[model] for model in SIMULATIONS)
    if plain.empty:
        return []
    return [
        exceeds(plain.mean(), filtered.mean(), cells=cells),
        exceeds((filtered < plain).sum(), len(plain) / 2, last_digit=1, cells=cells),
    ]


def _historical_fails(row: Row) -> Case:
    return both(margins.count_above(row, row["expected"]), margins.all_reject(row, ("wald", *COVERAGE_TESTS)))


def general_cases(results: Results) -> dict[str, list[Case]]:
    """Return the cases of the claims that need nothing but Tables 1 to 5. K8 lacks its part about wheat."""
    moments = results.table("moments").to_dict("records")
    tails = results.table("tails").to_dict("records")
    fits = results.table("goodness-of-fit").to_dict("records")
    conditional = _rows(results, "conditional-evt")
    return {
        "K1": [_is_not_normal(row) for row in moments],
        "K2": [_has_sign(row, "skewness", positive=row["series"] == "wheat") for row in moments],
        "K3": [_has_sign(row, "gpd-shape", positive=(row["series"], row["horizon"]) != ("wheat", 10)) for row in tails],
        "K4": [exceeds(row["ks-p"], SIGNIFICANCE, _LAST_DIGIT, _cell(row, "ks-p")) for row in fits],
        "K5": [_historical_fails(row) for row in _rows(results, "historical", 1)],
        "K6": list(_evt_is_between(results)),
        "K7": list(_wald_is_lower_at_long_horizons(results)),
        "K8": _filtering_helps(results),
        "K9": [_passes_with_few_violations(row) for row in conditional],
        "K10": [exceeds(row["es-v"], LARGE_V, cells=_cell(row, "es-v")) for row in conditional if row["violations"]],
        "K13": _filtering_improves_es(results),
    }
