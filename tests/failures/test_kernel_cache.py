"""The cache of machine code, tried on two small kernels. Loading their modules anew stands for a new run."""

import errno
import importlib.util
import os
import sys

import numba
import pytest

from replication.core import compiled

CALLED = """
from replication.core.compiled import kernel

@kernel()
def factor():
    return {factor}
"""
CALLER = """
from called import factor
from replication.core.compiled import kernel

@kernel()
def scaled(x):
    return factor() * x
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("REPLICATION_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load_module(name):
        spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, name, module)
        spec.loader.exec_module(module)
        return module

    return load_module


@pytest.fixture
def run(tmp_path, load, cache):
    """Call the kernel as a new process would, check its result, and return whether it had to be compiled."""
    (tmp_path / "caller.py").write_text(CALLER)

    def call(value=21, factor=2):
        compiled._digest.cache_clear()
        (tmp_path / "called.py").write_text(CALLED.format(factor=factor))
        load("called")
        scaled = load("caller").scaled
        assert scaled(value) == factor * value
        return bool(scaled.stats.cache_misses)

    return call


def test_a_kernel_is_compiled_once_for_each_signature(run):
    assert [run(1), run(1), run(1.5), run(1.5), run(1)] == [True, False, True, False, False]


def test_a_change_in_a_called_kernel_of_another_file_is_noticed(run):
    assert [run(), run(factor=30), run(factor=30), run()] == [True, True, False, False]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("length", [0, -100])
def test_a_file_that_was_cut_short_heals(run, cache, suffix, length):
    run()
    for file in cache.rglob(f"*.{suffix}"):
        file.write_bytes(file.read_bytes()[:length])
    assert [run(), run()] == [True, False]


def test_a_cache_that_cannot_be_written_stops_nothing_and_leaves_nothing_stale(run, cache):
    cache.touch()
    assert [run(), run(), run(factor=30)] == [True, True, True]


def test_a_full_disk_stops_nothing(run, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", fail)
    assert [run(), run()] == [True, True]


def test_numbas_own_setting_comes_first(run, cache, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "numba"))
    run()
    assert list(tmp_path.glob("numba/kernels/*/*")) and not cache.exists()


def test_the_users_own_functions_are_cached_where_numba_puts_them(run, load, tmp_path):
    run()
    (tmp_path / "own.py").write_text("import numba\n@numba.njit(cache=True)\ndef one(): return 1\n")
    assert load("own").one.stats.cache_path == str(tmp_path / "__pycache__")
