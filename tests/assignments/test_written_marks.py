"""The marking sheet, and merging the lecturer's marks."""

import pytest

from tests.assignments.classes import HALF, RIGHT, Course, table

ROSTER = "id,name\n007,Mira Ashgrove\nobran,Olo Brandvik\n"
ESSAY = 'question,answer\nQ1,2\nQ3,"=ξ is 0,3; so:\n1. the mean|\n2. ```the tail```"\n'


@pytest.fixture
def course(cli, tmp_path):
    return Course(cli, tmp_path, ROSTER)


def mark(course, points, comment=""):
    sheet = course.table("marking").assign(points=points, comment=comment)
    path = course.folder / "grades-marking.csv"
    sheet.to_csv(path, index=False)
    return path


def grades(course):
    return [",".join(row) for row in table(course.folder / "grades.csv").iloc[:, :3].to_numpy()]


def test_written_marks_count_only_when_they_are_given(course):
    files = {"007.csv": ESSAY, "obran.csv": HALF}
    course.grade(files)
    assert course.table("marking").answer[0].startswith("'=ξ is")
    sheet = mark(course, ["1.256", ""], comment="Say why.")
    assert "count only if you give it to --written" in course.grade(files).err
    assert grades(course) == ["007,1,2", "obran,1,2"]

    assert course.grade(files, "--written", sheet).status == 0
    assert grades(course) == ["007,2.26,4", "obran,1,4"]
    assert "Q3: 1.26 of 2 points. Say why.\n" in (course.folder / "grades-feedback/007.txt").read_text("utf-8")
    assert course.table("problems").empty


@pytest.mark.parametrize("way", ["semicolons", "workbook"])
def test_a_sheet_as_a_spreadsheet_saves_it(course, way):
    files = {"007.csv": ESSAY, "obran.csv": RIGHT}
    course.grade(files)
    sheet = course.table("marking").assign(id=["7", "OBRAN"], points=[1.5, 2])[::-1]
    path = course.folder / "marks.xlsx"
    if way == "workbook":
        sheet.to_excel(path, index=False)
    else:
        sheet.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252", errors="replace")
    saved = path.read_bytes()
    assert course.grade(files, "--written", path).status == 0
    assert grades(course) == ["007,2.5,4", "obran,4,4"]
    assert course.table("problems").empty
    assert path.read_bytes() == saved


def test_a_late_answer_goes_into_a_new_sheet_with_the_marks_so_far(course):
    course.grade({"007.csv": RIGHT})
    first = mark(course, ["2", ""], comment=["Good.", ""])
    saved = first.read_bytes()
    both = {"007.csv": RIGHT, "obran.csv": RIGHT}
    err = course.grade(both, "--written", first).err
    assert "obran: the answer to Q3 has no mark yet" in err
    assert "grades-marking-2.csv" in err
    second = course.table("marking-2")[["answer", "points", "comment"]]
    assert second.to_numpy().tolist() == [["Because", "2", "Good."], ["Because", "", ""]]
    course.grade(both)
    assert first.read_bytes() == saved
    assert not (course.folder / "grades-marking-3.csv").exists()

    first.unlink()
    course.grade(both)
    assert course.table("marking-2").points[0] == "2"


def test_a_mark_for_an_answer_that_has_changed_is_pointed_out(course):
    course.grade({"007.csv": RIGHT})
    err = course.grade({"007.csv": ESSAY}, "--written", mark(course, ["2", ""])).err
    assert "007: the answer to Q3 is not the one that was marked" in err
    assert course.table("marking-2").points.tolist() == ["", ""]


def test_a_sheet_with_a_mistake_is_kept(course):
    course.grade({"007.csv": RIGHT})
    sheet = mark(course, ["good", ""])
    assert "its marks cannot be read" in course.grade({"007.csv": RIGHT}).err
    assert ",good," in sheet.read_text()


def test_points_without_a_file_are_a_grade_and_a_zero_is_not(course):
    course.grade({})
    assert "Students with a grade: 1 of 2" in course.grade({}, "--written", mark(course, ["1", "0"])).err
    assert course.column("points") == {"007": "1", "obran": "0"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("obran,Q3,3,", "row 2: the points are '3'; give a number from 0 to 2"),
        ("obran,Q3,-1,", "row 2: the points are '-1'"),
        ("obran,Q3,50%,", "row 2: the points are '50%'"),
        ("obran,Q3,nan,", "row 2: the points are 'nan'"),
        ("obran,Q3,1,5,", "row 2: the points may be 1,5"),
        ("nobody,Q3,1,", "row 2: no student has the id 'nobody'"),
        ("1.2E+07,Q3,1,", "row 2: the id '1.2E+07' was rounded by a spreadsheet"),
        (",Q3,1,", "row 2: no student has the id ''"),
        ("obran,Q1,1,", "row 2: 'Q1' is not among the written questions (Q3)"),
        ("obran,Q3,1,\nobran,Q3,2,", "row 3: Q3 of 'obran' has other points"),
        ('007,Q3,1,"a\nb"\nobran,Q3,x,', "row 3 (line 4): the points are 'x'"),
    ],
)
def test_a_bad_mark_is_refused_with_its_row(course, rows, message):
    (course.folder / "marks.csv").write_text(f"id,question,points,comment\n{rows}\n")
    status, err = course.grade({}, "--written", course.folder / "marks.csv")
    assert (status, err.count("\n")) == (2, 1)
    assert f"marks.csv, {message}" in err
    assert not (course.folder / "grades.csv").exists()


def test_a_file_without_points_is_refused(course):
    course.grade({})
    status, err = course.grade({}, "--written", course.folder / "grades.csv")
    assert status == 2
    assert "needs the columns id, question and points" in err
