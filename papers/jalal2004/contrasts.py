"""The two comparisons of section 4, over many paths: the bias of the counts, and which method comes closest.

`rows` is the table `paths` of one variant, which has a row for each process, path, model and level.
"""

import numpy as np
import pandas as pd

from replication.runs.conventions import AS_PUBLISHED
from replication.storage.results import Results
from replication.verdicts.claims import MONTE_CARLO_ERRORS

from .design import CONDITIONAL_EVT, LEVELS, UNCONDITIONAL_EVT
from .paths import count_errors


def mean_contrasts(rows: pd.DataFrame) -> pd.DataFrame:
    """Average four contrasts over the paths, for each process and level.

    With C and U the violations of conditional and unconditional EVT minus the expected number, the contrasts are:

    - `conditional_bias`: C.
    - `unconditional_bias`: U.
    - `difference`: C - U, the part of the bias that is due to the filter.
    - `lead`: |U| - |C|, which is positive where conditional EVT is closer to the expected number.

    Returns:
        Two columns for each contrast: its `mean`, and the Monte Carlo standard error `sem` of that mean.
    """
    errors = count_errors(rows)
    conditional = errors[CONDITIONAL_EVT]
    unconditional = errors[UNCONDITIONAL_EVT]
    contrasts = {
        "conditional_bias": conditional,
        "unconditional_bias": unconditional,
        "difference": conditional - unconditional,
        "lead": unconditional.abs() - conditional.abs(),
    }
    return pd.DataFrame(contrasts).groupby(["series", "level"], sort=False).agg(["mean", "sem"])


def significant_sign(contrast: pd.DataFrame) -> pd.Series:
    """Return the sign of each mean of one contrast where it differs significantly from zero, and otherwise 0."""
    is_significant = contrast["mean"].abs() > MONTE_CARLO_ERRORS * contrast["sem"]
    return np.sign(contrast["mean"]).where(is_significant, 0)


def closest_by_process(rows: pd.DataFrame) -> pd.DataFrame:
    """Count the levels at which unconditional EVT is the closest of the four methods to the expected count.

    Returns:
        A row for each process and path. `wins` counts the levels at which unconditional EVT alone is closest, and
        `wins_or_ties` those at which no method is closer.
    """
    distances = count_errors(rows).abs()
    unconditional = distances[UNCONDITIONAL_EVT]
    best_other = distances.drop(columns=UNCONDITIONAL_EVT).min(axis=1)
    outcomes = pd.DataFrame({"wins": unconditional < best_other, "wins_or_ties": unconditional <= best_other})
    return outcomes.groupby(["series", "path"]).sum()


def closest_cases(rows: pd.DataFrame) -> pd.DataFrame:
    """Add up `closest_by_process` over the 12 cases of each run, which is one path of each process."""
    return closest_by_process(rows).groupby("path").sum()


def under_other_parameters(results: Results) -> pd.DataFrame:
    """Return `mean_contrasts` at the lowest level, under our two parameters and under `design.OTHER_PARAMETERS`."""
    level = min(LEVELS)
    ours = mean_contrasts(results.under(AS_PUBLISHED).table("paths"))
    by_setting = {}
    for (series, setting), rows in results.table("other-readings").groupby(["series", "setting"], sort=False):
        by_setting[series, "our choice"] = ours.loc[series, level]
        by_setting[series, setting] = mean_contrasts(rows).loc[series, level]
    return pd.DataFrame(by_setting).T
