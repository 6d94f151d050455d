import numpy as np
import pytest
from scipy import stats

from replication.core.models import Model, fit
from replication.core.parallel import workers
from replication.core.processes import Garch
from replication.core.rolling import (
    METHODS,
    Empirical,
    Method,
    Parametric,
    Scaling,
    SeveralDays,
    aggregate,
    roll,
    roll_one,
)

LOSSES = Garch(0.05, 2e-6, 0.1, 0.88).sample(2500, np.random.default_rng(3)).values
GENERAL = {"egarch": Method(Model(variance="egarch", distribution="skew-t"), Parametric())}


def test_the_normal_and_the_historical_forecast_of_one_to_a_hundred():
    methods = {"normal": Method(None, Parametric()), "historical": Method(None, Empirical())}
    normal, historical = roll(np.arange(1.0, 101), methods, levels=[0.95, 0.99], window=100).values()
    assert [*normal.var[0], *normal.es[0]] == pytest.approx([98.2197, 117.9908, 110.3424, 127.8218], abs=1e-4)
    assert historical.es[0, 0] == 98


def test_conditional_evt_is_the_two_steps_done_with_scipy():
    forecast = roll(LOSSES[:1005], METHODS, levels=[0.99])["conditional-evt"]
    fitted = fit(-LOSSES[5:1005], Model())
    top = np.sort(-fitted.residuals)[-101:]
    dist = stats.genpareto(*stats.genpareto.fit(top[1:] - top[0], floc=0))
    z = top[0] + np.array([dist.ppf(0.9), dist.expect(lb=dist.ppf(0.9), conditional=True)])
    assert [forecast.var[-1, 0], forecast.es[-1, 0]] == pytest.approx(
        fitted.next_sigma * z - fitted.next_mean, rel=1e-3
    )


@pytest.mark.parametrize(("day", "loss", "refit"), [(300, 0.3, 1), (322, -0.3, 1), (313, -0.3, 7), (314, 0.3, 7)])
def test_a_days_loss_moves_no_forecast_up_to_that_day(day, loss, refit):
    changed, methods = LOSSES[:330].copy(), METHODS | GENERAL
    changed[day] = loss
    before, after = (roll(x, methods, levels=[0.99], window=300, refit=refit) for x in (LOSSES[:330], changed))
    for name in methods:
        assert np.array_equal(before[name].var[: day - 299], after[name].var[: day - 299])
        assert np.array_equal(before[name].es[: day - 299], after[name].es[: day - 299])


def test_between_refits_the_filter_runs_on():
    forecast = roll_one(LOSSES[:1050], METHODS["conditional-normal"], levels=[0.99], refit=100)
    p = {name: values[0] for name, values in forecast.parameters.items()}
    shocks = (forecast.loss - forecast.mean)[:-1]
    assert forecast.sigma[1:] ** 2 == pytest.approx(
        p["omega"] + p["alpha"] * shocks**2 + p["beta"] * forecast.sigma[:-1] ** 2
    )


@pytest.mark.parametrize("options", [{"window": 300}, {"start": 1390, "horizon": SeveralDays(5, Scaling.SIMULATION)}])
def test_workers_change_nothing(options):
    """The daily forecasts span two chunks, and the simulated ones have random numbers."""
    serial = roll(LOSSES[:1400], METHODS, levels=[0.99], **options)
    with workers(2):
        parallel = roll(LOSSES[:1400], METHODS, levels=[0.99], **options)
    assert all(np.array_equal(serial[name].es, parallel[name].es) for name in METHODS)


def test_a_window_without_a_fit_is_flagged_and_kept():
    losses = np.r_[np.zeros(130), LOSSES[:200]]
    forecast = roll_one(losses, METHODS["conditional-normal"], levels=[0.99], window=120)
    assert len(forecast.var) == 211
    assert forecast.failed[:10].all() and np.isnan(forecast.var[:10]).all()
    assert not forecast.failed[-50:].any()


def test_blocks_do_not_overlap():
    assert aggregate(np.arange(7.0), 3).tolist() == [3, 12]
