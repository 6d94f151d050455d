"""Drawing tables to replicate, and running the code of their worked solutions."""

import warnings
from contextlib import chdir
from functools import cache

from replication.assignments.bank import Bank
from replication.assignments.homework import IMPORTS, draw_homework
from replication.assignments.syllabus import pick
from tests.assignments.folders import SEED

TABLE_KEYS = [f"{paper.name}:{table}" for paper in Bank().everything() for table in paper.tables]


@cache
def draw(key, student="s1"):
    """Return a student's version of a table on simulated prices. Tests only read it."""
    (version,) = draw_homework(pick([], [], [key]), SEED, student, None).parts
    return version


def prefix_of(version):
    return next(iter(version.items)).split()[0]


def solution_code(version, steps=slice(None)):
    return "\n".join([IMPORTS, version.starter, *(step.source for step in version.table.recipe.steps[steps])])


def run(code, variables, version, folder):
    (folder / version.data_name).write_text(version.data, "utf-8")
    with chdir(folder), warnings.catch_warnings(action="ignore"):
        exec(code, variables)
    return variables


def answers_in(cells, version, digits):
    return {f"{prefix_of(version)} {row} {column}": [f"{value:.{digits}g}"] for (row, column), value in cells.items()}
