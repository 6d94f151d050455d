"""A student's starter, as a notebook and as a Quarto document, and the notebook of the worked solution."""

import json
from collections.abc import Callable
from typing import Any

import pandas as pd

from replication.assignments.homework import IMPORTS, Homework, OwnTable, Part
from replication.assignments.items import Item
from replication.assignments.table_version import KEY_NOTE
from replication.assignments.typesetting import as_markdown

Typeset = Callable[[str], str]
Cell = dict[str, Any]  # A cell as a notebook stores it.

_HOW_TO_START = "Work here, then put your answers into answers.csv."
_HOW_TO_RUN = "Put this notebook into the folder with your data, and run its cells in order."
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_FRONT_MATTER = """---
title: Starter
format:
  html:
    embed-resources: true
    page-layout: full
jupyter: python3
---"""


def _text(source: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def _code(source: str) -> Cell:
    return {"cell_type": "code", "metadata": {}, "source": source, "execution_count": None, "outputs": []}


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(as_markdown(paragraph) for text in texts for paragraph in text.splitlines())


def _solution_text(item: Item) -> str:
    if item.is_scored:
        return f"The answer is {item.answer}. {as_markdown(item.solution)}"
    return "A good answer makes these points:\n" + "".join(f"\n- {as_markdown(point)}" for point in item.rubric)


def _as_written(text: str) -> str:
    return text.replace("<", "&lt;")


def _grid(grid: pd.DataFrame) -> str:
    lines = [["", *grid.columns], [":--", *["--:"] * len(grid.columns)], *grid.itertuples()]
    return "\n".join(f"| {_as_written(' | '.join(line))} |" for line in lines)


def _question_cells(part: Part, solved: bool, typeset: Typeset) -> list[Cell]:
    cells = [_text(f"## {part.title}\n\n{typeset(part.work.conventions)}"), _code(part.starter)]
    if solved and part.preparation:
        cells.append(_code(part.preparation))
    for name, item in part.items.items():
        options = "".join(f"\n\n{letter}. {typeset(option)}" for letter, option in item.lettered.items())
        cells.append(_text(f"**{typeset(name)}.** {typeset(item.prompt)}{options}"))
        if solved:
            cells += [_code(f"{item.code}\nanswer")] if item.code else []
            cells.append(_text(_solution_text(item)))
        elif item.is_scored:
            cells.append(_code(""))
    return cells


def _table_cells(part: Part, table: OwnTable, solved: bool) -> list[Cell]:
    cells = [
        _text(f"## {part.title}\n\n{_paragraphs(*part.introduction)}\n\n{_grid(table.published)}"),
        _text(_paragraphs(*part.conventions)),
        _code(part.starter),
    ]
    for number, step in enumerate(table.recipe.steps, start=1):
        cells.append(_text(f"### Step {number}. {step.name}\n\n{_paragraphs(step.text)}"))
        cells.append(_code(step.source if solved else ""))
    grids = "\n\n".join(map(_grid, table.solved if solved else table.blank))
    if solved:
        cells.append(_code("pd.Series(cells).unstack(sort=False)"))
        return [*cells, _text(f"### The key\n\n{KEY_NOTE}\n\n{grids}")]
    return [*cells, _text(f"### Your table\n\n{_paragraphs(table.how_to_answer)}\n\n{grids}"), _code(table.saving)]


def _cells(homework: Homework, solved: bool, typeset: Typeset = as_markdown) -> list[Cell]:
    cells = [_code(IMPORTS)]
    for part in homework.parts:
        cells += _table_cells(part, part.table, solved) if part.table else _question_cells(part, solved, typeset)
    return cells


def _notebook(cells: list[Cell]) -> str:
    notebook = {
        "cells": [{"id": f"cell-{position}", **cell} for position, cell in enumerate(cells)],
        "metadata": {"kernelspec": _KERNEL},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, indent=1, ensure_ascii=False)


def starter_notebook(homework: Homework) -> str:
    """Return a Jupyter notebook that loads each data file, and has an empty cell under each question and step.

    The questions' formulas stay plain text, which a student can copy into code.
    """
    cells = _cells(homework, solved=False, typeset=_as_written)
    return _notebook([_text(f"# Starter notebook\n\n{_HOW_TO_START}"), *cells])


def starter_document(homework: Homework) -> str:
    """Return the same starter as a Quarto document."""
    blocks = [_FRONT_MATTER, _HOW_TO_START]
    for cell in _cells(homework, solved=False):
        blocks.append(f"```{{python}}\n{cell['source']}\n```" if cell["cell_type"] == "code" else cell["source"])
    return "\n\n".join(blocks) + "\n"


def solution_notebook(homework: Homework) -> str:
    """Return the worked solution as a notebook, whose code computes each answer from the student's data."""
    return _notebook([_text(f"# Worked solution\n\n{_HOW_TO_RUN}"), *_cells(homework, solved=True)])
