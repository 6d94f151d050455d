"""The computation: from one series' prices to tables. It reads no published number."""

from replication.papers import Output, PriceSeries, Settings, coverage_table, dated, roll_shared

from .design import Design


def backtest(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Forecast the VaR of one series day by day, and test its violations."""
    forecasts = roll_shared(series.losses, design.methods, levels=design.levels, window=design.window)
    days = series.losses.iloc[design.window :].to_frame()
    for model, forecast in forecasts.items():
        _, days[model], _ = forecast.at(max(design.levels))  # the loss, the VaR and the ES
    tables = {"backtests": coverage_table(forecasts)}
    return Output(tables, daily={"var": days}, forecasts=dated(forecasts, series.losses))
