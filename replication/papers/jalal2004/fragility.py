"""Is unconditional EVT any closer when one of the authors' choices changes?"""

from dataclasses import replace
from typing import Any

import pandas as pd

from replication.core.parallel import spread
from replication.core.rolling import Empirical, Method, Pareto
from replication.papers._paper import Settings
from replication.papers.jalal2004.design import FILTER, FILTERED, PROCESSES, RAW, TAIL
from replication.papers.jalal2004.paths import Trial, raw_is_as_close, violations
from replication.report.cells import Fragility, Variation


def _rivals(tail: Pareto | Empirical, variance: str = "garch") -> dict[str, Method]:
    return {FILTERED: Method(replace(FILTER, variance=variance), tail), RAW: Method(None, tail)}


_VARIANTS: dict[tuple[str, str], dict[str, Any]] = {
    ("Window", "500 days"): {"window": 500, "methods": _rivals(Pareto(share=0.1))},
    ("Window", "2,000 days"): {"window": 2000, "methods": _rivals(Pareto(share=0.1))},
    ("Threshold", "60 largest"): {"methods": _rivals(Pareto(k=60))},
    ("Threshold", "150 largest"): {"methods": _rivals(Pareto(k=150))},
    ("Variance", "GJR"): {"methods": _rivals(TAIL, "gjr")},
    ("Quantile", "empirical"): {"methods": _rivals(Empirical())},
    ("Test period", "250 days"): {"forecasts": 250},
    ("Test period", "2,500 days"): {"forecasts": 2500},
}


def fragility(settings: Settings, own: pd.DataFrame) -> Fragility:
    paths = range(max(settings.simulated_paths // 10, 1))
    trials = {
        choice: [Trial(series, settings.seed, path, **changes) for series in PROCESSES for path in paths]
        for choice, changes in _VARIANTS.items()
    }
    done = iter(spread(violations, [(one,) for group in trials.values() for one in group], "jalal2004: fragility"))
    found = {("Design", "as published"): own} | {c: pd.concat(next(done) for _ in group) for c, group in trials.items()}
    cases = {choice: raw_is_as_close(rows) for choice, rows in found.items()}
    return Fragility(
        "Unconditional EVT comes at least as close to the expected count as conditional EVT.",
        "one path of one process at one level, and ties count for the paper",
        tuple(Variation(*choice, int(true.sum()), len(true)) for choice, true in cases.items()),
    )
