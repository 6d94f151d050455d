"""Imports point one way, and the two stages stay apart."""

import ast
import inspect
import re
from pathlib import Path

import pytest

from replication import papers
from replication.datasets.library import Library
from replication.runs.first_stage import computation_of, page_names
from replication.storage.cache import code_behind
from replication.storage.locations import PACKAGE, TEMPLATES

LAYERS = [
    "core",
    "messages",
    "storage",
    "readers",
    "datasets",
    "runs",
    "report",
    "papers",
    "review",
    "assignments",
    "own_prices",
    "extending",
]


def imported(path):
    """Yield each name that a file imports from this package, as a list such as ["core", "errors", "InputError"]."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("replication"):
            yield from (f"{node.module}.{alias.name}".split(".")[1:] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    folder = PACKAGE / layer
    for path in folder.rglob("*.py") if folder.is_dir() else [folder.with_suffix(".py")]:
        assert all(name[0] in allowed for name in imported(path)), path


def test_no_paper_imports_another():
    folders = {path.parent.name for path in (PACKAGE / "papers").glob("*/__init__.py")}
    for path in (PACKAGE / "papers").glob("*/*.py"):
        assert {name[1] for name in imported(path) if name[0] == "papers"} & folders <= {path.parent.name}, path


@pytest.mark.parametrize("name", ["kourouma2011", "bjorkhage2017", "jalal2004", "eurostoxx2021", "across"])
def test_a_computation_reaches_neither_a_published_number_nor_the_record_nor_a_figure(name):
    assert name in page_names([])
    computation = computation_of(name, Library())
    for function in filter(
        None, (computation.for_series, computation.simulate, computation.joint and computation.joint.compute)
    ):
        reached = {path.relative_to(PACKAGE).as_posix() for path in code_behind(Path(inspect.getfile(function)))}
        assert "runs/interface.py" in reached  # Imports are followed, so the check below means something.
        assert not [path for path in reached if re.search(r"^report/|record|figures|claims|page|exhibits", path)]


@pytest.mark.parametrize("name", ["kourouma2011", "bjorkhage2017", "eurostoxx2021"])
def test_an_extension_reaches_neither_a_published_number_nor_the_record(name):
    source = Path(inspect.getfile(papers.load(name).extension.compute))
    reached = {path.relative_to(PACKAGE).as_posix() for path in code_behind(source)}
    assert f"papers/{name}/study.py" in reached
    assert not [path for path in reached if re.search(r"^report/|record|figures|claims|page|exhibits", path)]


@pytest.mark.parametrize("name", [*page_names([]), "paper", "index", "cells", "reproducibility"])
def test_no_template_of_the_site_computes_a_statistic(name):
    template = (TEMPLATES / f"{name}.qmd.j2").read_text("utf-8")
    assert not re.findall(r"\.(?:sum|mean|median|min|max|abs|rank|idxm..|loc|iloc)[(\[]|\|(?:sum|min|max)\b", template)
