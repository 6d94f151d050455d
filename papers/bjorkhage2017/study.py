"""The computation for one stock: the rolling VaR forecasts of section 5.3 and their backtests in Tables 4 to 7.

`compute` also gathers the tables of `example`, `estimates`, `extensions`, `uncertainty` and `fragility`.
"""

from collections.abc import Mapping

import pandas as pd

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.rolling import Forecast, roll_one
from replication.datasets.series import PriceSeries
from replication.papers.checks import against_arch, fit_counts, roll_by_variant
from replication.runs.conventions import AS_PUBLISHED, CORRECTED, Switches
from replication.runs.interface import Output, Settings, tidy

from . import conventions, design, estimates
from .conventions import FGARCH_START, VARIANTS
from .design import LEVELS, NORMAL_FILTER, THESIS, WINDOW, Design
from .example import worked_example
from .extensions import FilterChange, duration_tests, other_filters
from .fragility import fragility
from .uncertainty import parameter_uncertainty

_WINDOWS_AGAINST_ARCH = 8
_QUICK_THINNING = 6  # A quick build makes the slow fits this many times less often.
_QUICK_FRAGILITY_STOCKS = design.SERIES[:2]


def forecast_all(
    losses: Floats, chosen: Design = THESIS, wanted: Mapping[str, Switches] = VARIANTS
) -> dict[str, dict[str, Forecast]]:
    """Return the forecasts by `wanted` variant and model. A method that several variants share is run once."""
    forecasts: dict[str, dict[str, Forecast]] = {}
    for fgarch_start in (True, False):
        methods = {
            name: conventions.methods(on, chosen.tail)
            for name, on in wanted.items()
            if (FGARCH_START in on) == fgarch_start
        }
        forecasts |= roll_by_variant(
            losses, methods, levels=chosen.levels, window=chosen.window, fgarch_start=fgarch_start
        )
    return forecasts


def backtest_table(forecasts: Mapping[str, Mapping[str, Forecast]]) -> pd.DataFrame:
    """Return one stock's column of Tables 4 to 7: the violations and the four tests of section 5.5.

    Args:
        forecasts: The stock's forecasts, by variant and model.
    """
    rows = []
    for variant, by_model in forecasts.items():
        for model, forecast in by_model.items():
            for level in forecast.levels:
                tests = backtests.coverage_row(forecast.hits(level), level)
                rows.append({"variant": variant, "model": model, "level": level, **tests})
    return tidy(rows, "variant", "model", "level")


def compute(series: PriceSeries, settings: Settings) -> Output:
    """Compute all tables of one stock."""
    losses = series.losses.to_numpy()
    thinning = _QUICK_THINNING if settings.quick else 1
    forecasts = forecast_all(losses)
    published = forecasts[AS_PUBLISHED]
    normal = published["conditional-normal"]
    highest = forecasts[FGARCH_START.switched_off]

    no_ar = roll_one(losses, design.NO_AR, levels=LEVELS, window=WINDOW, fgarch_start=True)
    # EGARCH keeps the highest of several maxima, and so does the GARCH that it is compared with.
    egarch = roll_one(losses, design.EGARCH, levels=LEVELS, window=WINDOW)
    changes = {
        "no-ar": FilterChange(before=published["conditional-evt"], after=no_ar),
        "egarch": FilterChange(before=highest["conditional-evt"], after=egarch),
    }

    corrected = [forecasts[CORRECTED][model] for model in conventions.T_MODELS]
    tables = {
        "backtests": backtest_table(forecasts),
        "degrees-of-freedom": estimates.degrees_of_freedom(published["conditional-t"]),
        "significance": estimates.significant_shares(losses, normal, design.SIGNIFICANCE_STEP * thinning),
        "maxima": estimates.lower_maxima(normal, highest["conditional-normal"]),
        "durations": duration_tests(published, settings.seed),
        **other_filters(changes),
        "parameter-uncertainty": parameter_uncertainty(losses, settings),
        "fits": tidy([fit_counts([*published.values(), *corrected])]),
        "against-arch": against_arch(
            losses, highest["conditional-normal"], NORMAL_FILTER, WINDOW, _WINDOWS_AGAINST_ARCH
        ),
    }
    if not settings.quick or series.key in _QUICK_FRAGILITY_STOCKS:
        tables["fragility"] = fragility(series, no_ar=no_ar, egarch=egarch)
    if series.key != design.EXAMPLE_STOCK:
        return Output(tables)
    example = worked_example(series.losses, published)
    return Output(tables | example.tables, example.daily)
