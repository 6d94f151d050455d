"""Price files that the manifest does not describe."""

import pandas as pd
import pytest

from replication import InputError
from replication.datasets.library import Library


@pytest.fixture
def papers(tmp_path):
    for name in ("first", "second"):
        (tmp_path / "papers" / name).mkdir(parents=True)
    return tmp_path / "papers"


def test_the_data_folder_comes_before_a_papers_folder(papers, tmp_path, series_s):
    series_s.to_csv(papers / "first/dax.csv")
    (2 * series_s).iloc[::-1].to_csv(tmp_path / "dax.csv")
    for library, factor in ((Library(), 1), (Library(tmp_path), 2)):
        series = library.load("dax", papers / "first")
        assert series.fidelity == "local" and series.prices.index.equals(series_s.index)
        assert series.prices.to_numpy() == pytest.approx(factor * series_s.to_numpy())


def test_each_paper_has_its_own_file_of_a_name(papers, series_s):
    series_s.to_csv(papers / "first/dax.csv")
    library = Library()
    assert not library.knows("dax", papers / "second")
    series_s.iloc[1:].to_csv(papers / "second/dax.csv")
    assert [len(library.load("dax", papers / name).prices) for name in ("first", "second")] == [1501, 1500]


def test_a_papers_file_cannot_have_the_name_of_a_series_of_the_manifest(papers, series_s):
    series_s.to_csv(papers / "first/sp500.csv")
    with pytest.raises(InputError, match="sp500.csv has the name of one of the package's series"):
        Library().load("sp500", papers / "first")


def test_a_papers_other_files_are_no_series(papers):
    (papers / "first/published.csv").touch()
    assert not Library().knows("published", papers / "first")


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda prices: pd.DataFrame({"AAA": prices, "BBB": 1 / prices}), "holds 2 series"),
        (lambda prices: prices.pct_change().dropna(), "is no price"),
        (lambda prices: pd.concat([prices, 1.01 * prices.iloc[-1:]]), "2020-10-01"),
    ],
)
def test_a_bad_file_is_named_without_options_that_do_not_apply(tmp_path, series_s, change, problem):
    change(series_s).to_csv(tmp_path / "dax.csv")
    with pytest.raises(InputError, match=f"dax.csv cannot be used: .*{problem}.*one of positive prices") as error:
        Library(tmp_path).load("dax")
    assert " --" not in str(error.value)
