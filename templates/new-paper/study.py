"""The computation: from one series' prices to tables. It reads no published number."""

from replication.core import backtests
from replication.papers import Output, PriceSeries, Settings, dated, roll_shared, tidy

from .design import Design


def backtest(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Forecast the VaR of one series day by day, and test its violations."""
    forecasts = roll_shared(series.losses, design.methods, levels=design.levels, window=design.window)
    rows = []
    days = series.losses.iloc[design.window :].to_frame()
    for model, forecast in forecasts.items():
        for level in design.levels:
            rows.append({"model": model, "level": level, **backtests.coverage_row(forecast.hits(level), level)})
        _, var, _ = forecast.at(max(design.levels))
        days[model] = var
    tables = {"backtests": tidy(rows, "model", "level")}
    return Output(tables, daily={"var": days}, forecasts=dated(forecasts, series.losses))
