import numpy as np
import pytest
from arch.univariate import GARCH, EWMAVariance, ZeroMean
from scipy import stats

from replication.core import backtests
from replication.core.models import Model, filter_at
from replication.core.models.forward import run_forward
from replication.core.processes import Garch
from replication.core.rolling import METHODS, Ewma, Method, Parametric, Scaling, SeveralDays, roll

LOSSES = Garch(0.05, 2e-6, 0.1, 0.88).sample(1300, np.random.default_rng(3)).values
SIMULATION = SeveralDays(10, Scaling.SIMULATION)


def rolled(losses, method, **options):
    return roll(losses, {"": method}, **{"levels": [0.99], **options})[""]


@pytest.mark.parametrize("window", [30, 1000])
def test_ewma_equals_archs(window):
    forecast = rolled(LOSSES, Method(Ewma(), Parametric()), window=window)
    for row in (0, 57, len(forecast.var) - 1):
        theirs = ZeroMean(-100 * LOSSES[row : row + window], volatility=EWMAVariance(0.94)).fit(disp="off")
        sigma = np.sqrt(theirs.forecast().variance.iloc[-1, 0]) / 100
        assert forecast.var[row, 0] == pytest.approx(stats.norm.ppf(0.99) * sigma, rel=1e-10)


def test_paths_equal_archs_for_the_same_innovations():
    z = np.random.default_rng(0).standard_normal((10, 50))
    values = {"omega": 0.05, "alpha": 0.04, "gamma": 0.1, "beta": 0.88}
    theirs = ZeroMean(100 * LOSSES, volatility=GARCH(o=1)).fix(list(values.values()))
    simulated = theirs.forecast(horizon=10, method="simulation", simulations=50, rng=lambda size: z.T).simulations
    sigma = np.sqrt(simulated.variances[-1, 0, 0])
    ours = run_forward(Model(mean="zero", variance="gjr"), values, mean=0.0, sigma=sigma, z=z)
    assert np.allclose(ours.returns.T, simulated.values[-1], rtol=1e-10)


@pytest.mark.parametrize("ar1", [0.0, 0.4])
def test_simulation_gives_the_closed_form_of_a_normal_with_constant_variance(ar1):
    model, mu, sigma = Model(), 0.001, 0.01
    fitted = filter_at(-LOSSES[:1000], model, {"mu": mu, "ar1": ar1, "omega": sigma**2, "alpha": 0, "beta": 0})
    method = Method(model, Parametric())
    forecast = rolled(LOSSES[:1099], method, refit=100, fits={model: [fitted]}, horizon=SIMULATION)
    weights = np.cumsum(ar1 ** np.arange(10))  # of each day's intercept and shock in the sum
    mean = -(mu * weights.sum() - ar1 * weights[-1] * LOSSES[999:1099])
    sd = sigma * np.sqrt(np.sum(weights**2))
    z = stats.norm.ppf(0.99)
    for found, exact in ((forecast.var, z), (forecast.es, stats.norm.pdf(z) / 0.01)):
        errors = (found[:, 0] - mean) / (exact * sd) - 1
        assert abs(errors.mean()) < 0.005 and errors.std() < 0.025  # The Monte Carlo error is about 1.7%.
    assert forecast.pit[:-10] == pytest.approx(stats.norm.cdf(forecast.loss, mean, sd)[:-10], abs=0.025)


@pytest.mark.slow
def test_simulation_has_its_nominal_coverage_on_a_garch(monkeypatch):
    monkeypatch.setattr("replication.core.rolling.several_days._MIN_PATHS", 0)  # 50 paths still lie beyond the VaR.
    losses = Garch(0.0, 2e-6, 0.1, 0.88).sample(4000, np.random.default_rng(5)).values
    methods = {name: METHODS[name] for name in ("conditional-normal", "conditional-evt")}
    for forecast in roll(losses, methods, levels=[0.95], window=2000, refit=100, horizon=SIMULATION).values():
        assert stats.kstest(forecast.pit[:-10:10], "uniform").pvalue > 0.05
        tests = backtests.overlapping_battery(forecast.loss, forecast.var[:, 0], 0.95, overlap=10)
        assert not tests["lr-uc"].rejected and not tests["lr-cc"].rejected
        assert forecast.hits(0.95).mean() == pytest.approx(0.05, rel=0.5)


@pytest.mark.parametrize("scaling", [Scaling.SIMULATION, Scaling.SQRT])
def test_no_forecast_looks_ahead(scaling):
    def run(losses):
        return roll(losses, METHODS, levels=[0.99], horizon=SeveralDays(5, scaling))

    changed = np.concatenate([LOSSES[:1010], LOSSES[1010:1020] + 0.05])
    after = run(changed)
    for name, before in run(LOSSES[:1020]).items():
        assert np.array_equal(before.var[:11], after[name].var[:11]) and before.var[11] != after[name].var[11]
        assert before.loss[:16] == pytest.approx([LOSSES[day : day + 5].sum() for day in range(1000, 1016)])
        assert np.isnan(before.loss[16:]).all() and len(before.hits(0.99)) == 16


def test_a_simulated_day_has_the_distribution_of_the_method_itself():
    methods = METHODS | {"skewed": Method(Model(distribution="skew-t"), Parametric())}
    skewed = LOSSES[:1030] * np.where(LOSSES[:1030] > 0, 1.5, 1)
    daily = roll(skewed, methods, levels=[0.975], refit=50)
    simulated = roll(skewed, methods, levels=[0.975], refit=50, horizon=SeveralDays(1, Scaling.SIMULATION))
    for name in methods:
        assert np.mean(simulated[name].var / daily[name].var) == pytest.approx(1, abs=0.02)
        assert np.mean(simulated[name].es / daily[name].es) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    "model", [Model(variance="egarch", distribution="t"), Model(distribution="skew-t", dynamic=True)]
)
def test_other_filters_simulate_near_the_square_root_rule(model):
    simulated, scaled = (
        rolled(LOSSES[:1010], Method(model, Parametric()), refit=50, horizon=SeveralDays(10, scaling))
        for scaling in (Scaling.SIMULATION, Scaling.SQRT)
    )
    assert simulated.var == pytest.approx(scaled.var, rel=0.4) and (simulated.implausible == "no").all()


def test_the_square_root_rule_and_the_seed():
    method = METHODS["conditional-t"]
    daily = rolled(LOSSES[:1020], method)
    scaled = rolled(LOSSES[:1020], method, horizon=SeveralDays(9, Scaling.SQRT))
    assert scaled.var == pytest.approx(3 * daily.var) and scaled.es == pytest.approx(3 * daily.es)
    first, other = (rolled(LOSSES[:1020], method, horizon=SeveralDays(9, Scaling.SIMULATION, seed)) for seed in (1, 2))
    assert (first.var != other.var).all() and first.var == pytest.approx(other.var, rel=0.12)


def test_the_tests_keep_their_size_under_overlap_and_still_have_power():
    rng = np.random.default_rng(7)
    var = np.full(1000, np.sqrt(5) * stats.norm.ppf(0.95))
    rejections = np.zeros(3)
    for _ in range(12):
        sums = np.convolve(rng.standard_normal(1004), np.ones(5), "valid")
        right = backtests.overlapping_battery(sums, var, 0.95, overlap=5)
        too_low = backtests.overlapping_battery(sums, 0.6 * var, 0.95, overlap=5)
        naive = backtests.conditional_coverage(sums > var, 0.95)
        rejections += [right["lr-cc"].rejected, too_low["lr-cc"].rejected, naive.rejected]
        assert right["binomial"].statistic == (sums > var).sum()
    assert rejections[0] <= 2 and rejections[1:].tolist() == [12, 12]
