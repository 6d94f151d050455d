"""The course file, and the lecturer's own questions."""

import pandas as pd
import pytest

from replication.assignments import assignment_of
from replication.assignments.marking import CourseHeading, read_marking
from replication.assignments.syllabus import read_course
from replication.core.errors import InputError
from tests.assignments.folders import WORST_LOSS, contents, course, make, points, question


def test_the_example_runs_and_make_says_how_much_it_has_set(cli, tmp_path, capsys):
    assert cli("assignment", "new-course", tmp_path / "course.toml")[0] == 0
    assert make(tmp_path / "out", ["a"], "--course", tmp_path / "course.toml", "--no-render") == 0
    summary = "Each student has 5 questions and 1 table of 6 cells, for 16 points and about 105 minutes."
    assert summary in capsys.readouterr().err
    status, listing, _ = cli("assignment", "list", "--course", tmp_path / "course.toml")
    assert status == 0
    assert "MY1   mean of the worst losses" in listing
    assert "kourouma2011:4" in listing


def test_the_example_replaces_no_file(cli, tmp_path):
    (tmp_path / "questions.py").write_text("mine")
    status, _, error = cli("assignment", "new-course", tmp_path / "course.toml")
    assert (status, "exists already" in error) == (2, True)
    assert contents(tmp_path) == {"questions.py": b"mine"}


def test_points_reach_the_grades(cli, tmp_path):
    listed = 'ko1 = 2.5\njalal2004 = 0\nJR1 = 3\n"Kourouma2011:3" = 20'
    assert make(tmp_path, ["a"], course(tmp_path, listed), "--question=KO2", "--no-render") == 0
    (given,) = points(tmp_path)
    assert [given[name] for name in ("KO1", "KO2", "JR1", "JR2")] == [2.5, 1, 3, 0]
    assert cli("assignment", "grade", tmp_path, tmp_path / "teacher", "--out", tmp_path / "grades.csv")[0] == 0
    assert pd.read_csv(tmp_path / "grades.csv")[["points", "maximum"]].to_numpy().tolist() == [[26.5, 26.5]]


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (question("KO1"), "own.py, line 9: the question 'KO1' has the name of the earlier question KO1"),
        (question("ko 1"), "has the name of the earlier question KO1"),
        (question(assignment="nobody2020"), "own.py, line 5: there is no paper 'nobody2020'"),
        (question() + question(), "line 20: the question 'MY1' has the name of the earlier question MY1"),
        (question(""), "a question needs a name"),
        (question(body="work.nothing"), "own.py, line 11: AttributeError"),
        (question(body="7"), "the function of MY1 must return"),
        (question(body='number("?", np.nan, "")'), "MY1 has no answer"),
        ("def broken(:", "own.py, line 1: invalid syntax"),
        ("import no_such_module", "own.py, line 1: ModuleNotFoundError"),
        ("raise SystemExit", "own.py, line 1: SystemExit"),
        ("x = 1", "adds no question"),
    ],
)
def test_a_fault_in_own_questions_takes_one_line_and_writes_nothing(tmp_path, capsys, own, message):
    assert make(tmp_path / "out", ["a"], course(tmp_path, "MY1 = 1", own=own), "--no-render") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert list(contents(tmp_path / "out")) == ["roster.csv"]
    assert "MY1" not in assignment_of("kourouma2011").questions


def test_an_own_question_that_is_not_listed_is_named(tmp_path, capsys):
    assert make(tmp_path, ["a"], course(tmp_path, own=question()), "--no-render") == 0
    assert "does not list 'MY1'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "listed", "message"),
    [
        ("", "KO1 = 1", "needs the name of the course"),
        ("name = 7", "KO1 = 1", "name must be a text"),
        ("name = “Risk”", "KO1 = 1", "straight quotes"),
        ('name = "Risk"\ndue = "now"', "KO1 = 1", "has no setting 'due'"),
        ('name = "Risk"\nown_questions = "none.py"', "KO1 = 1", "no such file"),
        ('name = "Risk"', 'deadline = "now"', "deadline must stand above [questions]"),
        ('name = "Risk"', "KO1 = 1\nKO1 = 2", "lists a name twice: 'KO1 = 2'"),
        ('name = "Risk"', "KO1 = 1\nko1 = 2", "lists KO1 twice"),
        ('name = "Risk"', "KO99 = 1", "there is no question 'KO99'"),
        ('name = "Risk"', "kourouma2011:4 = 1", '"kourouma2011:4" = 20'),
        ('name = "Risk"', '"kourouma2011:8" = 1', "there is no table"),
        *(
            ('name = "Risk"', f"KO1 = {value}", "from 0 to 1,000 points")
            for value in ("-1", "nan", "true", '"2"', "1e9")
        ),
        ("#" * 100_001, "", "too much for a course file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_in_the_course_file_is_named(tmp_path, capsys, settings, listed, message):
    assert make(tmp_path / "out", ["a"], course(tmp_path, listed, settings)) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_course_file_reads_the_same_however_it_is_saved(tmp_path, encoding, newline):
    content = (
        'name = "Gestion des risques, été"\ndeadline = 2027-03-05\ninstructions = """a\nb"""\n[questions]\nKO1 =\xa02'
    )
    (tmp_path / "course.toml").write_bytes(content.replace("\n", newline).encode(encoding))
    read = read_course(tmp_path / "course.toml")
    assert (read.heading, read.points) == (
        CourseHeading("Gestion des risques, été", "5 March 2027", "a\nb"),
        {"KO1": 2},
    )


def test_a_missing_course_file_points_to_the_example(tmp_path):
    with pytest.raises(InputError, match="new-course"):
        read_course(tmp_path / "course.toml")


def test_a_new_deadline_and_new_points_reach_the_sheets_and_every_key(tmp_path, capsys):
    assert make(tmp_path, ["a", "b"], course(tmp_path)) == 0
    data = (tmp_path / "students/a/kourouma2011.csv").read_bytes()
    assert make(tmp_path, ["a", "c"], course(tmp_path, "KO1 = 5", 'name = "Risk"\ndeadline = "Monday"')) == 0
    assert "not on the sheets of 1 student whom this roster leaves out ('b')" in capsys.readouterr().err
    assert points(tmp_path) == [{"KO1": 5}] * 3
    sheet = (tmp_path / "students/a/sheet.html").read_text("utf-8")
    assert "Monday" in sheet
    assert "5 points" in sheet
    assert (tmp_path / "students/a/kourouma2011.csv").read_bytes() == data


def test_a_latecomer_needs_the_course_file_too(tmp_path, capsys):
    assert make(tmp_path, ["a"], course(tmp_path), "--no-render") == 0
    assert make(tmp_path, ["late"], "--question=KO1", "--no-render") == 2
    assert "give it again with --course" in capsys.readouterr().err


def test_an_own_question_whose_answer_has_changed_is_refused(tmp_path, capsys):
    assert make(tmp_path, ["a"], course(tmp_path, "MY1 = 1", own=question()), "--no-render") == 0
    before = read_marking(tmp_path)
    changed = question(body=WORST_LOSS.replace("largest(", "2 * largest("))
    assert make(tmp_path, ["a"], course(tmp_path, "MY1 = 1", own=changed), "--no-render") == 2
    assert "MY1 now has another answer" in capsys.readouterr().err
    assert read_marking(tmp_path) == before
