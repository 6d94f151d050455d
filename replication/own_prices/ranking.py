"""Ranking a user's models at one level, where the test is long enough, and choosing the one that leads."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from replication.core import backtests
from replication.core.position import Position
from replication.own_prices.cases import MIN_EXPECTED_VIOLATIONS, Case, VarVerdict

_QUANTILE_LOSS = "Quantile loss × 1,000"
_LARGE_LOG_LOSS = 0.2  # Beyond this, a log return is a tenth or more away from the share that is lost.


@dataclass(frozen=True)
class Ranking:
    """Models compared on the days that all of them forecast.

    Attributes:
        table: A row for each model, with the lowest mean quantile loss first. Each of the two scoring functions has the
            columns of `backtests.rank`, apart from any without a value. Without power there are no columns.
        days: The number of those days.
        expected_violations: The violations that a correct VaR is expected to have on them, divided by the overlap.
    """

    table: pd.DataFrame
    days: int
    expected_violations: float

    @property
    def has_power(self) -> bool:
        """Whether the days can tell a better model from a worse one."""
        return not self.table.columns.empty

    @property
    def confidence_set(self) -> set[str]:
        """The models whose quantile loss cannot be told from the best one's."""
        if (_QUANTILE_LOSS, "mcs-p") not in self.table:
            return set()
        return set(self.table.index[backtests.in_confidence_set(self.table[_QUANTILE_LOSS, "mcs-p"])])


def rank_cases(cases: Sequence[Case]) -> Ranking:
    """Rank the cases of one level.

    On a day without a violation the smallest VaR scores best, however wrong it is. So no model is ranked if fewer than
    two violations are expected, or if no model has any.
    """
    level = cases[0].level
    hits = pd.DataFrame({case.model: case.hits for case in cases if not case.tested_days.empty}).dropna()
    overlap = cases[0].overlap
    expected = backtests.expected_violations(len(hits), level) / overlap
    if expected < MIN_EXPECTED_VIOLATIONS or not hits.to_numpy().any():
        return Ranking(pd.DataFrame(index=[case.model for case in cases]), len(hits), expected)

    quantile_losses = {}
    fz0_losses = {}
    for case in cases:
        loss, var, es = (case.tested_days[column] for column in ("loss", "var", "es"))
        quantile_losses[case.model] = pd.Series(1000 * backtests.quantile_loss(loss, var, level), loss.index)
        fz0_losses[case.model] = pd.Series(backtests.fz0_loss(loss, var, es, level), loss.index)
    ranks = {
        _QUANTILE_LOSS: backtests.rank(quantile_losses, overlap=overlap),
        "FZ0 loss": backtests.rank(fz0_losses, overlap=overlap),
    }
    table = pd.concat(ranks, axis=1).dropna(axis=1, how="all")
    return Ranking(table.sort_values((_QUANTILE_LOSS, "score")), len(hits), expected)


@dataclass(frozen=True, kw_only=True)
class LeadingForecast:
    """The plausible forecasts for the next period at one level.

    Attributes:
        best: The model to show. It is None if there are several and the test was too short to choose among them.
        rivals: How many of the other models share the model confidence set with it.
        next_vars: The VaR of each model with a plausible forecast, lowest first.
    """

    best: Case | None
    rivals: int
    next_vars: list[float]

    @property
    def es(self) -> float | None:
        """The next ES of the best model, if it has one."""
        return None if self.best is None or pd.isna(self.best.next_es) else self.best.next_es

    def share_lost(self, position: Position) -> float | None:
        """Return the best model's VaR as a share of the position, if that is far from the log return."""
        if self.best is None or self.best.next_var <= _LARGE_LOG_LOSS:
            return None
        return position.share_lost(self.best.next_var)


def headline(best_first: Sequence[Case], ranking: Ranking) -> LeadingForecast | None:
    """Choose the best model whose VaR passed, or else was never implausible. One whose ES passed too comes first.

    Returns:
        None if no model has a plausible forecast for the next period.
    """
    candidates = [case for case in best_first if pd.notna(case.next_var) and not case.next_is_implausible]
    if not candidates:
        return None
    best = min(
        candidates,
        key=lambda case: (case.verdict is not VarVerdict.PASSES, case.is_implausible.any(), case.es_is_rejected),
    )
    others = [case.model for case in candidates if case is not best]
    return LeadingForecast(
        best=best if ranking.has_power or not others else None,
        rivals=len(ranking.confidence_set.intersection(others)) if best.model in ranking.confidence_set else 0,
        next_vars=sorted(case.next_var for case in candidates),
    )
