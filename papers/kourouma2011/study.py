"""The computation for one series. It gathers the tables of `tails`, `forecasts`, `scaling` and `fragility`."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.describe import describe
from replication.core.parallel import parallel_map
from replication.core.rolling import aggregate
from replication.core.tails import fit_tail, qq_points
from replication.datasets.series import PriceSeries
from replication.papers.checks import against_arch, fit_counts, stacked
from replication.runs.conventions import AS_PUBLISHED, CORRECTED, Switches, variants
from replication.runs.interface import Output, Settings, Tables, tidy

from . import design, tails
from .alternatives import other_forecasts
from .conventions import CONVENTIONS, UNBIASED_MOMENTS
from .design import BASEL_LEVEL, HORIZONS, ONE_DAY, TEN_DAYS, Horizon
from .forecasts import (
    VARIANTS,
    Forecasts,
    backtest_table,
    basel_violations,
    forecast_all,
)
from .fragility import fragility
from .scaling import scaled_var_backtests, ten_day_backtests

_WINDOWS_AGAINST_ARCH = 3
_PLOTTED = (
    (AS_PUBLISHED, "conditional-evt"),
    (CORRECTED, "conditional-evt"),
    (AS_PUBLISHED, "filtered-historical"),
    (AS_PUBLISHED, "historical"),
)


@dataclass(frozen=True)
class HorizonResults:
    """The results for one series at one horizon.

    Attributes:
        test_losses: The losses of the test period, by date.
        forecasts: Their forecasts, by variant and model.
        tables: This horizon's rows of the tables.
    """

    test_losses: pd.Series
    forecasts: Forecasts
    tables: Tables


def moments_table(losses: Floats, horizon: Horizon) -> pd.DataFrame:
    """Return the row of Table 1, which describes the returns before the crisis, under each variant."""
    returns = -losses[: horizon.estimation_periods]
    rows = (
        {"variant": variant, **describe(returns, corrected=UNBIASED_MOMENTS in on)}
        for variant, on in variants(CONVENTIONS, UNBIASED_MOMENTS).items()
    )
    return tidy(rows, "variant")


def papers_tables(
    key: str, daily_losses: pd.Series, horizon: Horizon, wanted: Mapping[str, Switches]
) -> HorizonResults:
    """Compute Tables 1 to 5 at one horizon.

    Args:
        key: The key of the series.
        daily_losses: Its daily losses. The first period begins with the first of them.
        horizon: The design at this horizon.
        wanted: The variants of the design under which to forecast.
    """
    blocks = aggregate(daily_losses, horizon.days)
    all_losses = blocks.to_numpy()
    test_losses = blocks.iloc[horizon.test_start : horizon.test_end]
    forecasts = forecast_all(all_losses[: horizon.test_end], horizon, wanted)
    periods = {"window": horizon.window, "test-length": len(test_losses), "worst-loss": test_losses.max()}
    tables = {
        "moments": moments_table(all_losses, horizon),
        "tails": tails.estimates_table(all_losses, horizon),
        "goodness-of-fit": tails.goodness_of_fit_table(key, all_losses, horizon),
        "periods": tidy([periods]),
        "backtests": backtest_table(forecasts, horizon),
    }
    return HorizonResults(test_losses, forecasts, tables)


def compute_horizon(series: PriceSeries, horizon: Horizon) -> HorizonResults:
    """Compute Tables 1 to 5 at one horizon under each variant and each alternative, and check the fits."""
    results = papers_tables(series.key, series.losses, horizon, VARIANTS)
    losses = aggregate(series.losses.to_numpy(), horizon.days)[: horizon.test_end]
    published = results.forecasts[AS_PUBLISHED]
    alternatives = backtest_table(other_forecasts(series.key, losses, published, horizon), horizon)
    checks = against_arch(losses, published["conditional-evt"], design.FILTER, horizon.window, _WINDOWS_AGAINST_ARCH)
    tables = results.tables | {
        "backtests": pd.concat([results.tables["backtests"], alternatives]),
        "fits": tidy([fit_counts([published["unconditional-evt"], published["conditional-evt"]])]),
        "against-arch": checks,
    }
    forecasts = {variant: results.forecasts[variant] for variant in (AS_PUBLISHED, CORRECTED)}
    return HorizonResults(results.test_losses, forecasts, tables)


def stack_horizons(by_horizon: Mapping[Horizon, HorizonResults], name: str) -> pd.DataFrame:
    """Join the table `name` of all horizons, with the horizon as its first key."""
    pieces = {horizon.days: results.tables[name] for horizon, results in by_horizon.items()}
    return stacked(pieces, "horizon")


def _daily_var(results: HorizonResults) -> pd.DataFrame:
    periods = results.test_losses.to_frame("loss")
    for variant, model in _PLOTTED:
        _, var, _ = results.forecasts[variant][model].at(BASEL_LEVEL)
        periods[f"{variant} {model}"] = var
    return periods


def capital_charges(one_day: HorizonResults, ten_days: HorizonResults) -> pd.DataFrame:
    """Return the charges of Figure 4: the 10-day 99% VaR, times the multiplier for the 1-day VaR's violations."""
    charges = _daily_var(ten_days).drop(columns="loss")
    for variant, model in _PLOTTED:
        count, days = basel_violations(one_day.forecasts[variant][model])
        charges[f"{variant} {model}"] *= backtests.basel_multiplier(count, days)
    return charges


def daily_detail(losses: pd.Series, horizon: Horizon, results: HorizonResults) -> Tables:
    """Return the data of Figures 1 to 3, from the daily losses and the design and results at 1 day."""
    last_tail = fit_tail(tails.last_window(losses.to_numpy(), horizon.window, horizon), threshold=horizon.threshold)
    fitted, observed = qq_points(last_tail)
    return {
        "losses": losses.iloc[: horizon.estimation_days].to_frame(),
        "excesses": pd.DataFrame({"fitted": fitted, "observed": observed}).rename_axis("rank"),
        "var": _daily_var(results),
    }


def compute(series: PriceSeries, settings: Settings) -> Output:
    """Compute all tables of one series, and the day-by-day detail of Figures 1 to 4."""
    computed = parallel_map(compute_horizon, [(series, horizon) for horizon in HORIZONS])
    by_horizon = dict(zip(HORIZONS, computed, strict=True))
    one_day = by_horizon[ONE_DAY]
    losses = series.losses.to_numpy()

    tables = {name: stack_horizons(by_horizon, name) for name in one_day.tables}
    tables["scaled-var"] = scaled_var_backtests(losses)
    tables["ten-day-var"] = ten_day_backtests(losses, settings.seed)
    tables["fragility"] = fragility(series.all_losses, settings)
    daily = daily_detail(series.losses, ONE_DAY, one_day)
    daily["capital"] = capital_charges(one_day, by_horizon[TEN_DAYS])
    return Output(tables, daily)
