"""A paper's questions come from its folder, wherever that is and whatever it is called."""

import ast
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from replication.assignments import assignment_of
from replication.assignments.marking import read_marking
from replication.storage.locations import PACKAGE, PAPERS
from tests.assignments.folders import contents, course, make, points, question


def copy_of_kourouma(folder):
    return shutil.copytree(PAPERS / "kourouma2011", folder, ignore=shutil.ignore_patterns("recorded"))


@pytest.fixture
def papers(tmp_path, monkeypatch):
    """A folder that stands for `papers/`, with Kourouma's paper, a copy of it, and one without questions."""
    folder = tmp_path / "papers"
    for key in ("kourouma2011", "mine2020", "plain2020"):
        copy_of_kourouma(folder / key)
    (folder / "plain2020/questions.py").unlink()
    monkeypatch.setattr("replication.papers.folder.PAPERS", folder)
    monkeypatch.setattr("replication.assignments.bank.PAPERS", folder)
    return folder


def names(folder):
    return list(points(folder)[0])


def test_a_copy_is_listed_under_its_own_key(papers, cli):
    status, listing, _ = cli("assignment", "list")
    assert status == 0
    assert listing.count("KO1   excess kurtosis") == 2
    assert "mine2020: Tails" in listing
    assert "mine2020:4" in listing
    assert "plain2020" not in listing


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--question=Mine2020:ko1"], ["KO1"]),
        (["--question=KO1", "--assignment=mine2020"], ["KO1"]),
        (["--question=KO1", "--replicate=mine2020:3"], ["KO1", "KO-T3 1-day exceedances"]),
        (["--question=mine2020:KO1", "--question=kourouma2011:KO2"], ["KO2", "KO1"]),
        (["--question=mine2020:KO1", "--question=kourouma2011:KO1"], ["kourouma2011:KO1", "mine2020:KO1"]),
        (["--replicate=mine2020:3", "--replicate=kourouma2011:3"], ["mine2020:KO-T3 1-day exceedances"]),
        ([], ["kourouma2011:KO1"]),
    ],
)
def test_a_copy_is_set_beside_the_original_and_graded(papers, tmp_path, cli, options, expected):
    out = tmp_path / "out"
    assert make(out, ["a"], *options, "--no-render") == 0
    assert names(out)[: len(expected)] == expected
    assert list(out.glob("students/a/mine2020*.csv"))
    assert cli("assignment", "grade", out, out / "teacher", "--out", tmp_path / "grades.csv")[0] == 0
    (grade,) = pd.read_csv(tmp_path / "grades.csv").itertuples()
    assert grade.points == grade.maximum > 0


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--question=KO1", 'write "kourouma2011:KO1" or "mine2020:KO1"'),
        ("--question=plain2020:KO1", "there is no question 'plain2020:KO1'"),
        ("--assignment=plain2020", "plain2020 has no questions.py with an ASSIGNMENT"),
        ("--assignment=nobody2020", "there is no paper 'nobody2020'"),
        ("--replicate=plain2020:4", "the tables are kourouma2011:1"),
        ("--replicate=mine2020", "the tables are mine2020:1"),
    ],
)
def test_a_name_that_means_no_one_thing_is_refused(papers, tmp_path, capsys, option, message):
    assert make(tmp_path / "out", ["a"], option) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("ASSIGNMENT = 1", "write ASSIGNMENT = Assignment("),
        ("TABLES = {'4': TABLES[3]}", "write TABLES = [TableTask("),
        ("import dataclasses; TABLES = [dataclasses.replace(TABLES[0], table='9')]", "has no cell of that table"),
    ],
)
def test_a_fault_in_one_papers_questions_is_named_and_stops_no_other(papers, tmp_path, capsys, addition, message):
    with (papers / "mine2020/questions.py").open("a", encoding="utf-8") as file:
        file.write(addition)
    assert make(tmp_path / "out", ["a"], "--replicate=mine2020:9") == 2
    assert message in capsys.readouterr().err
    assert make(tmp_path / "out", ["a"], "--question=kourouma2011:KO1", "--no-render") == 0


@pytest.fixture
def from_the_manual(tmp_path):
    """A paper whose questions.py is the manual's example."""
    manual = (PACKAGE.parent / "docs/questions.md").read_text("utf-8").partition("## A paper's questions")[2]
    paper = copy_of_kourouma(tmp_path / "mine2020")
    (paper / "questions.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], "utf-8")
    return paper


def test_the_manuals_example_makes_sheets_and_is_graded(from_the_manual, tmp_path, cli):
    out = tmp_path / "out"
    assert make(out, ["a"], f"--assignment={from_the_manual}", f"--replicate={from_the_manual}:1") == 0
    assert "Replicate Table 1" in (out / "students/a/sheet.html").read_text("utf-8")
    assert cli("assignment", "grade", out, out / "teacher", "--out", tmp_path / "grades.csv")[0] == 0
    assert pd.read_csv(tmp_path / "grades.csv").points.tolist() == [3]


def test_a_rule_that_grading_could_not_apply_is_refused_before_the_class_has_it(from_the_manual, tmp_path, capsys):
    file = from_the_manual / "questions.py"
    file.write_text(file.read_text("utf-8").replace("carried.skewness_se", "lambda n: [n]"), "utf-8")
    assert make(tmp_path / "out", ["a"], f"--replicate={from_the_manual}:1") == 2
    assert "which is no rule of `carried`" in capsys.readouterr().err


def test_two_folders_with_one_key_are_refused(tmp_path, capsys):
    elsewhere = copy_of_kourouma(tmp_path / "elsewhere/kourouma2011")
    assert make(tmp_path / "out", ["a"], f"--assignment={elsewhere}", "--replicate=kourouma2011:1") == 2
    assert "would both be the paper kourouma2011" in capsys.readouterr().err


@pytest.mark.slow
def test_a_folder_anywhere_is_set_by_its_path_with_own_questions_and_several_jobs(tmp_path, cli):
    paper = copy_of_kourouma(tmp_path / "some folder/Mine 2020")
    listed = 'MY1 = 1\nKO4 = 2\n"some folder/Mine 2020:3" = 6'
    option = course(tmp_path, listed, own=question(assignment="some folder/Mine 2020"))
    assert make(tmp_path / "one", ["a", "b"], option) == 0
    assert make(tmp_path / "two", ["a", "b"], option, "--jobs", 2) == 0
    assert contents(tmp_path / "two/students") == contents(tmp_path / "one/students")
    assert read_marking(tmp_path / "two") == read_marking(tmp_path / "one")

    items = read_marking(tmp_path / "two").students[1].items
    closes = pd.read_csv(tmp_path / "two/students/b/mine-2020.csv").close
    assert float(items["MY1"].answer) == pytest.approx(100 * np.log(closes.shift() / closes).max(), rel=1e-5)
    assert items["KO-T3 1-day ks-p"].cell.table == "mine-2020:3"
    assert "MY1" not in assignment_of(paper).questions
    assert f"{paper}:3" in cli("assignment", "list", paper)[1]


@pytest.mark.parametrize("path", sorted(PAPERS.glob("*/questions*.py")), ids=lambda path: path.parent.name)
def test_our_papers_import_only_what_is_documented(path):
    offered = re.findall(r"`(\w+)`", (PAPERS.parent / "docs/questions.md").read_text("utf-8"))
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and not node.level and node.module.startswith("replication"):
            if node.module == "replication.assignments":
                assert {alias.name for alias in node.names} <= set(offered)
            else:
                assert node.module.startswith("replication.core") or node.module in (
                    "replication.papers",
                    "replication.render",
                )


def test_grading_loads_neither_a_paper_nor_the_models():
    code = "import sys, replication.assignments.grading; print({'numba', 'matplotlib', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
