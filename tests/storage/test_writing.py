import errno
import hashlib
import json
import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication import InputError
from replication.storage.output_folder import check_output_folder, write_folder
from replication.storage.writing import csv_text, folder_names, without_apostrophe, write_whole


def contents(folder):
    own = (".replication-", ".gitignore")
    return {path.name: path.read_text() for path in folder.iterdir() if not path.name.startswith(own)}


def test_only_our_own_unedited_files_are_replaced_or_removed(tmp_path):
    (tmp_path / "theirs").write_text("theirs")
    write_folder(tmp_path, {"other": "1"}, "another command")
    write_folder(tmp_path, {"a": "1", "b": "1", "c": "1"}, "test")
    (tmp_path / "c").write_text("edited")
    for name in ("theirs", "c", "other"):
        with pytest.raises(InputError, match=name):
            write_folder(tmp_path, {"a": "2", name: "2"}, "test")
    assert contents(tmp_path)["a"] == "1"
    write_folder(tmp_path, {"a": "2"}, "test")
    assert contents(tmp_path) == {"theirs": "theirs", "other": "1", "a": "2", "c": "edited"}


@pytest.mark.parametrize(
    ("options", "left"), [({}, set()), ({"keep": ("a",)}, {"a1"}), ({"prune": False}, {"a1", "b1"})]
)
def test_files_that_are_not_pruned_can_be_pruned_later(tmp_path, options, left):
    write_folder(tmp_path, {"a1": "1", "b1": "1"}, "test")
    write_folder(tmp_path, {}, "test", **options)
    assert set(contents(tmp_path)) == left
    write_folder(tmp_path, {}, "test")
    assert not contents(tmp_path)


def test_a_stored_list_of_checksums_is_recognised(tmp_path):
    (tmp_path / "forecasts.csv").write_text("old")
    (tmp_path / ".replication-backtest").write_text(json.dumps({"forecasts.csv": [hashlib.sha256(b"old").hexdigest()]}))
    write_folder(tmp_path, {"forecasts.csv": "new"}, "backtest")
    assert contents(tmp_path) == {"forecasts.csv": "new"}


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    write_whole(tmp_path / "a", "old")
    monkeypatch.setattr(Path, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_whole(tmp_path / "a", "new")
    assert contents(tmp_path) == {"a": "old"}


def test_what_a_killed_run_left_is_removed_but_not_a_users_partial_file(tmp_path):
    write_folder(tmp_path, {"sub/a": "1"}, "test")
    for name in ("sub/.a.123.part", "..replication-test.123.part", ".b.123.part", "sub/.theirs.123.part"):
        (tmp_path / name).touch()
    write_folder(tmp_path, {}, "test", prune=False)
    write_whole(tmp_path / "b", "1")
    assert [path.name for path in tmp_path.rglob("*.part")] == [".theirs.123.part"]


def test_a_write_survives_another_run_that_clears_up(tmp_path, monkeypatch):
    def clear_up_first(partial, target):
        monkeypatch.undo()
        write_whole(target, "other")
        partial.replace(target)

    monkeypatch.setattr(Path, "replace", clear_up_first)
    write_whole(tmp_path / "a", "ours")
    assert contents(tmp_path) == {"a": "ours"}


def test_a_full_disk_names_the_file_and_leaves_the_old_one(tmp_path, monkeypatch):
    write_bytes = Path.write_bytes

    def fill_up(path, content):
        write_bytes(path, content)
        if content == b"new":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_folder(tmp_path, {"a.csv": "old"}, "test")
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match=r"a\.csv: No space"):
        write_folder(tmp_path, {"a.csv": "new"}, "test")
    assert contents(tmp_path) == {"a.csv": "old"}


DAMAGED_LISTS = ["", "{", "[]", "null", "3", '"a"', '{"a": 1}', '{"a": null}', '{"a": "x"}', '{"\\u0000": []}']
DAMAGED_LISTS += ['{"": []}', '{"\\ud800": []}', json.dumps({"x" * 300: []}), pytest.param("[" * 100_000, id="deep")]


@pytest.mark.parametrize("listed", DAMAGED_LISTS)
def test_a_damaged_list_costs_no_file_and_is_written_again(tmp_path, listed):
    write_folder(tmp_path, {"a": "1"}, "test")
    (tmp_path / ".replication-test").write_text(listed)
    with pytest.raises(InputError, match="replication-test.* is damaged"):
        write_folder(tmp_path, {"a": "2"}, "test")
    write_folder(tmp_path, {"a": "1"}, "test")
    write_folder(tmp_path, {"a": "2"}, "test")
    assert contents(tmp_path) == {"a": "2"}


def test_the_longest_name_and_text_that_is_not_utf8_can_be_written(tmp_path):
    write_folder(tmp_path, {"x" * 255: "caf\udce9"}, "test")
    assert contents(tmp_path) == {"x" * 255: r"caf\udce9"}


def test_checking_an_output_folder_leaves_nothing(tmp_path):
    check_output_folder(tmp_path / "a/../b/c")
    assert list(tmp_path.iterdir()) == []


def test_a_folder_without_permission_is_refused(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(InputError, match="Permission denied"):
        check_output_folder(tmp_path)


def test_no_cell_is_a_formula():
    frame = pd.DataFrame({"=a": ["=1+1", "@x", "-1.5", "-x"]})
    assert csv_text(frame).split() == ["'=a", "'=1+1", "'@x", "-1.5", "'-x"]


def test_only_an_apostrophe_before_a_formula_is_removed():
    cells = ["'=1+1", "'tis", "'-1.5", "=1", "", 3]
    assert [without_apostrophe(cell) for cell in cells] == ["=1+1", "'tis", "'-1.5", "=1", "", 3]


@given(st.lists(st.text(max_size=80) | st.sampled_from(["..", "A", "a", "a-2", "nul", "../x"]), max_size=12))
def test_folder_names_are_plain_and_distinct(names):
    folders = folder_names(names)
    assert len({folder.casefold() for folder in folders}) == len(names)
    assert not any(set(folder) & set("./\\ ") or folder == "nul" or len(folder.encode()) > 255 for folder in folders)


def test_numbers_are_written_as_pandas_writes_them():
    values = [0.1, 0.0, -0.0, 0.1, float("nan"), float("inf"), 1e16, 1e-5, 2.0, 1 / 3]
    frame = pd.DataFrame({"x": values, "n": range(10)}, index=[1] * 10)
    for part in (frame, frame[["x"]], frame[:0]):
        assert csv_text(part) == part.to_csv(index=False, lineterminator="\n")
