"""What a render leaves behind, with a made-up Quarto that empties its output folder as the real one does."""

import os
import sys
from pathlib import Path

import pytest

from replication import InputError
from replication.report.formats import Format
from replication.report.quarto import quarto_version, render_pages
from replication.review import preview, site, site_folder
from replication.review.document import split_page
from replication.storage.locations import RESOURCES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")

MARK = '<meta name="generator" content="quarto-1.9">'
EMPTIES = 'out="${5:-_site}"; rm -rf "$out"; mkdir "$out"'
WORKS = f"""{EMPTIES}; for page in *.qmd; do (echo '{MARK}'; cat "$page") > "$out/${{page%.qmd}}.html"; done"""
FAILS = r"printf 'pandoc\n\033[91mERROR: no such filter\n\nStack trace:\n  at main\033[39m\n' >&2; exit 1"
USERS_FILES = {"CNAME": "example.org", ".nojekyll": "", ".git/HEAD": "ref", "talk/a.html": MARK, "results/my.csv": "1"}


@pytest.fixture
def set_quarto(tmp_path, monkeypatch):
    program = tmp_path / "quarto"
    monkeypatch.setattr("replication.report.quarto.find_quarto", lambda: str(program))

    def install(script, interpreter="/bin/sh"):
        program.write_text(f'#!{interpreter}\n[ "$1" = --version ] && echo 1.9.0 && exit\n{script}\n')
        program.chmod(0o755)

    install(WORKS)
    return install


@pytest.fixture
def render(cli, monkeypatch, set_quarto):
    """Render a project that has a first page and the given ones, and a small result in place of a paper's."""

    def first_stage(name, job, out):
        (out / "results").mkdir(parents=True, exist_ok=True)

    def run(out, pages=(), options=(), command="render"):
        files = {f"{page}.qmd": page for page in ("index", *pages)} | {"results/cells.csv": "1"}
        monkeypatch.setattr(site, "_second_stage", lambda results, manifest: files)
        status, _, err = cli(command, "kourouma2011", "--out", out, *options)
        return status, err

    monkeypatch.setattr(site, "first_stage", first_stage)
    monkeypatch.setattr(site, "one_document", lambda files: {"review.qmd": "text"})
    return run


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and not path.name.startswith(".replication-")]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_a_users_files_stay_and_our_stale_pages_go(render, tmp_path):
    put(tmp_path / "_site", USERS_FILES)
    assert render(tmp_path, ["stale"]) == (0, "")
    assert (tmp_path / "_site/stale.html").exists()
    assert render(tmp_path) == (0, "")
    assert contents(tmp_path / "_site") == USERS_FILES | {"index.html": f"{MARK}\nindex"}


def test_a_site_that_quarto_wrote_itself_is_taken_over(render, tmp_path):
    assert render(tmp_path, ["stale"], command="build")[0] == 0
    by_quarto = {"index.html": MARK, "stale.html": MARK, "site_libs/a/b.js": "", "results/cells.csv": "0"}
    put(tmp_path / "_site", USERS_FILES | by_quarto)
    assert render(tmp_path) == (0, "")
    assert contents(tmp_path / "_site") == USERS_FILES | {"index.html": f"{MARK}\nindex"}
    assert not (tmp_path / "_site/site_libs").exists()


def test_a_users_own_first_page_is_refused_before_the_build(render, tmp_path):
    put(tmp_path / "_site", {"index.html": MARK})
    status, err = render(tmp_path)
    assert status == 2 and "index.html was not written by replication" in err
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("script", "words"), [(FAILS, "ERROR: no such filter;"), ("kill -9 $$", "killed"), ("", "did not write")]
)
def test_the_site_is_untouched_when_quarto_fails(render, set_quarto, tmp_path, script, words):
    assert render(tmp_path) == (0, "")
    put(tmp_path / "_site", USERS_FILES)
    before = contents(tmp_path / "_site")
    set_quarto(f"{EMPTIES}\n{script}")
    status, err = render(tmp_path, ["new"])
    assert (status, err.count("\n")) == (2, 1) and words in err
    assert contents(tmp_path / "_site") == before


@pytest.mark.parametrize("to", ["pdf", "docx", "latex"])
@pytest.mark.parametrize("script", [FAILS, ""])
def test_results_are_written_before_a_document_is_rendered(render, set_quarto, tmp_path, to, script):
    set_quarto(script)
    status, err = render(tmp_path, options=["--to", to])
    assert (status, err.count("\n")) == (2, 1)
    assert (tmp_path / "results/cells.csv").read_text() == "1"


@pytest.mark.parametrize("cache", ["cache", "quarto/not-a-folder"])
def test_the_error_names_quartos_whole_log(set_quarto, tmp_path, monkeypatch, cache):
    monkeypatch.setenv("REPLICATION_CACHE", str(tmp_path / cache))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    set_quarto(FAILS)
    with pytest.raises(InputError) as raised:
        render_pages({"report.qmd": "text"}, Format.HTML)
    _, _, log = str(raised.value).partition("its log is in ")
    assert Path(log).read_text() == "pandoc\nERROR: no such filter\n\nStack trace:\n  at main\n"


def test_a_quarto_that_cannot_be_run_is_one_line(set_quarto):
    set_quarto("", interpreter="/no/such/shell")
    assert quarto_version() == "not installed"
    with pytest.raises(InputError, match="cannot be run"):
        render_pages({"report.qmd": "text"}, Format.HTML)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file system that takes any bytes")
def test_a_folder_whose_name_quarto_refuses_gets_its_site(render, set_quarto, tmp_path):
    set_quarto(f'case "$(pwd)" in */caf*) exit 1;; esac\n{WORKS}')
    assert render(tmp_path / "caf\udce9") == (0, "")
    assert set(contents(tmp_path / "caf\udce9/_site")) == {"index.html"}


@pytest.mark.parametrize(("render_all", "left"), [("1", set()), ("", {"other.html"})])
def test_plain_quarto_in_a_checkout_reaches_the_site_through_its_hook(cli, tmp_path, monkeypatch, render_all, left):
    assert f"output-dir: {site_folder.RENDERED} " in (RESOURCES / "_quarto.yml").read_text()
    rendered = tmp_path / site_folder.RENDERED
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QUARTO_PROJECT_OUTPUT_DIR", str(rendered))
    monkeypatch.setenv("QUARTO_PROJECT_RENDER_ALL", render_all)
    monkeypatch.setattr(preview, "is_up_to_date", lambda project: True)
    put(tmp_path / "_site", USERS_FILES)
    put(rendered, {"index.html": "", "other.html": ""})
    assert cli("post-render")[0] == 0
    (rendered / "other.html").unlink()
    assert cli("post-render")[0] == 0
    assert set(contents(tmp_path / "_site")) == {*USERS_FILES, "index.html", *left}


def test_front_matter_is_read_as_quarto_reads_it():
    page = "---\ntitle: 'VaR: a study'\norder: 5  # first\n---\ntext\n\n---\nmore\n"
    assert split_page(page) == ({"title": "VaR: a study", "order": 5}, "text\n\n---\nmore\n")
