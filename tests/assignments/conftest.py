from functools import cache

import numpy as np
import pytest
from scipy import stats

from tests.assignments.folders import make_everything


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """A folder with every question, one table and all the sheets for one student, s1. Tests only read it."""
    folder = tmp_path_factory.mktemp("made")
    assert make_everything(folder, ["s1"]) == 0
    return folder


@cache
def _pareto_fit(excesses, **options):
    return type(stats.genpareto).fit(stats.genpareto, np.array(excesses), **options)


@pytest.fixture
def remembered_fits(monkeypatch):
    """Have SciPy fit each set of excesses once. Above a fixed threshold, most windows have those of the day before."""
    monkeypatch.setattr(stats.genpareto, "fit", lambda excesses, **options: _pareto_fit(tuple(excesses), **options))
