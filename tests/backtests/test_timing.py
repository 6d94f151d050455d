"""Tests of when violations come, against direct computations with scipy and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from replication.core import backtests as bt
from tests.backtests.series import hits_on, true_forecasts

seeds = st.integers(0, 10_000)


def geometric_ratio(wait, rate):
    return 2 * (stats.geom.logpmf(wait, 1 / wait) - stats.geom.logpmf(wait, rate))


def test_waits_are_scored_by_the_geometric_likelihood():
    hits = hits_on([7, 8, 120], 250)
    assert bt.first_failure(hits, 0.99).statistic == pytest.approx(geometric_ratio(7, 0.01))
    total = sum(geometric_ratio(wait, 0.01) for wait in (7, 1, 112)) + 0.094940
    result = bt.between_failures(hits, 0.99)
    assert (result.statistic, result.p) == pytest.approx((total, stats.chi2.sf(total, 4)), rel=1e-5)


@pytest.mark.parametrize(
    ("on", "censored"),
    [
        ([20, 21, 23, 90, 200, 204, 205, 390], [20, 10]),
        ([1, 60, 95, 170, 300, 400], []),
        ([1, 2, 3, 4, 9], [391]),
    ],
)
def test_duration_equals_scipys_censored_weibull_fit(on, censored):
    waits = np.diff(on)
    data = stats.CensoredData(uncensored=waits, right=censored)
    dists = (
        stats.weibull_min(*stats.weibull_min.fit(data, floc=0)),
        stats.expon(0, (waits.sum() + sum(censored)) / waits.size),
    )
    free, fixed = (dist.logpdf(waits).sum() + dist.logsf(censored).sum() for dist in dists)
    assert bt.duration(hits_on(on, 400)).statistic == pytest.approx(2 * (free - fixed), abs=1e-5)


def test_evenly_spaced_and_clustered_violations_are_both_rejected():
    for on in (range(100, 1001, 100), range(500, 510)):
        assert bt.duration(hits_on(on, 1000), finite=True).rejected
    assert bt.between_failures(hits_on(range(500, 510), 1000), 0.99).rejected


def forecasts(seed, days=600):
    series = true_forecasts(np.random.default_rng(seed), days, 0.95)
    return series["loss"] > series["var"], series["var"], series["loss"]


@given(seeds, st.integers(0, 6))
def test_dynamic_quantile_equals_least_squares(seed, lags):
    hits, var, loss = forecasts(seed)
    centred, squares = hits - 0.05, np.roll(loss, 1) ** 2
    design = np.column_stack([np.ones(600), var, squares, *(np.roll(centred, lag) for lag in range(1, lags + 1))])
    statistic = (sm.OLS(centred[lags:], design[lags:]).fit().fittedvalues ** 2).sum() / (0.05 * 0.95)
    result = bt.dynamic_quantile(hits, var, 0.95, lags, squares)
    assert (result.statistic, result.p) == pytest.approx((statistic, stats.chi2.sf(statistic, lags + 3)))


@given(seeds, st.integers(-150, 150))
def test_dynamic_quantile_ignores_units_and_redundant_regressors(seed, power):
    hits, var, _ = forecasts(seed)
    years = np.eye(3)[np.arange(600) // 200]
    plain = bt.dynamic_quantile(hits, var, 0.95, extra=years[:, 1:])
    padded = np.column_stack([years, np.zeros(600), 3 * var + 1, np.roll(hits, 2)])
    result = bt.dynamic_quantile(hits, var * 10.0**power, 0.95, extra=padded)
    assert (result.statistic, result.p) == pytest.approx((plain.statistic, plain.p), rel=1e-6)


def test_a_constant_var_costs_a_degree_of_freedom():
    result = bt.dynamic_quantile(forecasts(1)[0], np.full(600, 0.02), 0.95)
    assert result.p == pytest.approx(stats.chi2.sf(result.statistic, 5))
