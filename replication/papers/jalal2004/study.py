"""Jalal and Rockinger's simulation, repeated over many paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from replication.core import backtests, models
from replication.core.describe import ljung_box
from replication.core.parallel import spread
from replication.core.rolling import Forecast
from replication.papers._paper import Inputs
from replication.papers.jalal2004 import design, shortfall
from replication.papers.jalal2004.design import FILTERED, FORECASTS, PROCESSES, RAW
from replication.papers.jalal2004.fragility import fragility
from replication.papers.jalal2004.paths import Trial, closest_cases, violations
from replication.report.cells import Cells, Fragility, Key, Simulated

_LAGS = 20


@dataclass(frozen=True)
class Study:
    """`rows` has one row for each process, path, model and level. `examples` are the first path of each process."""

    paths: int
    rows: pd.DataFrame
    examples: dict[str, Forecast]
    recovery: pd.DataFrame
    other_readings: dict[tuple[str, str], pd.DataFrame]
    es_rates: pd.DataFrame
    es_paths: int
    cells: Cells
    fragility: Fragility

    @property
    def failed_readings(self) -> int:
        """The failed fits among the `other_readings`."""
        return sum(int(rows.groupby(["path", "model"]).failed.first().sum()) for rows in self.other_readings.values())


def run_path(trial: Trial) -> pd.DataFrame:
    """One path's entries in Tables 1 and 2."""
    forecasts = trial.run()[1]
    rows, evt = trial.rows(forecasts), forecasts[FILTERED]
    assert evt.sigma is not None
    for row in rows:
        row["binomial-p"] = backtests.binomial(row["violations"], FORECASTS, row["level"]).p
        if row["model"] == FILTERED:
            row |= shortfall.both_tests(*evt.at(row["level"]), evt.sigma[:-1], trial.path)
    return pd.DataFrame(rows)


def recover(seed: int, path: int) -> dict[str, float]:
    """Section 2.1: the filter's estimates on a path of its own model, and tests of what it leaves."""
    values = design.GARCH.sample(design.WINDOW + FORECASTS, np.random.default_rng([seed, 0, path])).values
    fit = models.fit(values, design.FILTER)
    tests = {"residuals-p": ljung_box(fit.residuals, _LAGS).p, "sizes-p": ljung_box(np.abs(fit.residuals), _LAGS).p}
    return fit.parameters | tests


def simulated_cells(rows: pd.DataFrame) -> Cells:
    found: Cells = {Key("closest-cases", "", 1, RAW): Simulated.over(closest_cases(rows).wins)}
    for (series, model, level), paths in rows.groupby(["series", "model", "level"]):
        found[Key("expected", series, 1, "", level)] = round(FORECASTS * (1 - level), 9)
        for statistic in ("violations", "binomial-p", "es-bootstrap-p"):
            found[Key(statistic, series, 1, model, level)] = Simulated.over(paths[statistic])
    return found


def compute(inputs: Inputs) -> Study:
    seed, paths = inputs.settings.seed, inputs.settings.simulated_paths
    trials = [(Trial(series, seed, path, design.METHODS),) for series in PROCESSES for path in range(paths)]
    rows = pd.concat(spread(run_path, trials, "jalal2004: paths"), ignore_index=True)
    others = {
        reading: [(Trial(reading[0], seed, path, process=process),) for path in range(max(paths // 4, 2))]
        for reading, process in design.OTHER_READINGS.items()
    }
    es_paths = min(10 * paths, 1000)
    return Study(
        paths=paths,
        rows=rows,
        examples={series: Trial(series, seed, 0).run()[1][FILTERED] for series in PROCESSES},
        recovery=pd.DataFrame(spread(recover, [(seed, path) for path in range(paths)])),
        other_readings={reading: pd.concat(spread(violations, tasks)) for reading, tasks in others.items()},
        es_rates=shortfall.rejection_rates(seed, es_paths),
        es_paths=es_paths,
        cells=simulated_cells(rows),
        fragility=fragility(inputs.settings, rows),
    )
