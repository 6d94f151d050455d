import numpy as np
import pandas as pd
import pytest

from replication import InputError, backtest
from replication.core.models import Model, fit
from replication.core.processes import Garch
from replication.core.rolling import METHODS, Implausible, Method, Parametric, roll, roll_one
from replication.core.rolling.egarch_bounds import extend_within_bounds

LOSSES = Garch(0.05, 2e-6, 0.1, 0.88).sample(1300, np.random.default_rng(3)).values
WINDOW = 250


def hard_prices(kind, size, day, rng):
    """Return 300 prices with a crash, a broken peg, a change of volatility, a coarse tick or days without a trade."""
    returns = 0.01 * rng.standard_t(5, 300)
    if kind == "peg":
        returns[:day] /= 100 * size
    if kind == "break":
        returns[day:] *= (20 * size) ** rng.choice([-1, 1])
    if kind in ("crash", "peg"):
        returns[day] = size * rng.choice([-1, 1])
    if kind == "illiquid":
        returns[rng.random(300) < 0.5 + size / 6.5] = 0
    prices = 100 * np.exp(returns.cumsum())
    return pd.Series(np.ceil(prices / (2 * size)) if kind == "tick" else prices)


@pytest.mark.parametrize(
    ("kind", "size", "day", "variance", "side"),
    [
        ("crash", 3.0, 260, "garch", "long"),
        ("crash", 0.5, 260, "egarch", "short"),
        ("peg", 3.0, 200, "gjr", "short"),
        ("peg", 0.15, 260, "egarch", "long"),
        ("break", 3.0, 260, "garch", "short"),
        ("break", 0.5, 200, "tgarch", "long"),
        ("tick", 3.0, 260, "gjr", "long"),
        ("tick", 1.0, 260, "tgarch", "short"),
        ("illiquid", 3.0, 260, "garch", "short"),
        ("illiquid", 1.0, 260, "egarch", "long"),
    ],
)
def test_no_absurd_forecast_goes_unflagged(kind, size, day, variance, side):
    prices = hard_prices(kind, size, day, np.random.default_rng(0))
    refit = 1 if variance in ("garch", "gjr") else 50
    try:
        result = backtest(prices, levels=0.99, window=WINDOW, variance=variance, refit=refit, side=side, k=25)
    except InputError as error:
        assert "no forecast for any day" in str(error)
        return
    losses = np.log(prices).diff() * (-1 if side == "long" else 1)
    seen = losses.rolling(WINDOW)
    largest = np.maximum(seen.max(), -seen.min())
    usual = np.minimum(seen.quantile(0.99), losses.abs().rolling(20).max())
    for model, rows in result.forecasts.groupby("model"):
        var, es = rows["var"].to_numpy(), rows["es"].to_numpy()
        most, least = (limit[rows.date - 1].to_numpy() for limit in (largest, usual))
        is_absurd = (var < -1e-9) | (var < least / 20 - 1e-9) | (var > 5 * most) | (es > 20 * most)
        assert not (is_absurd & (rows.implausible == "no")).any()
        if is_absurd.any():
            assert result.summary.set_index("model").verdict[model].startswith("fails")
            assert any(warning.startswith(f"{model}: implausible") for warning in result.warnings)


def test_ordinary_forecasts_are_plausible_at_any_level_and_in_any_unit():
    for unit in (1, 100):
        for forecast in roll(unit * LOSSES, METHODS, levels=[0.5, 0.8, 0.95, 0.99, 0.999]).values():
            assert (forecast.implausible == Implausible.NO).all()


def test_the_papers_series_have_no_implausible_forecast(expected_prices):
    for path in expected_prices.glob("*.csv"):
        prices = pd.read_csv(path, index_col=0).iloc[:, 0]
        for forecast in roll(-np.diff(np.log(prices)), METHODS, levels=[0.95, 0.975, 0.99]).values():
            assert (forecast.implausible == Implausible.NO).all(), path.name


@pytest.mark.parametrize("refit", [1, 60])
def test_egarch_is_held_at_the_largest_shock_whether_or_not_it_is_refitted(refit):
    losses = np.append(LOSSES[:1010], 1.3)
    model = Model(mean="zero", variance="egarch", distribution="t")
    assert fit(-losses[-1000:], model).next_sigma > 100
    forecast = roll_one(losses, Method(model, Parametric()), levels=[0.99], refit=refit)
    assert forecast.sigma[-1] == pytest.approx(1.3)
    assert forecast.implausible[:, 0].tolist() == ["no"] * 11 + ["volatility at its bound"]


def test_the_bounded_filter_follows_nelsons_equation_from_the_bound():
    fitted = fit(-LOSSES[:1000], Model(mean="zero", variance="egarch"))
    calm, at_bound = extend_within_bounds(fitted, -LOSSES[1000:])
    assert not at_bound.any() and (calm.sigma == fitted.extend(-LOSSES[1000:]).sigma).all()

    crashed, at_bound = extend_within_bounds(fitted, np.array([-2.0, 0.01]))
    p, z = fitted.parameters, 0.01 / 2.0
    log_variance = p["omega"] + p["alpha"] * z + p["gamma"] * (z - np.sqrt(2 / np.pi)) + p["beta"] * np.log(2.0**2)
    assert at_bound.tolist() == [False, True, False]
    assert crashed.sigma[-2:].tolist() == pytest.approx([2.0, np.exp(log_variance / 2)])


def test_a_day_without_a_forecast_is_no_day_without_a_violation():
    losses = np.concatenate([np.zeros(120), LOSSES[:50]])
    forecast = roll_one(losses, Method(None, Parametric()), levels=[0.95], window=100)
    loss, var, _ = forecast.at(0.95)
    assert np.isnan(var[:21]).all() and forecast.hits(0.95).tolist() == (loss > var)[21:].tolist()
    assert forecast.hits(0.95, slice(0, 30)).tolist() == (loss > var)[21:30].tolist()
