"""The Euro Stoxx draft's design, and our statistics of its ranking."""

import numpy as np
import pandas as pd
import pytest

from papers.eurostoxx2021 import study
from papers.eurostoxx2021.design import DISTRIBUTIONS, GRID, VARIANCES, Design
from papers.eurostoxx2021.ranking import explained_shares, rank_intervals, ranking_table, resampled_means
from replication import InputError
from replication.core.rolling import Empirical, Method, roll
from replication.papers import AS_PUBLISHED, CORRECTED, Settings
from replication.papers.adapting import OwnSeries
from replication.papers.design import variants


def test_each_convention_changes_table_1_and_none_of_the_52_models():
    losses = pd.Series(np.random.default_rng(0).normal(0, 0.01, 500))
    losses[::50] = 0  # holidays
    series = OwnSeries.of("own", "Own", losses, None)
    designs = variants(Design())
    published = designs.pop(AS_PUBLISHED)
    assert designs.pop(CORRECTED) == published
    assert (len(designs), len(published.methods)) == (3, 52)
    table = study.moments(series, published, Settings()).tables["moments"]
    for design in designs.values():
        assert design.methods == published.methods
        assert not study.moments(series, design, Settings()).tables["moments"].equals(table)


def test_an_additive_grid_is_split_between_its_two_parts():
    effects = [2 * VARIANCES.index(one.variance) + DISTRIBUTIONS.index(one.distribution) for one in GRID]
    of_variance = 4 * np.var(range(len(VARIANCES)))
    of_distribution = np.var(range(len(DISTRIBUTIONS)))
    total = of_variance + of_distribution
    expected = {"variance": of_variance / total, "distribution": of_distribution / total}
    assert explained_shares(np.array(effects, float)) == pytest.approx(expected, rel=1e-7)


def test_equally_good_models_have_uncertain_ranks_and_a_worse_one_has_not():
    scores = pd.DataFrame(np.random.default_rng(0).standard_normal((400, 3)), columns=["a", "b", "worse"])
    scores = scores - scores.mean() + [0, 0, 1]
    ranks = rank_intervals(resampled_means(scores, seed=1))
    assert ranks[["rank-low", "rank-high"]].to_numpy().tolist() == [[1, 2], [1, 2], [3, 3]]
    assert ranks["first"].tolist() == pytest.approx([0.5, 0.5, 0], abs=0.06)


def test_the_grid_cannot_rank_a_fund_that_never_loses():
    losses = np.random.default_rng(1).normal(-1, 0.01, 300)
    forecasts = roll(losses, dict.fromkeys(Design().methods, Method(None, Empirical())), levels=[0.95], window=250)
    with pytest.raises(InputError, match="positive, finite ES on only 0 days"), np.errstate(all="ignore"):
        ranking_table(forecasts, 0.95, seed=1)
