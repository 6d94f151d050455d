"""The computation for a user's series: Table 1.1, and the grid of models in and out of sample."""

import numpy as np
import pandas as pd

from replication.papers._periods import choose_period, common_departures, schedule_row
from replication.papers._request import DatedForecast, Departure, Extended, Request, Sample
from replication.papers.checks import fit_counts
from replication.runs.conventions import variants
from replication.runs.interface import Output, Settings, tidy

from . import in_sample, out_of_sample, study
from .conventions import CONVENTIONS
from .design import LEVELS, RANKED_LEVEL, REFIT, WINDOW

_SHORTEST_DEFAULT_WINDOW = 1000  # days


def ranked_level(request: Request) -> float:
    """Return the level at which the report names a winner: Basel's level for ES, or else the highest."""
    levels = request.levels or LEVELS
    return RANKED_LEVEL if RANKED_LEVEL in levels else max(levels)


def _closes(sample: Sample, returns: pd.Series) -> pd.Series:
    """Return the price on each day of the returns, which are in percent. Without prices, the level starts from 100."""
    if sample.prices is None:
        return 100 * np.exp(returns.cumsum() / 100)
    return sample.prices.reindex(returns.index)


def compute(sample: Sample, request: Request) -> Extended:
    """Compute the draft's table and its study for one series, from the first window to the end of the test period."""
    days = sample.losses.index
    period = choose_period(days, request, papers_window=WINDOW, shortest_default=_SHORTEST_DEFAULT_WINDOW)
    levels = request.levels or LEVELS
    departures = common_departures(days, request, period, WINDOW, levels)
    if period.used != slice(0, len(days)):
        departures.append(Departure("part_of_the_series", {"used": len(days[period.used]), "returns": len(days)}))

    losses = 100 * sample.losses.iloc[period.used]
    returns = -losses
    test_losses = losses.iloc[period.window :]
    seed = Settings().seed
    moments = study.moments_table(returns, variants(CONVENTIONS))
    forecasts, rankings = out_of_sample.forecast_and_rank(
        losses, window=period.window, refit=REFIT, levels=levels, seed=seed, label="fitting the grid"
    )
    for level in levels:
        scored = len(out_of_sample.common_days(out_of_sample.daily_scores(forecasts, level)["fz0"]))
        if scored < len(test_losses):
            departures.append(Departure("unscored_days", {"level": level, "scored": scored, "days": len(test_losses)}))
    fits = in_sample.fit_all(returns.to_numpy())
    tables = {
        "schedule": tidy([schedule_row(days, period)], "horizon"),
        "moments": moments,
        "autocorrelations": study.autocorrelations_table(returns),
        **in_sample.tables(fits),
        **rankings,
        "fits": tidy(({"model": model, **fit_counts([one])} for model, one in forecasts.items()), "model"),
        "backtests": out_of_sample.all_backtests(forecasts, test_losses.index, levels, seed),
    }
    daily = {
        "prices": pd.DataFrame({"close": _closes(sample, returns), "return": returns}),
        "acd": in_sample.acd_paths(fits, returns.index),
        "var": out_of_sample.daily_var(test_losses, forecasts, rankings["ranking"], ranked_level(request)),
    }
    dated = [DatedForecast(model, 1, test_losses.index, forecast) for model, forecast in forecasts.items()]
    return Extended(Output(tables, daily), departures, dated)
