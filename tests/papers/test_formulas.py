"""The papers' own formulas and our added statistics, against brute force, SciPy, quadrature and R."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from papers.bjorkhage2017.uncertainty import Distributions, forecast_stretch
from papers.eurostoxx2021.design import DISTRIBUTIONS, GRID, VARIANCES
from papers.eurostoxx2021.uncertainty import explained_shares, rank_intervals, resampled_means
from papers.jalal2004 import design as jalal
from papers.jalal2004.joint import distribution_of_sum, total_miss
from papers.kourouma2011.formulas import KthLargest, independence_with_extra_periods
from papers.kourouma2011.scaling import scaled_var_backtests
from replication import InputError
from replication.core import backtests, lanes
from replication.core.models import Model, filter_at
from replication.core.processes import Garch
from replication.core.rolling import METHODS, Method, roll_one
from replication.datasets.library import Library


@pytest.mark.parametrize(
    ("count", "days", "pairs", "printed"), [(3, 157, 1, 5.52), (3, 100, 1, 6.22), (4, 100, 0, 5.19), (2, 100, 0, 0.78)]
)
def test_the_christoffersen_slip_gives_kouroumas_statistics(count, days, pairs, printed):
    runs = count - pairs
    independence = independence_with_extra_periods(count, days, (days - 1 - 2 * runs - pairs, runs, runs, pairs))
    assert backtests.kupiec(count, days, 0.99).statistic + independence == pytest.approx(printed, abs=0.01)


def test_the_kth_largest_loss_is_the_var_and_is_in_the_es():
    losses = np.random.default_rng(0).permutation(np.arange(1.0, 500))
    forecast = roll_one(losses, Method(None, KthLargest()), levels=[0.99, 0.9], window=499)
    assert forecast.var.tolist() == [[495, 450]] and forecast.es.tolist() == [[497, 474.5]]


def test_the_scaling_rule_understates_a_sum_of_exponential_tails():
    """With a shape near 0 the factor is near 1, while a 10-day sum is about three times as spread as one day."""
    row = scaled_var_backtests(np.random.default_rng(0).laplace(0, 0.01, 6000)).loc["corrected"]
    assert row["mean-factor"] == pytest.approx(1, abs=0.25)
    assert row["mean-var"] == pytest.approx(stats.laplace.ppf(0.99, scale=0.01), rel=0.25)
    assert row.days == 100 and row.violations > 8


def test_one_search_finds_the_only_maximum_of_a_well_specified_model():
    returns = Garch(0.1, 0.05, 0.1, 0.85).sample(1100, np.random.default_rng(0)).values
    one = lanes.refit_from_fgarch_start(returns, Model(), 1000)
    assert one.converged.all()
    np.testing.assert_allclose(one.loglik, lanes.refit_daily(returns, Model(), 1000).loglik, atol=1e-4)
    parameters = {name: column[-1] for name, column in one.parameters.items()}
    assert filter_at(returns[-1000:], Model(), parameters).loglik == pytest.approx(one.loglik[-1])


def test_one_search_stops_where_the_real_fgarch_does_more_often_than_the_highest_maximum(raw_prices, benchmark_data):
    fgarch = pd.read_csv(benchmark_data / "fgarch-hm.csv")
    returns = -Library(raw_prices).load("hm").losses.to_numpy()
    one, highest = (
        (abs(refit(returns, Model(), 1000).loglik[fgarch.day] - fgarch.loglik) > 0.01).sum()
        for refit in (lanes.refit_from_fgarch_start, lanes.refit_daily)
    )
    assert one < highest / 2 and one < 0.05 * len(fgarch)


def test_one_search_is_refused_where_it_cannot_be_done():
    losses = np.random.default_rng(0).standard_normal(300)
    with pytest.raises(InputError, match="fgarch_start needs a daily refit"):
        roll_one(losses, METHODS["conditional-evt"], levels=[0.99], window=200, refit=5, fgarch_start=True)


def test_the_predictive_var_of_an_unknown_variance_is_students():
    """A normal whose variance is inverse chi-squared with 5 degrees of freedom is Student's t."""
    sigma = np.sqrt(5 / stats.chi2.ppf((np.arange(20_000) + 0.5) / 20_000, 5))[:, None]
    assert Distributions(np.zeros_like(sigma), sigma).var(0.99) == pytest.approx(stats.t.ppf(0.99, 5), rel=1e-3)


def test_the_predictive_var_of_two_pareto_tails_solves_their_mixture():
    threshold, shape, scale = np.array([[1.0, 1.2], [0.1, -0.1], [0.5, 0.7]])
    mixture = Distributions(
        np.zeros((2, 1)), np.full((2, 1), 2.0), (threshold[:, None], shape[:, None], scale[:, None])
    )
    var = optimize.brentq(lambda v: 0.1 * stats.genpareto.sf(v / 2, shape, threshold, scale).mean() - 0.01, 3, 20)
    assert mixture.var(0.99) == pytest.approx(var, rel=1e-6)


def test_the_plug_in_var_is_the_rolling_forecast_and_neither_var_looks_ahead():
    losses = Garch(0.1, 0.05, 0.1, 0.85).sample(1050, np.random.default_rng(1)).values
    var = forecast_stretch(losses[:1000], losses[1000:], draws=20, seed=[1])
    for name in ("conditional-normal", "conditional-evt", "unconditional-evt"):
        _, expected, _ = roll_one(losses, METHODS[name], levels=[0.99], refit=50).at(0.99)
        np.testing.assert_allclose(var[name, "plug-in", 0.99], expected, rtol=2e-3)
        assert 0 < np.mean(var[name, "predictive", 0.99] / expected - 1) < 0.05  # Uncertainty widens the tail.
    crash = losses[1000:].copy()
    crash[30] = 50
    pd.testing.assert_frame_equal(forecast_stretch(losses[:1000], crash, draws=20, seed=[1])[:31], var[:31])


@pytest.mark.parametrize("process", [jalal.PURE_JUMPS, jalal.ANNUAL_PURE_JUMPS])
def test_the_kurtosis_of_pure_jumps_is_that_of_quadrature(process):
    quiet = stats.norm(0, process.omega**0.5)
    jump = stats.norm(process.jump_mean, (process.omega + process.jump_variance) ** 0.5)
    x = np.linspace(-2, 2, 40_001)
    density = (1 - process.probability) * quiet.pdf(x) + process.probability * jump.pdf(x)
    centred = x - integrate.simpson(x * density, x=x)
    second, fourth = (integrate.simpson(centred**order * density, x=x) for order in (2, 4))
    assert jalal.excess_kurtosis(process) == pytest.approx(fourth / second**2 - 3, rel=1e-6)


def test_the_joint_test_counts_every_combination_of_paths():
    samples = np.random.default_rng(0).integers(0, 9, (3, 6))
    sums = np.array([sum(values) for values in product(*samples)])
    np.testing.assert_allclose(distribution_of_sum(list(samples)), np.bincount(sums) / len(sums))

    rows = pd.DataFrame(
        {"series": series, "path": path, "model": "evt", "error": -error}
        for (series, path), error in np.ndenumerate(samples)
    )
    test = total_miss(rows, rows[rows.path == 0], "evt")
    assert test.printed == samples[:, 0].sum()
    assert test.low < test.p == pytest.approx(np.mean(sums <= test.printed)) and test.p < test.high


def test_an_additive_grid_is_split_between_its_two_parts():
    effects = np.array(
        [2 * VARIANCES.index(one.variance) + DISTRIBUTIONS.index(one.distribution) for one in GRID], float
    )
    of_variance = 4 * np.var(range(len(VARIANCES)))
    of_distribution = np.var(range(len(DISTRIBUTIONS)))
    expected = np.array([of_variance, of_distribution]) / (of_variance + of_distribution)
    np.testing.assert_allclose(explained_shares(effects), expected)


def test_equally_good_models_have_uncertain_ranks_and_a_worse_one_has_not():
    scores = pd.DataFrame(np.random.default_rng(0).standard_normal((400, 3)), columns=["a", "b", "worse"])
    scores = scores - scores.mean() + [0, 0, 1]
    ranks = rank_intervals(resampled_means(scores, seed=1))
    assert ranks[["rank-low", "rank-high"]].to_numpy().tolist() == [[1, 2], [1, 2], [3, 3]]
    assert ranks["first"].tolist() == pytest.approx([0.5, 0.5, 0], abs=0.06)
