"""A small class with invented students, whose keys are written directly, for the tests of grading."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from replication.assignments.items import number, written
from replication.assignments.marking import MARKING, CourseHeading, Marking, StudentKey, marking_text
from replication.assignments.roster import read_roster
from tests.files import write_zip

INPUTS = Path(__file__).parents[1] / "inputs"
ITEMS = {
    "Q1": number("What is the VaR?", 2.0, "", unit="percent"),
    "Q2": number("What is the ES?", 3.0, "", unit="percent"),
    "Q3": written("Why do they differ?", "The ES is a mean.", "The VaR is a quantile."),
}
RIGHT = "question,answer\nQ1,2\nQ2,3\nQ3,Because\n"
HALF = "question,answer\nQ1,2\nQ2,-3\n"
BLANK = "question,answer\nQ1,\nQ2,\nQ3,\n"


def table(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


class Run(NamedTuple):
    status: int
    err: str


class Course:
    """An assignment folder with the same items for every student of a roster, and its grading."""

    def __init__(self, cli, folder, roster, items=ITEMS, name=""):
        self.cli = cli
        self.folder = folder
        if isinstance(roster, str):
            (folder / "roster.csv").write_text(roster, "utf-8")
            roster = folder / "roster.csv"
        keys = [
            StudentKey(one.id, one.name, one.platform, data="", items=items) for one in read_roster(roster).students
        ]
        (folder / "week1/teacher").mkdir(parents=True)
        (folder / "week1" / MARKING).write_text(marking_text(Marking(CourseHeading(name), keys)), "utf-8")

    def grade(self, submissions, *options):
        """Grade a path, or a zip with these contents by name."""
        if isinstance(submissions, dict):
            submissions = write_zip(self.folder / "download.zip", submissions)
        arguments = (self.folder / "week1", submissions, "--out", self.folder / "grades.csv", *options)
        status, _, err = self.cli("assignment", "grade", *arguments)
        return Run(status, err)

    def table(self, name):
        return table(self.folder / f"grades-{name}.csv")

    def column(self, name):
        """Return a column of the grades, by id."""
        return table(self.folder / "grades.csv").set_index("id")[name].to_dict()

    def grades(self):
        """Return the points by id, with a blank for a student of whom no file was graded."""
        files = self.column("file")
        return {student: points if files[student] else "" for student, points in self.column("points").items()}
