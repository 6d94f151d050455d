"""Björkhage's design, and our VaR that allows for the uncertainty of the estimates."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from papers.bjorkhage2017 import extended, study
from papers.bjorkhage2017.design import STATED_DF, Design
from papers.bjorkhage2017.predictive_var import Distributions, forecast_stretch
from replication.core.processes import Garch
from replication.core.rolling import METHODS, roll_one
from replication.papers import Settings, corrected
from replication.papers.adapting import OwnSeries, Request


def simulated_losses(days):
    return Garch(0.1, 0.05, 0.1, 0.85).sample(days, np.random.default_rng(1)).values


def own_series(days):
    return OwnSeries.of("series 1", "Mine", pd.Series(simulated_losses(days) / 100, name="loss"), None)


@pytest.mark.parametrize(("window", "tail", "short_window"), [(500, 50, 250), (1000, 100, 500), (2000, 100, 1000)])
def test_the_tail_and_the_short_window_follow_the_window(window, tail, short_window):
    design = Design(window=window)
    assert (design.tail.k, design.short_window) == (tail, short_window)


def test_the_corrected_t_filter_has_the_stated_degrees_of_freedom():
    assert corrected(Design()).methods["conditional-t"].filter.shape_bounds == (STATED_DF, STATED_DF)


def test_a_users_series_gets_the_example_stocks_figures_with_its_own_window():
    series, design, _, departures = extended.adapt(own_series(400), Design(), Request(window=300))
    assert [departure.kind for departure in departures] == ["chosen_window", "smaller_tail"]
    estimates = study.daily_estimates(series, design, Settings()).daily["estimates"]
    assert estimates.groupby("window").size().to_dict() == {150: 250, 300: 100}


def test_the_predictive_var_of_an_unknown_variance_is_students():
    """A normal whose variance is inverse chi-squared with 5 degrees of freedom is Student's t."""
    sigma = np.sqrt(5 / stats.chi2.ppf((np.arange(20_000) + 0.5) / 20_000, 5))[:, None]
    assert Distributions(np.zeros_like(sigma), sigma).var(0.99) == pytest.approx(stats.t.ppf(0.99, 5), rel=1e-3)


def test_the_predictive_var_of_two_pareto_tails_solves_their_mixture():
    threshold, shape, scale = np.array([[1.0, 1.2], [0.1, -0.1], [0.5, 0.7]])
    mixture = Distributions(
        np.zeros((2, 1)), np.full((2, 1), 2.0), (threshold[:, None], shape[:, None], scale[:, None], 0.1)
    )
    var = optimize.brentq(lambda v: 0.1 * stats.genpareto.sf(v / 2, shape, threshold, scale).mean() - 0.01, 3, 20)
    assert mixture.var(0.99) == pytest.approx(var, rel=1e-6)


def test_the_plug_in_var_is_the_rolling_forecast_and_neither_var_looks_ahead():
    losses = simulated_losses(1050)
    var = forecast_stretch(losses[:1000], losses[1000:], Design(), draws=20, seed=[1])
    for name in ("conditional-normal", "conditional-evt", "unconditional-evt"):
        _, expected, _ = roll_one(losses, METHODS[name], levels=[0.99], refit=50).at(0.99)
        np.testing.assert_allclose(var[name, "plug-in", 0.99], expected, rtol=2e-3)
        assert 0 < np.mean(var[name, "predictive", 0.99] / expected - 1) < 0.05  # Uncertainty widens the tail.
    crash = losses[1000:].copy()
    crash[30] = 50
    pd.testing.assert_frame_equal(forecast_stretch(losses[:1000], crash, Design(), draws=20, seed=[1])[:31], var[:31])
