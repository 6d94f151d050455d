"""What students read: the sheets and the notebook."""

import re
import shutil
import subprocess
import sys
from contextlib import chdir
from itertools import pairwise, takewhile

import nbclient
import nbformat
import pandas as pd
import pypdf
import pytest

from replication.assignments.items import Kind
from replication.assignments.marking import read_marking
from replication.assignments.marks import mark_answers
from replication.assignments.typesetting import as_html
from replication.papers.folder import find
from tests.assignments.folders import NAME_WITH_MARKUP, PAPER_KEYS, SEED, contents, course, make
from tests.pages import inspect_page

pytestmark = pytest.mark.slow

RAW_FORMULA = re.compile(r"[{}^]|\w\[")


def questions_in(folder):
    (key,) = read_marking(folder).students
    return {name: item for name, item in key.items.items() if not item.cell}


def html_and_pdf_text(browser, stem):
    pages = pypdf.PdfReader(stem.with_suffix(".pdf")).pages
    return [inspect_page(browser, stem.with_suffix(".html")), " ".join(page.extract_text() for page in pages)]


@pytest.fixture(scope="module")
def sheets(made, browser):
    return html_and_pdf_text(browser, made / "students/s1/sheet")


@pytest.fixture(scope="module")
def solutions(made, browser):
    return html_and_pdf_text(browser, made / "teacher/s1")


def test_sheets_hold_every_assignment_with_names_as_text_and_formulas_typeset(sheets, solutions):
    for text in sheets + solutions:
        assert len(re.findall(r"You\s+will\s+learn[^.]+\.\s+Expect\s+about\s+\d+\s+minutes", text)) == 4
        assert f"{NAME_WITH_MARKUP} (s1)" in text
        assert not RAW_FORMULA.search(text.replace(NAME_WITH_MARKUP, ""))


def test_the_heading_of_the_course_stands_on_the_sheet_as_text(sheets):
    for text in sheets:
        for expected in ("5 March 2027, 17:00", "<i>One</i>\n", "= Two", "(2 points)"):
            assert expected in text
        assert f"Risk {NAME_WITH_MARKUP}" in " ".join(text.split())


def test_a_table_comes_with_its_citation_its_published_numbers_and_no_key(made, sheets):
    handed_out = contents(made / "students/s1")
    names = {name for name in handed_out if not name.endswith(".csv")}
    assert names == {"sheet.html", "sheet.pdf", "starter.ipynb", "starter.qmd"}
    assert set(handed_out) - names == {"answers.csv", "kourouma2011-table-5.csv", *(f"{key}.csv" for key in PAPER_KEYS)}
    (key,) = read_marking(made).students
    keys = [item.answer for item in key.items.values() if item.cell and len(item.answer) > 6]
    assert len(keys) > 20
    printed = max((cell.text for cell in find("kourouma2011").published.cells if cell.table == "5"), key=len)
    for document in (*sheets, handed_out["starter.ipynb"].decode(), handed_out["starter.qmd"].decode()):
        for expected in ("halshs-00658495", printed, "Step 8", "filtered-historical 99.5%"):
            assert expected in document
        assert [key for key in keys if key in document] == []


def test_the_answers_are_in_the_solution_and_in_nothing_that_is_handed_out(made, sheets, solutions):
    # A short answer, such as a count, could occur in a text by chance.
    answers = [item.answer for item in questions_in(made).values() if item.kind == Kind.NUMBER and len(item.answer) > 5]
    assert len(answers) > 20
    for text in solutions:
        assert [answer for answer in answers if answer not in text] == []
    other_files = [(made / "students/s1" / name).read_text("utf-8") for name in ("starter.ipynb", "answers.csv")]
    for text in sheets + other_files:
        assert [secret for secret in (str(SEED), *answers) if secret in text] == []


def test_the_students_solution_has_answers_and_code_but_no_accepted_range(made, browser):
    text = inspect_page(browser, made / "teacher/solutions/s1.html")
    assert [name for name, item in questions_in(made).items() if item.is_scored and item.answer not in text] == []
    assert "for previous in returns.iloc[:-1]:\n    variances.append" in text
    assert "accepted from" not in text
    assert "lecturer only" not in text


@pytest.mark.filterwarnings("ignore")
def test_the_notebook_of_the_solution_computes_every_number(made):
    notebook = nbformat.read(made / "teacher/solutions/s1.ipynb", as_version=4)
    nbformat.validate(notebook)
    variables, answers = {}, {}
    before_the_table = takewhile(lambda cell: not cell.source.startswith("## Replicate"), notebook.cells)
    with chdir(made / "students/s1"):
        for question, cell in pairwise(before_the_table):
            if cell.cell_type == "code":
                exec(cell.source, variables)
            if cell.source.endswith("\nanswer"):
                answers[question.source.split(".")[0].strip("*")] = [repr(variables["answer"])]
    numbers = {name: item for name, item in questions_in(made).items() if item.kind == Kind.NUMBER}
    assert {mark.feedback for mark in mark_answers(numbers, answers).values()} == {"Right."}


def saved_answers(folder):
    return pd.read_csv(folder / "answers.csv", index_col="question").answer.dropna().to_dict()


def test_the_starter_notebook_loads_each_data_file_and_saves_the_students_cells(made, tmp_path):
    folder = shutil.copytree(made / "students/s1", tmp_path / "s1")
    notebook = nbformat.read(folder / "starter.ipynb", as_version=4)
    nbformat.validate(notebook)
    last_step = [cell for cell in notebook.cells if not cell.source][-1]
    last_step.source = 'cells["conditional-evt 99%", "violations"] = 7'
    nbclient.execute(notebook, cwd=str(folder))
    assert len([cell for cell in notebook.cells if cell.get("outputs")]) == 5
    assert saved_answers(folder) == {"KO-T5 conditional-evt 99% violations": 7}


def test_the_starter_document_renders_and_saves_the_students_cells(tmp_path, quarto, monkeypatch):
    monkeypatch.setenv("QUARTO_PYTHON", sys.executable)
    assert make(tmp_path, ["s1"], "--replicate=kourouma2011:3", "--no-render") == 0
    folder = tmp_path / "students/s1"
    one_cell = 'cells["1-day", "exceedances"] = 7'
    document = (folder / "starter.qmd").read_text("utf-8")
    before, _, after = document.rpartition("{python}\n\n")
    (folder / "starter.qmd").write_text(f"{before}{{python}}\n{one_cell}\n{after}", "utf-8")
    subprocess.run([quarto, "render", "starter.qmd"], cwd=folder, check=True, capture_output=True)
    assert "Wrote 1 of the 6 cells" in (folder / "starter.html").read_text("utf-8")
    assert saved_answers(folder) == {"KO-T3 1-day exceedances": 7}


def test_a_character_that_xml_forbids_does_not_stop_the_pdf(tmp_path):
    listed = course(tmp_path, settings=r'name = "Risk\u0001and\uFFFFreturn"')
    assert make(tmp_path, ["s1"], listed) == 0
    assert "Risk and return" in pypdf.PdfReader(tmp_path / "students/s1/sheet.pdf").pages[0].extract_text()


def test_formulas_are_set_with_scripts_and_minus_signs():
    assert as_html("1-day: e[t-1]^1.5 - x^(-ξ)") == "1-day: e<sub>t−1</sub><sup>1.5</sup> − x<sup>−ξ</sup>"
