"""The code of the worked solutions, run as a student runs it."""

import ast
import warnings
from contextlib import chdir

import pytest

from replication.assignments.homework import IMPORTS, draw_homework
from replication.assignments.items import Kind
from replication.assignments.marks import mark_answers
from replication.assignments.syllabus import pick
from replication.datasets.library import Library
from tests.assignments.folders import PAPER_KEYS

CHOICES_WITHOUT_A_COMPUTATION = {"BJ9", "JR8"}
PRINTED_LINE_LENGTH = 88


def draw(name, seed, prices=None):
    (version,) = draw_homework(pick([name], []), seed, "s1", prices).parts
    return version


def shared_code(version):
    return "\n".join([IMPORTS, version.starter, version.preparation])


def items_with_code(version):
    return {name: item for name, item in version.items.items() if item.code}


def run(code, variables):
    # arch resets the filter for its own warnings, so they are recorded and not raised.
    with warnings.catch_warnings(record=True, action="always") as caught:
        exec(code, variables)
    assert [str(warning.message) for warning in caught] == []
    return variables


def feedback(version, folder):
    """Run each question's code alone on the version's data in `folder`, and return the feedback on its answer."""
    items = items_with_code(version)
    answers = {}
    with chdir(folder):
        prepared = run(shared_code(version), {})
        for name, item in items.items():
            answer = run(item.code, dict(prepared))["answer"]
            if item.kind == Kind.CHOICE:
                assert answer in item.options
                answers[name] = [answer]
            else:
                answers[name] = [f"{answer:.4g}"]
    return {name: mark.feedback for name, mark in mark_answers(items, answers).items()}


@pytest.fixture(scope="module", params=PAPER_KEYS)
def version(request):
    return draw(request.param, seed=0)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "real_prices"), [(1, False), (2, True)])
@pytest.mark.parametrize("name", PAPER_KEYS)
def test_each_questions_code_earns_its_point_alone_and_in_silence(tmp_path, capsys, name, seed, real_prices):
    version = draw(name, seed, Library().load("sp500").prices if real_prices else None)
    (tmp_path / version.data_name).write_text(version.data, "utf-8")
    capsys.readouterr()
    assert set(feedback(version, tmp_path).values()) == {"Right."}
    assert capsys.readouterr() == ("", "")


@pytest.mark.slow
def test_the_code_computes_from_the_data_file(version, tmp_path):
    (tmp_path / version.data_name).write_text(draw(version.name, seed=1).data, "utf-8")
    results = list(feedback(version, tmp_path).values())
    assert results.count("Right.") < len(results) / 2


def test_every_question_that_takes_a_computation_has_code(version):
    scored = {name for name, item in version.items.items() if item.is_scored}
    assert set(items_with_code(version)) == scored - CHOICES_WITHOUT_A_COMPUTATION


def test_no_question_changes_what_a_later_one_in_the_notebook_needs(version, tmp_path):
    (tmp_path / version.data_name).write_text(version.data, "utf-8")
    with chdir(tmp_path):
        prepared = run(shared_code(version), {})
    notebook = dict(prepared)
    for item in items_with_code(version).values():
        assert run(item.code, notebook)["answer"] == run(item.code, dict(prepared))["answer"]
    assert [name for name in prepared if name != "_" and notebook[name] is not prepared[name]] == []


def test_the_code_fits_the_page_imports_nothing_and_holds_no_key(version):
    items = items_with_code(version).values()
    code = "\n".join([version.preparation, *(item.code for item in items)])
    assert [line for line in code.splitlines() if len(line) > PRINTED_LINE_LENGTH] == []
    assert not any(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(ast.parse(code)))
    # A short answer, such as a count, could occur in the code by chance.
    keys = [item.answer for item in items if item.kind == Kind.NUMBER and len(item.answer) > 5]
    assert keys
    assert [key for key in keys if key[:5] in code] == []
