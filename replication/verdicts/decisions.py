"""Whether a published test and ours lead to the same decision at 5%."""

import math
from collections.abc import Mapping
from enum import StrEnum

from scipy import stats

from replication.core.backtests.decision import SIGNIFICANCE, rejects
from replication.verdicts.cells import Key, Simulated, Value
from replication.verdicts.published import PrintedCell
from replication.verdicts.rules import as_decimal, is_p_value

_CRITICAL_VALUES = {
    "wald-z": stats.norm.isf(SIGNIFICANCE),
    "lr-uc": stats.chi2.isf(SIGNIFICANCE, df=1),
    "lr-ind": stats.chi2.isf(SIGNIFICANCE, df=1),
    "lr-cc": stats.chi2.isf(SIGNIFICANCE, df=2),
    "jarque-bera": stats.chi2.isf(SIGNIFICANCE, df=2),
}
# For these the critical value depends on the sample, so the decision is that of the p-value beside them.
_DECIDED_BY_P_VALUE = {
    "ks-d": "ks-p",
    "ljung-box": "ljung-box-p",
    "ljung-box-squared": "ljung-box-squared-p",
    "t": "t-p",
}
P_VALUE_OF = {statistic: f"{statistic.removesuffix('-z')}-p" for statistic in _CRITICAL_VALUES} | _DECIDED_BY_P_VALUE
_STATISTIC_OF = {P_VALUE_OF[statistic]: statistic for statistic in _CRITICAL_VALUES}


class Decision(StrEnum):
    """How our decision compares with the paper's."""

    SAME = "same"
    OPPOSITE = "opposite"


def is_test(statistic: str) -> bool:
    """Return whether a statistic is a test statistic or a p-value."""
    return statistic in P_VALUE_OF or is_p_value(statistic)


def _rejects(statistic: str, value: float) -> bool:
    return bool(value > _CRITICAL_VALUES[statistic] if statistic in _CRITICAL_VALUES else rejects(value))


def published_rejects(cell: PrintedCell, printed: Mapping[Key, PrintedCell]) -> bool | None:
    """Return whether a published statistic or p-value rejects, or None if it does not say.

    A p-value that is printed as exactly 0.05 has lost the digits that decide. The statistic beside it then decides,
    and without one the test is taken not to reject.

    Args:
        cell: The statistic or p-value.
        printed: All published cells, by key.
    """
    statistic = cell.key.statistic
    if cell.text.startswith("<") and is_p_value(statistic):
        bound = as_decimal(cell.text[1:])
        return True if bound is not None and float(bound) <= SIGNIFICANCE else None
    value = as_decimal(cell.text)
    if value is None:
        return None
    if is_p_value(statistic) and float(value) == SIGNIFICANCE:
        beside = printed.get(cell.key._replace(statistic=_STATISTIC_OF.get(statistic, "")))
        return bool(beside and published_rejects(beside, printed))
    return _rejects(statistic, float(value))


def decides(cell: PrintedCell, printed: Mapping[Key, PrintedCell]) -> bool:
    """Return whether a cell is the one by which its test is decided: a p-value, or a statistic that has none."""
    statistic = cell.key.statistic
    return is_test(statistic) and cell.key._replace(statistic=P_VALUE_OF.get(statistic, "")) not in printed


def compare_decisions(
    cell: PrintedCell, printed: Mapping[Key, PrintedCell], ours: Mapping[Key, Value]
) -> Decision | None:
    """Compare the decisions of a cell that is a test. For a simulated cell, ours is that of the median.

    Returns:
        None if the cell is no test, or one of the two has no decision.
    """
    if not is_test(cell.key.statistic):
        return None
    if cell.key.statistic in _DECIDED_BY_P_VALUE:
        p_value = printed.get(cell.key._replace(statistic=_DECIDED_BY_P_VALUE[cell.key.statistic]))
        return compare_decisions(p_value, printed, ours) if p_value else None
    theirs = published_rejects(cell, printed)
    value = ours[cell.key]
    if isinstance(value, Simulated):
        value = value.median
    if theirs is None or isinstance(value, str) or math.isnan(value):
        return None
    return Decision.SAME if _rejects(cell.key.statistic, value) == theirs else Decision.OPPOSITE
