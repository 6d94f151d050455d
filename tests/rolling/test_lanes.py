"""The tuned daily refit against the general likelihood, cold starts and arch."""

import numpy as np
import pytest

from papers.jalal2004.design import PROCESSES
from replication.core import lanes
from replication.core.lanes import layout
from replication.core.lanes.likelihood import compute_gradient, compute_hessian, compute_loglik
from replication.core.lanes.refit import specification_of
from replication.core.models import Model, filter_at, fit
from replication.core.rolling import Method, Parametric, roll_one
from replication.datasets.library import Library
from replication.papers.checks import against_arch

WINDOW = 1000
COLD = [(0.02, 0.97), (0.1, 0.8), (0.3, 0.6), (0.05, 0.0), (0.01, 0.5), (0.001, 0.998)]


@pytest.fixture(scope="module")
def samples():
    returns = -Library().load("sp500").losses
    jumps = {
        f"jumps {seed}": PROCESSES["pure-jumps"].sample(1400, np.random.default_rng(seed)).values for seed in (0, 1)
    }
    return {"calm": returns["1991":].to_numpy()[:1400], "crisis": returns["2004-06":].to_numpy()[:1400], **jumps}


def estimate(refits, row):
    return {name: values[row] for name, values in refits.parameters.items()}


@pytest.mark.parametrize("mean", ["zero", "constant", "ar1", "ar1-no-intercept"])
@pytest.mark.parametrize("variance", ["garch", "gjr"])
@pytest.mark.parametrize("distribution", ["normal", "t"])
def test_lanes_equal_the_general_path(samples, mean, variance, distribution):
    model, returns = Model(mean, variance, distribution), samples["crisis"][-1010:]
    refits = lanes.refit_daily(returns, model, WINDOW)
    residuals, sigma = refits.filtered(slice(0, 11))
    for row in (0, 5, 10):
        general = filter_at(returns[row : row + WINDOW], model, estimate(refits, row))
        assert refits.loglik[row] == pytest.approx(general.loglik, abs=1e-5)
        assert (sigma[row], refits.next_mean[row]) == pytest.approx((general.next_sigma, general.next_mean))
        assert residuals[row] == pytest.approx(general.residuals)
        assert refits.loglik[row] == pytest.approx(fit(general.returns, model).loglik, abs=1e-3)


def loglik_and_derivatives(returns, spec, parameters):
    """The kernels' log-likelihood, gradient and upper triangle of the Hessian, with the same point in every lane."""
    windows, point = layout.new_windows(spec, returns, len(returns)), layout.new_search().trial
    point[:] = parameters[:, None]
    layout.load_windows(windows, 0, False)
    for compute in (compute_loglik, compute_gradient, compute_hessian):
        compute(windows, point)
    return windows.loglik[0, 0], windows.gradient[:, 0], windows.hessian[:, 0].reshape(len(parameters), -1)


@pytest.mark.parametrize("mean", ["constant", "ar1"])
@pytest.mark.parametrize("variance", ["garch", "gjr"])
@pytest.mark.parametrize("distribution", ["normal", "t"])
def test_the_derivatives_of_the_lanes_equal_differences(samples, mean, variance, distribution):
    returns, spec = samples["crisis"][-300:].copy(), specification_of(Model(mean, variance, distribution))
    is_free = spec.lower < spec.upper
    mu, ar1, omega, alpha, beta, alpha_fall, inverse_nu = 0.03, -0.1, 0.05, 0.06, 0.85, 0.14, 1 / 7
    point = np.where(is_free, [mu, ar1, omega, alpha, beta, alpha_fall, inverse_nu], spec.lower)
    _, gradient, hessian = loglik_and_derivatives(returns, spec, point)
    step = 1e-6
    for i in np.flatnonzero(is_free):
        move = step * np.eye(len(point))[i]
        loglik_above, gradient_above, _ = loglik_and_derivatives(returns, spec, point + move)
        loglik_below, gradient_below, _ = loglik_and_derivatives(returns, spec, point - move)
        assert gradient[i] == pytest.approx((loglik_above - loglik_below) / (2 * step), rel=1e-5, abs=1e-5)
        columns = [j for j in np.flatnonzero(is_free) if j >= i]
        differences = (gradient_above - gradient_below) / (2 * step)
        assert hessian[i, columns] == pytest.approx(differences[columns], rel=1e-5, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("sample", ["calm", "crisis", "jumps 0", "jumps 1"])
@pytest.mark.parametrize("distribution", ["normal", "t"])
def test_a_warm_start_is_as_good_as_many_cold_ones(samples, sample, distribution):
    model, returns = Model(distribution=distribution), samples[sample]
    refits = lanes.refit_daily(returns, model, WINDOW)
    assert refits.converged.all()
    for row in range(37, 400, 180):
        window = returns[row : row + WINDOW]
        starts = [{"omega": (1 - a - b) * window.var(), "alpha": a, "beta": b} for a, b in COLD]
        best = max(fit(window, model, starts=[start]).loglik for start in starts)
        assert refits.loglik[row] >= best - 1e-3


@pytest.mark.parametrize("variance", ["garch", "gjr"])
def test_never_worse_than_archs_estimate(variance):
    losses, model = Library().load("sp500").losses.to_numpy(), Model(variance=variance)
    forecast = roll_one(losses, Method(model, Parametric()), levels=[0.99])
    check = against_arch(losses, forecast, model, WINDOW, 9)
    assert check.gain.min() >= -1e-4 and check.gap.median() < 0.002
