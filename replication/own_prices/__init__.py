"""Backtests for users: the papers' methods on their own prices, and the same tests on forecasts from another tool."""

from replication.own_prices.api import backtest, evaluate, fit
from replication.own_prices.results import Backtest
