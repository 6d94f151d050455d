"""Formulas that give one published number from others of the same series, horizon, model and level."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import stats

from replication.core.backtests import SIGNIFICANCE
from replication.verdicts.audit.numbers import Contradiction, Number, keys_that_cover
from replication.verdicts.cells import Key
from replication.verdicts.rules import FLOAT_MARGIN


@dataclass(frozen=True)
class Relation:
    """A statistic as a function of others.

    Attributes:
        statistic: The statistic that is checked.
        formula: The function as a page shows it. It has a pair of braces for each input, in their order.
        inputs: The statistics that it is computed from.
        function: Takes the values of the inputs.
    """

    statistic: str
    formula: str
    inputs: tuple[str, ...]
    function: Callable[..., float]

    def inputs_for(self, key: Key, numbers: Mapping[Key, Number], derived: Mapping[str, str]) -> list[Number] | None:
        """Return the published inputs for one cell, or None if the paper lacks one."""
        found = []
        for statistic in self.inputs:
            published = [numbers[other] for other in keys_that_cover(key, statistic, derived) if other in numbers]
            if not published:
                return None
            found.append(published[0])
        return found

    def _value(self, inputs: Sequence[float]) -> float:
        try:
            with np.errstate(all="ignore"):
                return float(self.function(*inputs))
        except (ArithmeticError, ValueError):
            return math.nan

    def check(self, number: Number, inputs: Sequence[Number]) -> Contradiction | None:
        """Find a contradiction if the number lies beyond what the rounding of the inputs, and its own, can explain."""
        implied = self._value([one.value for one in inputs])
        if not math.isfinite(implied):
            return None
        corners = product(*[(one.value - one.slack, one.value + one.slack) for one in inputs])
        values = [implied, *(self._value(corner) for corner in corners)]
        slack = number.slack + FLOAT_MARGIN
        if np.nanmin(values) - slack <= number.value <= np.nanmax(values) + slack:
            return None
        formula = self.formula.format(*(one.cell.text for one in inputs))
        return Contradiction(implied, "relation", {"formula": formula, "inputs": self.inputs})


def _kolmogorov_distance(p: float, critical: float) -> float:
    """In a large sample, the distance and its critical value are two quantiles of one distribution over sqrt(n)."""
    return critical * stats.kstwobign.isf(p) / stats.kstwobign.isf(SIGNIFICANCE)


RELATIONS = (
    Relation("wald-p", "1 − Φ({})", ("wald-z",), stats.norm.sf),
    Relation("lr-uc-p", "P(χ²(1) > {})", ("lr-uc",), lambda statistic: stats.chi2.sf(statistic, df=1)),
    Relation("lr-ind-p", "P(χ²(1) > {})", ("lr-ind",), lambda statistic: stats.chi2.sf(statistic, df=1)),
    Relation("lr-cc-p", "P(χ²(2) > {})", ("lr-cc",), lambda statistic: stats.chi2.sf(statistic, df=2)),
    Relation("lr-cc", "{} + {}", ("lr-uc", "lr-ind"), lambda kupiec, independence: kupiec + independence),
    Relation("ks-d", "K⁻¹(1 − {}) × {} / K⁻¹(0.95)", ("ks-p", "ks-critical"), _kolmogorov_distance),
    Relation(
        "jarque-bera",
        "{} / 6 × (({})² + ({})² / 4)",
        ("observations", "skewness", "kurtosis"),
        lambda n, skewness, kurtosis: n / 6 * (skewness**2 + kurtosis**2 / 4),
    ),
    Relation(
        "jarque-bera-p",
        "P(χ²(2) > ({} / {})² + ({} / {})²)",
        ("skewness", "skewness-se", "kurtosis", "kurtosis-se"),
        lambda skewness, skewness_se, kurtosis, kurtosis_se: stats.chi2.sf(
            (skewness / skewness_se) ** 2 + (kurtosis / kurtosis_se) ** 2, df=2
        ),
    ),
)

# The first statistic of each pair cannot exceed the second.
ORDERED = (
    ("min", "mean"),
    ("min", "median"),
    ("mean", "max"),
    ("median", "max"),
    ("exceedances", "tail-observations"),
    ("tail-observations", "window"),
)
