"""Our check of the main conclusion of section 6, that conditional EVT has the right number of violations.

Each variation changes one of the author's choices, and repeats the binomial and Kupiec tests of Tables 4 and 6.
"""

import pandas as pd

from replication.core.models import Model
from replication.core.rolling import Forecast, Method, Pareto, roll, roll_one
from replication.datasets.series import PriceSeries
from replication.papers.checks import OWN_DESIGN, fragility_table, passes_coverage_tests

from .conventions import PUBLISHED_METHODS
from .design import COUNT_TESTS, LEVELS, NORMAL_FILTER, TAIL, WINDOW

_METHODS = {
    OWN_DESIGN: PUBLISHED_METHODS["conditional-evt"],
    ("Threshold", "50 largest"): Method(NORMAL_FILTER, Pareto(k=50)),
    ("Threshold", "150 largest"): Method(NORMAL_FILTER, Pareto(k=150)),
    ("Variance", "GJR"): Method(Model(variance="gjr"), TAIL),
}
_OTHER_WINDOWS = (500, 2000)
_TOP_TENTH = Method(NORMAL_FILTER, Pareto(share=0.1))  # The tail keeps its share of a window of any length.
_MIN_TEST_DAYS = 250


def _passes_by_level(forecast: Forecast, period: slice = slice(None)) -> list[bool]:
    return [passes_coverage_tests(forecast.hits(level, period), level, COUNT_TESTS) for level in LEVELS]


def fragility(series: PriceSeries, no_ar: Forecast, egarch: Forecast) -> pd.DataFrame:
    """Count the levels at which conditional EVT passes both tests for one stock, under each variation.

    Args:
        series: The stock. Its prices after the thesis's sample, if there are enough, form a further test period.
        no_ar: The forecast without the AR term, which `extensions` also uses.
        egarch: The forecast with an EGARCH filter, which `extensions` also uses.
    """
    all_losses = series.all_losses.to_numpy()
    days = len(series.losses)
    losses = all_losses[:days]

    methods = {str(choice): method for choice, method in _METHODS.items()}
    forecasts = roll(losses, methods, levels=LEVELS, window=WINDOW, fgarch_start=True)
    outcomes = {choice: _passes_by_level(forecasts[str(choice)]) for choice in _METHODS}
    outcomes["Variance", "EGARCH"] = _passes_by_level(egarch)
    outcomes["Mean", "no AR term"] = _passes_by_level(no_ar)
    for window in _OTHER_WINDOWS:
        forecast = roll_one(losses, _TOP_TENTH, levels=LEVELS, window=window, fgarch_start=True)
        outcomes["Window", f"{window:,} days"] = _passes_by_level(forecast)

    published = forecasts[str(OWN_DESIGN)]
    half = (days - WINDOW) // 2
    outcomes["Period", "first half"] = _passes_by_level(published, slice(None, half))
    outcomes["Period", "second half"] = _passes_by_level(published, slice(half, None))
    if len(all_losses) - days >= _MIN_TEST_DAYS:
        later = roll_one(all_losses, _METHODS[OWN_DESIGN], levels=LEVELS, window=WINDOW, start=days, fgarch_start=True)
        outcomes["Period", "after the paper's sample"] = _passes_by_level(later)
    return fragility_table(outcomes)
