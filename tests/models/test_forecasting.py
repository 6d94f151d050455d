"""A fit's summary, dated volatility, forecasts and simulation, against `arch` and SciPy."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500
from scipy import stats

from replication import InputError, Model, fit, fit_tail
from replication.core.arch_adapter import _our_parameters, to_arch
from replication.core.models import filter_at

RETURNS = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().iloc[-1500:]
DAYS = 10


def at_the_estimates_of_arch(model):
    """Return the fit of `arch`, and ours at its parameters."""
    theirs = to_arch(RETURNS.to_numpy(), model).fit(disp="off")
    return theirs, filter_at(RETURNS, model, _our_parameters(theirs.params.to_dict(), model))


@pytest.mark.parametrize("model", [Model(), Model("constant", "gjr", "t"), Model("ar1", "gjr", "ged")])
def test_the_forecast_is_the_analytic_one_of_arch(model):
    theirs, ours = at_the_estimates_of_arch(model)
    expected = theirs.forecast(horizon=DAYS)
    forecast = ours.forecast(DAYS)
    assert forecast.index.tolist() == list(range(1, DAYS + 1))
    np.testing.assert_allclose(forecast["mean"], expected.mean.iloc[-1], rtol=1e-9)
    np.testing.assert_allclose(forecast["volatility"] ** 2, expected.residual_variance.iloc[-1], rtol=1e-9)


@pytest.mark.parametrize(
    ("variance", "distribution", "is_exact"),
    [
        ("gjr", "skew-t", True),
        ("tgarch", "skew-t", True),
        ("tsgarch", "normal", True),
        ("egarch", "normal", True),
        ("egarch", "ged", False),
        ("ngarch", "normal", False),
    ],
)
def test_the_forecast_agrees_with_the_simulation_of_arch(variance, distribution, is_exact):
    theirs, ours = at_the_estimates_of_arch(Model("ar1", variance, distribution))
    seeded = type(theirs.model.distribution)(seed=1)
    draw = seeded.simulate(theirs.params.to_numpy()[len(theirs.params) - seeded.num_params :])
    paths = theirs.forecast(horizon=DAYS, method="simulation", simulations=50_000, rng=draw).simulations
    forecast = ours.forecast(DAYS, paths=30_000)
    sums = paths.values[-1].cumsum(axis=1)
    np.testing.assert_allclose(forecast["volatility"] ** 2, paths.residual_variances[-1].mean(axis=0), rtol=0.02)
    np.testing.assert_allclose(forecast["sum_volatility"], sums.std(axis=0), rtol=0.015)
    np.testing.assert_allclose(forecast["sum_mean"], sums.mean(axis=0), atol=0.05)
    assert ours.forecast(DAYS, paths=100, seed=1).equals(ours.forecast(DAYS, paths=100, seed=2)) == is_exact


@pytest.mark.parametrize(
    ("variance", "parameters"),
    [("igarch", {"alpha": 0.05}), ("nagarch", {"alpha": 0.05, "gamma": 1.0, "beta": 0.8})],
)
def test_the_forecast_gives_the_moments_of_our_paths(variance, parameters):
    fitted = filter_at(RETURNS, Model(variance=variance), {"mu": 0.3, "ar1": 0.6, "omega": 0.05, **parameters})
    forecast = fitted.forecast(DAYS)
    paths = fitted.simulate(DAYS, paths=100_000)
    sums = paths["returns"].to_numpy().cumsum(axis=0)
    np.testing.assert_allclose(forecast["volatility"] ** 2, (paths["volatility"].to_numpy() ** 2).mean(1), rtol=0.01)
    np.testing.assert_allclose(forecast["sum_volatility"], sums.std(axis=1), rtol=0.01)
    np.testing.assert_allclose(forecast["sum_mean"], sums.mean(axis=1), atol=0.15)


def test_a_simulated_path_continues_the_sample():
    theirs, ours = at_the_estimates_of_arch(Model("ar1", "gjr", "t"))
    paths = ours.simulate(DAYS, paths=2000, seed=3)
    longer = np.concatenate([RETURNS, paths["returns"][7]])
    refiltered = to_arch(longer, ours.model).fix(theirs.params.to_numpy()).conditional_volatility
    np.testing.assert_allclose(paths["volatility"][7], refiltered[-DAYS:], rtol=1e-9)

    shape = ours.parameters["shape"]
    z = (paths["returns"].loc[1] - ours.next_mean) / ours.next_sigma
    assert stats.kstest(z, stats.t(shape, scale=np.sqrt(1 - 2 / shape)).cdf).pvalue > 0.01
    assert paths.equals(ours.simulate(DAYS, paths=2000, seed=3))
    assert not paths.equals(ours.simulate(DAYS, paths=2000, seed=4))


def test_a_dynamic_model_starts_from_tomorrows_skew_and_shape():
    fitted = fit(RETURNS, Model(variance="gjr", distribution="skew-t", dynamic=True))
    tomorrow = [parameter[-1] for parameter in fitted.extend(()).dist_parameters]
    z = (fitted.simulate(1, paths=100)["returns"].loc[1] - fitted.next_mean) / fitted.next_sigma
    np.testing.assert_allclose(z, fitted.model.dist.sample(np.random.default_rng(1), 100, *tomorrow))
    assert fitted.forecast(3)["volatility"].loc[1] == pytest.approx(fitted.next_sigma)
    assert len(fitted.plot().axes) == 2


@pytest.mark.parametrize("arguments", [{"days": 0}, {"days": 2.5}, {"days": 5, "paths": 0}, {"days": 5, "seed": -1}])
def test_a_bad_argument_is_named(arguments):
    fitted = fit(RETURNS)
    for method in (fitted.forecast, fitted.simulate):
        with pytest.raises(InputError, match=f"{list(arguments)[-1]}=.*whole number"):
            method(**arguments)


def test_the_summary_is_that_of_arch():
    theirs = arch_model(RETURNS).fit(disp="off", backcast=RETURNS.var())
    summary = fit(RETURNS, Model("constant")).summary()
    assert summary.index.tolist() == ["mu", "omega", "alpha", "beta"]
    expected = np.column_stack([theirs.params, theirs.std_err, theirs.tvalues])
    np.testing.assert_allclose(summary[["estimate", "std_error", "z"]], expected, rtol=0.02)
    np.testing.assert_allclose(summary["p"], 2 * stats.norm.sf(summary["z"].abs()))


def test_the_volatility_has_the_dates_in_whatever_order_they_came():
    theirs = arch_model(RETURNS).fit(disp="off", backcast=RETURNS.var())
    for returns in (RETURNS, RETURNS.iloc[::-1], RETURNS.sample(frac=1, random_state=1)):
        fitted = fit(returns, Model("constant"))
        pd.testing.assert_series_equal(fitted.volatility, theirs.conditional_volatility, check_names=False, rtol=0.01)
        assert isinstance(fitted.sigma, np.ndarray)
    assert fit(RETURNS.to_numpy()).volatility.index.equals(pd.RangeIndex(len(RETURNS)))


@pytest.mark.parametrize(
    "index",
    [RETURNS.index, RETURNS.index.to_period("D"), RETURNS.index.strftime("%d/%m/%Y"), pd.RangeIndex(len(RETURNS))],
    ids=["dates", "periods", "text", "numbers"],
)
def test_the_plot_of_a_fit_shows_its_band_and_its_residuals(index):
    fitted = fit(RETURNS.set_axis(index))
    over_time, quantiles = fitted.plot().axes
    returns, upper, lower = over_time.lines
    np.testing.assert_array_equal(returns.get_ydata(), RETURNS)
    np.testing.assert_allclose(upper.get_ydata() - lower.get_ydata(), 4 * fitted.sigma)
    assert over_time.get_xlabel() == ("Day" if isinstance(index, pd.RangeIndex) else "")
    expected, observed = quantiles.lines[0].get_data()
    np.testing.assert_allclose(stats.norm.cdf(expected), stats.rankdata(observed) / (len(RETURNS) + 1))


def test_the_plot_of_a_tail_shows_the_pareto_distribution_of_scipy():
    tail = fit_tail(-RETURNS, k=150)
    pareto = stats.genpareto(tail.shape, loc=tail.threshold, scale=tail.scale)
    survival, quantiles = tail.plot().axes
    losses, probabilities = survival.lines[1].get_data()
    np.testing.assert_allclose(probabilities, 0.1 * pareto.sf(losses))
    expected, observed = quantiles.lines[0].get_data()
    np.testing.assert_allclose(expected, pareto.ppf(np.arange(1, 151) / 151))
    np.testing.assert_allclose(observed, np.sort(-RETURNS)[-150:])
