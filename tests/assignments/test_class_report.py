"""The report on a graded class."""

import html
import re
from dataclasses import replace

from replication.assignments.class_report import class_report
from replication.assignments.items import CellPlace
from replication.assignments.marking import StudentKey
from replication.assignments.marks import Mark, Outcome
from replication.assignments.results import Result, Status
from replication.assignments.submissions import Submission
from tests.assignments.classes import HALF, ITEMS, RIGHT, Course


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2])).split())


def test_the_figures_leave_out_a_missing_submission(cli, tmp_path):
    course = Course(cli, tmp_path, "id\na\nb\nc\nd\ne\n", name="<script>Risk</script>")
    course.grade({"a.csv": RIGHT, "b.csv": HALF, "c.csv": HALF, "d.csv": "Q1,\nQ2,300\n"})
    page = (tmp_path / "grades-report.html").read_text("utf-8")
    assert not re.search(r"<script|<link|src=|url\(", page)
    text = text_of(page)
    assert "Class report: <script>Risk</script> Students with a grade: 4 of 5. Missing: 1." in text
    assert "Lowest 0 Median 1 Mean 1 Highest 2 Standard deviation 0.71 1 0 2 1 1 2 " in text
    assert "Q1 What is the VaR? 75% 0% 25% –" in text
    assert re.search(r"Q2 What is the ES\? 25% 75% 0% The sign is wrong[^(]*\(2 students\)", text)
    assert "Q3 Why do they differ? 1 0 –" in text


def test_a_class_without_submissions(cli, tmp_path):
    assert Course(cli, tmp_path, "id\na\n").grade({}).status == 0
    assert text_of((tmp_path / "grades-report.html").read_text("utf-8")).endswith("0 of 1. Missing: 1.")


def test_the_cells_of_a_table_are_summed_up_by_step():
    counts = replace(ITEMS["Q1"], cell=CellPlace("kourouma2011:4", 1, "Count violations"))
    tests = replace(ITEMS["Q1"], cell=CellPlace("kourouma2011:4", 2, "Test them"))
    items = {"T p": tests, "T 95%": counts, "T 99%": counts}
    wrong = Mark(Outcome.WRONG, 0, "", "The window is too short.")
    marks = {"T p": Mark(Outcome.CARRIED, 1, ""), "T 95%": wrong, "T 99%": wrong}
    result = Result(StudentKey("a", "", data="", items=items), Submission(), Status.GRADED, marks)
    steps, _, cells = text_of(class_report("", [result])).partition("Show 3 cells")
    assert "1. Count violations 0% 0% 100% 0% The window is too short. (1 student) 2. Test them 0% 100% 0% 0%" in steps
    assert "T 95%" not in steps
    assert "T 95% 0% 0% 100% 0%" in cells
