"""Replicating a table: what a student gets, and what a right solution and a copied one earn."""

import ast
import shutil
from dataclasses import replace
from functools import cache
from unittest import mock

import pandas as pd
import pytest

from replication.assignments import WINDOW, Prices
from replication.assignments.backtest_tables import forecast_rows
from replication.assignments.homework import draw_homework
from replication.assignments.marks import Outcome, mark_answers
from replication.assignments.syllabus import pick
from replication.datasets.library import Library
from replication.papers.folder import find
from replication.render import text
from tests.assignments import table_student
from tests.assignments.folders import PAPER_KEYS, SEED, make
from tests.assignments.tables import TABLE_KEYS, answers_in, draw, prefix_of, run, solution_code

BJORKHAGE_BACKTESTS = [f"bjorkhage2017:{table}" for table in "4567"]


@pytest.fixture(scope="module", autouse=True)
def shared_forecasts():
    """Make the forecasts once for tables that have the same methods and the same series."""
    made = {}

    def forecast_once(prices, methods):
        key = (prices.returns.tobytes(), *methods.items())
        if key not in made:
            made[key] = forecast_rows(prices, methods)
        return made[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("replication.assignments.backtest_tables.forecast_rows", forecast_once)
        yield


def on_prices(key, prices):
    with mock.patch("replication.assignments.table_version._draw_prices", return_value=prices):
        return draw.__wrapped__(key)


def printed_cells(key):
    paper, table = key.split(":")
    return [cell for cell in find(paper).published.cells if cell.table == table]


@cache
def version_of(key):
    """Return a student's version of a table. Björkhage's backtests share one series, and so their forecasts."""
    return on_prices(key, draw(BJORKHAGE_BACKTESTS[0]).work) if key in BJORKHAGE_BACKTESTS else draw(key)


def test_every_table_of_the_papers_can_be_set():
    printed = {
        f"{paper}:{cell.table}" for paper in PAPER_KEYS for cell in find(paper).published.cells if not cell.is_in_prose
    }
    assert set(TABLE_KEYS) == printed


@pytest.mark.slow
@pytest.mark.usefixtures("remembered_fits")
def test_arch_scipy_and_pandas_earn_full_marks_from_the_students_folder(tmp_path, cli, monkeypatch):
    monkeypatch.setenv("REPLICATION_DATA", str(tmp_path / "no prices"))
    questions = find("kourouma2011").module("questions")
    *others, table_5 = questions.TABLES
    monkeypatch.setattr(
        questions, "TABLES", [*others, replace(table_5, days=(WINDOW + 60, WINDOW + 60))]
    )  # Fewer fits.
    assert make(tmp_path / "homework", ["s1"], "--replicate=kourouma2011:4", "--replicate=kourouma2011:5") == 0
    shutil.copytree(tmp_path / "homework/students/s1", tmp_path / "in/s1")
    table_student.solve(tmp_path / "in/s1")
    assert cli("assignment", "grade", tmp_path / "homework", tmp_path / "in", "--out", tmp_path / "grades.csv")[0] == 0
    assert pd.read_csv(tmp_path / "grades.csv")[["points", "maximum"]].to_numpy().tolist() == [[137, 137]]
    assert "69 of 69 cells are right" in (tmp_path / "grades-feedback/s1.txt").read_text("utf-8")


def copied(version, cells, series):
    """The published numbers of one series, each in the cell of the student's table that has its name."""
    answers = {}
    for cell in cells:
        key = cell.key
        if not key.series.startswith(series):
            continue
        statistic = key.statistic
        if key.model:
            rows = [f"{key.model} {text.level(key.level)}"] if key.horizon == 1 else []
        elif key.level:
            rows = [
                entry.row for entry in version.table.recipe.entries if entry.row.endswith(f" {text.level(key.level)}")
            ]
        elif version.name.startswith("kourouma2011"):
            rows = [f"{key.horizon}-day"]
        elif statistic.startswith("ljung-box"):
            rows = ["squares" if "squared" in statistic else "losses"]
            statistic = statistic.replace("-squared", "")
        else:
            rows = ["residuals"] if key.series.endswith("residuals") else ["returns", "prices", "test period"]
        answers |= {f"{prefix_of(version)} {row} {statistic}": [cell.text.lstrip("<")] for row in rows}
    return {name: answer for name, answer in answers.items() if name in version.items}


@pytest.mark.slow
@pytest.mark.parametrize("key", TABLE_KEYS)
def test_the_published_numbers_score_under_half(key):
    version = version_of(key)
    cells = printed_cells(key)
    for series in {cell.key.series for cell in cells} - {"eurostoxx50-residuals"}:
        answers = copied(version, cells, series)
        assert len(answers) >= 3
        assert sum(mark.points for mark in mark_answers(version.items, answers).values()) < len(version.items) / 2


def missed(version, cells):
    answers = answers_in(cells, version, digits=8)
    assert set(answers) == set(version.items)
    return [name for name, mark in mark_answers(version.items, answers).items() if mark.outcome != Outcome.RIGHT]


def in_the_crisis(key):
    """Return a table on the S&P 500, with a test period that is short and yet has many violations: autumn 2008."""
    closes = Library().load("sp500").prices[:"2008-10-31"].iloc[-(WINDOW + 36) :]
    return on_prices(key, Prices(closes.rename("close").rename_axis("date").reset_index()))


@pytest.mark.slow
@pytest.mark.parametrize("key", [key for key in TABLE_KEYS if key not in BJORKHAGE_BACKTESTS])
def test_the_code_of_the_worked_solution_fills_every_cell_rightly(key, tmp_path):
    version = in_the_crisis(key)
    cells = run(solution_code(version), {}, version, tmp_path)["cells"]
    assert missed(version, cells) == []
    if key == "jalal2004:2":
        assert cells["conditional-evt 95%", "violations"] >= 5  # With fewer, nothing would be resampled.


@pytest.mark.slow
def test_the_code_of_bjorkhages_four_backtests_is_right_on_one_set_of_forecasts(tmp_path):
    versions = [in_the_crisis(key) for key in BJORKHAGE_BACKTESTS]
    shared = 3  # The steps up to the forecasts are the same.
    forecasts = run(solution_code(versions[0], slice(shared)), {}, versions[0], tmp_path)
    for version in versions:
        steps = version.table.recipe.steps
        assert steps[:shared] == versions[0].table.recipe.steps[:shared]
        variables = {**forecasts, "cells": dict(forecasts["cells"])}
        run("\n".join(step.source for step in steps[shared:]), variables, version, tmp_path)
        assert missed(version, variables["cells"]) == []


@pytest.mark.slow
@pytest.mark.parametrize("key", TABLE_KEYS)
def test_the_steps_name_every_column_and_the_code_fits_the_page(key):
    version = version_of(key)
    texts = {step.name: step.text for step in version.table.recipe.steps}
    assert [entry.column for entry in version.table.recipe.entries if entry.column not in texts[entry.step]] == []
    code = "\n".join([version.starter, version.table.saving, *(step.source for step in version.table.recipe.steps)])
    assert [line for line in code.splitlines() if len(line) > 88] == []
    assert {node.module for node in ast.walk(ast.parse(code)) if isinstance(node, ast.ImportFrom)} <= {
        "arch.univariate"
    }
    shown = [cell for cell in version.table.published.to_numpy().flat if cell]
    assert sorted(shown) == sorted(cell.text for cell in printed_cells(key))


def test_students_get_different_series_of_different_lengths():
    tables = [draw("bjorkhage2017:2", student) for student in "abcd"]
    for name in tables[0].items:
        assert len({table.items[name].answer for table in tables}) == 4


def test_a_slice_comes_from_the_lecturers_prices():
    prices = Library().load("sp500").prices
    (version,) = draw_homework(pick([], [], ["kourouma2011:1"]), SEED, "s1", prices).parts
    own = version.work.table.set_index("date").close
    assert own.tolist() == prices[own.index[0] : own.index[-1]].tolist()


def test_a_series_that_never_moves_is_refused_in_one_line(tmp_path, capsys):
    days = pd.bdate_range("2000-01-03", periods=2600)
    pd.DataFrame({"date": days, "close": [100.0] * 2590 + [101.0, 99.0] * 5}).to_csv(tmp_path / "peg.csv", index=False)
    for key in set(TABLE_KEYS) - {"bjorkhage2017:2", *BJORKHAGE_BACKTESTS[1:]}:
        assert make(tmp_path / "out", ["a"], f"--replicate={key}", "--prices", tmp_path / "peg.csv") == 2
        assert "data drawn for a" in capsys.readouterr().err.splitlines()[-1]


def test_an_unknown_table_is_refused_with_the_known_ones(tmp_path, capsys):
    assert make(tmp_path, ["a"], "--replicate=kourouma2011:9") == 2
    assert "kourouma2011:4" in capsys.readouterr().err
