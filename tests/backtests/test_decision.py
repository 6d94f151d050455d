"""The one meaning of "rejects"."""

from math import nan

import pandas as pd
import pytest
from scipy import stats

from replication.core import backtests as bt
from tests.backtests.series import hits_on


@pytest.mark.parametrize(
    ("p", "rejects", "passes"), [(0.0, True, False), (0.05, True, False), (0.0501, False, True), (nan, False, False)]
)
def test_a_p_value_rejects_passes_or_does_neither(p, rejects, passes):
    assert (bt.rejects(p), bt.passes(p)) == (rejects, passes)


def test_the_papers_tables_and_their_rows_are_decided_by_the_textbook_p_value():
    table = pd.DataFrame({"lr-uc-p": [0.03, 0.2, 0.01, nan], "lr-uc-finite-p": [0.09, 0.04, nan, nan]})
    rejects = [True, False, True, False]
    assert bt.PAPERS_P_VALUE.rejects(table, "lr-uc").tolist() == rejects
    assert bt.PAPERS_P_VALUE.passes(table, "lr-uc").tolist() == [False, True, False, False]
    assert [bt.PAPERS_P_VALUE.rejects(row, "lr-uc") for row in table.to_dict("records")] == rejects


@pytest.mark.parametrize(("p", "finite_p", "rejected"), [(0.03, 0.09, False), (0.2, 0.04, True), (0.01, nan, True)])
def test_a_result_is_decided_by_its_finite_sample_p_value_if_it_has_one(p, finite_p, rejected):
    assert bt.TestResult(1.0, p, finite_p).rejected is rejected


def test_the_two_p_values_disagree_on_a_year_without_violations():
    """Kupiec's asymptotic test rejects 0 violations in 250 days, though a true 99% VaR has none in 8% of years."""
    result = bt.kupiec(0, 250, 0.99, finite=True)
    assert stats.binom.pmf(0, 250, 0.01) == pytest.approx(0.081, abs=1e-3)
    assert bt.rejects(result.p)
    assert result.rejected is False


def test_a_chi_squared_test_gives_its_degrees_of_freedom():
    hits = hits_on([7, 8, 120], 250)
    results = (bt.kupiec(3, 250, 0.99), bt.conditional_coverage(hits, 0.99), bt.between_failures(hits, 0.99))
    assert [result.df for result in results] == [1, 2, 4]
    for result in results:
        assert result.p == pytest.approx(stats.chi2.sf(result.statistic, result.df))
