"""A copy of the checkout: edited, extended by a fifth paper, and installed elsewhere."""

import os
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from replication.storage.locations import RESOURCES
from tests.pages import inspect_page

SOURCES = [
    "replication",
    "papers",
    "templates",
    "data",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    "_quarto.yml",
    "run.py",
    ".gitignore",
]

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quarto")]


def run(*command, cwd, path=""):
    done = subprocess.run(command, cwd=cwd, env=os.environ | {"PYTHONPATH": str(path)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def replication(*arguments, cwd):
    """Run the checkout's own command, and give what it says on stderr."""
    return run(sys.executable, "-m", "replication", *arguments, cwd=cwd).stderr


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    folder.mkdir()
    for name in SOURCES:
        if (RESOURCES / name).is_dir():
            shutil.copytree(RESOURCES / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(RESOURCES / name, folder)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Copy", cwd=folder)
    return folder


def test_a_fifth_paper_renders_and_changes_no_existing_file(checkout):
    replication("new-paper", "fifth2030", cwd=checkout)
    (checkout / ".venv/library/results/paper").mkdir(parents=True)
    (checkout / ".venv/library/results/theirs.csv").touch()
    (checkout / ".venv/library/results/paper/theirs.csv").touch()
    replication("render", "fifth2030", cwd=checkout)
    published = {
        path.relative_to(checkout / "_site/results").as_posix()
        for path in checkout.glob("_site/**/*.csv")
        if "tables" not in path.parts
    }
    tables = ["samples", "backtests", "cells", "claims", "figures", "conventions", "audit"]
    assert published == {"fifth2030.csv", *(f"fifth2030/{name}.csv" for name in tables)}  # and no daily detail
    assert (checkout / "results/fifth2030/daily/sp500/var.csv").is_file()
    added = ["papers/fifth2030/", "replication/papers/fifth2030/"]
    added += ["templates/fifth2030.findings.j2", "templates/fifth2030.qmd.j2"]
    assert run("git", "status", "--short", cwd=checkout).stdout.splitlines() == [f"?? {name}" for name in added]
    assert pd.read_csv(checkout / "results/fifth2030.csv").verdict.tolist() == ["input", "differs"]
    assert 'class="pair' in (checkout / "_site/fifth2030.html").read_text("utf-8")


def test_a_misprint_planted_in_the_published_numbers_is_found_by_the_audit(checkout):
    cell = "4,cac40,1,historical,0.95,lr-uc"
    edit(checkout / "papers/kourouma2011/published.csv", f"{cell},41.37", f"{cell},999")
    replication("build", "kourouma2011", "--recorded", cwd=checkout)
    assert f"{cell},999,41.37," in (checkout / "results/kourouma2011/audit.csv").read_text("utf-8")
    assert 'id="audit-cell-4-cac40-1-historical-0&#95;95-lr-uc"' in (checkout / "kourouma2011.qmd").read_text("utf-8")
    commit = run("git", "rev-parse", "HEAD", cwd=checkout).stdout.strip()
    assert f"`{commit}`, with changes that are not" in (checkout / "reproducibility.qmd").read_text("utf-8")


def test_a_paper_without_prices_or_record_is_shown_unscored(checkout, browser):
    replication("new-paper", "fifth2030", cwd=checkout)
    edit(checkout / "replication/papers/fifth2030/study.py", '"sp500"', '"cac40"')
    edit(checkout / "papers/fifth2030/published.csv", "sp500", "cac40")
    replication("render", "fifth2030", cwd=checkout)
    assert pd.read_csv(checkout / "results/fifth2030.csv").verdict.tolist() == ["input", "no-data"]
    assert pd.read_csv(checkout / "results/fifth2030/claims.csv").outcome.tolist() == ["can't be tested"]
    for page in ("index", "fifth2030"):
        assert "could not be run" in inspect_page(browser, checkout / f"_site/{page}.html")


def test_a_fifth_paper_can_be_recorded_and_then_needs_no_prices(checkout, raw_prices):
    replication("new-paper", "fifth2030", cwd=checkout)
    replication("record", "fifth2030", "--data", raw_prices, cwd=checkout)
    assert "all agree" in replication("verify", "fifth2030", "--data", raw_prices, cwd=checkout)
    assert "computing" not in replication("build", "fifth2030", "--recorded", cwd=checkout)
    assert pd.read_csv(checkout / "results/fifth2030/cells.csv").computed.tolist() == [50, 59]


def test_a_paper_that_version_0_1_wrote_renders_unchanged(checkout, browser):
    released = RESOURCES / "tests/released"
    shutil.copytree(released / "new-paper", checkout, dirs_exist_ok=True)
    replication("render", "released2026", cwd=checkout)
    assert (checkout / "results/released2026.csv").read_text() == (released / "released2026.csv").read_text()
    text = inspect_page(browser, checkout / "_site/released2026.html")
    assert "Conditional EVT has 59 violations, where 50 are expected." in text and "Its p-value is 0.214." in text
    assert "Figure 1. Losses against the VaR" in text
    replication("build", "--recorded", cwd=checkout)  # it has no record, and must not stop the others
    assert "could not be run" in (checkout / "released2026.qmd").read_text("utf-8")


def test_only_an_edit_of_the_computation_refits(checkout):
    def build():
        return "computing" in replication("build", "kourouma2011", "--quick", "--jobs", "1", cwd=checkout)

    code, page = checkout / "replication/papers/kourouma2011", checkout / "kourouma2011.qmd"
    build()
    chart = (checkout / "figures/kourouma2011/fragility-chart.png").read_bytes()
    edit(checkout / "templates/kourouma2011.qmd.j2", "## Method", "## The method")
    edit(checkout / "templates/kourouma2011.findings.j2", "claimed sign", "stated sign")
    assert not build()
    assert "## The method" in page.read_text("utf-8") and "stated sign" in page.read_text("utf-8")
    edit(checkout / "replication/report/figures.py", "Cases in which", "Share of cases in which")
    edit(code / "figures.py", "Mean excess", "Mean excess loss")
    edit(code / "cases.py", "LARGE_V = 0.1", "LARGE_V = 0.2")
    edit(code / "__init__.py", '"Fragility"', '"Variations"')
    assert not build()
    assert (checkout / "figures/kourouma2011/fragility-chart.png").read_bytes() != chart
    assert "V exceeds 0.2" in page.read_text("utf-8")
    edit(code / "conventions.py", "\nTAIL_SHARE = 0.10", "\nTAIL_SHARE = 0.11")
    assert build()


def test_a_preview_builds_only_after_a_change(checkout, monkeypatch):
    monkeypatch.setenv("REPLICATION_RECORDED", "1")
    assert "The Quarto project is in" in replication("pre-render", cwd=checkout)
    assert "templates/index.qmd.j2" in (checkout / "assets/watched.yml").read_text()
    idle = "import sys; from replication.cli import main; main(['pre-render']); sys.exit('pandas' in sys.modules)"
    assert run(sys.executable, "-c", idle, cwd=checkout).stderr == ""
    edit(checkout / "templates/index.qmd.j2", "Main findings", "What we find")
    page = checkout / "index.qmd"
    before = page.stat().st_mtime_ns
    replication("pre-render", cwd=checkout)
    assert "What we find" in page.read_text("utf-8") and page.stat().st_mtime_ns == before
    edit(checkout / "templates/index.qmd.j2", "What we find", "What we found")  # while Quarto renders
    replication("post-render", cwd=checkout)
    assert "What we found" in page.read_text("utf-8") and page.stat().st_mtime_ns > before


@pytest.mark.parametrize("key", ["kourouma2011", "../x", "index", "class", "Two Words"])
def test_a_bad_or_taken_key_is_refused(cli, key):
    status, _, err = cli("new-paper", key)
    assert status == 2 and ("cannot name a paper" in err or "exists already" in err)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_package_renders(checkout, tmp_path, origin):
    def python(*arguments):
        return run(sys.executable, *arguments, cwd=tmp_path, path=target)

    source = f"git+{checkout.as_uri()}"
    target = tmp_path / "installed"
    if origin == "wheel":
        for stray in ("results/x.csv", "data/x.csv", "replication/__pycache__/x.pyc"):
            (checkout / stray).parent.mkdir(exist_ok=True)
            (checkout / stray).touch()
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, cwd=checkout)
        (source,) = tmp_path.glob("*.whl")
        names = zipfile.ZipFile(source).namelist()
        data = {name for name in names if name.endswith((".csv", ".json", ".pyc", ".xls", ".rda", ".png"))}
        record = {
            f"replication/_bundled/{p.relative_to(checkout).as_posix()}" for p in checkout.glob("papers/*/recorded/*")
        }
        assert len(record) > 50 and record <= data
        assert {name.rpartition("/")[2] for name in data - record} == {"published.csv", "errata.csv", "claims.csv"}
    python("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", target, source)
    assert str(target) in python("-c", "import replication; print(replication.__file__)").stdout
    python("-m", "replication", "render", "kourouma2011", "--quick", "--out", "site")
    page = (tmp_path / "site/_site/kourouma2011.html").read_text("utf-8")
    assert 'class="pair exact"' in page and 'class="pair exact recorded"' in page and "pair no-data" not in page
