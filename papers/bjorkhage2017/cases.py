"""The cases of the thesis's claims, on its own stocks or on a user's series. `claims` judges them.

`backtests` holds the rows of Tables 4 to 7 that count, under one variant of the design.
"""

from collections.abc import Sequence

import pandas as pd

from replication.verdicts import margins
from replication.verdicts.cells import Key
from replication.verdicts.margins import Row, both, count_key
from replication.verdicts.claims import Case, exceeds

from .conventions import PUBLISHED_METHODS
from .design import COUNT_TESTS, LEVELS

ALL_TESTS = (*COUNT_TESTS, "lr-ind", "lr-cc")
EVT_MODELS = ("conditional-evt", "conditional-evt-t")
LJUNG_BOX_SIGNIFICANCE = 0.01  # Claim B8 is stated at this level.
_MAJORITY = 0.5


def rows_of(backtests: pd.DataFrame, *models: str) -> list[Row]:
    """Return the rows of these models."""
    return backtests[backtests.model.isin(models)].assign(horizon=1).to_dict("records")


def rejections(rows: Sequence[Row], tests: Sequence[str]) -> int:
    """Count how often one of `tests` rejects in one of the rows."""
    return sum(margins.possible_rejections(row, tests)[0] for row in rows)


def _rejected_less_often(rows: Sequence[Row], rival: Sequence[Row], tests: Sequence[str], lead: int) -> Case:
    """Return the case that `rows` have at least `lead` fewer rejections than `rival`. For the margin, one row moves."""
    shortfall = lead - (rejections(rival, tests) - rejections(rows, tests))
    own_moves = [counts[0] - min(counts) for counts in (margins.possible_rejections(row, tests) for row in rows)]
    rival_moves = [max(counts) - counts[0] for counts in (margins.possible_rejections(row, tests) for row in rival)]
    cells = tuple(count_key(row) for row in (*rows, *rival))
    return Case(met=shortfall <= 0, has_margin=shortfall > max(own_moves + rival_moves), cells=cells)


def has_too_many(row: Row) -> Case:
    """Return the case that both tests of the count reject a row for too many violations."""
    return both(margins.count_above(row, row["expected"]), margins.all_reject(row, COUNT_TESTS))


def evt_is_rejected_least(backtests: pd.DataFrame) -> list[Case]:
    """Return, for each rival, the case that the conditional coverage test rejects conditional EVT no more often."""
    evt = rows_of(backtests, "conditional-evt")
    rivals = [rows_of(backtests, model) for model in PUBLISHED_METHODS if model != "conditional-evt"]
    return [_rejected_less_often(evt, rival, ["lr-cc"], lead=0) for rival in rivals]


def evt_outperforms(backtests: pd.DataFrame) -> list[Case]:
    """Rank the models as the thesis does, by how often its four tests reject them.

    Each conditional EVT model must be rejected less often than each rival, and no more often at the higher levels.
    """
    rivals = [model for model in PUBLISHED_METHODS if model not in EVT_MODELS]
    at_higher_levels = backtests[backtests.level > min(LEVELS)]
    return [
        _rejected_less_often(rows_of(rows, evt), rows_of(rows, rival), ALL_TESTS, lead)
        for rows, lead in ((backtests, 1), (at_higher_levels, 0))
        if not rows.empty
        for evt in EVT_MODELS
        for rival in rivals
    ]


def autocorrelated(tests: Row) -> list[Case]:
    """Return the cases that the Ljung-Box tests in a row of Table 3 reject, for the losses and for their squares."""
    return [
        exceeds(LJUNG_BOX_SIGNIFICANCE, tests[statistic], cells=[Key(statistic, tests["series"], horizon=1)])
        for statistic in ("ljung-box-p", "ljung-box-squared-p")
    ]


def evt_lies_above_normal(shares: pd.DataFrame) -> list[Case]:
    """Return a case for each row of the table `evt-above-normal` at a higher level than 95%."""
    return [exceeds(share, _MAJORITY) for share in shares.share[shares.level > min(LEVELS)]]
