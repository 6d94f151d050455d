"""A real Dask cluster on loopback."""

import os

import pandas as pd
import pytest
from distributed import LocalCluster

from replication.core.parallel import parallel_map, workers
from replication.papers import Settings
from replication.papers.folder import find

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def address():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield cluster.scheduler_address


def csv_files(folder):
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*.csv")}


def test_many_assets_equal_a_serial_run(cli, tmp_path, series_s, address):
    pd.DataFrame({"a": series_s, "b": 1 / series_s, "c": series_s**2}).to_csv(tmp_path / "wide.csv")
    for out, how in (("serial", ["--jobs", 1]), ("cluster", ["--scheduler", address])):
        options = ["--out", tmp_path / out, "--model", "conditional-evt", "--level", 0.99, "--no-render", *how]
        status, _, _ = cli("backtest", tmp_path / "wide.csv", *options)
        assert status == 0
    serial = csv_files(tmp_path / "serial")
    assert {"summary.csv", "a/forecasts.csv", "c/tests.csv"} <= set(serial)
    assert csv_files(tmp_path / "cluster") == serial


def test_the_monte_carlo_survives_a_workers_death(tmp_path, address):
    died = tmp_path / "died"
    folder = find("jalal2004")  # Its package has no file that a worker could import, so the code must travel.
    study = folder.module("study")
    experiment = study.by_process(folder.paper.design, Settings())["sv-jumps"]
    tasks = [(experiment, path) for path in range(3)]
    run_path = study.run_path

    def die_once(experiment, path):
        if path == 1 and not died.exists():
            died.touch()
            os._exit(1)
        return run_path(experiment, path)

    with workers(scheduler=address):
        found = parallel_map(die_once, tasks)
    assert died.exists()
    assert [path.counts for path in found] == [path.counts for path in parallel_map(run_path, tasks)]
