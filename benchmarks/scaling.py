"""How time and memory grow with days, paths and series, in one process.

OMP_NUM_THREADS=1 python -m benchmarks.scaling
"""

import resource
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._clock import megabytes, timed
from papers.jalal2004 import study
from papers.jalal2004.design import Design
from replication import backtest
from replication.cli import main as command
from replication.core.processes import Garch
from replication.papers import Output, Settings

SERIES, DAYS, WINDOW = 100, 5000, 1000


def prices(days: int, seed: int) -> pd.Series:
    returns = Garch(0.05, 2e-6, 0.08, 0.90).sample(days, np.random.default_rng(seed)).values
    return pd.Series(100 * np.exp(returns.cumsum()), pd.bdate_range("1800-01-01", periods=days, name="date"))


def simulate(paths: int) -> Output:
    return study.violations(Design(), Settings(paths=paths))


def report(what: str, seconds: float) -> None:
    peak = megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    print(f"{what:<44}{seconds:>8.1f} s, peak so far {peak:,.0f} MB")


def main() -> None:
    report("Compiling, or loading compiled code", timed(partial(backtest, prices(WINDOW + 300, 0)))[1])
    for paths in (10, 100):
        report(f"{paths} paths of each process", timed(partial(simulate, paths))[1])
    for days in (DAYS, 10 * DAYS):
        report(f"The default backtest of {days:,} days", timed(partial(backtest, prices(days, 1)))[1])
    with tempfile.TemporaryDirectory() as folder:
        for number in range(SERIES):
            prices(DAYS, number).rename("close").to_csv(Path(folder, f"{number}.csv"))
        arguments = ["backtest", folder, "--out", f"{folder}/out", "--no-render", "--jobs", "1"]
        status, seconds = timed(partial(command, arguments))
        report(f"{SERIES} files of {DAYS:,} days, exit status {status}", seconds)


if __name__ == "__main__":
    main()
