"""The computation for a user's series: `study`'s Tables 1 to 5 under the plan of `extended_design`, and the capital."""

import numpy as np
import pandas as pd

from replication.core.backtests import basel_multiplier
from replication.core.errors import InputError
from replication.core.parallel import parallel_map
from replication.papers._periods import Period, schedule_row
from replication.papers._request import DatedForecast, Departure, Extended, Request, Sample
from replication.readers.calendars import is_daily, recent_step
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.runs.interface import Output, tidy

from . import study
from .design import BASEL_LEVEL, ONE_DAY, TEN_DAYS, Horizon
from .extended_design import make_plan
from .forecasts import VARIANTS, basel_violations
from .study import HorizonResults


def _try_horizon(key: str, losses: pd.Series, horizon: Horizon) -> HorizonResults | InputError:
    try:
        return study.papers_tables(key, losses, horizon, {name: VARIANTS[name] for name in (AS_PUBLISHED, CORRECTED)})
    except InputError as error:
        return error


def _capital_table(one_day: HorizonResults, ten_days: HorizonResults) -> pd.DataFrame:
    """Return each model's charge: the multiplier for its 1-day violations, times its mean 10-day 99% VaR."""
    rows = []
    for variant, by_model in one_day.forecasts.items():
        for model, forecast in by_model.items():
            count, days = basel_violations(forecast)
            _, var, es = ten_days.forecasts[variant][model].at(BASEL_LEVEL)
            rows.append(
                {
                    "variant": variant,
                    "model": model,
                    "violations": count,
                    "multiplier": basel_multiplier(count, days),
                    "ten_day_var": np.nanmean(var),
                    "ten_day_es": np.nanmean(es),
                    "charge": basel_multiplier(count, days) * np.nanmean(var),
                    "days": days,
                }
            )
    return tidy(rows, "variant", "model")


def _in_days(horizon: Horizon) -> Period:
    return Period(horizon.window * horizon.days, horizon.test_start * horizon.days, horizon.test_end * horizon.days)


def compute(sample: Sample, request: Request) -> Extended:
    """Compute the paper's tables for one series. A longer horizon that cannot be fitted is left out."""
    if not is_daily(sample.losses.index):
        raise InputError(
            f"its rows lie about {recent_step(sample.losses.index)} days apart, but the paper's horizons and Basel's "
            "rule count days; give daily prices"
        )
    plan = make_plan(sample.losses, request)
    departures = list(plan.departures)
    tasks = [(sample.key, losses, horizon) for horizon, losses in plan.losses.items()]
    by_horizon = {}
    for horizon, outcome in zip(plan.losses, parallel_map(_try_horizon, tasks), strict=True):
        if not isinstance(outcome, InputError):
            by_horizon[horizon] = outcome
        elif horizon.days == ONE_DAY.days:
            raise outcome
        else:
            departures.append(Departure("horizon_failed", {"days": horizon.days, "reason": str(outcome)}))

    horizons = {horizon.days: horizon for horizon in by_horizon}
    daily_design = horizons[ONE_DAY.days]
    one_day = by_horizon[daily_design]
    tables = {name: study.stack_horizons(by_horizon, name) for name in one_day.tables}
    schedule = (schedule_row(plan.losses[one].index, _in_days(one), one.days) for one in by_horizon)
    tables["schedule"] = tidy(schedule, "horizon")
    daily = study.daily_detail(plan.losses[daily_design], daily_design, one_day)
    if TEN_DAYS.days in horizons:
        ten_days = by_horizon[horizons[TEN_DAYS.days]]
        tables["capital"] = _capital_table(one_day, ten_days)
        daily["capital"] = study.capital_charges(one_day, ten_days)
    else:
        departures.append(Departure("no_capital"))

    forecasts = [
        DatedForecast(model, horizon.days, results.test_losses.index, forecast)
        for horizon, results in by_horizon.items()
        for model, forecast in results.forecasts[request.variant].items()
    ]
    return Extended(Output(tables, daily), departures, forecasts)
