"""Section 10.5: the right model on simulated paths, and a t test of its violation rate."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from replication.core.arrays import Floats
from replication.core.parallel import spread
from replication.core.rolling import roll
from replication.papers._paper import Settings
from replication.papers.bjorkhage2017 import design
from replication.papers.bjorkhage2017.design import REPLICATIONS, SIMULATED_LEVEL
from replication.report.cells import Cells, Simulated, cells

_REPEATS = 2000
_MODEL = "conditional-normal"


@dataclass(frozen=True)
class Simulation:
    """`rates` has one entry per path. `repeats` are the paper's statistics over draws of 50 of those paths."""

    rates: Floats
    failed: int
    repeats: dict[str, Floats]

    @property
    def cells(self) -> Cells:
        found = {statistic: Simulated.over(values) for statistic, values in self.repeats.items()}
        return cells({**found, "replications": REPLICATIONS}, "garch", 1, _MODEL, SIMULATED_LEVEL)

    @property
    def passing(self) -> float:
        """The share of repeats whose t test does not reject."""
        return float(np.mean(self.repeats["t-p"] >= 0.05))


def t_test(rates: Floats) -> dict[str, Floats]:
    """The statistics of section 10.5, over the last axis."""
    test = stats.ttest_1samp(rates, 1 - SIMULATED_LEVEL, axis=-1)
    spreads = rates.std(axis=-1, ddof=1)
    return {"violation-rate-mean": rates.mean(axis=-1), "violation-rate-sd": spreads, "t": test[0], "t-p": test[1]}


def _path(seed: int, path: int) -> tuple[float, int]:
    losses = design.PROCESS.sample(design.SIMULATED_DAYS, np.random.default_rng([seed, path])).values
    forecast = roll(losses, {_MODEL: design.PUBLISHED[_MODEL]}, levels=[SIMULATED_LEVEL], window=design.WINDOW)[_MODEL]
    return float(forecast.hits(SIMULATED_LEVEL).mean()), int(forecast.failed.sum())


def simulate(settings: Settings) -> Simulation:
    paths = max(2 * settings.simulated_paths, REPLICATIONS)
    tasks = [(settings.seed, path) for path in range(paths)]
    rates, failed = np.array(spread(_path, tasks, "bjorkhage2017: simulation")).T
    draws = rates[np.random.default_rng(settings.seed).integers(paths, size=(_REPEATS, REPLICATIONS))]
    return Simulation(rates, int(failed.sum()), t_test(draws))
