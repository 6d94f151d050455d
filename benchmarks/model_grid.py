"""Cold fits of the models that `arch` also has, to windows of 2,500 days, on one core each.

OMP_NUM_THREADS=1 python -m benchmarks.model_grid
"""

import warnings
from functools import partial
from itertools import product

import pandas as pd

from benchmarks._clock import timed
from benchmarks._series import packaged_series
from papers.eurostoxx2021.design import Design
from replication.core.arch_adapter import DISTRIBUTIONS, VARIANCES, to_arch
from replication.core.arrays import Floats
from replication.core.models import Model, fit

DESIGN = Design()
WINDOWS = 6
DAYS_APART = 500


def fit_by_arch(returns: Floats, specification: Model) -> object:
    with warnings.catch_warnings(action="ignore"):
        return to_arch(returns, specification).fit(disp="off")


def main() -> None:
    returns = -100 * packaged_series()[0].losses.to_numpy()[-(DESIGN.window + DAYS_APART * WINDOWS) :]
    _, seconds = timed(partial(fit, returns, DESIGN.filter))
    print(f"Compiling, or loading compiled code: {seconds:.1f} s")
    fit_by_arch(returns, DESIGN.filter)
    rows = []
    for variance, distribution, number in product(VARIANCES, DISTRIBUTIONS, range(WINDOWS)):
        window = returns[DAYS_APART * number :][: DESIGN.window]
        specification = DESIGN.specified(Model(variance=variance, distribution=distribution))
        _, our_seconds = timed(partial(fit, window, specification))
        _, arch_seconds = timed(partial(fit_by_arch, window, specification))
        rows.append((variance, 1000 * our_seconds, 1000 * arch_seconds))
    times = pd.DataFrame(rows, columns=["variance", "ours, ms", "arch, ms"]).groupby("variance").mean()
    times.loc["all"] = times.mean()
    print(times.assign(ratio=times["arch, ms"] / times["ours, ms"]).round(1).to_string())


if __name__ == "__main__":
    main()
