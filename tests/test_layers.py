"""Imports point down the table in `docs/architecture.md`, a paper is a client, and the two stages stay apart."""

import ast
import inspect
import re
from functools import cache
from pathlib import Path

import pytest

from replication.papers.folder import Folder, bundled
from replication.storage.cache import code_behind
from replication.storage.locations import PACKAGE, PAPERS, RESOURCES, TEMPLATES

FOLDERS = [*bundled(), Folder.at(TEMPLATES / "new-paper")]
each_paper = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.key)


def first_column(page, heading):
    """Return the names in backticks that begin each row of the table with this first heading."""
    text = (RESOURCES / "docs" / page).read_text("utf-8")
    rows = text.partition(f"\n| {heading} |")[2].partition("\n\n")[0].splitlines()[2:]
    return [re.findall(r"`(.+?)`", row.split("|")[1]) for row in rows]


LAYERS = first_column("architecture.md", "Package in `replication/`")
DOCUMENTED = {module for row in first_column("new-paper.md", "Module") for module in row}


@cache
def nodes(path):
    return list(ast.walk(ast.parse(path.read_bytes())))


def strings(path):
    """Return the strings in a file's code, which leaves out its docstrings."""
    docstrings = {node.value for node in nodes(path) if isinstance(node, ast.Expr)}
    constants = (node.value for node in nodes(path) if isinstance(node, ast.Constant) and node not in docstrings)
    return [value for value in constants if isinstance(value, str)]


def is_module(name):
    path = PACKAGE.parent.joinpath(*name.split("."))
    return name.startswith("replication.") and (
        path.name in {file.stem for file in path.parent.glob("*.py")} or (path / "__init__.py").is_file()
    )


def imported(path):
    """Yield each module that a file imports, also inside a function. A relative one begins with its dots."""
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            names = (f"{module}.{alias.name}" for alias in node.names)
            yield from (name if is_module(name) else module for name in names)


def test_the_table_has_every_package():
    packages = {file.parent.name for file in PACKAGE.glob("*/__init__.py")}
    assert sorted(name for row in LAYERS for name in row) == sorted(packages)
    assert {file.name for file in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


@pytest.mark.parametrize(("row", "package"), [(row, name) for row, names in enumerate(LAYERS) for name in names])
def test_imports_point_down(row, package):
    allowed = {package, *(name for lower in LAYERS[row + 1 :] for name in lower)}
    wrong = []
    for path in (PACKAGE / package).rglob("*.py"):
        for module in imported(path):
            root, _, inside = module.partition(".")
            if root in ("", "papers") or (root == "replication" and inside.partition(".")[0] not in allowed):
                wrong.append((path.name, module))
    assert wrong == []


def test_the_package_names_no_paper_outside_docstrings_and_help():
    authors = [folder.key.rstrip("0123456789") for folder in bundled() if folder.published.cells]
    names = re.compile("|".join(authors), re.IGNORECASE)
    keys = [folder.key for folder in bundled()]
    found = []
    for path in PACKAGE.rglob("*.py"):
        found += [(path.name, text) for text in strings(path) if names.search(text) or text in keys]
        defined = (getattr(node, "name", None) or getattr(node, "id", "") for node in nodes(path))
        found += [(path.name, name) for name in defined if names.search(name)]
    assert found  # The help has examples, so the search works.
    assert [(file, text) for file, text in found if not re.search(r"(such as|as in) \S+20\d\d", text)] == []


@each_paper
def test_a_paper_imports_only_its_own_files_and_the_documented_modules(folder):
    assert "replication.papers" in DOCUMENTED and all(map(is_module, DOCUMENTED))
    modules = {module for path in folder.sources for module in imported(path)}
    outside = {module for module in modules if re.match(r"(replication|papers)\b|\.\.", module)}
    assert {module for module in outside - DOCUMENTED if not module.startswith("replication.assignments.")} == set()


@each_paper
def test_no_step_reaches_judging_drawing_or_the_record(folder):
    paper = folder.paper
    code = [inspect.unwrap(step) for work in paper.parts.values() for step in work.steps]
    code += [type(paper.design)]
    reached = code_behind([Path(inspect.getfile(one)) for one in code], folder.sources)
    assert PACKAGE / "papers/steps.py" in reached  # Imports are followed, so the checks below mean something.
    packages = {path.relative_to(PACKAGE).parts[0] for path in reached - folder.sources.keys()}
    assert packages <= {"core", "storage", "readers", "datasets", "papers"}
    assert PACKAGE / "papers/folder.py" not in reached
    for path in reached & folder.sources.keys():
        assert not [module for module in imported(path) if re.match(r"matplotlib|replication\.core\.plotting", module)]
        assert not [text for text in strings(path) if re.search(r"(published|errata)\.csv|^recorded\b", text)]


PAGES = [
    *PAPERS.glob("*/page.qmd.j2"),
    *(TEMPLATES / f"{name}.qmd.j2" for name in ("paper", "index", "cells", "reproducibility")),
]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_no_template_of_the_site_computes_a_statistic(path):
    template = path.read_text("utf-8")
    assert not re.findall(r"\.(?:sum|mean|median|min|max|abs|rank|idxm..|loc|iloc)[(\[]|\|(?:sum|min|max)\b", template)
