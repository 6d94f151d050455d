"""`replication compare`, with the newer file saved as a European spreadsheet would save it."""

import io

import pandas as pd
import pytest

CELLS = pd.DataFrame(
    {"table": "4", "series": ["a", "b"], "horizon": 1, "model": "m", "level": 0.99, "statistic": "es-v"}
    | {"printed": "0.50", "computed": 0.505, "low": None, "high": None, "verdict": "close", "cause": None}
)


@pytest.mark.parametrize(
    ("change", "status", "listed"),
    [
        (lambda f: f[::-1], 0, []),
        (lambda f: f.assign(computed=[0.505, 0.506]), 0, ["moved"]),
        (lambda f: f.assign(verdict=["exact", "close"]), 0, ["better"]),
        (lambda f: f.assign(verdict=["exact", "differs"]), 1, ["better", "worse"]),
        (lambda f: f.assign(verdict=["no-data", "close"]), 1, ["worse"]),
        (lambda f: f[:1], 1, ["worse"]),
    ],
)
def test_changed_cells_are_listed_and_a_worse_verdict_fails(cli, tmp_path, change, status, listed):
    for folder in ("old/results/p", "new/p"):
        (tmp_path / folder).mkdir(parents=True)
    CELLS.to_csv(tmp_path / "old/results/p/cells.csv", index=False)
    change(CELLS).to_csv(tmp_path / "new/p/cells.csv", index=False, sep=";", decimal=",")
    found, out, _ = cli("compare", tmp_path / "old", tmp_path / "new")
    assert (found, pd.read_csv(io.StringIO(out))["change"].tolist()) == (status, listed)


def test_a_folder_without_results_is_bad_input(cli, tmp_path):
    status, _, err = cli("compare", tmp_path, tmp_path)
    assert status == 2 and "holds no result file" in err
