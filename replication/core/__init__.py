"""Models, tails, rolling forecasts and backtests. Nothing here knows a paper, a file or a page."""
