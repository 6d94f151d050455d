import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from replication import InputError
from replication.datasets.finder import download_folder
from replication.datasets.library import Library
from replication.datasets.manifest import _recipe, read_manifest
from replication.datasets.series import Fidelity

MANIFEST = read_manifest()


@pytest.mark.parametrize("key", MANIFEST.series)
def test_each_recipe_gives_the_reference_series(raw_prices, expected_prices, key):
    expected = pd.read_csv(expected_prices / f"{key}.csv", index_col=0, parse_dates=True).iloc[:, 0]
    prices = Library(raw_prices).load(key).prices
    assert list(prices.index) == list(expected.index)
    assert np.allclose(prices, expected, rtol=1e-10, atol=0)


def test_every_pinned_file_states_its_layout():
    assert all(entry.read for entry in (*MANIFEST.files.values(), *MANIFEST.packaged.values()))


def test_every_series_of_the_project_has_a_known_fidelity():
    assert {MANIFEST.entry(key).fidelity for key in MANIFEST.keys} <= set(Fidelity)


def test_the_packaged_sp500_is_the_pinned_one_but_for_two_closes(raw_prices):
    copy, pinned = Library().load("sp500"), Library(raw_prices).load("sp500")
    assert copy.is_packaged_copy and not pinned.is_packaged_copy
    assert copy.all_prices.index.equals(pinned.all_prices.index)
    apart = (copy.all_prices - pinned.all_prices).abs() >= 0.01
    assert list(apart.index[apart].strftime("%Y-%m-%d")) == ["1999-11-30", "1999-12-22"]


@pytest.mark.parametrize("change", [{"end": date(2015, 12, 31)}, {"path": "great_tables/moved.csv"}, {"column": "x"}])
def test_a_dependency_with_other_prices_is_not_used(capsys, change):
    packaged = {**MANIFEST.packaged, "sp500": replace(MANIFEST.packaged["sp500"], **change)}
    assert Library(manifest=replace(MANIFEST, packaged=packaged)).load("sp500") is None
    assert "does not hold the pinned S&P 500" in capsys.readouterr().err


def test_data_says_what_to_fetch_and_where_to_put_it(cli, tmp_path):
    status, out, err = cli("data", "--data", tmp_path, "--offline")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines() if "yes" in line] == ["sp500"]
    assert all(key in out for key in MANIFEST.series)
    assert str(tmp_path) in err
    assert all(f"{source.name}\n    {source.urls[0]}\n" in err for source in MANIFEST.files.values())


def test_files_put_where_data_says_are_used(cli, raw_prices, tmp_path, monkeypatch):
    monkeypatch.setenv("REPLICATION_CACHE", str(tmp_path))
    assert str(download_folder()) in cli("data")[2]
    shutil.copytree(raw_prices, download_folder())
    _, out, err = cli("data")
    assert out.count("yes, from the download cache") == len(MANIFEST.series) and not err


def test_a_readers_own_file_replaces_a_series(tmp_path):
    own = Library().load("sp500").prices * 2
    own.to_csv(tmp_path / "cac40.csv", sep=";", decimal=",", date_format="%d.%m.%Y")
    library = Library(tmp_path)
    series = library.load("cac40")
    assert series.fidelity is Fidelity.USER_SUPPLIED and series.prices.tolist() == own.tolist()
    assert [source.name for source in library.missing_files(["cac40", "wheat"])] == ["whitmore-daily.csv"]


def test_a_source_file_without_a_stated_layout_is_read_as_a_users_file(raw_prices):
    entry = {"label": "H&M", "fidelity": "nearly", "note": "", "calendar": "as-given"}
    entry |= {"start": date(2005, 1, 3), "end": date(2005, 1, 4)}
    recipe = _recipe(parts=[{"file": "hm-late.csv", "columns": ["Closing price"]}], **entry)
    files = {"hm-late.csv": replace(MANIFEST.files["hm-late.csv"], read=None)}
    library = Library(raw_prices, manifest=replace(MANIFEST, files=files, series={"mine": recipe}))
    series = library.load("mine")
    assert series.prices.tolist() == [116.5, 117.25]
    assert series.fidelity == "nearly"


def test_an_unknown_series_is_named():
    with pytest.raises(InputError, match="no series 'dax'"):
        Library().load("dax")
