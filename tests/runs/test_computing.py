"""A part is computed again exactly when its prices, its settings, its design or what its steps read change."""

from functools import wraps

import pytest

from replication import InputError
from replication.datasets.library import Library
from replication.papers import Settings
from replication.papers.folder import find
from replication.runs import computing
from replication.runs.computing import Job, first_stage, must_compute
from replication.runs.steps import run_steps
from tests.paper_folders import edit, invented_prices, small_paper

STEPS = """
def worst_loss(series, design, settings):
    return Output({"worst": tidy([{"loss": series.losses.max()}])})

def worst_gain(series, design, settings):
    return Output({"worst": tidy([{"loss": series.losses.min()}])})

def daily_losses(series, design, settings):
    return Output({"losses": series.losses.iloc[-250:].to_frame()})

def large_losses(series, design, settings):
    return Output({"losses": series.losses[series.losses > series.losses.quantile(0.9)].to_frame()})

def gap(one, other, design, settings):
    return Output({"gap": tidy([{"loss": one.losses.max() - other.losses.max()}])})

def simulated_loss(design, settings):
    return Output({"worst": tidy([{"loss": 1}])})
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    monkeypatch.setenv("REPLICATION_CACHE", str(tmp_path / "cache"))
    folder = small_paper(tmp_path / "mine")
    edit(folder / "study.py", "import Output,", "import tidy, Output,")
    append(folder / "study.py", STEPS)
    edit(folder / "paper.py", "[study.backtest]", "[study.worst_loss]")
    return folder


def append(file, text="\n# edited\n"):
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a", encoding="utf-8") as opened:
        opened.write(text)


def results(paper, **options):
    return first_stage(find(paper), Job(Library(), **options))


def test_another_function_of_the_same_module_is_computed_anew(paper):
    assert results(paper).row("worst").loss > 0
    edit(paper / "paper.py", "worst_loss", "worst_gain")
    assert results(paper).row("worst").loss < 0


def test_the_cache_follows_prices_settings_design_and_code(paper, tmp_path, monkeypatch):
    def computed(**options):
        keys = []

        def counting(steps, series, *others):
            keys.extend(one.key for one in series)
            return run_steps(steps, series, *others)

        monkeypatch.setattr(computing, "run_steps", wraps(run_steps)(counting))
        assert len(results(paper, **options).table("worst")) == 2
        return keys

    both = ["dax", "smi"]
    assert computed() == both
    assert computed(settings=Settings(paths=100)) == []
    assert computed(fresh=True) == both
    assert computed(settings=Settings(seed=2)) == both
    invented_prices(seed=7).to_csv(paper / "smi.csv")
    assert "smi" in computed()
    for entry in (tmp_path / "cache/results/mine-dax").iterdir():
        entry.write_bytes(entry.read_bytes()[:-1])
    assert computed() == ["dax"]
    edit(paper / "paper.py", "Design()", "Design(window=900)")
    assert computed() == both
    monkeypatch.setattr("replication.papers.folder.files_digest", lambda paths: "edited")
    assert computed() == both


@pytest.mark.parametrize(
    "name", ["study.py", "design.py", "formulas.py", "loaded_by_name.py", "window.txt", "inputs/claims.csv"]
)
def test_the_cache_follows_each_file_that_a_step_can_read(paper, name):
    append(paper / "study.py", "from . import formulas\n")
    append(paper / "formulas.py")
    append(paper / name)
    results(paper)
    append(paper / name)
    assert must_compute(find(paper), Job(Library()))


def test_the_cache_follows_the_name_of_a_file(paper):
    append(paper / "weights.txt")
    results(paper)
    (paper / "weights.txt").rename(paper / "weights-2.txt")
    assert must_compute(find(paper), Job(Library()))


def test_the_cache_leaves_out_text_published_files_record_page_claims_and_questions(paper):
    results(paper)
    append(paper / "questions.py", "from . import questions_tables\n")
    names = [
        "paper.py",
        "page.py",
        "claims.py",
        "questions_tables.py",
        "study.py~",
        ".study.py.swp",
        "__pycache__/a.pyc",
    ]
    names += ["paper.toml", "published.csv", "claims.csv", "errata.csv", "tolerances.toml", "recorded/a.csv"]
    names += ["page.qmd.j2", "findings.j2", "references.bib", "README.md", "../other/weights.txt"]
    for name in names:
        append(paper / name, "\n\n")
    assert not must_compute(find(paper), Job(Library()))


@pytest.mark.parametrize("out", [".", "report"])
def test_the_cache_leaves_out_a_project_that_is_built_inside_the_folder(cli, tmp_path, out):
    paper = small_paper(tmp_path / "mine")
    assert cli("build", paper, "--out", paper / out, "--jobs", 1)[0] == 0
    assert not must_compute(find(paper), Job(Library()))


def test_a_table_of_daily_data_is_refused_but_a_list_of_violations_is_not(paper):
    edit(paper / "paper.py", "worst_loss", "daily_losses")
    with pytest.raises(InputError, match="'losses' follows dax from day to day"):
        results(paper)
    edit(paper / "paper.py", "daily_losses", "large_losses")
    assert len(results(paper).table("losses", "dax")) == 120


def test_the_joint_part_is_computed_only_with_all_its_series(paper):
    edit(paper / "paper.py", "import DailyFigure,", "import Joint, DailyFigure,")
    edit(paper / "paper.py", "    claims=", '    joint=Joint(("dax", "smi"), study.gap),\n    claims=')
    found = results(paper)
    dax, smi = found.table("worst").loss
    assert found.row("gap").loss == pytest.approx(dax - smi) and list(found.labels) == ["dax", "smi"]

    # Without published numbers, a study shows the series that it has.
    (paper / "published.csv").unlink()
    (paper / "paper.py").write_text((paper / "paper.py").read_text().replace('"smi"', '"cac40"'))
    assert list(results(paper).parts) == ["dax"]


def test_a_simulation_cannot_share_a_table_with_the_series(paper):
    edit(paper / "paper.py", "    claims=", "    simulate=[study.simulated_loss],\n    claims=")
    with pytest.raises(InputError, match="both have a table 'worst'"):
        results(paper)
