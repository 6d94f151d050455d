"""What the audit checks in this paper alone."""

from collections.abc import Sequence

import pandas as pd

from replication.core.backtests import expected_violations
from replication.verdicts.audit import Checks, Contradiction, Number

from .contrasts import closest_cases
from .design import FORECASTS


def closest_cases_rule(numbers: Sequence[Number]) -> Checks:
    """Check section 4's count of the cases in which unconditional EVT is closest against the counts of Table 1."""
    rows = [
        {**count.key._asdict(), "path": 0, "error": count.value - expected_violations(FORECASTS, count.key.level)}
        for count in numbers
        if count.statistic == "violations" and count.key.level
    ]
    wins, wins_or_ties = (int(cases) for cases in closest_cases(pd.DataFrame(rows)).iloc[0])
    contradiction = Contradiction(wins, "miscounted", {"wins": wins, "ties": wins_or_ties - wins})
    stated = [number for number in numbers if number.statistic == "closest-cases"]
    return {number: None if wins <= number.value <= wins_or_ties else contradiction for number in stated}
