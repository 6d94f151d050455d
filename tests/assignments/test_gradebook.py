"""From a platform's roster to the file that it imports."""

import pytest

from tests.assignments.classes import HALF, INPUTS, RIGHT, Course, table
from tests.files import write_zip


def test_from_a_canvas_roster_to_canvas(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = ["--seed", 730158246, "--question", "KO1", "--question", "KO10", "--no-render", "--jobs", 1]
    assert cli("assignment", "make", "--roster", INPUTS / "roster-canvas.csv", "--out", "week1", *options)[0] == 0
    download = {
        "ashgrovemira_7101_880021_answers.csv": "question,answer\nKO1,VaR ≈ 5.344 percent\nKO10,N is too small.\n",
        "ashgrovemira_7101_880022_starter.ipynb": "{}",
        "brandvikolo_LATE_7102_880023_answers.csv": "question,answer\nKO1,0\nKO10,I do not know.\n",
    }
    write_zip(tmp_path / "submissions.zip", download)
    grade = ["assignment", "grade", "week1", "submissions.zip", "--out", "grades.csv"]
    assert cli(*grade)[:2] == (0, "grades.csv\n")

    table("grades-marking.csv").assign(points=[2.5, 0]).to_csv("grades-marking.csv", index=False)
    assert cli(*grade, "--written", "grades-marking.csv", "--format", "canvas", "--title", "Sheet 1 (501)")[0] == 0
    assert (tmp_path / "grades-canvas.csv").read_text().splitlines() == [
        "Student,ID,SIS User ID,SIS Login ID,Section,Sheet 1 (501)",
        "    Points Possible,,,,,4",
        '"Ashgrove, Mira",7101,S001,mashg,Risk A,3.5',
        '"Brandvik, Olo",7102,S002,obran,Risk A,0',
    ]
    assert table("grades.csv").iloc[:, :3].to_numpy().tolist() == [["7101", "3.5", "4"], ["7102", "0", "4"]]


@pytest.mark.parametrize(
    ("roster", "lines", "advice"),
    [
        (
            INPUTS / "roster-moodle.csv",
            ["ID number,Full name,week1", "S001,Mira Ashgrove,1", "S002,Olo Brandvik,"],
            "Map from 'ID number' to useridnumber",
        ),
        (
            "First name,Last name,ID number,Email address\nMira,Ashgrove,5,m@example.org\nO,B,,o@example.org\n",
            ["Email address,Full name,week1", "m@example.org,Mira Ashgrove,1", "o@example.org,O B,"],
            "to useremail",
        ),
        (
            "id,name,username\n1,Mira Ashgrove,mashg\n2,Olo Brandvik,\n",
            ["Username,Full name,week1", "mashg,Mira Ashgrove,1"],
            "for '2', so enter their grades by hand",
        ),
        (
            INPUTS / "roster-moodle-worksheet.csv",
            [
                "Identifier,Full name,Grade,Maximum Grade,Last modified (grade)",
                "Participant 311,Mira Ashgrove,1,2,",
                "Participant 312,Olo Brandvik,,2,",
            ],
            "change its maximum grade from 10.00 to 2",
        ),
        (
            "Identifier,Full name,Grade\nParticipant 9,Mira Ashgrove,\n",
            ["Identifier,Full name,Grade,Maximum Grade,Last modified (grade)", "Participant 9,Mira Ashgrove,1,2,"],
            "participant numbers are not those of the submissions",
        ),
    ],
)
def test_the_file_for_moodle(cli, tmp_path, roster, lines, advice):
    files = {"Mira Ashgrove_311_assignsubmission_file/answers.csv": HALF}
    assert advice in Course(cli, tmp_path, roster).grade(files, "--format", "moodle").err
    assert (tmp_path / "grades-moodle.csv").read_text().splitlines() == lines


@pytest.mark.parametrize(("platform", "need"), [("canvas", "Canvas needs the ID"), ("moodle", "Moodle needs an ID")])
def test_a_roster_that_lacked_what_the_platform_needs(cli, tmp_path, platform, need):
    status, err = Course(cli, tmp_path, "id\na\n").grade({"a.csv": RIGHT}, "--format", platform)
    assert (status, err.count("\n")) == (2, 1)
    assert need in err
    assert not (tmp_path / "grades.csv").exists()


def test_a_missing_submission_has_no_points_and_its_status(cli, tmp_path):
    course = Course(cli, tmp_path, "id,name\na,=Mira\nb,Olo\n")
    course.grade({"a.csv": "question,answer\nQ1,9\n"})
    assert (tmp_path / "grades.csv").read_text().splitlines() == [
        "id,points,maximum,name,status,file",
        "a,0,2,'=Mira,graded,a.csv",
        "b,0,2,Olo,missing,",
    ]


def test_an_import_file_of_an_earlier_run_is_pointed_out(cli, tmp_path):
    course = Course(cli, tmp_path, INPUTS / "roster-canvas.csv")
    assert "earlier run" not in course.grade({}, "--format", "canvas").err
    assert "grades-canvas.csv is from an earlier run" in course.grade({"7101.csv": RIGHT}).err
