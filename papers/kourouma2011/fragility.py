"""Our check of the main conclusion of section 6, that the 1-day conditional EVT VaR is accurate.

Each variation changes one of the authors' choices, and repeats the Kupiec and Christoffersen tests of Table 5. It is
run with the paper's N and with the right one.
"""

from dataclasses import dataclass, replace

import pandas as pd

from replication.core.parallel import parallel_map
from replication.core.rolling import Method, roll
from replication.papers.checks import OWN_DESIGN, Choice, fragility_table, passes_coverage_tests, stacked
from replication.runs.conventions import AS_PUBLISHED, CORRECTED, VARIANT
from replication.runs.interface import Settings

from .conventions import TAIL_SHARE, residual_tail
from .design import COVERAGE_TESTS, FILTER, LEVELS, ONE_DAY
from .forecasts import VARIANTS

_TAILS = {variant: residual_tail(VARIANTS[variant]) for variant in (AS_PUBLISHED, CORRECTED)}
_QUICK_VARIATIONS = 3


@dataclass(frozen=True)
class _Variation:
    """A design whose defaults are the paper's. Each of `years` is a test period of its own."""

    variance: str = FILTER.variance
    tail_share: float = TAIL_SHARE
    window: int = ONE_DAY.window
    refit: int = 1
    years: range = range(2008, 2009)


_VARIATIONS: dict[Choice, _Variation] = {
    OWN_DESIGN: _Variation(),
    ("Window", "1,000 days"): _Variation(window=1000),
    ("Window", "2,500 days"): _Variation(window=2500),
    ("Threshold", "top 5%"): _Variation(tail_share=0.05),
    ("Threshold", "top 15%"): _Variation(tail_share=0.15),
    ("Variance", "GARCH"): _Variation(variance="garch"),
    ("Variance", "EGARCH, monthly refit"): _Variation(variance="egarch", refit=21),
    ("Years", "2009 and 2010"): _Variation(years=range(2009, 2011)),
    ("Years", "from 2011"): _Variation(years=range(2011, 2100)),
}


def _outcomes(losses: pd.Series, variation: _Variation) -> dict[str, list[bool]]:
    """For each variant, whole year and level, say whether the VaR passes both tests over the year's first 250 days."""
    test_days = ONE_DAY.test_length
    years = pd.DatetimeIndex(losses.index).year
    whole_years = [year for year in variation.years if (years == year).sum() >= test_days]
    outcomes: dict[str, list[bool]] = {variant: [] for variant in _TAILS}
    if not whole_years:
        return outcomes
    year_starts = [int((years < year).sum()) for year in whole_years]
    model = replace(FILTER, variance=variation.variance)
    forecasts = roll(
        losses.to_numpy()[: year_starts[-1] + test_days],
        {variant: Method(model, replace(tail, share=variation.tail_share)) for variant, tail in _TAILS.items()},
        levels=LEVELS,
        window=variation.window,
        refit=variation.refit,
        start=year_starts[0],
    )
    for variant, forecast in forecasts.items():
        for year_start in year_starts:
            first_row = year_start - forecast.start
            for level in LEVELS:
                hits = forecast.hits(level, slice(first_row, first_row + test_days))
                outcomes[variant].append(passes_coverage_tests(hits, level, COVERAGE_TESTS))
    return outcomes


def fragility(losses: pd.Series, settings: Settings) -> pd.DataFrame:
    """Count the cases in which conditional EVT passes both tests for one series. A case is one level in one year.

    Args:
        losses: All available daily losses, including those after the paper's sample.
        settings: A quick build runs only the first few variations.
    """
    choices = list(_VARIATIONS)
    if settings.quick:
        choices = choices[:_QUICK_VARIATIONS]
    outcomes = parallel_map(_outcomes, [(losses, _VARIATIONS[choice]) for choice in choices])
    tables = {
        variant: fragility_table({choice: found[variant] for choice, found in zip(choices, outcomes, strict=True)})
        for variant in _TAILS
    }
    return stacked(tables, VARIANT)
