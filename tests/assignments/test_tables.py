"""Replicating a table: what a student gets, and what a right solution and a copied one earn."""

import ast
import shutil
import subprocess
import sys
import warnings
from contextlib import chdir

import nbclient
import nbformat
import pandas as pd
import pypdf
import pytest

from replication.assignments.marks import Outcome, mark_answers
from replication.assignments.notebook import IMPORTS
from replication.assignments.syllabus import draw_homework, pick
from replication.assignments.tables.version import TASKS
from replication.datasets.library import Library
from replication.render import text
from replication.storage.locations import PAPERS
from replication.verdicts.published import read_published
from tests.assignments import table_student
from tests.assignments.folders import SEED, contents, make
from tests.pages import inspect_page

PAPER_KEYS = ("kourouma2011", "bjorkhage2017", "jalal2004", "eurostoxx2021")
BJORKHAGE_BACKTESTS = [f"bjorkhage2017:{table}" for table in "4567"]


def draw(key, student="s1", prices=None):
    (table,) = draw_homework(pick([], [], [key]), SEED, student, prices).tables
    return table


def test_every_table_of_the_papers_can_be_set():
    printed = {
        f"{paper}:{cell.table}"
        for paper in PAPER_KEYS
        for cell in read_published(PAPERS / paper).cells
        if not cell.is_in_prose
    }
    assert set(TASKS) == printed


@pytest.mark.slow
def test_arch_scipy_and_pandas_earn_full_marks_from_the_students_folder(tmp_path, cli, monkeypatch):
    monkeypatch.setenv("REPLICATION_DATA", str(tmp_path / "no prices"))
    assert make(tmp_path / "homework", ["s1"], "--replicate=kourouma2011:4", "--replicate=kourouma2011:5") == 0
    shutil.copytree(tmp_path / "homework/students/s1", tmp_path / "in/s1")
    table_student.solve(tmp_path / "in/s1")
    assert cli("assignment", "grade", tmp_path / "homework", tmp_path / "in", "--out", tmp_path / "grades.csv")[0] == 0
    assert pd.read_csv(tmp_path / "grades.csv").to_numpy().tolist() == [["s1", 137, 137]]
    assert "69 of 69 cells are right" in (tmp_path / "grades-feedback/s1.txt").read_text("utf-8")


def copied(table, series):
    """The published numbers of one series, each in the cell of the student's table that has its name."""
    answers = {}
    for cell in read_published(PAPERS / table.task.paper).cells:
        key = cell.key
        if cell.table != table.task.table or not key.series.startswith(series):
            continue
        statistic = key.statistic
        if key.model:
            rows = [f"{key.model} {text.level(key.level)}"] if key.horizon == 1 else []
        elif key.level:
            rows = [entry.row for entry in table.entries if entry.row.endswith(f" {text.level(key.level)}")]
        elif table.task.paper == "kourouma2011":
            rows = [f"{key.horizon}-day"]
        elif statistic.startswith("ljung-box"):
            rows = ["squares" if "squared" in statistic else "losses"]
            statistic = statistic.replace("-squared", "")
        else:
            rows = ["residuals"] if key.series.endswith("residuals") else ["returns", "prices", "test period"]
        answers |= {f"{table.prefix} {row} {statistic}": [cell.text.lstrip("<")] for row in rows}
    return {name: answer for name, answer in answers.items() if name in table.items}


@pytest.mark.slow
@pytest.mark.parametrize("key", TASKS)
def test_the_published_numbers_score_under_half(key):
    table = draw(key)
    cells = read_published(PAPERS / table.task.paper).cells
    for series in {cell.key.series for cell in cells if cell.table == table.task.table} - {"eurostoxx50-residuals"}:
        answers = copied(table, series)
        assert len(answers) >= 3
        assert sum(mark.points for mark in mark_answers(table.items, answers).values()) < table.points / 2


def run(code, variables, table, folder):
    (folder / table.data_name).write_text(table.data, "utf-8")
    with chdir(folder), warnings.catch_warnings(action="ignore"):
        exec(code, variables)
    return variables


def missed(table, cells):
    answers = {f"{table.prefix} {row} {column}": [f"{value:.8g}"] for (row, column), value in cells.items()}
    assert set(answers) == set(table.items)
    return [name for name, mark in mark_answers(table.items, answers).items() if mark.outcome != Outcome.RIGHT]


@pytest.mark.slow
@pytest.mark.parametrize("key", [key for key in TASKS if key not in (*BJORKHAGE_BACKTESTS, "kourouma2011:5")])
def test_the_code_of_the_worked_solution_fills_every_cell_rightly(key, tmp_path):
    table = draw(key, prices=Library().load("sp500").prices)
    code = "\n".join([IMPORTS, table.starter, *(step.source for step in table.steps)])
    assert missed(table, run(code, {}, table, tmp_path)["cells"]) == []


@pytest.mark.slow
def test_the_code_of_bjorkhages_four_backtests_is_right_on_one_set_of_forecasts(tmp_path):
    first = draw(BJORKHAGE_BACKTESTS[0])
    shared = 3  # The steps up to the forecasts are the same.
    code = "\n".join([IMPORTS, first.starter, *(step.source for step in first.steps[:shared])])
    forecasts = run(code, {}, first, tmp_path)
    for key in BJORKHAGE_BACKTESTS:
        task = TASKS[key]
        table = type(first)(key, first.prices, task.steps(first.prices), task.entries(first.prices), 1)
        assert table.steps[:shared] == first.steps[:shared]
        variables = {**forecasts, "cells": dict(forecasts["cells"])}
        run("\n".join(step.source for step in table.steps[shared:]), variables, table, tmp_path)
        assert missed(table, variables["cells"]) == []


@pytest.mark.slow
@pytest.mark.parametrize("key", TASKS)
def test_the_steps_name_every_column_and_the_code_fits_the_page(key):
    table = draw(key)
    texts = {step.name: step.text for step in table.steps}
    assert [entry.column for entry in table.entries if entry.column not in texts[entry.step]] == []
    code = "\n".join([table.starter, table.saving, *(step.source for step in table.steps)])
    assert [line for line in code.splitlines() if len(line) > 88] == []
    assert {node.module for node in ast.walk(ast.parse(code)) if isinstance(node, ast.ImportFrom)} <= {
        "arch.univariate"
    }
    shown = [cell for row in table.published.rows for cell in row[1:] if cell]
    printed = [cell.text for cell in read_published(PAPERS / table.task.paper).cells if cell.table == table.task.table]
    assert sorted(shown) == sorted(printed)


def test_students_get_different_series_of_different_lengths():
    tables = [draw("bjorkhage2017:2", student) for student in "abcd"]
    for name in tables[0].items:
        assert len({table.items[name].answer for table in tables}) == 4


def test_a_slice_comes_from_the_lecturers_prices():
    prices = Library().load("sp500").prices
    own = draw("kourouma2011:1", prices=prices).prices.table.set_index("date").close
    assert own.tolist() == prices[own.index[0] : own.index[-1]].tolist()


def test_a_series_that_never_moves_is_refused_in_one_line(tmp_path, capsys):
    days = pd.bdate_range("2000-01-03", periods=2600)
    pd.DataFrame({"date": days, "close": [100.0] * 2590 + [101.0, 99.0] * 5}).to_csv(tmp_path / "peg.csv", index=False)
    for key in TASKS.keys() - {"bjorkhage2017:2"}:
        assert make(tmp_path / "out", ["a"], f"--replicate={key}", "--prices", tmp_path / "peg.csv") == 2
        assert "data drawn for a" in capsys.readouterr().err.splitlines()[-1]


def test_an_unknown_table_is_refused_with_the_known_ones(tmp_path, capsys):
    assert make(tmp_path, ["a"], "--replicate=kourouma2011:9") == 2
    assert "kourouma2011:4" in capsys.readouterr().err


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("table")
    assert make(folder, ["s1"], "--replicate=kourouma2011:4") == 0
    return folder / "students/s1"


@pytest.mark.slow
def test_the_sheet_has_the_citation_the_published_table_and_no_key(handed_out, browser):
    assert sorted(contents(handed_out)) == [
        "answers.csv",
        "kourouma2011-table-4.csv",
        "sheet.html",
        "sheet.pdf",
        "starter.ipynb",
        "starter.qmd",
    ]
    keys = [item.answer for item in draw("kourouma2011:4").items.values() if len(item.answer) > 6]
    assert len(keys) > 20
    pdf = " ".join(page.extract_text() for page in pypdf.PdfReader(handed_out / "sheet.pdf").pages)
    starters = [(handed_out / name).read_text("utf-8") for name in ("starter.ipynb", "starter.qmd")]
    for document in (inspect_page(browser, handed_out / "sheet.html"), pdf, *starters):
        for expected in ("halshs-00658495", "82.01", "Step 7", "unconditional-evt 99.5%"):
            assert expected in document
        assert [key for key in keys if key in document] == []


ONE_CELL = 'cells["historical 99%", "violations"] = 7'


def saved_answers(folder):
    return pd.read_csv(folder / "answers.csv", index_col="question").answer.dropna().to_dict()


@pytest.mark.slow
def test_the_starter_notebook_saves_the_students_cells(handed_out, tmp_path):
    folder = shutil.copytree(handed_out, tmp_path / "s1")
    notebook = nbformat.read(folder / "starter.ipynb", as_version=4)
    next(cell for cell in notebook.cells if not cell.source).source = ONE_CELL
    nbclient.execute(notebook, cwd=str(folder))
    assert saved_answers(folder) == {"KO-T4 historical 99% violations": 7}


@pytest.mark.slow
def test_the_starter_document_renders_and_saves_the_students_cells(handed_out, tmp_path, quarto, monkeypatch):
    monkeypatch.setenv("QUARTO_PYTHON", sys.executable)
    folder = shutil.copytree(handed_out, tmp_path / "s1")
    document = (folder / "starter.qmd").read_text("utf-8")
    (folder / "starter.qmd").write_text(document.replace("{python}\n\n", f"{{python}}\n{ONE_CELL}\n", 1), "utf-8")
    subprocess.run([quarto, "render", "starter.qmd"], cwd=folder, check=True, capture_output=True)
    assert "Wrote 1 of the 68 cells" in (folder / "starter.html").read_text("utf-8")
    assert saved_answers(folder) == {"KO-T4 historical 99% violations": 7}
