"""The package as a user installs it, from a wheel or a git URL, and runs it far from any checkout."""

import shutil
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from arch.data import nasdaq

from replication.storage.locations import PAPERS
from tests.conftest import RAW_PRICES
from tests.site.papers import commit_copy, edit, replication, run

pytestmark = pytest.mark.slow

BUNDLED = "replication/_bundled"


def install(source, target):
    options = ("--no-deps", "--no-build-isolation", "--disable-pip-version-check")
    run(sys.executable, "-m", "pip", "install", *options, "--target", target, source, cwd=target.parent)
    imported = run(
        sys.executable, "-c", "import replication; print(replication.__file__)", cwd=target.parent, path=target
    )
    assert imported.stdout.startswith(str(target))
    return target


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A copy of the checkout with some stray files that git ignores, and its commit."""
    folder = tmp_path_factory.mktemp("repository")
    shutil.copytree(PAPERS, folder / "papers", ignore=shutil.ignore_patterns("__pycache__"))
    commit = commit_copy(folder)
    for stray in ("results/x.csv", "data/x.csv", "papers/kourouma2011/x.csv", "replication/__pycache__/x.pyc"):
        (folder / stray).parent.mkdir(exist_ok=True)
        (folder / stray).touch()
    return folder, commit


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    source, _ = repository
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, cwd=source)
    (file,) = folder.glob("*.whl")
    return file


@pytest.fixture(scope="module")
def package(wheel):
    return install(wheel, wheel.parent / "installed")


@pytest.fixture
def installed(package, tmp_path, monkeypatch):
    """Run the wheel's command in an empty folder, with no cached result."""
    monkeypatch.setenv("REPLICATION_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(package.parent))
    return lambda *arguments: replication(*arguments, cwd=tmp_path, path=package)


def test_the_wheel_has_the_record_and_no_other_data(wheel):
    data = {name for name in zipfile.ZipFile(wheel).namelist() if name.endswith((".csv", ".json", ".pyc", ".png"))}
    record = {f"{BUNDLED}/papers/{file.relative_to(PAPERS).as_posix()}" for file in PAPERS.glob("*/recorded/*")}
    assert len(record) > 50 and record <= data
    assert {name.rpartition("/")[2] for name in data - record} == {"published.csv", "errata.csv", "claims.csv"}


@pytest.mark.usefixtures("quarto")
def test_a_new_paper_in_any_folder_is_rendered_recorded_and_verified(installed, tmp_path):
    paper = "some folder/mine2020"
    assert f"replication render '{paper}'" in installed("new-paper", paper)
    installed("render", paper, "--out", "report")
    cells = pd.read_csv(tmp_path / "report/_site/results/mine2020/cells.csv")
    assert cells.verdict.tolist() == ["input", "differs"] and set(cells.source) == {"computed"}
    assert 'class="pair' in (tmp_path / "report/_site/mine2020.html").read_text("utf-8")

    # The record takes no packaged copy of a series, so the paper gets prices of its own.
    nasdaq.load()["Adj Close"].tail(1400).to_csv(tmp_path / paper / "mine.csv")
    for name in ("paper.py", "published.csv"):
        edit(tmp_path / paper / name, "sp500", "mine")
    installed("record", paper)
    assert "all agree" in installed("verify", paper)


def test_a_renamed_copy_of_our_paper_is_verified_and_built_by_workers(installed, package, tmp_path):
    shutil.copytree(package / BUNDLED / "papers/kourouma2011", tmp_path / "My Copy")
    assert "my-copy: recomputed" in installed("verify", "My Copy", "--jobs", "1")

    # The workers draw a page each. With the price files, they compute the series too.
    installed("new-paper", "mine2020")
    data = ["--data", Path(RAW_PRICES).resolve()] if RAW_PRICES else []
    installed("build", "My Copy", "mine2020", *data, "--jobs", "2", "--out", "report")
    cells = pd.read_csv(tmp_path / "report/results/my-copy/cells.csv")
    assert set(cells.source) == ({"computed"} if RAW_PRICES else {"computed", "recorded"})
    counts = cells.query("statistic == 'violations' and model == 'unconditional-evt'")
    assert counts.verdict.tolist() == ["exact"] * 20


def test_a_git_url_installs_the_wheels_files_and_knows_its_commit(repository, package, tmp_path):
    def files(target):
        found = [file for file in target.glob("replication/**/*.*") if file.suffix != ".pyc"]
        return {file.relative_to(target): file.read_bytes() for file in found}

    source, commit = repository
    target = install(f"git+{source.as_uri()}", tmp_path / "installed")
    assert files(target) == files(package)
    replication("new-paper", "mine2020", cwd=tmp_path, path=target)
    replication("build", "mine2020", "--recorded", "--out", "report", cwd=tmp_path, path=target)
    assert f"at commit `{commit}`." in (tmp_path / "report/reproducibility.qmd").read_text("utf-8")
