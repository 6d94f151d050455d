"""What a test may be given, what it returns, and what "rejects" means, everywhere in this package.

A test rejects if its p-value is at most `SIGNIFICANCE`. An undefined test, whose p-value is NaN, neither rejects nor
passes. Many backtests have two p-values. In a user's report, and in the tests that we add to a paper, the finite-sample
one decides, because it has the right size with few violations: that is `TestResult.best_p`. In the coverage tests on
the site, `PAPERS_P_VALUE` does.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isnan, nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtri

from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError

NO_VIOLATION = "there is no violation"
SIGNIFICANCE = 0.05

CRITICAL_Z = float(ndtri(1 - SIGNIFICANCE / 2))
"""The critical value of a two-sided test whose statistic is standard normal."""


def rejects(p: Any) -> Any:
    """Return whether a p-value, or each of an array, Series or frame of them, rejects the null hypothesis."""
    return p <= SIGNIFICANCE


def passes(p: Any) -> Any:
    """Return whether a p-value, or each of an array, Series or frame of them, is defined and does not reject."""
    return p > SIGNIFICANCE


class TextbookPValue:
    """Decides by the p-value that a test's authors define.

    The methods read a row or a table of backtests, in which that of the test `lr-uc` has the column `lr-uc-p`.
    """

    def of(self, table: Mapping[str, Any] | pd.DataFrame, test: str) -> Any:
        """Return the deciding p-value of `test` in a row, or in each row of a table."""
        return table[f"{test}-p"]

    def rejects(self, table: Mapping[str, Any] | pd.DataFrame, test: str) -> Any:
        """Return whether `test` rejects in a row, or in each row of a table."""
        return rejects(self.of(table, test))

    def passes(self, table: Mapping[str, Any] | pd.DataFrame, test: str) -> Any:
        """Return whether `test` is defined and does not reject in a row, or in each row of a table."""
        return passes(self.of(table, test))


PAPERS_P_VALUE = TextbookPValue()
"""Decides the coverage tests on the site. The papers use these p-values, and a claim is judged on its own terms."""


@dataclass(frozen=True)
class TestResult:
    """The result of one test.

    Attributes:
        statistic: The test statistic.
        p: The textbook p-value, as the test's authors define it. It is mostly asymptotic. In `acerbi_szekely` it
            is our own approximation, because the authors' needs each day's whole distribution.
        finite_p: The exact or Monte Carlo p-value, or NaN if none was computed.
        undefined: Why the test has no result on these data, or empty if it has one.
        df: The degrees of freedom, if `p` comes from a chi-squared distribution.
    """

    __test__ = False  # pytest would otherwise take this for a class of tests.

    statistic: float
    p: float
    finite_p: float = nan
    undefined: str = ""
    df: float | None = None

    @property
    def best_p(self) -> float:
        """The p-value that decides by default: the finite-sample one if there is one, and otherwise `p`."""
        return self.p if isnan(self.finite_p) else self.finite_p

    @property
    def rejected(self) -> bool | None:
        """Whether `best_p` rejects. It is None for an undefined test, which neither rejects nor passes."""
        return None if self.undefined else bool(rejects(self.best_p))


def chi_squared_result(statistic: float, df: float, finite_p: float = nan) -> TestResult:
    """Return the result of a test whose statistic is asymptotically chi-squared."""
    return TestResult(float(statistic), float(chdtrc(df, statistic)), finite_p, df=df)


def undefined(why: str) -> TestResult:
    """Return the result of a test that cannot be run, with the reason."""
    return TestResult(nan, nan, undefined=why)


def tail_rate(level: float) -> float:
    """Return 1 - level, the probability of a violation."""
    if not 0 < level < 1:
        raise InputError(f"level={level}: give a confidence level between 0 and 1, such as 0.99")
    return 1 - float(level)


def check_count(count: int, days: int) -> None:
    """Raise an `InputError` unless there can be this many violations in this many days."""
    if days < 1 or not 0 <= count <= days or count != int(count) or days != int(days):
        raise InputError(f"{count} violations in {days} days: give a whole count from 0 to the number of days")


def as_hits(hits: ArrayLike) -> Flags:
    """Return a series of zeros and ones, or of booleans, as booleans."""
    values = np.asarray(hits)
    if values.ndim != 1 or not values.size:
        raise InputError(f"hits of shape {values.shape}: give one value per day, for at least one day")
    if values.dtype != bool and not np.isin(values, (0, 1)).all():
        raise InputError("hits must be 0 or 1 (or False or True) on every day")
    return values.astype(bool)


def same_days(**series: ArrayLike) -> list[Floats]:
    """Return the series as arrays of floats, provided that they are equally long."""
    arrays = {name: np.asarray(values, dtype=float) for name, values in series.items()}
    if len({array.shape for array in arrays.values()}) > 1 or any(array.ndim != 1 for array in arrays.values()):
        shapes = ", ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise InputError(f"{shapes}: give each with one value per day")
    return list(arrays.values())
