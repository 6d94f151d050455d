"""The compiled search of a moving window, against SciPy's optimiser and arch."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import approx_fprime

from replication.core.arch_adapter import fit_with_arch
from replication.core.models import DISTRIBUTIONS, VARIANCES, Model, filter_at, fit
from replication.core.models.estimation import cold_values
from replication.core.models.quasi_newton import COORDINATES, evaluate
from replication.core.models.refitting import Refitter, SearchSpace
from replication.core.rolling import Method, Parametric, roll_one
from replication.datasets.library import Library

WINDOW = 1000
KINKED = ("egarch", "tgarch", "tsgarch", "ngarch", "aparch")  # |e| gives them many maxima of almost the same height.


@pytest.fixture(scope="module")
def returns():
    """Returns in percent whose last windows take in the crash of October 2008."""
    return -100 * Library().load("sp500").losses[:"2008-10-20"].to_numpy()[-WINDOW - 20 :]


def refit(returns, model, interval=1):
    return Refitter(model, interval).fit_next(sliding_window_view(returns, WINDOW)[::interval])


def check_against_slsqp(fits, row):
    ours = list(fits)[row]
    general = filter_at(ours.returns, ours.model, ours.parameters)
    assert ours.loglik == pytest.approx(general.loglik, abs=1e-6)
    assert fits.residuals[row] == pytest.approx(general.residuals, abs=1e-7)
    assert (fits.next_mean[row], fits.sigma[row, -1]) == pytest.approx((general.next_mean, general.next_sigma))
    shortfall = 0.01 if ours.model.variance in KINKED else 1e-3
    assert ours.loglik >= fit(ours.returns, ours.model).loglik - shortfall


@pytest.mark.parametrize("variance", VARIANCES)
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_every_model_reaches_the_maximum_of_slsqp(returns, variance, distribution):
    fits = refit(returns, Model(variance=variance, distribution=distribution))
    assert fits.converged.all()
    check_against_slsqp(fits, -1)


@pytest.mark.parametrize(
    "options",
    [
        {"mean": "zero"},
        {"mean": "constant"},
        {"mean": "ar1-no-intercept"},
        {"startup": "sample"},
        {"first_variance": 2.0},
        {"shape_bounds": (4, 4)},
        {"shape_bounds": (10, 20)},
        {"max_persistence": 0.95},
    ],
    ids=str,
)
@pytest.mark.parametrize("interval", [1, 10])
def test_a_models_options_hold(returns, options, interval):
    model = Model(variance="gjr", distribution="skew-t", **options)
    fits = refit(returns, model, interval)
    check_against_slsqp(fits, -1)
    low, high = model.bounds["shape"]
    assert all(low <= each.parameters["shape"] <= high and each.persistence <= (model.cap or 2) + 1e-6 for each in fits)


@pytest.mark.parametrize("variance", ["gjr", "egarch", "tgarch", "tsgarch", "ngarch", "aparch"])
@pytest.mark.parametrize("distribution", ["skew-t", "ged"])
def test_the_forecast_is_archs_and_no_less_likely(returns, variance, distribution):
    model = Model(variance=variance, distribution=distribution)
    forecast = roll_one(-returns, Method(model, Parametric()), levels=[0.99])
    theirs = fit_with_arch(returns[-WINDOW:], model, like_fgarch=variance == "gjr")
    assert forecast.loglik[-1] >= filter_at(returns[-WINDOW:], model, theirs.parameters).loglik - 1e-3
    if variance not in ("tgarch", "tsgarch"):  # There arch imposes alpha + beta < 1, which binds in this window.
        assert forecast.sigma[-1] == pytest.approx(theirs.next_sigma, rel=0.03)


@pytest.mark.parametrize("variance", VARIANCES)
@pytest.mark.parametrize("startup", ["presample", "sample"])
def test_the_gradient_equals_differences(returns, variance, startup):
    model = Model(variance=variance, distribution="sgt", startup=startup)
    space, scaled = SearchSpace(model), returns[-200:] / returns[-200:].std()
    point = space.point(cold_values(model, 0.05, 0.1, 0.8) | {"ar1": -0.1, "skew": 0.9})
    gradient = np.empty(COORDINATES)
    evaluate(scaled, space.problem, 0.0, point, gradient, np.empty((0, COORDINATES)))
    differences = approx_fprime(point, lambda trial: space.at(scaled, 1.0, trial).loglik, 1e-7)
    is_free = space.problem.lower < space.problem.upper
    assert gradient[is_free] == pytest.approx(differences[is_free], rel=1e-3, abs=1e-2)


def test_the_unit_of_the_returns_does_not_matter(returns):
    model = Model(variance="ngarch", distribution="t")
    in_percent, as_fractions = refit(returns, model), refit(returns / 100, model)
    assert 100 * as_fractions.sigma == pytest.approx(in_percent.sigma, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("interval", [1, 5])
def test_a_window_that_does_not_vary_has_no_forecast(returns, interval):
    losses = np.r_[np.zeros(130), returns[:130]]
    method = Method(Model(variance="egarch"), Parametric())
    forecast = roll_one(losses, method, levels=[0.99], window=120, refit=interval)
    assert forecast.failed[:10].all() and np.isnan(forecast.var[:10]).all()
    assert np.isfinite(forecast.var[-10:]).all()


def test_a_distribution_without_coordinates_is_refitted_by_slsqp(returns, monkeypatch):
    monkeypatch.setitem(DISTRIBUTIONS, "own", replace(DISTRIBUTIONS["skew-t"], from_sgt=None))
    methods = (Method(Model(distribution=name), Parametric()) for name in ("own", "skew-t"))
    by_slsqp, compiled = (roll_one(-returns, method, levels=[0.99]) for method in methods)
    assert compiled.var == pytest.approx(by_slsqp.var, rel=1e-3)
