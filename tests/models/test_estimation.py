import pickle
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from arch.data import nasdaq
from scipy import stats

from replication.core.errors import InputError
from replication.core.models import DISTRIBUTIONS, VARIANCES, Model, filter_at, fit, optimiser, simulate
from replication.core.models.distributions import Distribution
from replication.core.models.likelihood import Likelihood
from replication.core.models.recursions import Coefficients
from replication.core.models.variances import Variance

GARCH = {"omega": 0.05, "alpha": 0.1, "beta": 0.85}
TRUTHS = {
    "garch": GARCH,
    "egarch": {"omega": 0.02, "alpha": -0.1, "gamma": 0.15, "beta": 0.95},
    "igarch": {"omega": 0.02, "alpha": 0.08},
    "gjr": {"omega": 0.05, "alpha": 0.03, "gamma": 0.12, "beta": 0.86},
    "ngarch": GARCH | {"delta": 1.5},
    "tgarch": GARCH | {"gamma": 0.5},
    "nagarch": {"omega": 0.05, "alpha": 0.07, "gamma": 0.8, "beta": 0.84},
    "tsgarch": GARCH,
    "aparch": GARCH | {"gamma": 0.4, "delta": 1.4},
}
MEAN = {"mu": 0.04, "ar1": 0.1}
SGT = {"shape": 1.7, "skew": 0.9, "tail": 0.1}


def terms(name, *values):
    return dict(zip((f"{name}_{term}" for term in ("base", "fall", "rise", "lag")), values, strict=True))


ACD = {
    "skew-t": {"shape": 8.0, "skew": 0.95} | terms("shape", 0.4, 0.5, 0.2, 0.6) | terms("skew", -1.4, 0.1, 0.05, 0.6),
    "skew-ged": {"shape": 1.7, "skew": 0.95} | terms("shape", 0.4, 0.2, 0.1, 0.6) | terms("skew", -0.6, 0.1, 0.05, 0.6),
}


@pytest.fixture(scope="module")
def returns():
    return 100 * np.diff(np.log(nasdaq.load()["Adj Close"]))[-1500:]


def assert_recovered(model, truth, days):
    fitted = fit(simulate(model, truth, days, np.random.default_rng(1)), model)
    errors = fitted.standard_errors()
    assert fitted.converged
    for name in model.estimated:
        assert abs(fitted.parameters[name] - truth[name]) < 4 * errors[name] < 1.3, name


@pytest.mark.parametrize("variance", VARIANCES)
def test_every_variance_equation_recovers_its_parameters(variance):
    assert_recovered(Model(variance=variance, distribution="sgt"), MEAN | TRUTHS[variance] | SGT, 10_000)


@pytest.mark.parametrize("distribution", ACD)
def test_acd_draws_each_day_from_the_skew_and_shape_that_its_filter_finds(distribution):
    model = Model("zero", distribution=distribution, dynamic=True, first_variance=1.0)
    truth = GARCH | ACD[distribution]
    held = filter_at(simulate(model, truth, 100, np.random.default_rng(1), burn=0), model, truth)
    shapes, skews = held.extend([]).dist_parameters
    rng = np.random.default_rng(1)
    draws = [model.dist.sample(rng, 1, shapes[day], skews[day]).item() for day in range(100)]
    assert held.residuals == pytest.approx(draws)


@pytest.mark.parametrize("distribution", ACD)
def test_the_true_acd_parameters_lie_in_the_likelihood_ratios_confidence_region(distribution):
    model, truth = Model(distribution=distribution, dynamic=True), MEAN | GARCH | ACD[distribution]
    sample = simulate(model, truth, 1500, np.random.default_rng(1), burn=0)
    fitted = fit(sample, model)
    first_day = {name: fitted.parameters[name] for name in model.links}  # These are not estimated with the rest.
    ratio = 2 * (fitted.loglik - filter_at(sample, model, truth | first_day).loglik)
    assert fitted.converged
    assert 0 < ratio < stats.chi2.ppf(0.999, len(model.estimated))


def test_acd_follows_its_equations_and_links(returns):
    p = MEAN | GARCH | ACD["skew-t"]
    model = Model(distribution="skew-t", dynamic=True)
    held = filter_at(returns, model, p)
    shape, skew = held.extend([]).dist_parameters
    zeta, rho = np.log(25 / (8 - 4.05)), np.log(0.85 / (30 - 0.95))
    for day, z in enumerate(held.residuals):
        assert (shape[day], skew[day]) == pytest.approx((4.05 + 25 * np.exp(-zeta), 0.1 + 29.9 / (1 + np.exp(-rho))))
        zeta = 0.4 + (0.5 if z < 0 else 0.2) * abs(z) + 0.6 * zeta
        rho = -1.4 + (0.1 if z < 0 else 0.05) * z + 0.6 * rho
    density = DISTRIBUTIONS["skew-t"].logpdf(held.residuals, shape[:-1], skew[:-1])
    assert held.loglik == pytest.approx(np.sum(density - np.log(held.sigma)))


POINTS = [(Model(variance=name, distribution="sgt"), MEAN | TRUTHS[name] | SGT) for name in VARIANCES] + [
    (Model(distribution=name, dynamic=True), MEAN | GARCH | ACD[name]) for name in ACD
]
each_point = pytest.mark.parametrize(("model", "values"), POINTS, ids=[model.label for model, _ in POINTS])


@each_point
@pytest.mark.parametrize("startup", ["presample", "sample"])
def test_the_gradient_is_the_derivative_of_the_likelihood(returns, model, values, startup):
    likelihood = Likelihood(returns[:300], replace(model, startup=startup), values)
    x = likelihood.vector(values)
    differences = [(likelihood(x + move)[0] - likelihood(x - move)[0]) / 2e-7 for move in 1e-7 * np.eye(len(x))]
    assert likelihood(x)[1] == pytest.approx(differences, rel=1e-4, abs=1e-4)
    assert likelihood.scores(x).sum(axis=1) == pytest.approx(likelihood(x)[1])


@each_point
def test_later_returns_change_no_earlier_forecast(returns, model, values):
    held = filter_at(returns[:500], model, values)
    calm, crash = held.extend(returns[500:510]), held.extend([*returns[500:509], -20.0])
    assert np.array_equal(calm.sigma[:500], held.sigma)
    assert np.array_equal(calm.sigma[:-1], crash.sigma[:-1])
    assert crash.sigma[-1] > calm.sigma[-1]
    for before, after in zip(calm.dist_parameters, crash.dist_parameters, strict=True):
        assert np.array_equal(np.ravel(before)[:-1], np.ravel(after)[:-1])


@pytest.mark.parametrize(("variance", "exponent"), list(zip(VARIANCES, cycle([-12, -2, 12]))))
def test_nothing_depends_on_the_units(returns, variance, exponent):
    model, unit = Model(variance=variance, distribution="t"), 10.0**exponent
    plain, scaled = fit(returns[:600], model), fit(returns[:600] * unit, model)
    assert scaled.loglik + 600 * np.log(unit) == pytest.approx(plain.loglik, abs=1e-3)
    assert scaled.sigma == pytest.approx(plain.sigma * unit, rel=2e-3, abs=0)
    assert scaled.standard_errors()["mu"] == pytest.approx(plain.standard_errors()["mu"] * unit, rel=0.1, abs=0)


def test_no_model_is_less_likely_than_one_it_nests(returns):
    models = [Model(variance=variance, distribution=name) for variance in VARIANCES for name in DISTRIBUTIONS]
    models += [Model(distribution=name, dynamic=True) for name, dist in DISTRIBUTIONS.items() if dist.links]
    fits = {model: fit(returns, model) for model in models}
    for model, fitted in fits.items():
        assert fitted.converged, model
        for case in model.special_cases():
            assert fitted.loglik > (fits.get(case) or fit(returns, case)).loglik - 1e-3, (model, case)


def test_a_special_case_is_an_exact_start(returns, monkeypatch):
    models = [Model(variance=variance, distribution="sgt") for variance in VARIANCES]
    pairs = [(model, fit(returns, case)) for model in models for case in model.special_cases()]
    monkeypatch.setattr(optimiser, "_search", lambda likelihood, start, cap: start._replace(converged=True))
    for model, special in pairs:
        assert fit(returns, model, [special]).loglik == pytest.approx(special.loglik, abs=1e-6)


@pytest.mark.parametrize("variance", [name for name, equation in VARIANCES.items() if equation.capped])
def test_the_cap_on_persistence_binds(returns, variance):
    free = fit(returns, Model(variance=variance, distribution="skew-t"))
    capped = fit(returns, replace(free.model, max_persistence=0.9), [free])
    assert free.persistence > 0.9
    assert capped.converged
    assert capped.persistence == pytest.approx(0.9, abs=1e-6)


@pytest.mark.parametrize("variance", ["ngarch", "tgarch", "nagarch", "tsgarch", "aparch"])
def test_persistence_is_the_expected_growth_of_the_state(returns, variance):
    held = filter_at(returns, Model(variance=variance, distribution="sgt"), MEAN | TRUTHS[variance] | SGT)
    z = DISTRIBUTIONS["sgt"].ppf((np.arange(20_000) + 0.5) / 20_000, *SGT.values())
    power = held.parameters.get("delta", 2 if variance == "nagarch" else 1)
    assert np.mean(held.news_impact(z, 1.0) ** (power / 2)) - 0.05 == pytest.approx(held.persistence, abs=2e-4)


def test_a_fixed_shape_is_not_estimated(returns):
    fitted = fit(returns, Model(distribution="t", shape_bounds=(4, 4)))
    assert fitted.parameters["shape"] == 4
    assert np.isnan(fitted.standard_errors()["shape"])
    assert fitted.aic == pytest.approx(10 - 2 * fitted.loglik)
    assert fitted.bic == pytest.approx(5 * np.log(1500) - 2 * fitted.loglik)


def test_a_failed_search_is_retried_and_then_marked(returns, monkeypatch):
    good = fit(returns, Model())
    monkeypatch.setattr(optimiser, "MAX_ITERATIONS", 1)
    monkeypatch.setattr(optimiser, "MAX_SEARCHES", 1)
    failed = fit(returns, Model())
    assert (good.converged, good.retried, failed.converged, failed.retried) == (True, False, False, True)
    assert failed.loglik < good.loglik
    assert "DID NOT CONVERGE" in repr(failed)


def test_a_useless_start_gives_way_to_the_cold_ones(returns):
    start = {"alpha": 0.0, "gamma": -0.9}
    assert fit(returns, Model(variance="gjr"), [start]).loglik == fit(returns, Model(variance="gjr")).loglik


@pytest.mark.parametrize("seed", range(3))
def test_noise_without_clustering_fits_at_least_as_well_as_a_constant_variance(seed):
    noise = np.random.default_rng(seed).standard_normal(1000)
    fitted = fit(noise, Model(mean="constant"))
    assert fitted.converged
    assert fitted.loglik > stats.norm.logpdf(noise, noise.mean(), noise.std()).sum() - 1e-6


def test_a_fit_reads_well_and_keeps_its_own_returns(returns):
    mine = returns.copy()
    fitted = pickle.loads(pickle.dumps(fit(mine, Model(variance="gjr", distribution="t"))))
    mine[:] = 0
    lines = repr(fitted).splitlines()
    assert lines[0] == "GJR, t, ar1 mean, on 1,500 returns"
    assert [line.split()[0] for line in lines[2:-2]] == ["mu", "ar1", "omega", "alpha", "gamma", "beta", "shape"]
    assert np.array_equal(fitted.returns, returns)


def test_a_new_variance_equation_and_distribution_need_only_their_entries(returns, monkeypatch):
    scale = np.sqrt(3) / np.pi

    class Logistic(Distribution):
        def logpdf(self, z):
            return stats.logistic.logpdf(z, scale=scale)

        def cdf(self, z):
            return stats.logistic.cdf(z, scale=scale)

        def ppf(self, u):
            return stats.logistic.ppf(u, scale=scale)

        def partial_mean(self, z):
            return z * self.cdf(z) - scale * np.logaddexp(0, z / scale)

    arch = Variance(
        label="ARCH",
        bounds={"omega": (1e-6, 100.0), "alpha": (0.0, 1.0)},
        coefficients=lambda p, dist: Coefficients(p["omega"], p["alpha"], p["alpha"], 0.0),
        persistence=lambda p, dist: p["alpha"],
        start=lambda alpha, beta: {"omega": 1 - alpha, "alpha": alpha},
    )
    monkeypatch.setitem(VARIANCES, "arch", arch)
    monkeypatch.setitem(DISTRIBUTIONS, "logistic", Logistic(label="logistic"))
    assert_recovered(Model("zero", "arch", "logistic"), {"omega": 0.5, "alpha": 0.3}, 5000)


NOISE = np.random.default_rng(0).standard_normal(200)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(NOISE[:20], Model()), "20 returns given, but the model needs at least 100"),
        (lambda: fit([*NOISE, np.nan], Model()), "missing or infinite, the first at position 200"),
        (lambda: fit([np.inf, *NOISE], Model()), "position 0"),
        (lambda: fit(np.full(200, 0.1), Model()), "all 200 returns equal 0.1"),
        (lambda: fit(np.zeros(200), Model()), "returns that vary"),
        (lambda: fit(NOISE * 1e200, Model()), "out of range"),
        (lambda: fit(NOISE.reshape(100, 2), Model()), "one series"),
        (lambda: fit(["a"] * 200, Model()), "must be numbers"),
        (lambda: fit(np.arange(200).astype("datetime64[D]"), Model()), "must be numbers"),
        (lambda: fit(NOISE, Model(), [{"alfa": 0.1}]), "unknown parameter 'alfa'"),
        (lambda: fit(NOISE, Model()).standard_errors("opg"), "robust or hessian"),
        (lambda: fit(NOISE, Model()).extend([np.nan]), "missing"),
        (lambda: Model(mean="arma"), "unknown mean 'arma'"),
        (lambda: Model(variance="figarch"), "unknown variance equation 'figarch': choose one of garch, egarch"),
        (lambda: Model(distribution="cauchy"), "unknown distribution"),
        (lambda: Model(startup="backcast"), "unknown start-up"),
        (lambda: Model(dynamic=True), "no dynamic form"),
        (lambda: Model(first_variance=0), "positive"),
        (lambda: Model(max_persistence=np.nan), "positive"),
        (lambda: Model(shape_bounds=(3, 5)), "need a constant shape"),
        (lambda: Model(distribution="t", shape_bounds=(1, 5)), "2.1 <= low"),
        (lambda: filter_at(NOISE, Model(), GARCH), "also needs the parameters mu, ar1"),
        (lambda: filter_at(NOISE, Model("zero"), GARCH | {"omega": -9}), "no finite likelihood"),
        (lambda: filter_at(NOISE, Model("zero"), GARCH | {"beta": None}), "finite number"),
        (lambda: simulate(Model("zero"), GARCH | {"beta": 9}, 500, np.random.default_rng(0)), "explodes"),
        (lambda: simulate(Model("zero"), GARCH, 0, np.random.default_rng(0)), "at least one day"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(("variance", "distribution"), [("tsgarch", "ged"), ("tgarch", "normal"), ("egarch", "t")])
def test_kinks_leave_the_standard_errors_of_the_mean_as_they_are(variance, distribution):
    """Right models of one series know its mean about equally well, with or without |e| in them."""
    truth = {"mu": 0.0, "ar1": 0.0, "omega": 0.03, "alpha": 0.08, "beta": 0.89, "shape": 8.0}
    for seed in range(8):
        sample = simulate(Model(distribution="t"), truth, 3000, np.random.default_rng(seed))
        smooth, kinked = (
            fit(sample, Model(variance=name, distribution=distribution)).standard_errors()
            for name in ("garch", variance)
        )
        assert (kinked["mu"], kinked["ar1"]) == pytest.approx((smooth["mu"], smooth["ar1"]), rel=0.2)
