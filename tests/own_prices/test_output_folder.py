"""A folder holds one run, a failure changes nothing, and daily data stays out of git."""

import hashlib
import json
import subprocess

import pandas as pd
import pytest

from replication.core.errors import RunError
from replication.own_prices import extend, pages
from replication.render import quarto

QUICK = ["--model", "historical", "--level", 0.99, "--jobs", 1]


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and not path.name.startswith(".")]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def pretend_to_render(files, to):
    return {name.removesuffix(".qmd") + to.suffix: b"a report" for name in files if name.endswith(".qmd")}


def fail_to_render(files, to):
    raise RunError("Quarto failed")


@pytest.fixture
def out(tmp_path, monkeypatch, series_s):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(quarto, "require_quarto", lambda for_pdf: "quarto")
    monkeypatch.setattr(quarto, "render_pages", pretend_to_render)
    monkeypatch.setattr(pages, "report_page", lambda name, *contents: {f"{name}.qmd": ""})
    monkeypatch.setattr(pages, "summary_page", lambda *contents: {"summary.qmd": ""})
    monkeypatch.setattr(extend, "render_pages", pretend_to_render)
    for name, prices in {"a": series_s[:1300], "b": series_s[200:], "short": series_s[:50]}.items():
        prices.to_csv(f"{name}.csv")
    return tmp_path / "out"


@pytest.mark.parametrize(
    "again",
    [
        ["a.csv", "b.csv", "--test-start", "2091-01-01"],
        ["a.csv", "b.csv", "--test-start", "2020-06-01"],
        ["a.csv", "mistyped.csv"],
        ["short.csv"],
    ],
)
def test_a_failure_changes_nothing(cli, out, again):
    assert cli("backtest", "a.csv", "b.csv", "--out", out, "--no-render", *QUICK)[0] == 0
    before = contents(out)
    assert cli("backtest", *again, "--out", out, "--no-render", *QUICK)[0] == 2
    assert contents(out) == before


def test_a_series_that_always_fails_does_not_hold_the_others_back(cli, out):
    for window in (1000, 500):
        status, _, err = cli("backtest", "a.csv", "short.csv", "--out", out, "--no-render", "--window", window, *QUICK)
        assert status == 2 and "1 of 2 series have no results" in err
        assert len(pd.read_csv(out / "a/forecasts.csv")) == 1300 - window


@pytest.mark.parametrize("files", [["a.csv"], ["a.csv", "b.csv"]])
def test_when_quarto_fails_the_numbers_are_written_but_replace_no_run(cli, out, monkeypatch, files):
    assert cli("backtest", *files, "--out", out, *QUICK)[0] == 0
    before = contents(out)
    monkeypatch.setattr(quarto, "render_pages", fail_to_render)
    status, _, err = cli("backtest", *files, "--out", out, "--window", 500, *QUICK)
    assert status == 2 and "is left as it was" in err and contents(out) == before
    status, _, err = cli("backtest", *files, "--out", "fresh", *QUICK)
    assert status == 2 and "the numbers are in fresh, but there is no report: Quarto failed" in err
    assert contents(out.with_name("fresh")) == {name: before[name] for name in before if "report" not in name}


@pytest.mark.parametrize(
    "command",
    [
        ["backtest", "a.csv", "b.csv", *QUICK, "--to", "docx"],
        ["extend", "bjorkhage2017", "a.csv", "--jobs", 1, "--test-start", "2019-11-01", "--to", "latex"],
    ],
)
def test_reports_stay_while_their_numbers_do(cli, out, command):
    assert cli(*command, "--out", out)[0] == 0
    before = contents(out)
    status, _, err = cli(*command, "--out", out, "--no-render")
    assert status == 0 and contents(out) == before and "removed" not in err
    status, _, err = cli(*command, "--out", out, "--no-render", "--window", 600)
    assert status == 0 and f"removed {len(before) - len(contents(out))} file(s) of the earlier run" in err
    assert not [name for name in contents(out) if "report" in name]


def test_a_folder_holds_one_run(cli, out):
    assert cli("backtest", "a.csv", "--out", out, "--no-render", "--value", 100, *QUICK)[0] == 0
    (out / "mine.txt").write_text("mine")
    before = contents(out)
    for command in (["evaluate", out / "forecasts.csv"], ["extend", "bjorkhage2017", "a.csv"]):
        status, _, err = cli(*command, "--out", out, "--no-render")
        assert status == 2 and "holds the results of `replication backtest`" in err
    assert "would replace" in cli("backtest", out / "forecasts.csv", "--out", out, "--no-render")[2]
    assert contents(out) == before
    for files in (["a.csv", "b.csv"], ["b.csv"], ["a.csv", "short.csv", "--window", 40]):
        for folder in (out, out.with_name(f"fresh-{len(files)}")):
            assert cli("backtest", *files, "--out", folder, "--no-render", *QUICK)[0] == 0
        assert contents(out) == contents(folder) | {"mine.txt": b"mine"}


@pytest.mark.parametrize(
    ("lists", "command"),
    [
        ({"": ["summary.csv"], "a/": ["forecasts.csv", "forecasts-detail.csv"]}, ["backtest", "b.csv", *QUICK]),
        ({"": ["tests.csv", "report.html"]}, ["evaluate", "f.csv", "--level", 0.99]),
    ],
)
def test_a_stored_folder_is_taken_over(cli, out, lists, command):
    pd.DataFrame({"loss": [0.0, 0.03], "var": 0.02}).to_csv("f.csv")
    text = b"series,folder\na,a\n"
    for folder, names in (lists | {"mine/": ["forecasts.csv"]}).items():
        (out / folder).mkdir(exist_ok=True)
        for name in names:
            (out / folder / name).write_bytes(text)
        listed = dict.fromkeys(names, [hashlib.sha256(text).hexdigest()])
        (out / folder / ".replication-backtest").write_text(json.dumps(listed))
    for folder in (out, out, out.with_name("fresh")):
        assert cli(*command, "--out", folder, "--no-render")[0] == 0
    assert contents(out) == contents(folder) | {"mine/forecasts.csv": text} and not (out / "a").exists()


@pytest.mark.parametrize("files", [["a.csv"], ["a.csv", "b.csv"]])
def test_git_takes_no_daily_data(cli, out, files):
    out.mkdir()
    (out / ".gitignore").write_text("*.bak")
    for _ in range(2):
        assert cli("backtest", *files, "--out", out, "--no-render", "--value", 100, *QUICK)[0] == 0
    subprocess.run(["git", "init", "-q", out], check=True)
    taken = subprocess.run(["git", "add", "-An"], cwd=out, capture_output=True, text=True, check=True).stdout
    assert "tests.csv" in taken and "forecasts" not in taken
    lines = (out / ".gitignore").read_text().splitlines()
    assert lines[0] == "*.bak" and len(lines) == len(set(lines))


def test_an_edited_result_is_neither_removed_nor_left_beside_another_run(cli, out):
    assert cli("backtest", "a.csv", "--out", out, "--no-render", "--value", 100, *QUICK)[0] == 0
    (out / "forecasts-money.csv").write_text("edited")
    before = contents(out)
    status, _, err = cli("backtest", "b.csv", "--out", out, "--no-render", *QUICK)
    assert status == 2 and "forecasts-money.csv was edited" in err and contents(out) == before
