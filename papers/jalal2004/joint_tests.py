"""Joint tests of Table 1: could one run of the paper's experiment have given these counts together?

Each statistic is a sum over the four processes, whose paths are independent. So its distribution is the convolution of
four distributions over our paths, which reaches far smaller probabilities than one in the number of runs.

`rows` is the table `paths` of one variant, and `printed` has the same columns for the paper's single run.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from replication.core.arrays import Floats, Integers
from replication.core.backtests import expected_violations
from replication.papers.exhibits import printed_values
from replication.verdicts import Comparison, Key

from .contrasts import closest_by_process
from .design import Design

_RESAMPLES = 500
_STEPS_PER_UNIT = 10  # The distance of the whole table is rounded to tenths, so that it can be convolved.
_LEAST_SD = 0.5  # With very few paths a count may not vary at all.


class JointTest(NamedTuple):
    """A statistic of the published table, against its distribution over our runs.

    Attributes:
        printed: Its value in the published table.
        median: Its median over our runs.
        p: The probability of a value at least as extreme as the published one.
        low: The lower end of a 95% interval for `p`, from resampling our paths.
        high: The upper end.
    """

    printed: float
    median: float
    p: float
    low: float
    high: float


def as_run(counts: Mapping[Key, float]) -> pd.DataFrame:
    """Return published counts in the form of the table `paths`."""
    rows = pd.DataFrame({**key._asdict(), "violations": count} for key, count in counts.items())
    expected = [expected_violations(Design().test_length, level) for level in rows.level]
    return rows.assign(path=0, error=rows.violations - expected)


def printed_run(comparison: Comparison) -> pd.DataFrame:
    """Return the counts of Table 1 in that form."""
    return as_run(printed_values(comparison.counts()))


def distribution_of_sum(samples: Sequence[Integers]) -> Floats:
    """Return P(S = 0), P(S = 1), ... for the sum S of one value drawn at random from each sample of whole numbers."""
    return reduce(np.convolve, (np.bincount(sample) / len(sample) for sample in samples))


def _test(ours: pd.Series, printed: pd.Series, small_is_extreme: bool) -> JointTest:
    """Test a statistic that is given as a whole number for each process and path."""
    samples = [values.to_numpy(int) for _, values in ours.groupby("series")]
    total = int(printed.sum())

    def p_value(samples: Sequence[Integers]) -> float:
        probabilities = distribution_of_sum(samples)
        return float(probabilities[: total + 1].sum() if small_is_extreme else probabilities[total:].sum())

    rng = np.random.default_rng(0)
    resampled = [p_value([rng.choice(sample, len(sample)) for sample in samples]) for _ in range(_RESAMPLES)]
    low, high = np.quantile(resampled, [0.025, 0.975])
    median = int(np.searchsorted(distribution_of_sum(samples).cumsum(), 0.5))
    return JointTest(total, median, p_value(samples), low, high)


def _misses(table: pd.DataFrame, model: str) -> pd.Series:
    """Return the sum of |count - expected| over the levels, for each process and path."""
    own = table[table.model == model]
    return own.error.abs().groupby([own.series, own.path]).sum().round()


def distribution_of_total_miss(rows: pd.DataFrame, model: str) -> Floats:
    """Return the probability that a model's 12 counts miss their expectations by 0, 1, 2, ... in all."""
    return distribution_of_sum([values.to_numpy(int) for _, values in _misses(rows, model).groupby("series")])


def total_miss(rows: pd.DataFrame, printed: pd.DataFrame, model: str) -> JointTest:
    """Test whether a model's 12 counts are too near their expectations, by the sum of |count - expected|."""
    return _test(_misses(rows, model), _misses(printed, model), small_is_extreme=True)


def closest_cases(rows: pd.DataFrame, printed: pd.DataFrame) -> JointTest:
    """Test whether unconditional EVT is closest in too many of the 12 cases, with ties in its favour."""
    ours, theirs = (closest_by_process(table).wins_or_ties for table in (rows, printed))
    return _test(ours, theirs, small_is_extreme=False)


def whole_table(rows: pd.DataFrame, printed: pd.DataFrame) -> JointTest:
    """Test whether the 48 counts are too far from ours, by the sum of their squared standard scores."""
    cell = ["series", "model", "level"]
    moments = rows.groupby(cell).violations.agg(["mean", "std"])

    def distances(table: pd.DataFrame) -> pd.Series:
        table = table.join(moments, on=cell)
        scores = (table.violations - table["mean"]) / table["std"].clip(lower=_LEAST_SD)
        return (_STEPS_PER_UNIT * (scores**2).groupby([table.series, table.path]).sum()).round()

    test = _test(distances(rows), distances(printed), small_is_extreme=False)
    return test._replace(printed=test.printed / _STEPS_PER_UNIT, median=test.median / _STEPS_PER_UNIT)
