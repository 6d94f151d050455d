"""What we add to the thesis: checks of its fits, and the duration test and other filters that section 7 suggests."""

from dataclasses import replace

import numpy as np

from replication.core import backtests
from replication.core.rolling import Forecast
from replication.papers import Output, PriceSeries, Settings, corrected, once, tidy
from replication.papers.checks import against_arch, fit_counts

from .design import MAX_DF, WITHOUT_T, Design
from .study import forecast, normal_forecast

_BOUND_TOLERANCE = 1e-6
_SAME_MAXIMUM = 0.01  # Two log-likelihoods that differ by less belong to the same maximum.
_WINDOWS_AGAINST_ARCH = 8


@once
def check_fits(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Count the failed fits and those at a lower maximum, describe the t filter's estimates, and check with `arch`."""
    published = forecast(series, design, design.methods)
    corrected_forecasts = forecast(series, design, corrected(design).methods)
    fixed_df = [one for name, one in corrected_forecasts.items() if name not in WITHOUT_T]
    df = published["conditional-t"].parameters["shape"]
    highest = normal_forecast(series, design, fgarch_start=False)
    is_lower = highest.loglik - published["conditional-normal"].loglik > _SAME_MAXIMUM
    losses = series.losses.to_numpy()
    tables = {
        "degrees-of-freedom": tidy([{"median": np.nanmedian(df), "at-bound": np.mean(df > MAX_DF - _BOUND_TOLERANCE)}]),
        "maxima": tidy([{"windows": len(is_lower), "lower-share": is_lower.mean()}]),
        "fits": tidy([fit_counts([*published.values(), *fixed_df])]),
        "against-arch": against_arch(losses, highest, design.filter, design.window, _WINDOWS_AGAINST_ARCH),
    }
    return Output(tables)


@once
def duration_tests(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compute the Monte Carlo p-value of Christoffersen and Pelletier's duration test, for each model and level."""
    rows = []
    for model, one in forecast(series, design, design.methods).items():
        for level in design.levels:
            test = backtests.duration(one.hits(level), finite=True, seed=settings.seed)
            rows.append({"model": model, "level": level, "p": test.best_p})
    return Output({"durations": tidy(rows, "model", "level")})


def _conditional_evt(series: PriceSeries, design: Design) -> Forecast:
    return forecast(series, design, {"conditional-evt": design.methods["conditional-evt"]})["conditional-evt"]


def _change_in_loss(before: Forecast, after: Forecast, level: float) -> dict[str, float]:
    """Return the relative change in the quantile loss and its Diebold-Mariano p-value, over the days both forecast."""
    old, new = (backtests.quantile_loss(loss, var, level) for loss, var, _ in (before.at(level), after.at(level)))
    in_both = np.isfinite(old) & np.isfinite(new)
    return {
        "loss-change": new[in_both].sum() / old[in_both].sum() - 1,
        "dm-p": backtests.diebold_mariano(new[in_both], old[in_both]).p,
    }


@once
def other_filters(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compare conditional EVT before and after it drops the AR term, and before and after it takes EGARCH."""
    # EGARCH keeps the highest of several maxima, and so does the GARCH that it is compared with.
    highest = replace(design, fgarch_start=False)
    changes = {
        "no-ar": (design, replace(design, mean="constant")),
        "egarch": (highest, replace(highest, variance="egarch")),
    }
    fits = []
    losses = []
    tests = []
    for extension, designs in changes.items():
        before, after = (_conditional_evt(series, one) for one in designs)
        fits.append({"extension": extension, "failed": int(after.failed.sum())})
        for level in design.levels:
            case = {"extension": extension, "level": level}
            losses.append({**case, **_change_in_loss(before, after, level)})
            for name, one in (("before", before), ("after", after)):
                tests.append({**case, "filter": name, **backtests.coverage_cells(one.hits(level), level)})
    tables = {
        "extension-fits": tidy(fits, "extension"),
        "extension-losses": tidy(losses, "extension", "level"),
        "extension-backtests": tidy(tests, "extension", "level", "filter")[["violations", "lr-uc-p", "lr-cc-p"]],
    }
    return Output(tables)
