"""The experiment of section 4 on one simulated path: the rolling forecasts, and the violation counts of Table 1."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.core.backtests import expected_violations
from replication.core.processes import Process
from replication.core.rolling import Forecast, Method, roll

from . import design
from .design import LEVELS


def random_stream(seed: int, series: str, path: int) -> np.random.Generator:
    """Return the generator of one path, which does not depend on how many other paths there are or where they run."""
    return np.random.default_rng([seed, list(design.PROCESSES).index(series), path])


@dataclass(frozen=True)
class Trial:
    """Some methods applied to one simulated path.

    Attributes:
        series: The key of the process in `design.PROCESSES`.
        seed: The seed of the build.
        path: The number of the path.
        methods: The methods by name. By default they are the two EVT methods.
        process: If given, this process is simulated instead, from the same random stream.
        window: The number of losses in each estimation window.
        forecasts: The number of days in the test period.
    """

    series: str
    seed: int
    path: int
    methods: Mapping[str, Method] = field(default_factory=design.EVT_METHODS.copy)
    process: Process | None = None
    window: int = design.WINDOW
    forecasts: int = design.FORECASTS

    def losses(self) -> Floats:
        """Simulate the path: the first window, and then the test period."""
        process = self.process or design.PROCESSES[self.series]
        return process.sample(self.window + self.forecasts, random_stream(self.seed, self.series, self.path)).values

    def run(self) -> dict[str, Forecast]:
        """Return each method's rolling forecast of the path."""
        return roll(self.losses(), self.methods, levels=LEVELS, window=self.window)

    def row(self, model: str, level: float, count: int, failed: int = 0, retried: int = 0) -> dict[str, Any]:
        """Return the row of one model and level. Its `error` is the number of violations minus the expected number."""
        return {
            "series": self.series,
            "path": self.path,
            "model": model,
            "level": level,
            "violations": count,
            "error": count - expected_violations(self.forecasts, level),
            "failed": failed,
            "retried": retried,
        }

    def rows(self, forecasts: Mapping[str, Forecast]) -> list[dict[str, Any]]:
        """Return a `row` for each model and level."""
        rows = []
        for model, forecast in forecasts.items():
            failed = int(forecast.failed.sum())
            retried = int(forecast.retried.sum())
            rows += [self.row(model, level, int(forecast.hits(level).sum()), failed, retried) for level in LEVELS]
        return rows


def violations(trial: Trial) -> pd.DataFrame:
    """Run a trial, and return its `Trial.rows` as a table."""
    return pd.DataFrame(trial.rows(trial.run()))


def count_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """Arrange the errors of some `Trial.rows`: a row for each process, level and path, and a column for each model."""
    return rows.pivot_table(values="error", index=["series", "level", "path"], columns="model", sort=False)
