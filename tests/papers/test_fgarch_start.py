"""Björkhage's fits: one search of each window, from the starting values of fGarch."""

import numpy as np
import pandas as pd
import pytest

from replication import InputError
from replication.core import lanes
from replication.core.models import Model, filter_at
from replication.core.processes import Garch
from replication.core.rolling import METHODS, roll_one
from replication.datasets.library import Library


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
