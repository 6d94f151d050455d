import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from replication import InputError, fit_tail
from replication.core.tails import kolmogorov_smirnov, mean_excess, pareto_es, pareto_var, qq_points
from replication.core.tails.profile import largest_of_rows


def grid(count):
    return (np.arange(1, count + 1) - 0.5) / count


def test_danish_fire_losses(benchmark_data):
    tail = fit_tail(pd.read_csv(benchmark_data / "danish.csv")["loss"], threshold=10)
    assert tail.exceedances == 109
    found = tail.shape, tail.scale, tail.var(0.999), tail.es(0.999)
    assert found == pytest.approx((0.496986, 6.975468, 94.3394, 191.5353), rel=2e-5)


@given(st.floats(-0.45, 1.5), st.integers(0, 1000), st.integers(-6, 6))
def test_no_fit_is_less_likely_than_scipys(shape, seed, power):
    excesses = stats.genpareto(shape).rvs(150, random_state=seed)
    tail = fit_tail(excesses * 10.0**power, threshold=0)
    ours = stats.genpareto.logpdf(excesses, tail.shape, 0, tail.scale / 10.0**power).sum()
    assert ours >= stats.genpareto.logpdf(excesses, *stats.genpareto.fit(excesses, floc=0)).sum() - 1e-7


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.3])
def test_standard_errors_are_smiths(shape):
    tail = fit_tail(stats.genpareto.ppf(grid(20000), shape, scale=2), threshold=0)
    assert tail.shape_se == pytest.approx((1 + shape) / np.sqrt(20000), rel=0.02)
    assert tail.scale_se == pytest.approx(2 * np.sqrt(2 * (1 + shape) / 20000), rel=0.02)


@pytest.mark.parametrize("shape", [0, 1e-12, -1e-12, 1e-16, -1e-16])
def test_formulas_are_continuous_at_shape_zero(shape):
    assert (pareto_var(1, shape, 1, 0.1, 0.99), pareto_es(1, shape, 1, 0.1, 0.99)) == pytest.approx(
        (3.302585, 4.302585)
    )


@pytest.mark.parametrize("shape", [-0.7, -0.1, 0.4])
def test_es_agrees_with_quadrature(shape):
    dist = stats.genpareto(shape, 1, 2)
    assert pareto_var(1, shape, 2, 0.1, 0.99) == pytest.approx(dist.ppf(0.9))
    assert pareto_es(1, shape, 2, 0.1, 0.99) == pytest.approx(dist.expect(lb=dist.ppf(0.9), conditional=True), rel=1e-6)


def test_es_is_infinite_from_shape_one():
    assert pareto_es(1, [1.0, 1.3], 1, 0.1, 0.99).tolist() == [np.inf, np.inf]


def test_a_bounded_tail():
    tail = fit_tail(np.r_[np.zeros(900), 1 + (1 - (1 - grid(100)) ** 0.7) / 0.7], threshold=1)
    assert (tail.shape, tail.scale, tail.var(0.99), tail.es(0.99)) == pytest.approx(
        (-0.7309, 1.0285, 2.1457, 2.2561), abs=1e-3
    )
    assert not tail.se_valid
    assert np.allclose(*qq_points(tail), atol=0.05)


def test_ties_with_the_threshold_are_no_exceedances():
    tail = fit_tail(np.r_[np.zeros(899), np.ones(11), 1 - np.log(1 - grid(90))], k=100)
    assert (tail.threshold, tail.exceedances) == (1, 90)
    assert (tail.shape, tail.scale, tail.var(0.99), tail.es(0.99)) == pytest.approx(
        (-0.0213, 1.0174, 3.1839, 4.1345), abs=1e-3
    )


@pytest.mark.parametrize(("threshold", "count"), [(200, 0), (98, 2)])
def test_a_tiny_tail_is_refused(threshold, count):
    with pytest.raises(InputError, match=f"^{count} exceedances.*at least 10"):
        fit_tail(np.arange(1, 101), threshold=threshold)


def test_diagnostics():
    losses = np.random.default_rng(0).exponential(size=300)
    thresholds, means = mean_excess(losses)
    assert means == pytest.approx([(losses[losses > u] - u).mean() for u in thresholds])
    tail = fit_tail(losses, k=80)
    theirs = stats.kstest(tail.excesses, stats.genpareto(tail.shape, 0, tail.scale).cdf)
    assert kolmogorov_smirnov(tail) == pytest.approx((theirs.statistic, theirs.pvalue))


@pytest.mark.parametrize("k", [10, 100, 400])
def test_the_largest_of_rows_are_those_of_a_sort(k):
    rng = np.random.default_rng(1)
    samples = rng.standard_t(4, (40, 1000))
    samples[10:20] *= rng.uniform(0.1, 5, (10, 1))  # These have too few or too many values above the first's floor.
    samples[20:25] = samples[20:25].round()
    samples[25, 3] = samples[26] = np.nan
    for rows in (samples, samples[26:], samples[:1]):
        largest, expected = largest_of_rows(rows, k), np.sort(rows)[:, -k - 1 :]
        np.testing.assert_array_equal(np.sort(largest), expected)
        np.testing.assert_array_equal(largest[:, 0], expected[:, 0])
