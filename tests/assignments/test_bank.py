"""The questions and their keys."""

from itertools import permutations

import pytest

from replication.assignments import assignment_of
from replication.assignments.items import Kind
from replication.assignments.marking import read_marking
from replication.assignments.marks import mark_answers
from replication.datasets.library import Library
from tests.assignments.folders import PAPER_KEYS, contents, make, make_everything
from tests.assignments.student import solve


def scored_items(key):
    return {name: item for name, item in key.items.items() if item.is_scored}


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "real_prices"), [(1, False), (4, True)])
def test_arch_and_scipy_earn_full_marks_and_a_copied_key_under_half(tmp_path, seed, real_prices):
    options = ["--no-render"]
    if real_prices:
        Library().load("sp500").prices.to_csv(tmp_path / "prices.csv")
        options += ["--prices", tmp_path / "prices.csv"]
    assert make(tmp_path, ["a", "b", "c"], *options, seed=seed) == 0
    keys = read_marking(tmp_path).students
    assert len(keys) == 3

    for key in keys:
        answers = solve(tmp_path / "students" / key.id)
        marks = mark_answers(scored_items(key), {name: [answer] for name, answer in answers.items()})
        feedback = {name: mark.feedback for name, mark in marks.items()}
        assert feedback == dict.fromkeys(answers, "Right.")
    for key, copied in permutations(keys, 2):
        marks = mark_answers(scored_items(key), {name: [item.answer] for name, item in copied.items.items()})
        points = [mark.points for mark in marks.values()]
        assert sum(points) < len(points) / 2


def test_each_assignment_mixes_the_three_kinds(made):
    (key,) = read_marking(made).students
    for assignment in map(assignment_of, PAPER_KEYS):
        assert 6 <= len(assignment.questions) <= 10
        assert {key.items[name].kind for name in assignment.questions} == set(Kind)


def test_a_student_depends_on_no_other(made, tmp_path):
    assert make_everything(tmp_path, ["new", "s1"], "--no-render") == 0
    assert contents(tmp_path / "students/s1").items() < contents(made / "students/s1").items()
    assert read_marking(tmp_path).students[1:] == read_marking(made).students


def test_a_question_depends_on_no_other(made, tmp_path):
    assert make(tmp_path, ["s1"], "--question", "eu6", "--no-render") == 0
    (alone,) = read_marking(tmp_path).students
    (among_all,) = read_marking(made).students
    assert alone.items == {"EU6": among_all.items["EU6"]}
