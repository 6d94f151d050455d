"""Our check of the main conclusion of section 6, that unconditional EVT has the smallest bias.

Each variation changes one of the authors' choices, and compares the two EVT methods' violation counts again.
"""

from dataclasses import dataclass, replace
from itertools import product

import pandas as pd

from replication.core.parallel import parallel_map
from replication.core.rolling import Method, Pareto
from replication.papers.checks import OWN_DESIGN, Choice, fragility_table
from replication.runs.interface import Settings

from . import design
from .design import CONDITIONAL_EVT, FILTER, PROCESSES, TAIL, UNCONDITIONAL_EVT
from .paths import Trial, count_errors, violations


@dataclass(frozen=True)
class _Variation:
    """A design whose defaults are the paper's."""

    tail: Pareto = TAIL
    variance: str = FILTER.variance
    window: int = design.WINDOW
    forecasts: int = design.FORECASTS

    def trial(self, series: str, seed: int, path: int) -> Trial:
        methods = {
            CONDITIONAL_EVT: Method(replace(FILTER, variance=self.variance), self.tail),
            UNCONDITIONAL_EVT: Method(None, self.tail),
        }
        return Trial(series, seed, path, methods, window=self.window, forecasts=self.forecasts)


_VARIATIONS: dict[Choice, _Variation] = {
    ("Window", "500 days"): _Variation(window=500, tail=Pareto(share=0.1)),
    ("Window", "2,000 days"): _Variation(window=2000, tail=Pareto(share=0.1)),
    ("Threshold", "60 largest"): _Variation(tail=Pareto(k=60)),
    ("Threshold", "150 largest"): _Variation(tail=Pareto(k=150)),
    ("Variance", "GJR"): _Variation(variance="gjr"),
    ("Test period", "250 days"): _Variation(forecasts=250),
    ("Test period", "2,500 days"): _Variation(forecasts=2500),
}


def _unconditional_is_as_close(rows: pd.DataFrame) -> list[bool]:
    distances = count_errors(rows).abs()
    return (distances[UNCONDITIONAL_EVT] <= distances[CONDITIONAL_EVT]).tolist()


def fragility(settings: Settings, published_rows: pd.DataFrame) -> pd.DataFrame:
    """Count the cases in which unconditional EVT is at least as close to the expected count as conditional EVT.

    A case is one path of one process at one level.

    Args:
        settings: Each variation uses a tenth of the paths that these ask for.
        published_rows: The `Trial.rows` of all paths under the paper's own design.
    """
    paths_per_process = max(settings.simulated_paths // 10, 1)
    paths = list(product(PROCESSES, range(paths_per_process)))
    tasks = []
    for variation in _VARIATIONS.values():
        tasks += [(variation.trial(series, settings.seed, path),) for series, path in paths]
    tables = parallel_map(violations, tasks, "jalal2004: fragility")

    outcomes = {OWN_DESIGN: _unconditional_is_as_close(published_rows)}
    for position, choice in enumerate(_VARIATIONS):
        first = position * len(paths)
        outcomes[choice] = _unconditional_is_as_close(pd.concat(tables[first : first + len(paths)]))
    return fragility_table(outcomes)
