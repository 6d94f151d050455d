"""All tests on one series of forecasts, under the names that tables and pages use."""

from collections.abc import Mapping
from math import isnan

import numpy as np
from numpy.typing import ArrayLike

from replication.core.arrays import Flags
from replication.core.backtests.counts import binomial, expected_violations, kupiec, wald
from replication.core.backtests.cumulative import du_escanciano
from replication.core.backtests.durations import between_failures, duration, first_failure
from replication.core.backtests.inputs import as_hits, same_days
from replication.core.backtests.markov import conditional_coverage, independence, transitions
from replication.core.backtests.regression import dynamic_quantile
from replication.core.backtests.result import TestResult, both_undefined, undefined
from replication.core.backtests.shortfall import acerbi_szekely, mcneil_frey
from replication.core.errors import InputError

TITLES = {
    "binomial": "Binomial",
    "wald": "Wald (too many violations)",
    "lr-uc": "Kupiec unconditional coverage",
    "lr-ind": "Christoffersen independence",
    "lr-cc": "Christoffersen conditional coverage",
    "first-failure": "Time until first failure",
    "between-failures": "Time between failures",
    "duration": "Weibull duration",
    "dq": "Dynamic quantile",
    "es-bootstrap": "McNeil-Frey ES bootstrap",
    "es-z1": "Acerbi-Szekely Z1 (size of violations)",
    "es-z2": "Acerbi-Szekely Z2 (size and number)",
    "es-de-uc": "Du-Escanciano unconditional",
    "es-de-ind": "Du-Escanciano conditional",
}
_STATISTIC_NAMES = {"binomial": "violations", "wald": "wald-z"}
_NEEDS_ES = "it needs forecasts of ES"


def battery(
    loss: ArrayLike,
    var: ArrayLike,
    level: float,
    *,
    es: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    pit: ArrayLike | None = None,
    seed: int = 0,
) -> dict[str, TestResult]:
    """Run every test in `TITLES`, with finite-sample p-values.

    Days without a finite loss and VaR, such as tomorrow or the day of a failed fit, are left out.

    Args:
        loss: Each day's loss.
        var: Each day's VaR.
        level: Its confidence level, such as 0.99.
        es: Each day's ES at the same level, for the tests of McNeil and Frey and of Acerbi and Szekely.
        sigma: Each day's conditional standard deviation, by which McNeil and Frey's test divides.
        pit: Each day's probability integral transform, for the tests of Du and Escanciano.
        seed: The seed of the Monte Carlo p-values.

    Returns:
        Each test's result, under its name in `TITLES`. A test whose input is not given is undefined.
    """
    inputs = {"loss": loss, "var": var, "es": es, "sigma": sigma, "pit": pit}
    given = {name: values for name, values in inputs.items() if values is not None}
    arrays = dict(zip(given, same_days(**given), strict=True))
    is_testable = np.isfinite(arrays["loss"]) & np.isfinite(arrays["var"])
    if not is_testable.any():
        raise InputError("no day has both a loss and a VaR, so there is nothing to test")
    kept = {name: values[is_testable] for name, values in arrays.items()}
    loss, var = kept["loss"], kept["var"]
    hits = loss > var

    results = _coverage_tests(hits, level, finite=True)
    results["first-failure"] = first_failure(hits, level, finite=True)
    results["between-failures"] = between_failures(hits, level, finite=True, seed=seed)
    results["duration"] = duration(hits, finite=True, seed=seed)
    results["dq"] = dynamic_quantile(hits, var, level, finite=True, seed=seed)
    if es is None:
        results["es-bootstrap"] = undefined(_NEEDS_ES)
        z2, z1 = both_undefined(_NEEDS_ES)
    else:
        results["es-bootstrap"] = mcneil_frey(loss, var, kept["es"], kept.get("sigma"), seed=seed)
        z2, z1 = acerbi_szekely(loss, var, kept["es"], level, finite=True, seed=seed)
    results["es-z1"] = z1
    results["es-z2"] = z2
    if pit is None:
        cumulative = both_undefined("it needs the forecast distribution")
    else:
        cumulative = du_escanciano(kept["pit"], level, finite=True, seed=seed)
    results["es-de-uc"] = cumulative.unconditional
    results["es-de-ind"] = cumulative.conditional
    return results


def outcome_cells(results: Mapping[str, TestResult]) -> dict[str, float]:
    """Return test results as the cells of one table row.

    A test has its statistic under its name, its textbook p-value as `<name>-p`, and any finite-sample p-value as
    `<name>-finite-p`. An undefined test has NaN.
    """
    cells = {}
    for name, result in results.items():
        cells[_STATISTIC_NAMES.get(name, name)] = result.statistic
        cells[f"{name}-p"] = result.p
        if not isnan(result.finite_p):
            cells[f"{name}-finite-p"] = result.finite_p
    return cells


def coverage_cells(hits: ArrayLike, level: float) -> dict[str, float]:
    """Return the counts and the coverage tests that papers publish, with textbook p-values.

    Args:
        hits: For each day, whether the loss exceeded the VaR.
        level: The VaR's confidence level, such as 0.99.

    Returns:
        `violations` and `expected`, and the cells of the binomial, Wald, Kupiec and Christoffersen tests. Where the
        test of independence is undefined, its statistic is 0 and its p-value NaN.
    """
    hits = as_hits(hits)
    results = _coverage_tests(hits, level, finite=False)
    cells = {"violations": float(hits.sum()), "expected": expected_violations(hits.size, level)}
    cells |= outcome_cells(results)
    if results["lr-ind"].undefined:
        cells["lr-ind"] = 0.0
    return cells


def coverage_row(hits: ArrayLike, level: float) -> dict[str, float]:
    """Return `coverage_cells`, with the number of `days` and of back-to-back violations (`pairs`) behind them."""
    hits = as_hits(hits)
    *_, pairs = transitions(hits)
    return {**coverage_cells(hits, level), "days": hits.size, "pairs": pairs}


def _coverage_tests(hits: Flags, level: float, finite: bool) -> dict[str, TestResult]:
    count, days = int(hits.sum()), hits.size
    return {
        "binomial": binomial(count, days, level),
        "wald": wald(count, days, level, finite=finite),
        "lr-uc": kupiec(count, days, level, finite=finite),
        "lr-ind": independence(hits, finite=finite),
        "lr-cc": conditional_coverage(hits, level, finite=finite),
    }
