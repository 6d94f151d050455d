"""All tests together: no crash, no bare NaN, the right size and some power."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from replication.core import backtests as bt
from tests.backtests.series import hits_on, true_forecasts

pytestmark = pytest.mark.filterwarnings("error")


@given(st.lists(st.booleans(), min_size=1, max_size=40), st.sampled_from([0.5, 0.9, 0.99, 0.999999]))
@example(hits_on([], 250), 0.99)
@example(hits_on([250], 250), 0.99)
@example(hits_on([1], 250), 0.99)
@example(hits_on([50, 120, 200], 250), 0.99)
@example(hits_on(range(1, 251), 250), 0.99)
@example(hits_on(range(1, 250), 250), 0.99)
@example(hits_on(range(1, 251, 2), 250), 0.99)
@example([True], 0.99)
def test_every_hit_series_gives_a_number_or_a_reason(hits, level):
    ones = np.ones(len(hits))
    outcomes = bt.battery(0.03 * np.array(hits), 0.02 * ones, level, es=0.03 * ones, pit=np.where(hits, 1, 0.2))
    assert list(outcomes) == list(bt.TITLES)
    for slug, result in outcomes.items():
        if result.undefined:
            assert result.rejected is None, slug
        else:
            assert np.isfinite(result.statistic), slug
            assert 0 <= result.p <= 1 and 0 <= result.best_p <= 1, slug


def test_without_violations_no_test_of_their_timing_or_size_passes():
    outcomes = bt.battery(np.zeros(250), np.full(250, 0.02), 0.99, es=np.full(250, 0.03), pit=np.full(250, 0.5))
    defined = [slug for slug, result in outcomes.items() if not result.undefined]
    assert defined == ["binomial", "wald", "lr-uc", "lr-cc", "es-z2", "es-de-uc"]
    assert outcomes["lr-uc"].finite_p == pytest.approx(0.99**250 + 0.0137014, abs=1e-6)  # None, or 7 and more.


def test_an_infinite_es_leaves_its_tests_undefined():
    series = true_forecasts(np.random.default_rng(0), 500, 0.95) | {"es": np.full(500, np.inf)}
    outcomes = bt.battery(level=0.95, **series)
    assert [slug for slug, result in outcomes.items() if result.undefined] == ["es-bootstrap", "es-z1", "es-z2"]


@pytest.mark.parametrize("unit", [1e-6, 100, 1e9])
def test_units_and_days_without_a_loss_change_nothing(unit):
    series = true_forecasts(np.random.default_rng(1), 500, 0.95)
    scaled = {name: np.append(values if name == "pit" else values * unit, 1) for name, values in series.items()}
    scaled["loss"][-1] = np.nan
    cells = bt.outcome_cells(bt.battery(level=0.95, **series))
    assert bt.outcome_cells(bt.battery(level=0.95, **scaled)) == pytest.approx(cells)
    assert {"violations", "wald-z", "wald-p", "lr-uc-finite-p", "es-bootstrap-p"} <= set(cells)


@pytest.mark.slow
@pytest.mark.parametrize(("days", "level", "paths"), [(250, 0.99, 150), (500, 0.95, 400)])
def test_true_forecasts_are_rejected_about_one_time_in_twenty_or_less(days, level, paths):
    rng = np.random.default_rng(days)
    runs = [bt.battery(level=level, **true_forecasts(rng, days, level)) for _ in range(paths)]
    for slug in bt.TITLES:
        decisions = [run[slug].rejected for run in runs if not run[slug].undefined]
        assert np.mean(decisions) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / len(decisions)), slug
        # Few violations, or a single wait, leave an exact test no critical value near 5%.
        assert level == 0.99 or slug == "first-failure" or np.mean(decisions) > 0.005, slug


def test_a_forecast_that_misses_a_crisis_fails_every_test_but_the_first_failure():
    series = true_forecasts(np.random.default_rng(2), 2000, 0.975)
    series["loss"][1000:1300] *= 4
    series["pit"][1000:1300] = np.where(series["loss"] > series["var"], 0.999, 0.5)[1000:1300]
    outcomes = bt.battery(level=0.975, **series)
    assert {slug for slug, result in outcomes.items() if not result.rejected} <= {"first-failure"}
