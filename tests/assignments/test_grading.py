"""Grading, on a folder that format 1 wrote. Every later release must mark it alike."""

import shutil
import zipfile
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pandas as pd
import pytest
from scipy import stats

from replication.readers import workbooks
from replication.readers.tables import read_tables

FOLDER = Path(__file__).parent / "format-1"
KEY = pd.read_csv(FOLDER / "teacher/a.csv", dtype=str).set_index("question").answer
NUMBERS = ["KO5", "KO9", "BJ6", "EU5"]


class Graded(NamedTuple):
    points: int
    feedback: str


@pytest.fixture
def grade(cli, tmp_path):
    """A function that adds a file to the submissions, grades the class, and returns the result of the student a."""
    submissions = tmp_path / "in"
    submissions.mkdir()

    def run(content, name="a.csv"):
        (submissions / name).write_bytes(content.encode() if isinstance(content, str) else content)
        status, _, _ = cli("assignment", "grade", FOLDER, submissions, "--out", tmp_path / "grades.csv")
        assert status == 0
        grades = pd.read_csv(tmp_path / "grades.csv", index_col="id")
        assert grades.maximum.tolist() == [5, 5]
        return Graded(grades.points["a"], (tmp_path / "grades-feedback/a.txt").read_text("utf-8"))

    return run


DECIMAL_COMMAS = KEY.mask(KEY.index.isin(NUMBERS), KEY.str.replace(".", ","))
SAVED = {
    "the key": KEY.to_csv(),
    "semicolons": DECIMAL_COMMAS.to_csv(sep=";", lineterminator="\r\n").encode("cp1252"),
    "quoted commas": DECIMAL_COMMAS.to_csv(),
    "unquoted commas": DECIMAL_COMMAS.to_csv().replace('"', ""),
    "percent signs": KEY.mask(KEY.index.isin(["KO5", "EU5"]), KEY + " %").to_csv(),
    "other case": KEY.to_csv().swapcase(),
    "blank rows": KEY.to_csv().replace("\n", "\n,\n\n").encode("utf-8-sig"),
    "unicode text": KEY.to_csv(sep="\t").encode("utf-16"),
    "no header": KEY[::-1].to_csv(header=False),
    "a list in the essay": KEY.mask(KEY.index == "KO10", "Because:\n1. N, then\n2. VaR, too").to_csv(),
    "a bracketed letter": KEY.mask(KEY.index == "KO7", "(" + KEY + ")").to_csv(),
}


@pytest.mark.parametrize("way", SAVED)
def test_right_answers_however_they_are_saved(grade, way):
    assert grade(SAVED[way], "A.CSV").points == 5


def test_a_workbook_with_a_percent_cell(grade, tmp_path):
    book = openpyxl.Workbook()
    for row in [("question", "answer"), ("KO5", float(KEY["KO5"]) / 100), ("BJ6", int(KEY["BJ6"]))]:
        book.active.append(row)
    book.active["B2"].number_format = "0.00%"
    book.save(tmp_path / "book.xlsx")
    assert grade((tmp_path / "book.xlsx").read_bytes(), "a.xlsx").points == 2


def test_a_blank_file_scores_nothing_and_is_told_no_answers(grade):
    points, feedback = grade(pd.Series("", KEY.index, name="answer").to_csv())
    assert points == 0
    assert feedback.count("No answer.") == len(KEY)
    assert KEY["KO5"] not in feedback


@pytest.mark.parametrize(
    ("question", "answer", "words"),
    [
        ("KO5", -float(KEY["KO5"]), "The sign is wrong"),
        ("KO5", float(KEY["KO5"]) / 100, "Percent and fraction"),
        ("KO5", KEY["KO9"], "N is wrong"),
        ("EU5", float(KEY["EU5"]) * stats.t.std(8), "not standardised"),
        ("KO5", "=1+1", "not a number"),
        ("KO5", "nan", "not a number"),
        ("KO7", "A B C", "not one of the letters"),
        ("KO5", f"1\nKO5,{KEY['KO5']}", "several different answers"),
    ],
)
def test_mistakes_are_named(grade, question, answer, words):
    points, feedback = grade(f"question,answer\n{question},{answer}\n")
    assert points == 0
    assert words in feedback


@pytest.mark.parametrize(
    "content", [b"", b"\x00\x01", b"PK\x03\x04", b'KO5,"1\n', b"hello", b"x" * 2_000_000], ids=range(6)
)
def test_a_broken_submission_stops_no_other(grade, tmp_path, content):
    shutil.copy(FOLDER / "teacher/a.csv", tmp_path / "in/a.csv")
    assert grade(content, "b.csv").points == 5
    assert pd.read_csv(tmp_path / "grades-problems.csv").id.tolist() == ["b"]


def test_written_answers_are_listed_as_text_with_the_rubric(grade, tmp_path):
    grade("question,answer\nKO10,=SUM(A1)\n")
    row = pd.read_csv(tmp_path / "grades-marking.csv").iloc[0]
    assert row.answer == "'=SUM(A1)"
    assert "doubles" in row.rubric


def test_a_later_format_is_refused(cli, tmp_path):
    (tmp_path / "teacher").mkdir()
    (tmp_path / "teacher/marking.json").write_text('{"format": 99}')
    status, _, err = cli("assignment", "grade", tmp_path, tmp_path, "--out", tmp_path / "g.csv")
    assert status == 2
    assert "format 99" in err


def test_empty_styled_cells_are_never_built(monkeypatch):
    """The workbook has a border in Excel's last column, so a padded row would have 16,384 cells."""
    cells = []
    monkeypatch.setattr(workbooks, "cell_text", lambda value: cells.append(value) or str(value))
    (table,) = read_tables(Path(__file__).parents[1] / "inputs/answers-styled-last-column.xlsx")
    assert table.rows[2].cells == ("KO2", "5.14157")
    assert len(cells) == 22


def test_a_folder_of_the_first_release_keeps_its_marks_and_columns(cli, tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / "made-by-0.1.zip") as archive:
        archive.extractall(tmp_path / "old")
    assert cli("assignment", "grade", tmp_path / "old", tmp_path / "old/teacher", "--out", tmp_path / "g.csv")[0] == 0
    assert (tmp_path / "g.csv").read_text() == "id,points,maximum,name,status,file\na,3,3,,graded,a.csv\n"
    headers = {name: ",".join(pd.read_csv(tmp_path / f"g-{name}.csv")) for name in ("details", "problems")}
    assert headers == {
        "details": "id,name,question,answer,key,points,feedback",
        "problems": "id,problem",
    }


def test_natural_answers_earn_their_points(grade):
    rows = ["KO5,≈3.55 percent", "KO9,np.float64(4.08494)", "BJ6,n = 74", "KO7,B. In the zone", "EU5,684%"]
    points, feedback = grade("\n".join(["question,answer", *rows]))
    assert points == 4
    assert "EU5: '684%' is wrong. Percent and fraction" in feedback
