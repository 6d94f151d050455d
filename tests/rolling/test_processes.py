"""Each simulator against its own theory."""

import numpy as np
import pytest
from scipy import stats

from papers.jalal2004.design import PROCESSES

DAYS = 1_000_000


def path(name):
    return PROCESSES[name], PROCESSES[name].sample(DAYS, np.random.default_rng(0))


def test_garch():
    _, sample = path("garch")
    assert sample.values.var() == pytest.approx(1 / (1 - 0.05**2), rel=0.02)
    assert np.corrcoef(sample.values[1:], sample.values[:-1])[0, 1] == pytest.approx(0.05, abs=0.004)
    kurtosis = 6 * 0.037**2 / (1 - 0.987**2 - 2 * 0.037**2)
    assert stats.kurtosis(sample.values - sample.mean) == pytest.approx(kurtosis, abs=0.05)


def test_switching():
    process, sample = path("switching-regime")
    today, tomorrow = sample.events[:-1], sample.events[1:]
    assert (~tomorrow[~today]).mean() == pytest.approx(0.991, abs=4e-4)
    assert tomorrow[today].mean() == pytest.approx(0.9452, abs=2e-3)
    assert today.mean() == pytest.approx(0.009 / (0.009 + 0.0548), rel=0.05)
    assert sample.values.mean() == pytest.approx(0.0071, abs=2e-4)
    assert [sample.values[sample.events == state].std() for state in (0, 1)] == pytest.approx([0.0392, 0.118], rel=0.01)
    assert sample.values.var() == pytest.approx(process.variance, rel=0.03)


@pytest.mark.parametrize("name", ["sv-jumps", "pure-jumps"])
def test_jumps(name):
    process, sample = path(name)
    assert sample.events.mean() == pytest.approx(0.0124, rel=0.03)
    assert sample.values.var() == pytest.approx(process.variance, rel=0.03)
    on_jumps = sample.values[sample.events]
    assert on_jumps.mean() == pytest.approx(process.jump_mean, abs=3 * stats.sem(on_jumps))
    assert on_jumps.var() == pytest.approx(process.diffusion_variance + process.jump_variance, rel=0.06)
    following = process.omega + process.jump_effect * sample.events + process.alpha * sample.values**2
    assert np.allclose(sample.sigma[1:] ** 2, (following + process.beta * sample.sigma**2)[:-1])
