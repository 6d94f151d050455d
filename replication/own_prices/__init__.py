"""The papers' methods on a user's prices, and the tests on forecasts made elsewhere."""

from replication.own_prices.api import backtest, evaluate
from replication.own_prices.results import Backtest

__all__ = ["Backtest", "backtest", "evaluate"]
