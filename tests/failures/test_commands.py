"""Whatever ends a command takes one line, and nothing else prints a warning."""

import ctypes
import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from replication.datasets.library import Library
from replication.render.figures import panels, vector_chart

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell and signals")

HELP = [sys.executable, "-m", "replication", "--help"]
# A command whose work is to print. A real one would spend most of its time on imports.
PRINTING = [
    sys.executable,
    "-c",
    "from replication import cli; cli._run = lambda arguments: print('a result'); raise SystemExit(cli.main())",
]
RELEASED = Path(__file__).parents[1] / "assignments/format-1"
UNUSABLE_OUTS = {"in a file": "file/a/out", "long": "x" * 300, "long below": "new/" + "x" * 300, "loop": "loop/out"}


@pytest.fixture
def failing(cli, monkeypatch):
    """Run a command whose work is the given function, and return its status and stderr."""

    def run(work):
        monkeypatch.setattr("replication.assignments.bank.Bank.everything", staticmethod(work))
        status, _, err = cli("assignment", "list")
        return status, err

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield run
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("error", "expected_status", "words"),
    [
        (MemoryError(), 2, "not enough memory"),
        (EOFError("Ran out of input"), 2, "ended too early"),
        (OSError(errno.ENOSPC, "No space left on device"), 2, "No space left"),
        (PermissionError(errno.EACCES, "Permission denied", "caf\udce9"), 2, r"caf\udce9: Permission denied"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_a_failure_of_the_machine_is_one_line(failing, error, expected_status, words):
    def work():
        raise error

    status, err = failing(work)
    assert (status, err.count("\n")) == (expected_status, 1) and words in err


def test_a_fault_in_the_code_keeps_its_traceback(failing):
    with pytest.raises(ZeroDivisionError):
        failing(lambda: 1 / 0)


def test_an_interrupt_that_a_library_disguises_is_still_one(failing):
    def work():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise SystemError("returned a result with an exception set") from None

    assert failing(work) == (130, "replication: interrupted\n")


def test_an_interrupt_during_a_callback_from_c_is_not_lost(failing):
    finished = []

    def work():
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
        for _ in range(6000):
            time.sleep(0.01)
        finished.append(True)

    assert failing(work) == (130, "replication: interrupted\n")
    assert not finished


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("command", "redirection"), [(PRINTING, "> /dev/full"), (PRINTING, ">&-"), (HELP, "> /dev/full")]
)
def test_a_full_or_closed_stdout_is_one_line(command, redirection):
    done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *command], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "cannot write the output" in done.stderr


def test_a_pipe_whose_reader_has_left_is_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(PRINTING, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (2, "replication: cannot write the output: Broken pipe\n")


@pytest.mark.parametrize("out", UNUSABLE_OUTS.values(), ids=UNUSABLE_OUTS)
@pytest.mark.parametrize(
    "command",
    [
        ["build"],
        ["render"],
        ["render", "--to", "docx"],
        ["backtest", "missing.csv"],
        ["evaluate", "missing.csv"],
        ["assignment", "make", "--roster", "roster.csv", "--seed", 1],
        ["assignment", "grade", RELEASED, RELEASED / "teacher"],
    ],
)
def test_an_unusable_out_is_refused_before_any_work(cli, tmp_path, monkeypatch, command, out):
    monkeypatch.setattr("replication.render.quarto.find_quarto", lambda: "quarto")
    monkeypatch.delattr("replication.site.project.first_stage")
    monkeypatch.delattr("replication.assignments.making.parallel_map")
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    Path("loop").symlink_to("loop")
    Path("roster.csv").write_text("id\na\n")
    status, _, err = cli(*command, "--out", out)
    assert (status, err.count("\n")) == (2, 1) and "cannot write" in err
    assert {path.name for path in tmp_path.iterdir()} == {"file", "loop", "roster.csv"}


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file system that takes any bytes")
def test_an_assignment_takes_names_that_are_not_utf8(cli, tmp_path):
    roster, folder, grades = tmp_path / "r\udce9.csv", tmp_path / "f\udce9", tmp_path / "g\udce9.csv"
    roster.write_text("id\na\n")
    options = ["--seed", 1, "--question", "KO1", "--jobs", 1]
    assert cli("assignment", "make", "--roster", roster, "--out", folder, *options)[0] == 0
    (folder / "teacher/stray\udce9.csv").touch()
    assert cli("assignment", "grade", folder, folder / "teacher", "--out", grades)[0] == 0
    assert pd.read_csv(grades).points.tolist() == [1]


def test_a_name_that_the_font_lacks_gives_no_warning(recwarn):
    @vector_chart
    def draw():
        figure, (axes,) = panels()
        axes.set(title="上证指数 निफ्टी")
        return figure

    assert draw().as_pdf().startswith(b"%PDF")
    assert not recwarn.list


def test_an_old_workbook_gives_no_warning(raw_prices, recwarn):
    assert Library(raw_prices).load("crude-oil")
    assert not recwarn.list
