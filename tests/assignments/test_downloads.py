"""Matching the files of a folder or a zip to students."""

import io

import pytest

from replication.assignments import uploads
from tests.assignments.classes import BLANK, HALF, INPUTS, RIGHT, Course, table
from tests.files import write_zip

PLAIN = "id,name\nmashg,Mira Ashgrove\n00123,Ólo van Brandvik\n"
NAMESAKES = "id,name\ns01,Li Wei\ns02,Li Wei\n"
CANVAS = INPUTS / "roster-canvas.csv"
WORKSHEET = INPUTS / "roster-moodle-worksheet.csv"
BLACKBOARD = "Last Name,First Name,Username,Student ID\nAshgrove,Mira,m_ashg,41\nAshg,Olo,ashg,42\n"


@pytest.fixture
def course(cli, tmp_path):
    return lambda roster: Course(cli, tmp_path, roster)


def test_each_file_of_a_folder_reaches_its_student(cli, tmp_path):
    options = ["--seed", 730158246, "--assignment", "kourouma2011", "--question", "KO1", "--no-render", "--jobs", 1]
    assert cli("assignment", "make", "--roster", INPUTS / "submissions-roster.csv", "--out", tmp_path, *options)[0] == 0
    assert cli("assignment", "grade", tmp_path, INPUTS / "submissions-canvas", "--out", tmp_path / "g.csv")[0] == 0
    assert table(tmp_path / "g.csv").set_index("id").points.to_dict() == dict.fromkeys(
        ["icorl", "pdunm", "7101", "00123"], "1"
    )
    assert table(tmp_path / "g-problems.csv").empty


@pytest.mark.parametrize(
    ("roster", "name", "owner"),
    [
        (PLAIN, "MASHG.CSV", "mashg"),
        (PLAIN, "mashg/answers.csv", "mashg"),
        (PLAIN, "week 1/in/mashg.csv", "mashg"),
        (PLAIN, "mashg\\answers.csv", "mashg"),
        (PLAIN, "./mashg - Copy.csv.csv", "mashg"),
        (PLAIN, "answers_123.csv", "00123"),
        (PLAIN, "mashg_2026_03_answers.csv", "mashg"),
        (PLAIN, "Ashgrove, Mira/final.csv", "mashg"),
        (PLAIN, "vanbrandvikólo_9_88_answers.csv", "00123"),
        (PLAIN, "Olo van Brandvik_551_assignsubmission_file/answers.csv", "00123"),
        (PLAIN, "Mira Ashgrove_551_assignsubmission_file_answers.csv", "mashg"),
        (PLAIN, "Participant_551_assignsubmission_file_/mashg.csv", "mashg"),
        (PLAIN, "4711-880 - Mira Ashgrove - Mar 2, 2026 205 PM/answers.csv", "mashg"),
        (PLAIN, "4711-880 - mashg Mira Ashgrove - Mar 2, 2026 205 PM - my - answers.csv", "mashg"),
        (PLAIN, "Sheet 1_mashg_attempt_2026-03-02-14-05-33_answers.csv", "mashg"),
        (CANVAS, "newnamemira_7101_880021_answers-1.csv", "7101"),
        (CANVAS, "anon_x7Kq2_880021_7102.csv", "7102"),
        (CANVAS, "obran.csv", "7102"),
        (WORKSHEET, "Participant_312_assignsubmission_file/answers.csv", "olo@example.org"),
        (BLACKBOARD, "hw_1_2_m_ashg_attempt_2026-03-02-14-05-33_answers.csv", "41"),
        (BLACKBOARD, "Sheet_ashg_attempt_2026-03-02-14-05-33_answers.csv", "42"),
        (NAMESAKES, "Li Wei_551_assignsubmission_file/s02.csv", "s02"),
        ("id\nlee\nann.lee\n", "ann.lee answers.csv", "ann.lee"),
    ],
)
def test_a_name_that_means_one_student(course, roster, name, owner):
    made = course(roster)
    assert made.grade({name: RIGHT}).status == 0
    assert {student: points for student, points in made.grades().items() if points} == {owner: "2"}


@pytest.mark.parametrize(
    ("roster", "name"),
    [
        (NAMESAKES, "Li Wei_551_assignsubmission_file/answers.csv"),
        (NAMESAKES, "s01_s02.csv"),
        (NAMESAKES, "s01/s02.csv"),
        ("id\n0123\n00123\n", "123.csv"),
        (CANVAS, "ashgrovemira_7101_880021_7102.csv"),
        (CANVAS, "ashgrovemira_7101_880021_x_obran_attempt_2026-03-02-14-05-33_answers.csv"),
        ("id,name\n7101,Olo Brandvik\n5,Mira Ashgrove\n", "ashgrovemira_7101_880021_answers.csv"),
    ],
)
def test_a_file_that_could_be_two_students_goes_to_neither(course, roster, name):
    made = course(roster)
    assert "could belong to any of" in made.grade({name: RIGHT}).err
    assert list(made.grades().values()) == ["", ""]
    assert list(made.column("status").values()) == ["in doubt", "in doubt"]


@pytest.mark.parametrize(
    ("roster", "name"),
    [
        (CANVAS, "ashgrovemira_9999_880021_7101.csv"),
        ("id,name\n7101,Olo Brandvik\n", "ashgrovemira_7101_880021_answers.csv"),
        (PLAIN, "Ann Mira Ashgrove_551_assignsubmission_file/answers.csv"),
        (BLACKBOARD, "Sheet_other_attempt_2026-03-02-14-05-33_41.csv"),
        ("id\n1\n2\n", "sheet 1.csv"),
    ],
)
def test_a_strangers_file_goes_to_nobody(course, roster, name):
    made = course(roster)
    assert "is no student's answer file" in made.grade({name: RIGHT}).err
    assert set(made.column("status").values()) == {"missing"}


def test_two_accounts_with_one_students_name(course):
    made = course(PLAIN)
    files = {f"Mira Ashgrove_{account}_assignsubmission_file/answers.csv": RIGHT for account in (551, 552)}
    assert "the accounts '551', '552'" in made.grade(files).err
    assert made.grades()["mashg"] == ""
    made.grade(files | {"mashg.csv": HALF})
    assert made.grades()["mashg"] == "1"


def test_a_classmates_file_name_costs_a_student_nothing(course):
    made = course(CANVAS)
    made.grade({"ashgrovemira_7101_1_7102.csv": HALF, "brandvikolo_7102_2_answers.csv": RIGHT})
    assert made.grades() == {"7101": "", "7102": "2"}


def test_keys_and_older_copies_in_a_subfolder_are_not_graded(course):
    made = course(PLAIN)
    made.grade({"teacher/mashg.csv": RIGHT, "old/00123.csv": RIGHT, "00123.csv": HALF})
    assert made.grades() == {"mashg": "", "00123": "1"}


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("ashgrovemira_7_99_answers.csv", "ashgrovemira_7_100_answers-1.csv"),
        ("S_mashg_attempt_2026-03-02-14-05-33_b.csv", "S_mashg_attempt_2026-03-03-09-00-00_a.csv"),
        ("4-8 - Mira Ashgrove - Mar 2, 2026 105 PM/a.csv", "4-8 - Mira Ashgrove - Mar 2, 2026 900 PM/a.csv"),
        ("mashg (1).csv", "mashg.csv"),
    ],
)
def test_of_two_submissions_the_later_or_the_one_named_after_the_id_counts(course, earlier, later):
    made = course(PLAIN)
    assert "was graded, and the other answers" in made.grade({later: HALF, earlier: RIGHT}).err
    assert made.column("file")["mashg"] == later
    assert made.grades()["mashg"] == "1"


def test_a_later_attempt_without_answers_is_mentioned(course):
    made = course(PLAIN)
    files = {"S_mashg_attempt_2026-03-02-14-05-33_a.csv": RIGHT, "S_mashg_attempt_2026-03-03-09-00-00_a.pdf": "%PDF"}
    assert "the later attempt has no answers" in made.grade(files).err
    assert made.grades()["mashg"] == "2"


def test_different_answers_in_no_known_order_are_not_graded(course):
    made = course(PLAIN)
    assert "several submissions" in made.grade({"mashg (1).csv": RIGHT, "mashg (2).csv": HALF}).err
    assert made.column("status")["mashg"] == "unusable"


def test_other_files_and_a_late_marker_change_nothing(course):
    made = course(CANVAS)
    inner = write_zip(io.BytesIO(), {"work/answers.csv": HALF, "work/data.csv": "day,loss\n1,2\n"}).getvalue()
    files = {
        "ashgrovemira_LATE_7101_1_mine.csv": RIGHT,
        "ashgrovemira_LATE_7101_2_answers.csv": BLANK,
        "ashgrovemira_LATE_7101_3_starter.ipynb": "{}",
        "ashgrovemira_LATE_7101_4_sheet.pdf": "%PDF",
        "ashgrovemira_LATE_7101_5_kourouma2011.csv": "day,loss\n1,2\n",
        "brandvikolo_7102_6_work.zip": inner,
        "__MACOSX/._brandvikolo_7102_6_work.zip": "\0",
        ".DS_Store": "\0",
        "index.html": "<html>",
    }
    made.grade(files)
    assert made.grades() == {"7101": "2", "7102": "1"}
    assert made.column("status") == {"7101": "late", "7102": "graded"}
    assert made.table("problems").empty


def test_a_receipt_is_no_answer_file(course):
    made = course(PLAIN)
    files = {"S_mashg_attempt_2026-03-02-14-05-33.txt": "Name: Mira", "S_mashg_attempt_2026-03-02-14-05-33_a.pdf": "%"}
    assert "mashg: there is no CSV or Excel file among" in made.grade(files).err


def test_a_name_in_utf8_that_the_zip_does_not_declare(course, tmp_path):
    made = course("id\nåse\n")
    archive = write_zip(tmp_path / "in.zip", {"XXse.csv": RIGHT})
    archive.write_bytes(archive.read_bytes().replace(b"XXse", "åse".encode()))
    made.grade(archive)
    assert made.grades() == {"åse": "2"}


@pytest.mark.parametrize("name", ["../mashg.csv", "/mashg.csv", "in/../../mashg.csv", "..\\mashg.csv", "C:/mashg.csv"])
def test_an_entry_that_leads_out_of_the_zip_is_refused(course, tmp_path, name):
    status, err = course(PLAIN).grade({name: RIGHT})
    assert (status, err.count("\n")) == (2, 1)
    assert "leads out of its folder" in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["download.zip", "roster.csv", "week1"]


@pytest.mark.parametrize(
    ("limit", "value"), [("assignments.uploads.MAX_ZIP_MEGABYTES", 1), ("readers.archives.MAX_ENTRIES", 1)]
)
def test_a_zip_that_is_too_large_is_refused_unread(course, monkeypatch, limit, value):
    monkeypatch.setattr(f"replication.{limit}", value)
    monkeypatch.delattr(uploads.Upload, "read")
    status, err = course(PLAIN).grade({"mashg.csv": "0" * 600_000, "00123.csv": "0" * 600_000})
    assert status == 2
    assert "would expand to more than the limit" in err


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("mashg.csv", "0" * 2_000_000, "larger than the limit of 1 MB"),
        ("mashg.zip", write_zip(io.BytesIO(), {"a.csv": "0" * 21_000_000}).getvalue(), "would expand"),
        ("mashg.zip", write_zip(io.BytesIO(), {"../a.csv": RIGHT}).getvalue(), "leads out"),
        ("mashg.zip", b"PK", "damaged"),
        ("mashg.xlsx", write_zip(io.BytesIO(), {"a.xml": "0" * 21_000_000}).getvalue(), "would expand"),
    ],
    ids=range(5),
)
def test_one_students_bad_file_stops_no_other(course, name, content, message):
    made = course(PLAIN)
    assert message in made.grade({name: content, "00123.csv": RIGHT}).err
    assert made.column("status") == {"mashg": "unusable", "00123": "graded"}


def test_a_zip_that_was_cut_off(course, tmp_path):
    archive = write_zip(tmp_path / "in.zip", {"mashg.csv": RIGHT})
    archive.write_bytes(archive.read_bytes()[:60])
    assert course(PLAIN).grade(archive) == (2, "replication: in.zip is damaged or cut off; save it again\n")
