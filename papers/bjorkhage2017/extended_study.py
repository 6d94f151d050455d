"""The computation for a user's series: Tables 2 to 7, and the figures that the thesis draws for its example stock."""

from dataclasses import replace

import pandas as pd

from replication.papers._periods import choose_period, common_departures, schedule_row
from replication.papers._request import DatedForecast, Departure, Extended, Request, Sample
from replication.readers.history import format_day
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.runs.interface import Output, tidy

from . import estimates, study
from .conventions import VARIANTS
from .design import LEVELS, SHORT_WINDOW, SIGNIFICANCE_STEP, TAIL, WINDOW, Design
from .example import worked_example


def chosen_design(window: int, request: Request) -> Design:
    """Return the design for a window. In one shorter than the thesis's, the tail keeps its share and not its size."""
    tail_size = TAIL.size(WINDOW) * min(window, WINDOW) // WINDOW
    return Design(window, request.levels or LEVELS, replace(TAIL, k=tail_size))


def _samples_table(sample: Sample, used: slice) -> pd.DataFrame:
    """Return the row of Table 2, which counts prices. A file of returns does not date the first of them."""
    losses = sample.losses.iloc[used]
    days = losses.index if sample.prices is None else sample.prices.index[used.start : used.stop + 1]
    row = {"observations": len(losses) + 1, "first-date": format_day(days[0]), "last-date": format_day(days[-1])}
    return tidy([row])


def compute(sample: Sample, request: Request) -> Extended:
    """Compute the thesis's tables for one series, from the first window to the end of the test period."""
    days = sample.losses.index
    period = choose_period(days, request, papers_window=WINDOW, shortest_default=SHORT_WINDOW)
    chosen = chosen_design(period.window, request)
    departures = common_departures(days, request, period, WINDOW, LEVELS)
    if chosen.tail != TAIL:
        departures.append(Departure("smaller_tail", {"size": chosen.tail.k, "papers": TAIL.k}))
    if period.used != slice(0, len(days)):
        departures.append(Departure("part_of_the_series", {"used": len(days[period.used]), "returns": len(days)}))

    losses = sample.losses.iloc[period.used]
    values = losses.to_numpy()
    by_variant = study.forecast_all(values, chosen, {name: VARIANTS[name] for name in (AS_PUBLISHED, CORRECTED)})
    forecasts = by_variant[request.variant]
    example = worked_example(losses, forecasts, chosen)
    tables = {
        "schedule": tidy([schedule_row(days, period)], "horizon"),
        "samples": _samples_table(sample, period.used),
        "backtests": study.backtest_table(by_variant),
        "significance": estimates.significant_shares(values, forecasts["conditional-normal"], SIGNIFICANCE_STEP),
        **example.tables,
    }
    tested_days = days[period.start : period.end]
    dated = [DatedForecast(model, 1, tested_days, forecast) for model, forecast in forecasts.items()]
    return Extended(Output(tables, example.daily), departures, dated)
