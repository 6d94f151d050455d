"""What a user is told about a run: its departures from the paper's design, and its doubtful forecasts."""

from collections.abc import Iterator, Sequence

import pandas as pd

from replication.own_prices.cases import Case, implausible_warnings
from replication.own_prices.forecasting import failed_fits_warning
from replication.papers._request import DatedForecast, Departure
from replication.render.pages import render_macro


def departure_in_words(departure: Departure) -> str:
    """Return a departure as one line of plain text."""
    return render_macro("extend-departures.j2", departure.kind, departure.numbers)


def _cases(name: str, dated: DatedForecast) -> Iterator[Case]:
    """Yield the tested periods at each level. A forecast has one more row, for the period after the test."""
    forecast = dated.forecast
    for column, level in enumerate(forecast.levels):
        loss, var, es = forecast.at(level)
        columns = {"loss": loss, "var": var, "es": es, "implausible": forecast.implausible[:-1, column]}
        yield Case(model=name, level=level, days=pd.DataFrame(columns, dated.days))


def forecast_warnings(forecasts: Sequence[DatedForecast]) -> Iterator[str]:
    """Yield a warning for each model and horizon with failed fits, and those for its implausible forecasts."""
    for dated in forecasts:
        name = dated.model if dated.horizon == 1 else f"{dated.model} over {dated.horizon} days"
        if dated.forecast.failed[:-1].any():
            yield failed_fits_warning(name, dated.forecast, with_next=False)
        yield from implausible_warnings(list(_cases(name, dated)))
