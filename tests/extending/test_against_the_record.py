"""On a paper's own series and period, `extend` gives the cells and the tables of the replication."""

import pandas as pd
import pytest

from replication import papers
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.storage.locations import PAPERS
from replication.storage.result_files import read_results
from replication.verdicts.cells import Key
from replication.verdicts.published import read_published

YEAR_2008 = ("--test-start", "2008-01-01", "--test-end", "2008-12-31")
# Its optimum depends on rounding, so `papers/tolerances.toml` lets its counts move by 3.
MODEL_WITH_A_CUSP = "GARCH-ACD, skewed GED"


def extend(cli, paper, file, out, *options):
    """Return the command's cells, by table and key."""
    status, _, stderr = cli("extend", paper, file, "--out", out, "--no-render", "--jobs", 1, *options)
    assert status == 0, stderr
    cells = {}
    for row in pd.read_csv(out / "cells.csv", dtype=str, keep_default_na=False).itertuples():
        horizon = int(row.horizon) if row.horizon else None
        level = float(row.level) if row.level else None
        cells[row.table, Key(row.statistic, row.series, horizon, row.model, level)] = row.computed
    return cells


def record(paper, variant=AS_PUBLISHED):
    return read_results(paper, PAPERS / paper / "recorded").under(variant)


def count_matches(cells, paper, variant, series, tables):
    """Check every published cell of these series and tables against the record, and return their number."""
    recorded = papers.load(paper).cells(record(paper, variant))
    wanted = [
        cell for cell in read_published(PAPERS / paper).cells if cell.key.series in series and cell.table in tables
    ]
    for cell in wanted:
        ours, theirs = cells[cell.table, cell.key], recorded[cell.key]
        if isinstance(theirs, str):
            assert ours == theirs, cell
        else:
            assert float(ours or "nan") == pytest.approx(theirs, rel=1e-4, abs=1e-7, nan_ok=True), cell
    return len(wanted)


@pytest.mark.parametrize(("variant", "options"), [(AS_PUBLISHED, ["--as-published"]), (CORRECTED, [])])
def test_kourouma_on_the_sp500_in_2008(cli, tmp_path, expected_prices, variant, options):
    cells = extend(cli, "kourouma2011", expected_prices / "sp500.csv", tmp_path, *YEAR_2008, *options)
    assert count_matches(cells, "kourouma2011", variant, ["sp500"], "12345") == 237
    assert "first 250 of the 262 weekdays" in (tmp_path / "notes.txt").read_text()

    tests = record("kourouma2011", variant).table("backtests", "sp500").query("level == 0.99")
    tests = tests.set_index(["horizon", "model"])
    charges = tests.loc[1]["basel-multiplier"] * tests.loc[10]["mean-var"]
    ours = pd.read_csv(tmp_path / "capital.csv").set_index("model").charge
    assert ours.to_dict() == pytest.approx(charges.to_dict(), rel=1e-4)


@pytest.mark.slow
def test_bjorkhage_on_danske_bank(cli, tmp_path, expected_prices):
    cells = extend(cli, "bjorkhage2017", expected_prices / "danske-bank.csv", tmp_path, "--as-published")
    # The thesis writes Table 3's lags and degrees of freedom as a formula, which is no result.
    assert count_matches(cells, "bjorkhage2017", AS_PUBLISHED, ["danske-bank"], "24567") == 130
    recorded = record("bjorkhage2017").row("ljung-box").drop("series")
    ours = {statistic: float(cells["3", Key(statistic, "danske-bank", 1)]) for statistic in recorded.index}
    assert ours == pytest.approx(recorded.to_dict())


@pytest.mark.slow
def test_the_grid_on_the_euro_stoxx(cli, tmp_path, expected_prices):
    cells = extend(cli, "eurostoxx2021", expected_prices / "eurostoxx50.csv", tmp_path)
    series = ["eurostoxx50", "eurostoxx50-residuals"]
    assert count_matches(cells, "eurostoxx2021", AS_PUBLISHED, series, ["1.1"]) == 21
    for table, statistic in (("backtests", "violations"), ("backtests", "dq-p"), ("ranking", "fz0-score")):
        rows = record("eurostoxx2021").table(table, "eurostoxx50")
        ours = [float(cells[table, Key(statistic, row.series, 1, row.model, row.level)]) for row in rows.itertuples()]
        assert len(ours) == 52 * 3
        is_stable = rows.model != MODEL_WITH_A_CUSP
        ours = pd.Series(ours, rows.index)
        assert ours[is_stable].tolist() == pytest.approx(rows[statistic][is_stable].tolist(), rel=1e-3, abs=2e-3)
        if statistic == "violations":
            assert ours.tolist() == pytest.approx(rows[statistic].tolist(), abs=3)
