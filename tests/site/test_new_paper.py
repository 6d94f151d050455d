"""A fifth paper on a local price file, and what its author reads after a mistake."""

import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from arch.data import nasdaq

from replication.storage.locations import RESOURCES

pytestmark = pytest.mark.slow

PRICES = nasdaq.load()["Adj Close"].iloc[-1400:]
PRICE_FILE = "papers/fifth/mine.csv"
PUBLISHED = "papers/fifth/published.csv"
STUDY = "replication/papers/fifth/study.py"
PAGE = "replication/papers/fifth/page.py"
PACKAGE = "replication/papers/fifth/__init__.py"
TEMPLATE = "templates/fifth.qmd.j2"

# Each case is a file, a text in it, the mistake that replaces that text, and what the message must say.
MISTAKES = [
    (STUDY, 'SERIES = "mine"', 'SERIES = "mien"', ["no series 'mien'", "sp500", "mine", "papers/fifth/mien.csv"]),
    (STUDY, 'SERIES = "mine"', 'SERIES = "mine.csv"', ["no series 'mine.csv'", "without .csv"]),
    (STUDY, '"model", "level")', '"model", "levle")', ["'levle'", "level"]),
    (PACKAGE, "Computation((study.SERIES,)", "Computation((study.SERIES)", ["write ('mine',)"]),
    (PACKAGE, "backtest, (study.SERIES,)", 'backtest, ("sp500",)', ["'figure-1' needs 'sp500'", "mine"]),
    (PUBLISHED, "1,mine,", "1,mien,", ["published.csv", "series 'mien'", "are mine"]),
    (PUBLISHED, "violations", "violation", ["published.csv", "statistic 'violation'", "violations"]),
    (PUBLISHED, "1,mine,", "2,mine,", ["fifth.qmd.j2, line", "published.csv has no table '1'", "are '2'"]),
    ("papers/fifth/claims.csv", "C1,", "C2,", ["claims.csv lists claim C2", "rules for C1"]),
    (PAGE, 'table("backtests")', 'table("backtest")', ["no table 'backtest'", "samples, backtests"]),
    (PAGE, 'row("backtests")', 'row("backtests", "sp500")', ["no results for 'sp500'", "for mine"]),
    (PAGE, 'daily("var"', 'daily("vra"', ["no daily table 'vra'", "it has var"]),
    (PAGE, '"lr-uc"))}', '"lr-uc")).resting_on("mien")}', ["no results for 'mien'", "for mine"]),
    (TEMPLATE, '"series", "level"]', '"series", "levle"]', ["line 14", "no field 'levle'", "level"]),
    (TEMPLATE, '["statistic"])', '["statistic"], series="mien")', ["line 14", "series='mien' (it has mine)"]),
    (TEMPLATE, "table(series_table", "table(serie_table", ["line 8", "'serie_table' is undefined", "series_table"]),
    (TEMPLATE, 'daily_figure("figure-1"', 'daily_figure("figure-2"', ["line 16", "'figure-2'", "has figure-1"]),
    (TEMPLATE, "window|number }}", "window|number }", ["fifth.qmd.j2, line 6"]),
    (PRICE_FILE, "-", "x", ["mine.csv cannot be used"]),
]

# Importing takes most of a command's time, so one process tries all the mistakes, and loads the paper anew for each.
TRY_MISTAKES = """
import contextlib, io, json, pathlib, sys
from replication.cli import main
from replication.render.pages import _environment

outcomes = []
for name, old, new in json.load(sys.stdin):
    file = pathlib.Path(name)
    text = file.read_text("utf-8")
    assert old in text, old
    file.write_text(text.replace(old, new), "utf-8")
    for module in [module for module in sys.modules if module.startswith("replication.papers.fifth")]:
        del sys.modules[module]
    _environment.cache_clear()
    with contextlib.redirect_stderr(io.StringIO()) as stderr:
        status = main(["build", "fifth", "--jobs", "1"])
    outcomes.append((status, stderr.getvalue()))
    file.write_text(text, "utf-8")
print(json.dumps(outcomes))
"""


def python(checkout, *arguments, stdin=""):
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=checkout, env=environment, input=stdin, capture_output=True, text=True)


def replication(checkout, *arguments, status=0):
    """Run the checkout's own command, and give what it says on stderr."""
    done = python(checkout, "-m", "replication", *arguments)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
    return done.stderr


@pytest.fixture
def checkout(tmp_path):
    """A copy of the source with the paper that `new-paper` writes, changed to use the local file `mine.csv`."""
    folder = tmp_path / "checkout"
    for name in ("replication", "papers", "templates", "data"):
        shutil.copytree(RESOURCES / name, folder / name, ignore=shutil.ignore_patterns("recorded"))
    replication(folder, "new-paper", "fifth")
    for name in (STUDY, PUBLISHED, "papers/fifth/paper.toml"):
        text = (folder / name).read_text("utf-8")
        (folder / name).write_text(text.replace("sp500", "mine").replace("S&P 500", "My index"), "utf-8")
    PRICES.to_csv(folder / PRICE_FILE)
    return folder


def test_a_local_file_is_computed_recorded_and_verified(checkout, tmp_path):
    def cells():
        return pd.read_csv(checkout / "results/fifth/cells.csv").set_index("statistic")

    assert "mine is read from" in replication(checkout, "build", "fifth", "--jobs", "1")
    computed = cells()
    assert computed.loc["expected", "computed"] == pytest.approx(0.01 * (len(PRICES) - 1 - 1000))
    assert computed.loc["violations", ["source", "cause"]].tolist() == ["computed", "unexplained"]
    assert "mine.csv, a local file" in (checkout / "reproducibility.qmd").read_text("utf-8")
    replication(checkout, "record", "fifth", "--jobs", "1")

    data = tmp_path / "data"
    data.mkdir()
    (checkout / PRICE_FILE).rename(data / "mine.csv")
    assert "all agree" in replication(checkout, "verify", "fifth", "--data", data, "--jobs", "1")
    PRICES.iloc[:-100].to_csv(data / "mine.csv")
    assert "not the record's: My index" in replication(checkout, "verify", "fifth", "--data", data, status=1)

    assert "not verified without their prices: mine" in replication(checkout, "verify", "fifth")
    assert "papers/fifth/mine.csv" in replication(checkout, "record", "fifth", status=2)
    replication(checkout, "build", "fifth")
    assert cells()["computed"].equals(computed["computed"]) and set(cells()["source"]) == {"recorded"}
    assert "My index (local)" in (checkout / "tables/fifth/scores.csv").read_text("utf-8")


def test_the_record_is_computed_afresh(checkout, tmp_path):
    window = tmp_path / "window.txt"  # No key of the cache covers a file outside the paper's folders.
    study = (checkout / STUDY).read_text("utf-8")
    (checkout / STUDY).write_text(study.replace("WINDOW = 1000", f"WINDOW = int(open({str(window)!r}).read())"))
    for days in (1300, 1200):
        window.write_text(str(days))
        replication(checkout, "record", "fifth", "--jobs", "1")
    recorded = pd.read_csv(checkout / "papers/fifth/recorded/backtests.csv")
    assert recorded.expected.tolist() == [pytest.approx(0.01 * (len(PRICES) - 1 - 1200))]


def test_each_mistake_gets_one_line_with_the_name_and_the_choices(checkout):
    dead_link = (PAGE, 'anchor="table-1"', 'anchor="table-9"')
    edits = [mistake[:3] for mistake in MISTAKES]
    done = python(checkout, "-c", TRY_MISTAKES, stdin=json.dumps([*edits, dead_link]))
    assert done.returncode == 0, done.stderr
    *outcomes, (link_status, link_notes) = json.loads(done.stdout)
    for (*edit, phrases), (status, stderr) in zip(MISTAKES, outcomes, strict=True):
        message = stderr.splitlines()[-1]
        assert status == 2 and all(phrase in message for phrase in phrases), (edit, message)
    assert link_status == 0 and "claim C1 links to 'table-9'" in link_notes and "table-1" in link_notes
