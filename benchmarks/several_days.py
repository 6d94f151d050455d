"""How long a simulated 10-day VaR takes, its coverage on a GARCH, and the size of the tests under overlap.

python -m benchmarks.several_days
"""

from functools import partial

import numpy as np
from scipy import stats

from benchmarks._clock import timed
from replication.core.backtests import conditional_coverage, overlapping_battery
from replication.core.processes import Garch
from replication.core.rolling import Scaling, SeveralDays, roll
from replication.own_prices.design import MODELS

DAYS = 4000
WINDOW = 1000
LEVEL = 0.99
HORIZON = SeveralDays(10, Scaling.SIMULATION)
TIMED_MODELS = ("filtered-historical", "conditional-normal", "conditional-t", "conditional-evt")
COVERAGE_PATHS = 200
COVERAGE_DAYS = 100  # forecasts on each path
SIZE_PATHS = 200
PROCESS = Garch(0.0, 2e-6, 0.1, 0.88)


def print_times() -> None:
    losses = PROCESS.sample(WINDOW + DAYS, np.random.default_rng(0)).values
    for name in TIMED_MODELS:
        forecast = partial(roll, methods={name: MODELS[name]}, levels=[LEVEL], window=WINDOW, horizon=HORIZON)
        forecast(losses[: WINDOW + 1])  # This compiles.
        _, seconds = timed(partial(forecast, losses))
        print(f"{name}: {seconds:.1f} s for {DAYS:,} forecasts")


def print_coverage() -> None:
    """The paths are independent, so the spread of their violation rates gives a standard error."""
    rates = []
    for path in range(COVERAGE_PATHS):
        losses = PROCESS.sample(WINDOW + COVERAGE_DAYS, np.random.default_rng([1, path])).values
        methods = {"normal": MODELS["conditional-normal"]}
        forecast = roll(losses, methods, levels=[0.95, LEVEL], window=WINDOW, horizon=HORIZON)["normal"]
        rates.append([forecast.hits(level).mean() for level in forecast.levels])
    for level, rate, error in zip((0.95, LEVEL), np.mean(rates, axis=0), stats.sem(rates), strict=True):
        print(f"violations of the {level:.0%} VaR: {rate:.2%}, standard error {error:.2%}")


def print_sizes() -> None:
    """Test the true VaR of sums of independent normal losses."""
    rng = np.random.default_rng(2)
    days = HORIZON.days
    var = np.full(DAYS, np.sqrt(days) * stats.norm.ppf(LEVEL))
    rejections = []
    for _ in range(SIZE_PATHS):
        sums = np.convolve(rng.standard_normal(DAYS + days - 1), np.ones(days), "valid")
        tests = overlapping_battery(sums, var, LEVEL, days)
        naive = conditional_coverage(sums > var, LEVEL)
        rejections.append([tests["lr-uc"].rejected, tests["lr-cc"].rejected, naive.rejected])
    kupiec, christoffersen, ignoring = np.mean(np.array(rejections, dtype=float), axis=0)
    print(f"rejections: Kupiec {kupiec:.1%}, Christoffersen {christoffersen:.1%}; ignoring the overlap {ignoring:.1%}")


if __name__ == "__main__":
    print_times()
    print_coverage()
    print_sizes()
