"""Finite-sample p-values, and the hit series that they are simulated from.

Under the null hypothesis each day is a hit with the probability `rate`, independently of all others.

References:
    Dufour, J.-M. (2006). Monte Carlo tests with nuisance parameters: a general approach to finite-sample inference and
    nonstandard asymptotics. Journal of Econometrics 133, 443-477.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from replication.core.arrays import Flags, Floats, Integers

DRAWS = 1999
SEED = 0
_BATCH_VALUES = 250_000

MANY_VIOLATIONS = 500
"""Beyond this many expected violations, some tests give only their asymptotic p-value, which is accurate there.

They are the conditional coverage, dynamic quantile, Acerbi-Szekely and Du-Escanciano tests.
"""


def as_extreme(values: Floats, observed: float) -> Flags:
    """Return which values are at least `observed`. Rounding noise does not break a tie."""
    magnitude = min(max(1.0, abs(observed)), 1e300)  # finite, even for an infinite statistic
    return values >= observed - 1e-9 * magnitude


def exact_p(values: Floats, probabilities: Floats, observed: float) -> float:
    """Return P(statistic >= observed), given all values that the statistic can take and their probabilities."""
    return min(1.0, float(probabilities[as_extreme(values, observed)].sum()))


def simulated_p(draws: Floats, observed: float) -> float:
    """Return the Monte Carlo p-value (1 + the number of draws >= observed) / (1 + the number of draws).

    The observed value counts as a draw, as in Dufour (2006). A true null hypothesis is then rejected with at most the
    nominal probability, however few draws there are.
    """
    return float((1 + as_extreme(draws, observed).sum()) / (1 + draws.size))


def batch_sizes(draws: int, values_per_draw: float) -> Iterator[int]:
    """Divide `draws` into batches that keep the memory small."""
    per_batch = max(1, int(_BATCH_VALUES / max(values_per_draw, 1)))
    return (min(per_batch, draws - done) for done in range(0, draws, per_batch))


def null_hit_days(days: int, rate: float, seed: int) -> Iterator[Integers]:
    """Draw DRAWS hit series, in batches. Each row has the numbers of its hit days, from 1, and runs on past `days`."""
    rng = np.random.default_rng(seed)
    enough_hits = int(days * rate + 8 * np.sqrt(days * rate) + 12)  # over eight standard deviations above the mean
    return (rng.geometric(rate, (rows, enough_hits)).cumsum(axis=1) for rows in batch_sizes(DRAWS, enough_hits))


@lru_cache(maxsize=4)
def null_hits(days: int, rate: float, seed: int) -> csr_array:
    """Return the same series as the rows of a sparse matrix of ones. It is shared, so callers must not change it."""
    hit_days = np.vstack(list(null_hit_days(days, rate, seed)))
    inside = hit_days <= days
    row_starts = np.concatenate([[0], inside.sum(axis=1).cumsum()])
    return csr_array((np.ones(row_starts[-1]), hit_days[inside] - 1, row_starts), shape=(DRAWS, days))


def hits_per_series(series: csr_array) -> Integers:
    """Count the hits in each row of a sparse matrix."""
    return np.diff(series.indptr)
