"""Tables 1 to 5 of Kourouma et al. and their capital charge, from the prices of one series.

Each public function that takes a series, the design and the settings is a step, which `paper.py` lists.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.backtests import BASEL_DAYS, SIGNIFICANCE
from replication.core.describe import describe
from replication.core.position import Position, Side
from replication.core.rolling import Forecast
from replication.core.tails import Tail, fit_tail, kolmogorov_smirnov, qq_points
from replication.papers import Output, PriceSeries, Settings, dated, roll_shared, shared, tidy

from . import formulas
from .design import BASEL_LEVEL, Design, Horizon, Rescaling, Sample, Wheat

FILTERED = "filtered-historical"


def moments(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compute Table 1, which describes the returns before the crisis, and the lengths that the text gives."""
    described = []
    periods = []
    for days, horizon in design.horizons.items():
        losses = horizon.losses(series).to_numpy()
        returns = -losses[: horizon.estimation_periods]
        described.append({"horizon": days, **describe(returns, corrected=design.unbiased_moments)})
        tested = losses[horizon.test_start : horizon.test_end]
        lengths = {"window": horizon.window, "test-length": len(tested)}
        periods.append({"horizon": days, **lengths, "worst-loss": tested.max()})
    one_day = design.horizons[1]
    daily = {"losses": one_day.losses(series).iloc[: one_day.estimation_days].to_frame()}
    return Output({"moments": tidy(described, "horizon"), "periods": tidy(periods, "horizon")}, daily)


def _last_window(losses: Floats, window: int, horizon: Horizon) -> Floats:
    """Return the losses from which the last period of the test is forecast."""
    last_period = horizon.test_end - 1
    return losses[last_period - window : last_period]


@shared
def _moving_tails(losses: Floats, threshold: float, window: int, periods: range) -> list[Tail]:
    return [fit_tail(losses[period - window : period], threshold=threshold) for period in periods]


def tail_row(series: PriceSeries, design: Design, horizon: Horizon) -> dict[str, float]:
    """Return a row of Table 2.

    Section 3.2 averages the estimates over the moving windows. The counts N and Nu are whole numbers, and we take them
    from the last window.
    """
    losses = horizon.losses(series).to_numpy()
    window = horizon.estimation_periods if design.windows_from_2007 else horizon.window
    start = horizon.estimation_periods if design.windows_from_2007 else horizon.test_start
    fits = _moving_tails(losses, horizon.threshold, window, range(start, horizon.test_end))
    averaged = fits if design.averaged_estimates else fits[-1:]
    shape, scale, shape_se, scale_se = np.mean([(t.shape, t.scale, t.shape_se, t.scale_se) for t in averaged], axis=0)
    return {
        "horizon": horizon.days,
        "tail-observations": int((_last_window(losses, window, horizon) > 0).sum()),
        "exceedances": fits[-1].exceedances,
        "threshold": horizon.threshold,
        "gpd-shape": shape,
        "gpd-scale": scale,
        "gpd-shape-se": shape_se,
        "gpd-scale-se": scale_se,
    }


def tails(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compute Table 2, the unconditional tail."""
    return Output({"tails": tidy((tail_row(series, design, one) for one in design.horizons.values()), "horizon")})


def goodness_of_fit(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compute Table 3 (equations 16 and 17) and Figure 2. The paper does not name the test's sample."""
    rows = []
    daily = {}
    for days, horizon in design.horizons.items():
        losses = horizon.losses(series).to_numpy()
        samples = {
            Sample.WHOLE: losses,
            Sample.LAST_WINDOW: _last_window(losses, horizon.window, horizon),
            Sample.TO_2007: losses[: horizon.estimation_periods],
        }
        threshold = design.tested_oil_threshold if (series.key, days) == ("crude-oil", 1) else horizon.threshold
        tail = fit_tail(samples[design.tested_sample], threshold=threshold)
        distance, p = formulas.upper_steps_test(tail) if design.upper_steps_only else kolmogorov_smirnov(tail)
        critical = stats.kstwobign.isf(SIGNIFICANCE) / np.sqrt(tail.exceedances)
        rows.append(
            {"horizon": days, "excesses": tail.exceedances, "ks-d": distance, "ks-critical": critical, "ks-p": p}
        )
        if days == 1:
            fitted, observed = qq_points(fit_tail(samples[Sample.LAST_WINDOW], threshold=horizon.threshold))
            daily["excesses"] = pd.DataFrame({"fitted": fitted, "observed": observed}).rename_axis("rank")
    return Output({"goodness-of-fit": tidy(rows, "horizon")}, daily)


def forecast(series: PriceSeries, design: Design, horizon: Horizon) -> dict[str, Forecast]:
    """Forecast the test period at one horizon with the paper's four models."""
    forecasts = roll_shared(
        horizon.losses(series).iloc[: horizon.test_end],
        design.methods_above(horizon.threshold),
        levels=design.levels_at(horizon),
        window=horizon.window,
        start=horizon.test_start,
    )
    forecasts["conditional-evt"] = design.shortfall.applied_to(forecasts["conditional-evt"])
    filtered = forecasts[FILTERED]
    mean, sigma = formulas.filter_columns(filtered)
    if design.rescaling == Rescaling.NO_MEAN:
        forecasts[FILTERED] = formulas.rescaled(filtered, np.zeros_like(mean), sigma)
    elif design.rescaling == Rescaling.PREVIOUS_VOLATILITY:
        forecasts[FILTERED] = formulas.rescaled(filtered, mean, np.vstack([sigma[:1], sigma[:-1]]))
    elif (series.key, horizon.days) == ("wheat", 1) and design.wheat == Wheat.FROZEN_VOLATILITY:
        forecasts[FILTERED] = formulas.rescaled(filtered, mean, sigma[:1])
    return forecasts


def _basel_violations(forecast: Forecast) -> tuple[int, int]:
    """Return the violations of a 1-day 99% VaR that set Basel's multiplier, and their days: at most the last 250."""
    hits = forecast.hits(BASEL_LEVEL)[-BASEL_DAYS:]
    return int(hits.sum()), len(hits)


def _backtest_row(forecast: Forecast, level: float, horizon: Horizon, design: Design) -> dict[str, float]:
    """Return one row of Table 4 or 5: the violations, the tests of equations 19 to 21, and the V of equation 22.

    As in those tables, V is written as 0 where there is no violation.
    """
    loss, var, es = forecast.at(level)
    hits = forecast.hits(level)
    count = int(hits.sum())
    days = len(hits)
    row = backtests.coverage_row(hits, level)
    if design.beyond_the_count:
        row["binomial-p"] = backtests.binomial_beyond(count, days, level)
    else:
        row["binomial-p"] = backtests.wald(count, days, level, finite=True).finite_p  # This is P(X >= x).
    if design.extra_periods:
        independence = formulas.independence_with_extra_periods(count, days, backtests.transitions(hits))
        row["lr-cc"] = row["lr-uc"] + float(independence)
        row["lr-cc-p"] = stats.chi2.sf(row["lr-cc"], df=2)
    del row["lr-ind"], row["lr-ind-p"]  # The paper does not report the independence test alone.
    has_multiplier = horizon.days == 1 and level == BASEL_LEVEL
    return {
        "level": level,
        **row,
        "es-v": backtests.shortfall_v(loss, var, es) if count else 0.0,
        "mean-var": float(np.nanmean(var)),
        "mean-es": float(np.nanmean(es)),
        "basel-multiplier": backtests.basel_multiplier(*_basel_violations(forecast)) if has_multiplier else np.nan,
    }


def _daily_var(forecasts: dict[str, Forecast], series: PriceSeries, horizon: Horizon) -> pd.DataFrame:
    """Return the losses of the test period, with each model's 99% VaR."""
    periods = horizon.losses(series).iloc[horizon.test_start : horizon.test_end].to_frame("loss")
    for model, one in forecasts.items():
        _, periods[model], _ = one.at(BASEL_LEVEL)
    return periods


def backtest(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compute Tables 4 and 5, and Figure 3."""
    rows = []
    tested = {}
    for days, horizon in design.horizons.items():
        forecasts = forecast(series, design, horizon)
        for model, one in forecasts.items():
            tests = (_backtest_row(one, level, horizon, design) for level in one.levels)
            rows += [{"horizon": days, "model": model, **row} for row in tests]
        suffix = f" over {days} days" if days > 1 else ""
        for model, with_days in dated(forecasts, horizon.losses(series)).items():
            tested[model + suffix] = with_days
    table = tidy(rows, "horizon", "model", "level")
    if design.value:
        lost = Position(Side.LONG, design.value).money_lost
        table = table.assign(**{f"{name}-money": lost(table[name]) for name in ("mean-var", "mean-es")})
    one_day = design.horizons[1]
    return Output({"backtests": table}, {"var": _daily_var(forecast(series, design, one_day), series, one_day)}, tested)


def capital(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compute the charges of Figure 4: the 10-day 99% VaR, times the multiplier for the 1-day VaR's violations."""
    if 10 not in design.horizons:
        return Output({})
    one_day = forecast(series, design, design.horizons[1])
    ten_days = forecast(series, design, design.horizons[10])
    charges = _daily_var(ten_days, series, design.horizons[10]).drop(columns="loss")
    rows = []
    for model, daily in one_day.items():
        count, days = _basel_violations(daily)
        multiplier = backtests.basel_multiplier(count, days)
        _, var, es = ten_days[model].at(BASEL_LEVEL)
        charges[model] *= multiplier
        means = {"ten_day_var": np.nanmean(var), "ten_day_es": np.nanmean(es), "charge": multiplier * np.nanmean(var)}
        rows.append({"model": model, "violations": count, "days": days, "multiplier": multiplier, **means})
    table = tidy(rows, "model")
    if design.value:
        lost = Position(Side.LONG, design.value).money_lost
        table = table.assign(ten_day_var_money=lost(table.ten_day_var), ten_day_es_money=lost(table.ten_day_es))
        table["charge_money"] = table.multiplier * table.ten_day_var_money
    return Output({"capital": table}, {"capital": charges})


def wheat_with_cac40(wheat: PriceSeries, cac40: PriceSeries, design: Design, settings: Settings) -> Output:
    """Backtest wheat's 1-day filtered simulation with the volatility of the CAC 40, or with its whole forecast."""
    if design.wheat not in (Wheat.CAC40_VOLATILITY, Wheat.CAC40_FORECAST):
        return Output({})
    horizon = design.horizons[1]
    own, other = (forecast(series, design, horizon)[FILTERED] for series in (wheat, cac40))
    if design.wheat == Wheat.CAC40_FORECAST:
        borrowed = replace(own, var=other.var, es=other.es)
    else:
        mean, _ = formulas.filter_columns(own)
        _, sigma = formulas.filter_columns(other)
        borrowed = formulas.rescaled(own, mean, sigma)
    keys = {"series": wheat.key, "horizon": horizon.days, "model": FILTERED}
    rows = ({**keys, **_backtest_row(borrowed, level, horizon, design)} for level in design.levels)
    return Output({"borrowed-backtests": tidy(rows, *keys, "level")})
