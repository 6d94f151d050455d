"""Table 1.1 and the data of Figures 1.1 to 1.4, which are all that the draft reports, from the prices of one index.

`in_sample` and `out_of_sample` run the study that its section 1.2 describes. Returns are in percent throughout.
"""

from replication.core.describe import describe
from replication.core.models import fit
from replication.papers import Output, PriceSeries, Settings, tidy
from replication.papers.checks import correlogram_table

from .design import LAGS, PRICE, Design


def moments(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compute Table 1.1, which describes the returns before and after a GARCH filter."""
    if series.key == PRICE:
        return Output({})
    returns = -100 * series.losses.to_numpy()
    if not design.filled_holidays:
        returns = returns[returns != 0]
    samples = {"daily": returns, "residuals": fit(returns, design.filter).residuals}
    rows = ({"sample": name, **describe(one, corrected=not design.plain_moments)} for name, one in samples.items())
    return Output({"moments": tidy(rows, "sample")})


def history(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Compute the data of Figures 1.1 to 1.4, and the high and the low that section 1.1 mentions."""
    if series.key == PRICE:
        return Output({})
    prices = series.prices
    returns = -100 * series.losses
    errors = (returns - returns.mean()).to_numpy()
    days = prices.index.astype(str)
    extremes = {
        "price-peak": prices.max(),
        "price-low": prices.min(),
        "peak-date": days[prices.argmax()],
        "low-date": days[prices.argmin()],
    }
    correlogram = correlogram_table({"absolute errors": abs(errors), "squared errors": errors**2}, LAGS)
    daily = {"prices": prices.to_frame(), "returns": returns.to_frame("return")}
    return Output({"extremes": tidy([extremes]), "autocorrelations": correlogram}, daily)
