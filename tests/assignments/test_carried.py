"""An error in a replicated table is charged once, and the feedback names its step.

The wrong solutions are the code of the worked solution with one line changed, so they use only `arch` and SciPy.

`format-2` holds a marking file in format 2, a student's answers, and the points that they earned when it was written.
Never regenerate it.
"""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from replication.assignments.carried import RULES
from replication.assignments.marking import read_marking
from replication.assignments.marks import Outcome, mark_answers
from replication.assignments.results import feedback_lines
from tests.assignments.tables import answers_in, draw, prefix_of, run, solution_code

FORMAT_2 = Path(__file__).parent / "format-2"


def marks_with(key, folder, right_code, wrong_code):
    table = draw(key)
    code = solution_code(table)
    assert right_code in code
    cells = run(code.replace(right_code, wrong_code), {}, table, folder)["cells"]
    return table, mark_answers(table.items, answers_in(cells, table, digits=4))


def named(marks, outcome):
    return [name.split(" ", 1)[1] for name, mark in marks.items() if mark.outcome == outcome]


@pytest.mark.slow
@pytest.mark.usefixtures("remembered_fits")
@pytest.mark.parametrize(
    ("key", "right_code", "wrong_code", "charged", "step", "advice"),
    [
        (
            "kourouma2011:4",
            "int(hits[row].sum())",
            'int(hits[row].sum()) + 3 * (row == "historical 95%")',
            "historical 95% violations",
            "step 3, “Count the violations”",
            "",
        ),
        (
            "kourouma2011:4",
            "var[row], es[row] = np.array(risk)[:, :, column].T",
            'var[row], es[row] = np.array(risk)[:, :, column].T * (0.7 if row == "historical 99%" else 1)',
            "historical 99% mean-var",
            "step 2, “Forecast”",
            "",
        ),
        ("kourouma2011:4", "losses = -returns", "losses = returns", "test period largest-loss", "step 1", "minus"),
        ("kourouma2011:4", "sf(x - 1, T, a)", "sf(x, T, a)", "historical 95% binomial-p", "step 4", "P(X > x)"),
        ("kourouma2011:1", "100 * np.diff", "np.diff", "1-day min", "step 2", "factor of 100"),
        (
            "kourouma2011:1",
            "kurtosis(sample, bias=False)",
            "kurtosis(sample, bias=False, fisher=False)",
            "1-day kurtosis",
            "step 3",
            "subtract 3",
        ),
        ("kourouma2011:3", "floc=0)", "floc=0); beta *= 1.3", "1-day gpd-scale", "step 2, “Fit the tail”", ""),
        ("bjorkhage2017:3", "int(df) + 1", "int(df) + 2", "sample lags", "step 1", "round ln n up"),
    ],
)
def test_an_error_is_charged_once_and_its_step_is_named(tmp_path, key, right_code, wrong_code, charged, step, advice):
    table, marks = marks_with(key, tmp_path, right_code, wrong_code)
    assert named(marks, Outcome.WRONG) == [charged]
    assert named(marks, Outcome.CARRIED)
    assert sum(mark.points for mark in marks.values()) == len(table.items) - 1
    feedback = "\n".join(feedback_lines(table.items, marks))
    assert f"The first step that went wrong is {step}" in feedback
    assert advice in marks[f"{prefix_of(table)} {charged}"].feedback


def keys_of(table):
    return {name: [item.answer] for name, item in table.items.items()}


def test_a_cell_that_does_not_follow_from_a_wrong_one_is_charged_too():
    table = draw("kourouma2011:4")
    answers = keys_of(table) | {"KO-T4 historical 95% violations": ["3"], "KO-T4 historical 95% wald-z": ["9.9"]}
    marks = mark_answers(table.items, answers)
    assert named(marks, Outcome.WRONG) == ["historical 95% violations", "historical 95% wald-z"]


def test_nothing_is_carried_from_a_blank_cell_and_its_key_is_not_given_away():
    table = draw("kourouma2011:4")
    marks = mark_answers(table.items, {"KO-T4 historical 95% wald-p": ["0.123"]})
    assert sum(mark.points for mark in marks.values()) == 0
    summary, first_wrong, first_blank, only_line = feedback_lines(table.items, marks)[1:]
    assert summary == "Table kourouma2011:4: 0 of 68 cells are right. Wrong: 1. Left blank: 67."
    assert "step 4" in first_wrong
    assert "step 1" in first_blank
    assert only_line.startswith("KO-T4 historical 95% wald-p")


@pytest.mark.slow
@pytest.mark.parametrize("key", ["kourouma2011:3", "kourouma2011:4", "jalal2004:1"])
def test_a_classmates_table_scores_under_half(key):
    table = draw(key)
    for classmate in ("s2", "s3"):
        marks = mark_answers(table.items, keys_of(draw(key, classmate)))
        assert sum(mark.points for mark in marks.values()) < len(table.items) / 2


def test_a_date_may_have_hyphens():
    table = draw("bjorkhage2017:2")
    first = table.work.table.date.iloc[0]
    for answer, outcome in (
        (f"{first:%Y-%m-%d}", Outcome.RIGHT),
        (f"{first + pd.Timedelta(days=1):%Y%m%d}", Outcome.WRONG),
    ):
        marks = mark_answers(table.items, {"BJ-T2 prices first-date": [answer]})
        assert marks["BJ-T2 prices first-date"].outcome == outcome


@cache
def stored_items():
    return read_marking(FORMAT_2).students[0].items


ANY_ANSWER = st.one_of(
    st.sampled_from(["0", "1", "-1", "0.5", "1,234", "1e308", "-1e308", "1e-320", "1e15", "nan", "inf", "x"]),
    st.integers(-5, 3000).map(str),
    st.floats(-10, 10).map(str),
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(ANY_ANSWER, min_size=1, max_size=7))
def test_no_answers_break_a_rule_or_earn_full_marks(pattern):
    items = stored_items()
    answers = {name: [pattern[position % len(pattern)]] for position, name in enumerate(items)}
    marks = mark_answers(items, answers)
    assert 0 <= sum(mark.points for mark in marks.values()) < 0.9 * sum(item.points for item in items.values())


def test_a_marking_file_in_format_2_gives_the_marks_that_it_gave(cli, tmp_path):
    assert {item.cell.rule for item in stored_items().values() if item.cell} - {""} <= set(RULES)
    status, _, _ = cli("assignment", "grade", FORMAT_2, FORMAT_2 / "submissions", "--out", tmp_path / "grades.csv")
    assert status == 0
    details = pd.read_csv(tmp_path / "grades-details.csv")
    earned = pd.read_csv(FORMAT_2 / "points.csv")
    pd.testing.assert_frame_equal(details[["question", "points"]], earned)
    assert details.feedback.str.contains("follows from").sum() > 20


@pytest.mark.parametrize(
    ("right", "damaged"),
    [('"rule": "wald"', '"rule": "none"'), ('"level"', '"levle"'), ('"depends_on": ["', '"depends_on": ["x')],
)
def test_a_damaged_rule_is_refused_in_one_line(cli, tmp_path, right, damaged):
    (tmp_path / "teacher").mkdir()
    marking = (FORMAT_2 / "teacher/marking.json").read_text("utf-8")
    (tmp_path / "teacher/marking.json").write_text(marking.replace(right, damaged), "utf-8")
    status, _, error = cli("assignment", "grade", tmp_path, FORMAT_2 / "submissions", "--out", tmp_path / "grades.csv")
    assert status == 2
    assert "is damaged" in error
