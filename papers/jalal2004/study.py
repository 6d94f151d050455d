"""Tables 1 and 2 of the paper, and its check of the filter in section 2.1, each repeated over many paths.

The paper simulates one path of each process, and its random numbers are unknown. We therefore cannot match its numbers
exactly, and ask instead whether each lies within the distribution over our paths.
"""

from typing import Any

import numpy as np
import pandas as pd

from replication.core import backtests, models
from replication.core.describe import ljung_box
from replication.core.parallel import parallel_map
from replication.core.tails import fit_tail
from replication.runs.conventions import AS_PUBLISHED, variants
from replication.runs.interface import Output, Settings, tidy

from . import design, shortfall
from .conventions import CONVENTIONS, IN_SAMPLE, UNCENTRED_BOOTSTRAP, WHOLE_PATH
from .design import CONDITIONAL_EVT, FORECASTS, LEVELS, PROCESSES, UNCONDITIONAL_EVT
from .fragility import fragility
from .paths import Trial, random_stream, violations

_LJUNG_BOX_LAGS = 20
_RECOVERIES_PER_PATH = 5  # One fit is cheap, and a rate of rejections needs many.
_ES_SAMPLES_PER_PATH = 10
_MAX_ES_SAMPLES = 1000


def _fixed_tail_rows(trial: Trial) -> list[dict[str, Any]]:
    """Count the violations of a single tail that has seen the test period, in both variants."""
    losses = trial.losses()
    tested = losses[trial.window :]
    rows = []
    for variant, sample in ((IN_SAMPLE, tested), (WHOLE_PATH, losses)):
        tail = fit_tail(sample, k=design.TAIL.size(trial.window) * len(sample) // trial.window)
        for level in LEVELS:
            count = int((tested > tail.var(level)).sum())
            rows.append({"variant": variant, **trial.row(UNCONDITIONAL_EVT, level, count)})
    return rows


def run_path(trial: Trial) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one path's counts and binomial p-values (Table 1), and the ES tests of conditional EVT (Table 2)."""
    forecasts = trial.run()
    counts = [{"variant": AS_PUBLISHED, **row} for row in trial.rows(forecasts)] + _fixed_tail_rows(trial)
    for row in counts:
        row["binomial-p"] = backtests.binomial(row["violations"], FORECASTS, row["level"]).p

    evt = forecasts[CONDITIONAL_EVT]
    assert evt.sigma is not None
    sigma = evt.sigma[:-1]  # The last row is for the day after the path.
    es_tests = []
    for level in LEVELS:
        p_values = shortfall.both_tests(*evt.at(level), sigma, seed=trial.path)
        for variant, on in variants(CONVENTIONS, UNCENTRED_BOOTSTRAP).items():
            p = p_values["es-bootstrap-p" if UNCENTRED_BOOTSTRAP in on else "es-centred-p"]
            es_tests.append(
                {"variant": variant, "series": trial.series, "path": trial.path, "level": level, "es-bootstrap-p": p}
            )
    return pd.DataFrame(counts), pd.DataFrame(es_tests)


def recover_parameters(seed: int, path: int) -> dict[str, float]:
    """Fit the filter to a whole path of its own model, as section 2.1 does.

    Returns:
        The estimates, and the Ljung-Box p-values of the residuals (`residuals-p`) and their absolute values
        (`sizes-p`).
    """
    values = design.GARCH.sample(design.WINDOW + FORECASTS, random_stream(seed, "garch", path)).values
    fit = models.fit(values, design.FILTER)
    return {
        "path": path,
        **fit.parameters,
        "residuals-p": ljung_box(fit.residuals, _LJUNG_BOX_LAGS).p,
        "sizes-p": ljung_box(np.abs(fit.residuals), _LJUNG_BOX_LAGS).p,
    }


def other_parameters(settings: Settings) -> pd.DataFrame:
    """Count the violations of the two EVT methods under `design.OTHER_PARAMETERS`, on 30% of the paths."""
    paths = range(max(3 * settings.simulated_paths // 10, 2))
    tables = []
    for (series, setting), process in design.OTHER_PARAMETERS.items():
        tasks = [(Trial(series, settings.seed, path, process=process),) for path in paths]
        tables.append(pd.concat(parallel_map(violations, tasks)).assign(setting=setting))
    return pd.concat(tables).set_index(["series", "setting", "path", "model", "level"])


def _first_path(series: str, seed: int) -> pd.DataFrame:
    """Return the losses and the 95% conditional EVT VaR that Figures 1 to 4 show."""
    forecasts = Trial(series, seed, path=0).run()
    loss, var, _ = forecasts[CONDITIONAL_EVT].at(min(LEVELS))
    return pd.DataFrame({"loss": loss, "var": var}).rename_axis("day")


def simulate(settings: Settings) -> Output:
    """Compute all tables of the paper."""
    seed = settings.seed
    paths = settings.simulated_paths
    tasks = [(Trial(series, seed, path, design.METHODS),) for series in PROCESSES for path in range(paths)]
    counts, es_tests = zip(*parallel_map(run_path, tasks, "jalal2004: paths"), strict=True)
    rows = pd.concat(counts, ignore_index=True)
    recoveries = [(seed, path) for path in range(_RECOVERIES_PER_PATH * paths)]
    tables = {
        "paths": rows.set_index(["variant", "series", "path", "model", "level"]),
        "shortfall-tests": pd.concat(es_tests).set_index(["variant", "series", "path", "level"]),
        "recovery": tidy(parallel_map(recover_parameters, recoveries), "path"),
        "other-readings": other_parameters(settings),
        "es-test-rates": shortfall.rejection_rates(seed, min(_ES_SAMPLES_PER_PATH * paths, _MAX_ES_SAMPLES)),
        "fragility": fragility(settings, rows[rows.variant == AS_PUBLISHED]),
    }
    return Output(tables, daily={series: _first_path(series, seed) for series in PROCESSES})
