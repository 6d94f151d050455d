"""The tutorial renders with Quarto, and the page for GitHub is made from it."""

import os
import shutil
import sys
import tomllib

import nbclient
import nbformat
import pytest
from packaging.requirements import Requirement

from replication.storage.locations import RESOURCES
from tools import tutorial

SOURCE = tutorial.SOURCE.read_text("utf-8")


def images(outputs):
    return [output for output in outputs if "image/png" in output.get("data", {})]


@pytest.mark.slow
@pytest.mark.usefixtures("quarto")
def test_the_tutorial_renders_inside_a_checkout_and_gives_its_page(tmp_path, monkeypatch):
    docs = tmp_path / "docs"
    docs.mkdir()
    shutil.copy(RESOURCES / "_quarto.yml", tmp_path)  # Quarto would fail on it here, as its other files are absent.
    for name in ("tutorial.qmd", "_quarto.yml"):
        shutil.copy(tutorial.DOCS / name, docs)
    monkeypatch.setenv("QUARTO_PYTHON", sys.executable)
    monkeypatch.setenv("PYTHONPATH", str(RESOURCES), prepend=os.pathsep)

    outputs = tutorial.render(docs)
    made = tutorial.files(SOURCE, outputs)
    assert made["tutorial.md"].decode() == tutorial.PAGE.read_text("utf-8"), "run `python -m tools.tutorial`"
    assert all((tutorial.DOCS / name).is_file() for name in made)
    assert not [output for cell in outputs for output in cell if output.get("name") == "stderr"]
    html = (docs / "tutorial.html").read_text("utf-8")
    assert html.count('<img src="tutorial_files/') == SOURCE.count(".plot()\n") > 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["_quarto.yml", "docs"]
    assert not list(docs.glob("*.csv"))


@pytest.mark.slow
def test_a_plot_shows_once_in_a_notebook_and_changes_no_setting():
    cells = [
        "import sys, matplotlib, numpy as np, replication\n"
        "returns = np.random.default_rng(1).standard_t(5, 500)\n"
        "fit, tail = replication.fit(returns), replication.fit_tail(returns, k=50)\n"
        "before = matplotlib.rcParams.copy()",
        "fit.plot()",
        "figure = tail.plot()",
        "assert 'matplotlib.pyplot' not in sys.modules and dict.__eq__(matplotlib.rcParams, before)",
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
        "tail.plot()",
        "display(fit.plot(), tail.plot())",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbclient.execute(notebook, cwd=str(RESOURCES))
    assert [len(images(cell.outputs)) for cell in notebook.cells] == [0, 1, 0, 0, 1, 1, 2]


def test_the_extra_has_what_quarto_imports_and_the_tests_get_it():
    extras = tomllib.loads((RESOURCES / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    assert {Requirement(line).name for line in extras["notebook"]} >= {"ipykernel", "nbclient", "nbformat"}
    assert any(Requirement(line).extras == {"notebook"} for line in extras["test"])
