"""What a backtest does before it computes: importing, compiling and starting workers."""

import os
import subprocess
import sys

import pytest

from replication.core.cache import NOTE
from replication.core.parallel import parallel_map, workers, workers_if_worthwhile

BACKTEST = """
import sys
from replication.cli import main

assert main(["--help"]) == 0 and not {"numba", "pandas"} & set(sys.modules)
assert main(["backtest", "prices.csv", "--out", "out", "--no-render", "--jobs", "2", *sys.argv[1:]]) == 0
from joblib.externals.loky import reusable_executor

print(*sys.modules, "started-workers" if reusable_executor._executor else "")
"""

# A command whose workers each compile a kernel.
COMPILING = """
import os
import sys
from functools import partial
from replication import cli
from replication.core.parallel import parallel_map, workers
from replication.core.tails import fit_tail

def run(arguments):
    with workers(int(os.environ["JOBS"])):
        parallel_map(partial(fit_tail, k=100), [(list(range(1000)),)] * 4)
    return 0

cli._run = run
sys.exit(cli.main([]))
"""


def run(script, folder, **variables):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True, text=True, check=True)


def test_help_loads_no_heavy_library_and_a_small_backtest_no_workers_and_nothing_for_a_report(series_s, tmp_path):
    series_s.to_csv(tmp_path / "prices.csv")
    loaded = set(run(BACKTEST, tmp_path).stdout.split())
    assert "numba" in loaded
    assert not loaded & {"started-workers", "matplotlib", "jinja2", "arch", "scipy.stats", "scipy.signal"}


@pytest.mark.parametrize(("seconds", "stays"), [(1, True), (60, False)])
def test_only_long_work_goes_to_the_workers(seconds, stays):
    with workers(2), workers_if_worthwhile(seconds):
        processes = parallel_map(os.getpid, [(), ()])
    assert (os.getpid() in processes) == stays


@pytest.mark.slow
def test_the_first_run_says_once_that_it_compiles(tmp_path):
    first, second = (run(COMPILING, tmp_path, NUMBA_CACHE_DIR=str(tmp_path), JOBS=jobs).stderr for jobs in ("2", "1"))
    assert (first, second) == (f"{NOTE}\n", "")
