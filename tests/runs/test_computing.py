"""A part is computed again exactly when its prices, its settings, its paper's files or its code change."""

from functools import partial

import pandas as pd
import pytest

from replication import InputError
from replication.datasets.library import Library
from replication.runs import computing
from replication.runs.computing import compute
from replication.runs.interface import Computation, Output, Settings, tidy
from replication.storage import cache as digests


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("REPLICATION_CACHE", str(tmp_path / "cache"))


calls = []
tables_to_give = {}  # A computation can have no bound arguments, so a test hands in its tables here.


def worst_loss(series, settings):
    calls.append(series.key)
    return Output({"worst": tidy([{"loss": series.losses.max()}])})


def worst_gain(series, settings):
    return Output({"worst": tidy([{"loss": series.losses.min()}])})


def daily_losses(series, settings):
    return Output({"losses": series.losses.iloc[-250:].to_frame()})


def large_losses(series, settings):
    return Output({"losses": series.losses[series.losses > series.losses.quantile(0.95)].to_frame()})


def given_tables(settings):
    return Output(tables_to_give)


def test_another_function_of_the_same_module_is_computed_anew():
    runs = (compute("p", Computation(("sp500",), one), Library(), Settings()) for one in (worst_loss, worst_gain))
    assert [results.row("worst").loss > 0 for results in runs] == [True, False]


@pytest.mark.parametrize("function", [lambda settings: None, partial(given_tables)])
def test_a_function_with_hidden_arguments_is_refused(function):
    with pytest.raises(InputError, match="top of a module"):
        Computation(simulate=function)


def test_the_cache_follows_prices_settings_and_code(tmp_path, monkeypatch):
    def run(settings, fresh=False):
        calls.clear()
        results = compute("p", Computation(("cac40", "sp500"), worst_loss), Library(tmp_path), settings, fresh)
        assert results.row("worst", "sp500").loss == pytest.approx(0.0947, abs=5e-5)  # 15 October 2008
        return calls

    assert run(Settings()) == ["sp500"]
    assert run(Settings(paths=100)) == []
    assert run(Settings(), fresh=True) == ["sp500"]
    assert run(Settings(seed=2)) == ["sp500"]
    for factor in (2, 3):
        (Library().load("sp500").prices * factor).to_csv(tmp_path / "cac40.csv")
        assert run(Settings()) == ["cac40"]
    for entry in (tmp_path / "cache/results/p-sp500").iterdir():
        entry.write_bytes(entry.read_bytes()[:-1])
    assert run(Settings()) == ["sp500"]
    monkeypatch.setattr(computing, "files_digest", lambda paths: "edited")
    assert run(Settings()) == ["cac40", "sp500"]


def test_the_cache_follows_the_files_that_a_study_can_read(tmp_path, monkeypatch):
    def is_computed():
        calls.clear()
        compute("p", Computation(("sp500",), worst_loss), Library(), Settings())
        return bool(calls)

    def is_computed_after_saving(name):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        with (tmp_path / name).open("a") as file:
            file.write("import replication.papers.p.figures\n")
        return is_computed()

    monkeypatch.setattr(digests, "PACKAGE", tmp_path / "replication")
    monkeypatch.setattr(digests, "PAPERS", tmp_path / "papers")
    code = "replication/papers/p"
    (tmp_path / code).mkdir(parents=True)
    (tmp_path / code / "figures.py").touch()
    assert is_computed_after_saving(f"{code}/__init__.py")
    read = [f"{code}/window.txt", f"{code}/loaded_by_name.py", "papers/p/weights.csv", "papers/p/inputs/claims.csv"]
    assert all(is_computed_after_saving(name) for name in [*read, *read])
    (tmp_path / "papers/p/weights.csv").rename(tmp_path / "papers/p/weights-2.csv")
    assert is_computed()
    unread = [f"{code}/{name}" for name in ("figures.py", "figures.py~", ".figures.py.swp", "__pycache__/figures.pyc")]
    unread += [f"papers/p/{name}" for name in ("published.csv", "claims.csv", "errata.csv", "paper.toml")]
    unread += ["papers/p/references.bib", "papers/p/page.qmd.j2", "papers/p/recorded/a.csv", "papers/other/weights.csv"]
    assert [name for name in unread if is_computed_after_saving(name)] == []


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"cells": tidy([{"a": 1}])}, "cannot name a table"),
        ({"../x": tidy([{"a": 1}])}, "cannot name a table"),
        ({"t": pd.DataFrame({"a": [1, 2]})}, "needs keys"),
        ({"t": tidy([{"k": 1, "a": 1}, {"k": 1, "a": 2}], "k")}, "needs keys"),
        ({"t": tidy([{"source": 1}])}, "column `source`"),
    ],
)
def test_a_table_that_cannot_be_stored_is_refused(monkeypatch, tables, cause):
    monkeypatch.setitem(tables_to_give, *next(iter(tables.items())))
    with pytest.raises(InputError, match=cause):
        compute("p", Computation(simulate=given_tables), Library(), Settings())


def test_a_table_of_daily_data_is_refused_but_a_list_of_violations_is_not():
    with pytest.raises(InputError, match="'losses' follows sp500 from day to day"):
        compute("p", Computation(("sp500",), daily_losses), Library(), Settings())
    assert len(compute("p", Computation(("sp500",), large_losses), Library(), Settings()).table("losses")) == 300
