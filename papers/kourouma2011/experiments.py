"""What we add to the paper: a test of the scaling rule that it warns against, and checks of its fits."""

from replication.core import backtests
from replication.core.rolling import aggregate
from replication.papers import Output, PriceSeries, Settings, once, roll_shared, stacked, tidy
from replication.papers.checks import against_arch, fit_counts

from .design import BASEL_LEVEL, SERIES, Design
from .study import forecast

_WINDOWS_AGAINST_ARCH = 3


def scaled_var(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Backtest the rule that section 5 warns against: a daily EVT VaR, scaled by 10 to the power of the tail's shape.

    The paper does not test it. We use its series and its 10-day test period, and fit each daily tail to the same days
    as the 10-day model's window, on the eve of the period.
    """
    if series.key not in SERIES:
        return Output({})
    horizon = design.horizons[10]
    days = horizon.days
    start = days * horizon.test_start
    methods = {"daily": design.methods_above(design.horizons[1].threshold)["unconditional-evt"]}
    options = {"levels": [BASEL_LEVEL], "window": days * horizon.window, "refit": days, "start": start}
    daily = roll_shared(series.losses, methods, **options)["daily"]
    losses = aggregate(series.losses.to_numpy()[start:], days)[: horizon.test_length]
    first_days = slice(0, days * len(losses), days)
    _, daily_var, _ = daily.at(BASEL_LEVEL)
    factors = days ** daily.tail["shape"][first_days]
    var = factors * daily_var[first_days]
    tests = backtests.coverage_row(losses > var, BASEL_LEVEL)
    return Output({"scaled-var": tidy([{**tests, "mean-factor": factors.mean(), "mean-var": var.mean()}])})


@once
def check_fits(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Count the failed fits of both EVT models, and refit some windows with `arch`."""
    counts = []
    checks = {}
    for days, horizon in design.horizons.items():
        forecasts = forecast(series, design, horizon)
        conditional = forecasts["conditional-evt"]
        counts.append({"horizon": days, **fit_counts([forecasts["unconditional-evt"], conditional])})
        losses = horizon.losses(series).to_numpy()
        checks[days] = against_arch(losses, conditional, design.filter, horizon.window, _WINDOWS_AGAINST_ARCH)
    return Output({"fits": tidy(counts, "horizon"), "against-arch": stacked(checks, "horizon")})
