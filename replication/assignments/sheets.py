"""A student's sheet and worked solution. They are made without Quarto, which would take seconds for each."""

import base64
import json
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import typst

from replication.assignments import formulas
from replication.assignments.course import Version
from replication.assignments.items import Item, Kind
from replication.assignments.roster import Student
from replication.report.pages import render_template
from replication.storage.locations import TEMPLATES

Typeset = Callable[[str], object]
"""A function that prepares a text with formulas for one of the two templates."""

INSTRUCTIONS = (
    "Your data is in the CSV files beside this sheet, and starter.ipynb loads it. Write your answers into answers.csv: "
    "a number with at least four significant digits, one letter, or a few sentences. Hand that file in as {id}.csv. "
    "Each number and choice is worth one point; your lecturer marks the written answers."
)
# In the conventions, a sentence that opens with a quoted term defines it, and starts a new paragraph.
_BEFORE_A_DEFINITION = re.compile(r"(?<=\.) (?=“)")


class Sheet(NamedTuple):
    """A sheet or a worked solution, as self-contained HTML and as PDF."""

    html: str
    pdf: bytes


def _plot_name(version: Version) -> str:
    return f"{version.name}.png"


def _answer_line(item: Item) -> str:
    if item.kind == Kind.NUMBER:
        return f"{item.answer} (accepted from {item.low:.5g} to {item.high:.5g})."
    if item.kind == Kind.CHOICE:
        return " or ".join(item.accepted) + "."
    return "A good answer makes these points:"


def _question_variables(name: str, item: Item, solved: bool, typeset: Typeset) -> dict[str, Any]:
    solution = {"answer": _answer_line(item), "working": typeset(item.solution), "rubric": item.rubric}
    return {
        "name": name,
        "text": typeset(item.prompt),
        "options": [f"{letter}. {option}" for letter, option in item.lettered.items()],
        "solution": solution if solved else None,
    }


def _assignment_variables(version: Version, solved: bool, typeset: Typeset) -> dict[str, Any]:
    assignment = version.assignment
    paragraphs = _BEFORE_A_DEFINITION.split(f"Data: {version.data_name}. {version.work.conventions}")
    return {
        "title": assignment.title,
        "about": f"You will learn to {'; to '.join(assignment.goals)}. Expect about {version.minutes} minutes.",
        "conventions": [typeset(paragraph) for paragraph in paragraphs],
        "questions": [_question_variables(name, item, solved, typeset) for name, item in version.items.items()],
        "plot": {"file": _plot_name(version), "caption": assignment.caption} if solved else None,
    }


def _sheet_variables(student: Student, versions: Sequence[Version], solved: bool, typeset: Typeset) -> dict[str, Any]:
    """Collect all the text of a sheet. Both templates take it as data, so none of it can act as markup."""
    heading = "Worked solution" if solved else "Assignment"
    return {
        "title": f"{heading}: Value at Risk and Expected Shortfall",
        "student": student.label,
        "instructions": "For the lecturer only." if solved else INSTRUCTIONS.format(id=student.id),
        "parts": [_assignment_variables(version, solved, typeset) for version in versions],
    }


def _html(variables: Mapping[str, Any], plots: Mapping[str, bytes]) -> str:
    embedded = {name: base64.b64encode(png).decode() for name, png in plots.items()}
    return render_template("sheet.html.j2", {**variables, "plots": embedded})


def _pdf(variables: Mapping[str, Any], plots: Mapping[str, bytes]) -> bytes:
    with tempfile.TemporaryDirectory(prefix="replication-") as folder:
        source = Path(folder, "sheet.typ")
        source.write_bytes((TEMPLATES / "assets/sheet.typ").read_bytes())
        for name, png in plots.items():
            Path(folder, name).write_bytes(png)
        pdf = typst.compile(str(source), sys_inputs={"document": json.dumps(variables)})
    assert isinstance(pdf, bytes)
    return pdf


def render_sheet(student: Student, versions: Sequence[Version], *, solved: bool) -> Sheet:
    """Render one student's sheet.

    Args:
        student: The student, who is named on the sheet.
        versions: The student's version of each assignment. Each becomes one part of the sheet.
        solved: Whether to render the lecturer's copy, with the answers, the working and a figure for each assignment.

    Returns:
        The sheet in both formats.
    """
    plots = {}
    if solved:
        plots = {_plot_name(version): version.assignment.plot(version.work) for version in versions}
    return Sheet(
        html=_html(_sheet_variables(student, versions, solved, formulas.as_html), plots),
        pdf=_pdf(_sheet_variables(student, versions, solved, formulas.segments), plots),
    )
