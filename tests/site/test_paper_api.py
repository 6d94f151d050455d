"""`replication.paper` gives the site's numbers, says which are recorded, and names the choices after a mistake."""

import io
import subprocess
import sys

import pandas as pd
import pytest
from great_tables.data import sp500

import replication
from replication import InputError
from replication.datasets.library import Library
from replication.papers.folder import find
from replication.runs.computing import Job, first_stage
from replication.site.paper_page import paper_pages
from replication.storage.locations import PAPERS


@pytest.fixture(scope="module")
def kourouma():
    return replication.paper("kourouma2011", recorded=True)


@pytest.mark.parametrize("key", ["kourouma2011", "bjorkhage2017", "jalal2004", "eurostoxx2021"])
def test_the_tables_hold_every_published_number_with_the_recorded_verdict(key, kourouma, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    paper = kourouma if key == kourouma.key else replication.paper(key, recorded=True)
    cells = pd.concat([paper.table(number) for number in paper.tables])
    published = pd.read_csv(PAPERS / key / "published.csv", dtype=str)
    published["verdict"] = pd.read_csv(PAPERS / key / "recorded/verdicts.csv")["verdict"]
    cells, published = (frame.sort_values("table", kind="stable", ignore_index=True) for frame in (cells, published))
    assert cells["verdict"].tolist() == published["verdict"].tolist()
    numbers = pd.to_numeric(published["printed"], errors="coerce")
    assert cells["published"].tolist() == numbers.astype(object).fillna(published["printed"]).tolist()
    assert set(cells["source"]) == {"recorded"}
    assert not list(tmp_path.iterdir()) and capsys.readouterr().err == ""


@pytest.mark.slow
def test_the_frame_and_the_latex_are_the_sites(kourouma):
    folder = find("kourouma2011")
    (page,) = paper_pages({folder: first_stage(folder, Job(Library(), recorded=True))})
    cells = pd.read_csv(io.StringIO(page.files["results/kourouma2011/cells.csv"]), dtype={"table": str})
    expected = cells.loc[cells["table"] == "4", "computed"].astype(float).reset_index(drop=True)
    pd.testing.assert_series_equal(kourouma.table(4)["computed"], expected)
    halves = [page.files[f"tables/kourouma2011/{anchor}.tex"] for anchor in ("table-4", "table-4-right")]
    assert kourouma.latex(4) == "\n".join(halves)
    for number in kourouma.tables:
        assert r"\textit{" in kourouma.latex(number) and "Recorded, not computed" in kourouma.latex(number)


@pytest.mark.slow
def test_without_price_files_the_packaged_series_is_computed_once_and_after_a_note(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("REPLICATION_CACHE", str(tmp_path))
    cells = replication.paper("kourouma2011", jobs=1).table(4)
    first_line = capsys.readouterr().err.splitlines()[0]
    assert "can take minutes" in first_line and "recorded=True" in first_line
    assert set(cells.query("source == 'computed'")["series"]) == {"sp500"}
    assert set(cells.query("source == 'recorded'")["series"]) == {"cac40", "wheat", "crude-oil"}
    assert replication.paper("kourouma2011", jobs=1).table(4).equals(cells)
    assert capsys.readouterr().err == ""


def test_a_series_has_the_prices_of_its_source(kourouma):
    prices = kourouma.series("sp500")
    source = sp500.set_index(pd.to_datetime(sp500["date"]))["close"]
    assert prices.loc["2008-10-15"] == source.loc["2008-10-15"]
    assert (prices.name, prices.attrs["origin"]) == ("sp500", "the great-tables package")
    samples = pd.read_csv(PAPERS / "kourouma2011/recorded/samples.csv", index_col="series")
    assert len(prices) == samples.loc["sp500", "observations"]


def test_a_series_comes_from_the_data_folder(raw_prices):
    prices = replication.paper("kourouma2011", data=str(raw_prices)).series("cac40")
    assert prices.attrs["origin"] == "the data folder" and prices.index.is_monotonic_increasing


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda paper: replication.paper("kourouma"), "no paper 'kourouma', .* the keys are .*kourouma2011"),
        (lambda paper: replication.paper(paper.key, data="absent"), "absent does not exist"),
        (lambda paper: replication.paper(paper.key, data=pd.Series([1.0])), "data is a Series"),
        (lambda paper: paper.table(9), "no table 9; its tables are 1, 2, 3, 4, 5, text"),
        (lambda paper: paper.latex("four"), "no table 'four'; its tables are 1, 2"),
        (lambda paper: paper.series("dax"), "no series 'dax'; its series are cac40, sp500"),
        (lambda paper: paper.series("cac40"), "offline=False to download them, or save .* cac40.csv .* data="),
        (lambda paper: replication.paper("jalal2004").series("garch"), "it uses no prices"),
    ],
)
def test_a_mistake_gets_the_choices_and_no_flag(kourouma, mistake, message):
    with pytest.raises(InputError, match=message) as error:
        mistake(kourouma)
    assert " --" not in str(error.value)


def test_importing_loads_no_slow_library():
    script = (
        "import sys, replication; assert 'pandas' not in sys.modules;"
        "replication.Fit, replication.Tail; assert 'matplotlib' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
