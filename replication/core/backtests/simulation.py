"""Hit series drawn under the null hypothesis, and the p-values that they give."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from replication.core.arrays import Floats

DRAWS = 1999
MANY_VIOLATIONS = 500  # Past this many expected, a test whose asymptotic law is right is not simulated.
_BATCH_VALUES = 250_000


def as_extreme(values: Floats, observed: float) -> np.ndarray:
    """Which values are at least `observed`. Rounding noise does not break a tie."""
    return values >= observed - 1e-9 * min(max(1.0, abs(observed)), 1e300)


def simulated_p(null: Floats, observed: float) -> float:
    """The Monte Carlo p-value. The observed value counts as a draw, so that the size is right for any number."""
    return float((1 + as_extreme(null, observed).sum()) / (1 + null.size))


def batches(draws: int, width: float) -> Iterator[int]:
    """Split draws of `width` values each into batches that keep the memory small."""
    size = max(1, int(_BATCH_VALUES / max(width, 1)))
    return (min(size, draws - done) for done in range(0, draws, size))


def hit_days(days: int, rate: float, seed: int) -> Iterator[np.ndarray]:
    """Batches of independent hit series, a row each, as rising day numbers from 1 that run on past `days`."""
    rng = np.random.default_rng(seed)
    width = int(days * rate + 8 * np.sqrt(days * rate) + 12)
    return (rng.geometric(rate, (size, width)).cumsum(axis=1) for size in batches(DRAWS, width))


@lru_cache(maxsize=4)
def null_hits(days: int, rate: float, seed: int) -> csr_array:
    """Independent hit series as the rows of a sparse matrix of ones. It is shared: do not change it."""
    numbers = np.vstack(list(hit_days(days, rate, seed)))
    inside = numbers <= days
    starts = np.concatenate([[0], inside.sum(axis=1).cumsum()])
    return csr_array((np.ones(starts[-1]), numbers[inside] - 1, starts), shape=(DRAWS, days))
