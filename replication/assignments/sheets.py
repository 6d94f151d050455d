"""A student's sheet and worked solution. They are made without Quarto, which would take seconds for each."""

import base64
import json
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Any

import typst

from replication.assignments import formulas
from replication.assignments.homework import Homework, Version, counted_points
from replication.assignments.items import Item, Kind
from replication.assignments.marking import CourseHeading
from replication.assignments.notebook import IMPORTS
from replication.assignments.roster import Student
from replication.assignments.table_version import KEY_NOTE, TableVersion
from replication.render.fonts import require_fonts
from replication.render.pages import render_template
from replication.storage.locations import TEMPLATES

Typeset = Callable[[str], object]
"""A function that prepares a text with formulas for one of the two templates."""

_SUBJECT = "Value at Risk and Expected Shortfall"
_HOW_TO_ANSWER = (
    "Your data is in the CSV files beside this sheet, and {starter} loads it. Write your answers into answers.csv: "
    "{answers}. Hand that file in as {id}.csv."
)
_ANSWERS = {
    Kind.NUMBER: "a number with at least four significant digits",
    Kind.CHOICE: "one letter",
    Kind.WRITTEN: "a few sentences",
}
_HOW_TO_RUN = "The code runs in the folder with your data, each block after the one before. {id}.ipynb has the same."
# In the conventions, a sentence that opens with a quoted term defines it, and starts a new paragraph.
_BEFORE_A_DEFINITION = re.compile(r"(?<=\.) (?=“)")


class Copy(Enum):
    """The three documents that are made for a student."""

    SHEET = "the questions"
    LECTURER = "the answers, with their accepted ranges"
    SOLUTION = "the answers with code, for the student"


def _plot_name(version: Version) -> str:
    return f"{version.name}.png"


def _answer_line(item: Item, copy: Copy) -> str:
    if item.kind == Kind.NUMBER:
        accepted = f" (accepted from {item.low:.5g} to {item.high:.5g})" if copy is Copy.LECTURER else ""
        return f"{item.answer}{accepted}."
    if item.kind == Kind.CHOICE:
        return " or ".join(item.accepted) + "."
    return "A good answer makes these points:"


def _question_variables(name: str, item: Item, copy: Copy, typeset: Typeset) -> dict[str, Any]:
    solution = {"answer": _answer_line(item, copy), "working": typeset(item.solution), "rubric": item.rubric}
    return {
        "name": name,
        "points": counted_points(item.points),
        "text": typeset(item.prompt),
        "options": [f"{letter}. {option}" for letter, option in item.lettered.items()],
        "solution": None if copy is Copy.SHEET else solution,
        "code": item.code if copy is Copy.SOLUTION else "",
    }


def _assignment_variables(version: Version, copy: Copy, typeset: Typeset) -> dict[str, Any]:
    assignment = version.assignment
    paragraphs = _BEFORE_A_DEFINITION.split(f"Data: {version.data_name}. {version.work.conventions}")
    has_plot = assignment.plot and copy is not Copy.SHEET
    return {
        "title": assignment.title,
        "about": f"You will learn to {'; to '.join(assignment.goals)}. Expect about {version.minutes} minutes.",
        "conventions": [typeset(paragraph) for paragraph in paragraphs],
        "code": f"{IMPORTS}\n\n{version.starter}\n\n{version.preparation}".strip() if copy is Copy.SOLUTION else "",
        "questions": [_question_variables(name, item, copy, typeset) for name, item in version.items.items()],
        "plot": {"file": _plot_name(version), "caption": assignment.caption} if has_plot else None,
    }


def _table_variables(version: TableVersion, copy: Copy, typeset: Typeset) -> dict[str, Any]:
    is_blank = copy is Copy.SHEET
    steps = [
        {
            "name": f"Step {number}. {step.name}",
            "paragraphs": [typeset(paragraph) for paragraph in step.text.splitlines()],
            "code": step.source if copy is Copy.SOLUTION else "",
        }
        for number, step in enumerate(version.recipe.steps, start=1)
    ]
    worth = f"Its {len(version.recipe.entries)} cells share {counted_points(version.points)}."
    return {
        "title": version.table.title,
        "introduction": version.introduction,
        "published": version.table.published._asdict(),
        "conventions": [typeset(paragraph) for paragraph in version.conventions],
        "code": f"{IMPORTS}\n\n{version.starter}" if copy is Copy.SOLUTION else "",
        "steps": steps,
        "own_title": "Your table" if is_blank else "The key",
        "own_text": f"{worth} Expect about {version.minutes} minutes. {version.how_to_answer}"
        if is_blank
        else KEY_NOTE,
        "grids": [grid._asdict() for grid in version.grids(solved=not is_blank)],
    }


@dataclass(frozen=True)
class Sheet:
    """One student's documents. Each assignment and each table of the homework becomes one part of them."""

    student: Student
    homework: Homework
    heading: CourseHeading

    def html(self, copy: Copy) -> str:
        """Return a document as one self-contained page."""
        embedded = {name: base64.b64encode(png).decode() for name, png in self._plots_of(copy).items()}
        return render_template("sheet.html.j2", {**self._variables(copy, formulas.as_html), "plots": embedded})

    def pdf(self, copy: Copy) -> bytes:
        """Return a document as a PDF, which shows no code."""
        document = json.dumps(self._variables(copy, formulas.segments), ensure_ascii=False)
        require_fonts(document)
        with tempfile.TemporaryDirectory(prefix="replication-") as folder:
            source = Path(folder, "sheet.typ")
            source.write_bytes((TEMPLATES / "assets/sheet.typ").read_bytes())
            for name, png in self._plots_of(copy).items():
                Path(folder, name).write_bytes(png)
            pdf = typst.compile(str(source), sys_inputs={"document": document})
        assert isinstance(pdf, bytes)
        return pdf

    @cached_property
    def _plots(self) -> dict[str, bytes]:
        return {
            _plot_name(each): each.assignment.plot(each.work) for each in self.homework.versions if each.assignment.plot
        }

    def _plots_of(self, copy: Copy) -> dict[str, bytes]:
        return {} if copy is Copy.SHEET else self._plots

    def _instructions(self, copy: Copy) -> list[str]:
        if copy is Copy.LECTURER:
            return ["For the lecturer only."]
        if copy is Copy.SOLUTION:
            return [_HOW_TO_RUN.format(id=self.student.id)]
        starter = "starter.ipynb or starter.qmd" if self.homework.tables else "starter.ipynb"
        paragraphs = [" ".join(paragraph.split()) for paragraph in re.split(r"\n\s*\n", self.heading.instructions)]
        kinds = {item.kind for item in self.homework.items.values()}
        answers = " or ".join(words for kind, words in _ANSWERS.items() if kind in kinds)
        how_to_answer = _HOW_TO_ANSWER.format(starter=starter, answers=answers, id=self.student.id)
        return [*filter(None, paragraphs), how_to_answer, f"You have {self.homework.extent}."]

    def _variables(self, copy: Copy, typeset: Typeset) -> dict[str, Any]:
        """Collect all the text of a document. Both templates take it as data, so none of it can act as markup."""
        is_blank = copy is Copy.SHEET
        return {
            "title": f"{'Assignment' if is_blank else 'Worked solution'}: {self.heading.name or _SUBJECT}",
            "student": self.student.label,
            "deadline": self.heading.deadline if is_blank else "",
            "instructions": self._instructions(copy),
            "parts": [_assignment_variables(version, copy, typeset) for version in self.homework.versions],
            "tables": [_table_variables(table, copy, typeset) for table in self.homework.tables],
        }
