"""What a test returns, and what "rejects" means, everywhere in this package.

A test rejects if its p-value is at most `SIGNIFICANCE`. An undefined test, whose p-value is NaN, neither rejects nor
passes. Many backtests have two p-values, and `PValue` names the one that decides.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri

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


class PValue(Enum):
    """Which of a backtest's two p-values decides.

    The methods read a row or a table of backtests, in which the test `lr-uc` has the columns `lr-uc-p` and, if it has
    a finite-sample p-value, `lr-uc-finite-p`.

    Attributes:
        TEXTBOOK: The p-value that the test's authors define, which is mostly asymptotic.
        FINITE_SAMPLE: The exact or Monte Carlo p-value where there is one, and the textbook one elsewhere.
    """

    TEXTBOOK = "textbook"
    FINITE_SAMPLE = "finite-sample"

    def choose(self, textbook: Any, finite_sample: Any) -> Any:
        """Return the deciding one of two p-values, or of two Series of them. A missing one is NaN."""
        if self is PValue.TEXTBOOK:
            return textbook
        if isinstance(finite_sample, pd.Series):
            return finite_sample.fillna(textbook)
        return textbook if np.isnan(finite_sample) else finite_sample

    def of(self, table: Mapping[str, Any] | pd.DataFrame, test: str) -> Any:
        """Return the deciding p-value of `test` in a row, or in each row of a table."""
        return self.choose(table[f"{test}-p"], table.get(f"{test}-finite-p", np.nan))

    def rejects(self, table: Mapping[str, Any] | pd.DataFrame, test: str) -> Any:
        """Return whether `test` rejects in a row, or in each row of a table."""
        return rejects(self.of(table, test))

    def passes(self, table: Mapping[str, Any] | pd.DataFrame, test: str) -> Any:
        """Return whether `test` is defined and does not reject in a row, or in each row of a table."""
        return passes(self.of(table, test))


PAPERS_P_VALUE = PValue.TEXTBOOK
"""Decides the coverage tests on the site. The papers use these p-values, and a claim is judged on its own terms."""

DEFAULT_P_VALUE = PValue.FINITE_SAMPLE
"""Decides in a user's report, and in the tests that we add to a paper. It has the right size with few violations."""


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
        return DEFAULT_P_VALUE.choose(self.p, self.finite_p)

    @property
    def rejected(self) -> bool | None:
        """Whether `best_p` rejects. It is None for an undefined test, which neither rejects nor passes."""
        return None if self.undefined else bool(rejects(self.best_p))


class ResultPair(NamedTuple):
    """The results of two tests that their authors propose together."""

    unconditional: TestResult
    conditional: TestResult


def chi_squared_result(statistic: float, df: float, finite_p: float = nan) -> TestResult:
    """Return the result of a test whose statistic is asymptotically chi-squared."""
    return TestResult(float(statistic), float(chdtrc(df, statistic)), finite_p, df=df)


def undefined(why: str) -> TestResult:
    """Return the result of a test that cannot be run, with the reason."""
    return TestResult(nan, nan, undefined=why)


def both_undefined(why: str) -> ResultPair:
    """Return the results of two tests that cannot be run, with the reason."""
    return ResultPair(undefined(why), undefined(why))
