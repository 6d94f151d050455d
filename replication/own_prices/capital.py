"""The Basel capital charge that a user's forecasts lead to."""

from math import sqrt

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.backtests.basel import BASEL_DAYS
from replication.core.position import Position
from replication.own_prices.cases import Case

BASEL_HORIZON = 10
_BASEL_LEVEL = 0.99
_MEAN_DAYS = 60
_COLUMNS = ["violations", "zone", "multiplier", "var_10day", "charge", "charge_money", "implausible"]


def capital_charge(case: Case, position: Position | None) -> pd.DataFrame:
    """Return a case's row of `Backtest.capital`. It has one at 99%, if its daily VaR was tested on 250 days."""
    hits = case.one_day_hits
    if case.level != _BASEL_LEVEL or hits is None or len(hits) < BASEL_DAYS or case.overlap not in (1, BASEL_HORIZON):
        return pd.DataFrame(columns=_COLUMNS)
    violations = int(hits.iloc[-BASEL_DAYS:].sum())
    multiplier = backtests.basel_multiplier(violations)
    ten_day_var = sqrt(BASEL_HORIZON / case.overlap) * case.days["var"].dropna().iloc[-_MEAN_DAYS:]
    in_money = ten_day_var * np.nan if position is None else position.money_lost(ten_day_var)
    row = {
        "violations": violations,
        "zone": str(backtests.traffic_light(violations, BASEL_DAYS, _BASEL_LEVEL)),
        "multiplier": multiplier,
        "var_10day": ten_day_var.iloc[-1],
        "charge": backtests.capital_charge(ten_day_var, multiplier)[-1],
        "charge_money": backtests.capital_charge(in_money, multiplier)[-1],
        "implausible": int(case.is_implausible[ten_day_var.index].sum()),
    }
    return pd.DataFrame([row])
