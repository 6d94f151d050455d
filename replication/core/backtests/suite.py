"""All tests on one series of forecasts, under the names that tables and pages use.

References:
    Diebold, F. X., Gunther, T. A. and Tay, A. S. (1998). Evaluating density forecasts with applications to financial
    risk management. International Economic Review 39, 863-883.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isnan

import numpy as np
from numpy.typing import ArrayLike

from replication.core.arrays import Flags
from replication.core.backtests.coverage import (
    binomial,
    conditional_coverage,
    expected_violations,
    independence,
    kupiec,
    transitions,
    wald,
)
from replication.core.backtests.decision import TestResult, as_hits, same_days, undefined
from replication.core.backtests.durations import between_failures, duration, first_failure
from replication.core.backtests.regression import dynamic_quantile
from replication.core.backtests.shortfall import acerbi_szekely, du_escanciano, mcneil_frey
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


def battery(
    loss: ArrayLike,
    var: ArrayLike,
    level: float,
    *,
    es: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    pit: ArrayLike | None = None,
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
    results["first-failure"] = first_failure(hits, level)
    results["between-failures"] = between_failures(hits, level)
    results["duration"] = duration(hits, finite=True)
    results["dq"] = dynamic_quantile(hits, var, level, finite=True)
    results |= dict.fromkeys(("es-bootstrap", "es-z1", "es-z2"), undefined("it needs forecasts of ES"))
    results |= dict.fromkeys(("es-de-uc", "es-de-ind"), undefined("it needs the forecast distribution"))
    if es is not None:
        results["es-bootstrap"] = mcneil_frey(loss, var, kept["es"], kept.get("sigma"))
        results["es-z2"], results["es-z1"] = acerbi_szekely(loss, var, kept["es"], level)
    if pit is not None:
        results["es-de-uc"], results["es-de-ind"] = du_escanciano(kept["pit"], level)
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


def overlapping_battery(
    loss: ArrayLike, var: ArrayLike, level: float, overlap: int, **others: ArrayLike
) -> dict[str, TestResult]:
    """Run `battery` on forecasts for `overlap` days that are made on consecutive days.

    Losses over h days that share days are dependent even if the forecasts are right, and one crash violates up to h of
    them. Every h-th forecast, however, gives a series without overlap. Following Diebold, Gunther and Tay (1998), each
    test runs on all h such series, and its p-value is h times the smallest of theirs. By Bonferroni's inequality, this
    rejects a right model no more often than the significance level says, and usually less often.

    Args:
        loss: The loss over the horizon from each day on. A day without one must keep its place, as NaN.
        var: Each day's VaR for that horizon.
        level: Its confidence level, such as 0.99.
        overlap: The number of days in the horizon. With 1 the result is that of `battery`.
        **others: Any of its `es`, `sigma` and `pit`.

    Returns:
        Each test's result on the series that speaks most against the forecasts, with p-values that allow for that
        choice. The statistic of the binomial test is the number of all violations.
    """
    arrays = {name: np.asarray(values, dtype=float) for name, values in {"loss": loss, "var": var, **others}.items()}
    by_series = []
    for first in range(overlap):
        series = {name: values[first::overlap] for name, values in arrays.items()}
        if np.isfinite(series["loss"] + series["var"]).any():
            by_series.append(battery(level=level, **series))  # type: ignore[arg-type]
    results = {test: _bonferroni([each[test] for each in by_series]) for test in TITLES}
    violations = sum(each["binomial"].statistic for each in by_series)
    return results | {"binomial": replace(results["binomial"], statistic=violations)}


def _bonferroni(results: Sequence[TestResult]) -> TestResult:
    defined = [result for result in results if not result.undefined]
    if not defined:
        return results[0]
    smallest = min(defined, key=lambda result: result.best_p)
    p, finite_p = np.minimum(len(results) * np.array([smallest.p, smallest.finite_p]), 1).tolist()
    return replace(smallest, p=p, finite_p=finite_p)
