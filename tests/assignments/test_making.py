"""Running `make` again on a folder, as a lecturer does for a latecomer.

`made-by-0.1.zip` is the folder that commit 26c8d89 wrote for the student `a`, who has no name, with `SEED` and
`RELEASED_OPTIONS`. Never regenerate it.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from replication.assignments.marking import read_marking
from tests.assignments.folders import contents, make

RELEASED_QUESTIONS = ["KO1", "KO7", "JR1"]
RELEASED_OPTIONS = [f"--question={name}" for name in RELEASED_QUESTIONS]
ONE_QUESTION = "--question=KO1"


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "made-by-0.1.zip", tmp_path / "released")
    return tmp_path / "released"


def files_of(folder, student_id):
    prefixes = (f"students/{student_id}/", f"teacher/{student_id}.")
    return {name: content for name, content in contents(folder).items() if name.startswith(prefixes)}


def test_a_released_folder_takes_a_latecomer_and_keeps_what_was_handed_out(released, cli, capsys, tmp_path):
    handed_out = files_of(released, "a")
    (key,) = read_marking(released).students
    assert make(released, ["late", "a"], *RELEASED_OPTIONS, name="") == 0
    assert "keep their files" in capsys.readouterr().err
    assert files_of(released, "a") == handed_out
    assert len(files_of(released, "late")) == len(handed_out) == 9
    assert read_marking(released).students[0] == key
    assert "version late" in (released / "teacher/moodle-jalal2004.xml").read_text("utf-8")

    # The key of each student, in teacher/, is a perfect submission.
    assert cli("assignment", "grade", released, released / "teacher", "--out", tmp_path / "grades.csv")[0] == 0
    assert pd.read_csv(tmp_path / "grades.csv").iloc[:, :3].to_numpy().tolist() == [["a", 3, 3], ["late", 3, 3]]


def test_a_seed_gives_the_released_data_and_keys(released, tmp_path):
    assert make(tmp_path / "fresh", ["a"], *RELEASED_OPTIONS, "--no-render", name="") == 0
    (fresh_key,) = read_marking(tmp_path / "fresh").students
    (released_key,) = read_marking(released).students
    assert fresh_key.data == released_key.data
    for name in RELEASED_QUESTIONS:
        item, released_item = fresh_key.items[name], released_key.items[name]
        assert (item.answer, item.options) == (released_item.answer, released_item.options)
        assert (item.low, item.high) == pytest.approx((released_item.low, released_item.high), rel=1e-9)


def test_a_deleted_file_is_made_again_and_no_other(released):
    handed_out = files_of(released, "a")
    (released / "students/a/sheet.html").unlink()
    assert make(released, ["a"], *RELEASED_OPTIONS, name="") == 0
    remade = files_of(released, "a")
    assert b"stationary distribution" in remade.pop("students/a/sheet.html")
    del handed_out["students/a/sheet.html"]
    assert remade == handed_out


@pytest.mark.parametrize("options", [[], ["--no-render"]])
def test_a_corrected_name_reaches_the_sheets(released, options):
    assert make(released, ["a"], *RELEASED_OPTIONS, *options, name="Corrected") == 0
    assert read_marking(released).students[0].name == "Corrected"
    for sheet in ("students/a/sheet.html", "teacher/a.html"):
        assert "Corrected" in (released / sheet).read_text("utf-8")


def test_sheets_can_be_rendered_later(tmp_path):
    assert make(tmp_path, ["a"], ONE_QUESTION, "--no-render") == 0
    assert list(tmp_path.rglob("*.pdf")) == []
    assert make(tmp_path, ["a"], ONE_QUESTION) == 0
    assert sorted(path.name for path in tmp_path.rglob("*.pdf")) == ["a.pdf", "sheet.pdf"]


@pytest.mark.parametrize("change", ["--seed=1", "--question=KO2"])
def test_a_run_that_would_replace_a_key_is_refused(tmp_path, capsys, change):
    assert make(tmp_path, ["a"], ONE_QUESTION, "--no-render") == 0
    before = contents(tmp_path)
    assert make(tmp_path, ["a"], ONE_QUESTION, "--no-render", change) == 2
    assert "key would be lost" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_a_student_who_leaves_the_roster_keeps_their_key(tmp_path):
    assert make(tmp_path, ["a", "b"], ONE_QUESTION, "--no-render") == 0
    assert make(tmp_path, ["a", "c"], ONE_QUESTION, "--no-render") == 0
    assert [key.id for key in read_marking(tmp_path).students] == ["a", "b", "c"]


def moodle_names(folder, assignment):
    quiz = ElementTree.parse(folder / f"teacher/moodle-{assignment}.xml")
    return [name.text for name in quiz.findall("question/name/text")]


def test_a_roster_of_only_a_latecomer_adds_to_a_released_moodle_file(released):
    assert make(released, ["late"], *RELEASED_OPTIONS, "--no-render") == 0
    assert moodle_names(released, "jalal2004") == ["jalal2004, version a", "jalal2004, version late"]


def test_the_moodle_file_is_the_same_whether_students_come_together_or_apart(tmp_path):
    options = ["--assignment=kourouma2011", "--no-render"]
    assert make(tmp_path / "together", ["a", "b"], *options) == 0
    for student in ("A", "b", "a"):
        assert make(tmp_path / "apart", [student], *options) == 0
    name = "teacher/moodle-kourouma2011.xml"
    assert contents(tmp_path / "apart")[name] == contents(tmp_path / "together")[name]


HOLD_THE_LOCK = """
import pathlib, sys
from replication.storage.output_folder import locked
with locked(pathlib.Path(sys.argv[1]), "assignment"):
    print("held", flush=True)
    input()
"""


def test_a_second_run_is_refused_until_the_first_is_killed(tmp_path, capsys):
    command = [sys.executable, "-c", HOLD_THE_LOCK, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as first:
        assert first.stdout.readline() == "held\n"
        assert make(tmp_path, ["a"], ONE_QUESTION, "--no-render") == 2
        assert "another run" in capsys.readouterr().err
        assert not (tmp_path / "teacher").exists()
        first.kill()
    assert make(tmp_path, ["a"], ONE_QUESTION, "--no-render") == 0


def test_a_partial_file_of_a_killed_run_leaves_the_students_folder(released):
    partial = released / "students/a/.sheet.pdf.4711.part"
    partial.touch()
    assert make(released, ["late"], *RELEASED_OPTIONS, "--no-render") == 0
    assert not partial.exists()
