"""The computation for one index: Table 1.1 and the data of Figures 1.1 to 1.4, which are all that the draft reports.

`compute` also runs the study that section 1.2 describes, through `in_sample` and `out_of_sample`.
"""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from replication.core.describe import describe
from replication.core.models import fit
from replication.datasets.series import PriceSeries
from replication.papers.checks import correlogram_table
from replication.runs.conventions import Switches, variants
from replication.runs.interface import Output, Settings, Tables, tidy

from . import in_sample
from .conventions import CONVENTIONS, FILLED_HOLIDAYS, PLAIN_MOMENTS, RUGARCH_STARTUP
from .design import GROSS, LAGS, NORMAL_GARCH
from .fragility import fragility, on_the_price_index
from .out_of_sample import compare_forecasts

_VARIANTS = variants(CONVENTIONS, *CONVENTIONS)


def moments_table(all_returns: pd.Series, wanted: Mapping[str, Switches] = _VARIANTS) -> pd.DataFrame:
    """Compute Table 1.1 and the monthly statistics that section 1.1 mentions, under each `wanted` variant."""
    rows = []
    for variant, on in wanted.items():
        returns = all_returns if FILLED_HOLIDAYS in on else all_returns[all_returns != 0]
        model = NORMAL_GARCH if RUGARCH_STARTUP in on else replace(NORMAL_GARCH, startup="presample")
        samples = {"daily": returns}
        if isinstance(returns.index, pd.DatetimeIndex):
            samples["monthly"] = returns.resample("ME").sum().iloc[1:-1]  # The first and the last may be incomplete.
        samples["residuals"] = fit(returns.to_numpy(), model).residuals
        for name, values in samples.items():
            rows.append({"variant": variant, "sample": name, **describe(values, corrected=PLAIN_MOMENTS not in on)})
    return tidy(rows, "variant", "sample")


def autocorrelations_table(returns: pd.Series) -> pd.DataFrame:
    """Compute Figure 1.4's correlogram, of the absolute and the squared deviations from the mean return."""
    errors = (returns - returns.mean()).to_numpy()
    return correlogram_table({"absolute errors": abs(errors), "squared errors": errors**2}, LAGS)


def summary_tables(prices: pd.Series, returns: pd.Series) -> Tables:
    """Compute the `moments_table`, the extremes that section 1.1 mentions, and Figure 1.4's correlogram.

    Args:
        prices: The levels of the index.
        returns: Its log returns in percent.
    """
    extremes = {
        "price-peak": prices.max(),
        "price-low": prices.min(),
        "peak-date": f"{prices.idxmax():%Y-%m-%d}",
        "low-date": f"{prices.idxmin():%Y-%m-%d}",
    }
    return {
        "moments": moments_table(returns),
        "extremes": tidy([extremes]),
        "autocorrelations": autocorrelations_table(returns),
    }


def compute(series: PriceSeries, settings: Settings) -> Output:
    """Compute all tables of one index. The price index serves only to check the ranking and the main conclusion."""
    returns = -100 * series.losses
    out_of_sample = compare_forecasts(series, settings)
    if series.key != GROSS:
        return Output(out_of_sample.tables | {"fragility": on_the_price_index(returns.to_numpy())})

    fits = in_sample.fit_all(returns.to_numpy())
    later_returns = -100 * series.all_losses.to_numpy()[len(returns) :]
    tables = {
        **summary_tables(series.prices, returns),
        **in_sample.tables(fits),
        **out_of_sample.tables,
        "fragility": fragility(returns.to_numpy(), later_returns),
    }
    daily = {
        "prices": series.prices.to_frame().assign(**{"return": returns}),
        "acd": in_sample.acd_paths(fits, returns.index),
        **out_of_sample.daily,
    }
    return Output(tables, daily)
