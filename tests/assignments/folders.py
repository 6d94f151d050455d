"""Making assignment folders for the tests."""

import pandas as pd

from replication.assignments.marking import read_marking
from replication.cli import main

SEED = 918273645
NAME_WITH_MARKUP = "<b>Å</b> #read(1) {{ 7*7 }} $x$ ]]>"
PAPER_KEYS = ("kourouma2011", "bjorkhage2017", "jalal2004", "eurostoxx2021")
COURSE = f"""
name = 'Risk {NAME_WITH_MARKUP}'
deadline = 2027-03-05T17:00:00
instructions = '''<i>One</i>

= Two'''

[questions]
KO10 = 2
"""
QUESTION = """
import numpy as np
from replication.assignments import assignment_of, number

ASSIGNMENT = assignment_of("{assignment}")
def largest(values):
    return np.max(values)

@ASSIGNMENT.question("{name}")
def worst_loss(work, rng):
    return {body}
"""
WORST_LOSS = 'number("Give the largest loss.", largest(work.losses), "Sort them.")'


def make(folder, ids, *options, seed=SEED, name=NAME_WITH_MARKUP):
    """Run `replication assignment make` for these students, who all have the same name, and return its status."""
    folder.mkdir(exist_ok=True)
    pd.DataFrame({"id": ids, "name": name}).to_csv(folder / "roster.csv", index=False)
    arguments = ["assignment", "make", "--roster", folder / "roster.csv", "--seed", seed, "--out", folder, "--jobs", 1]
    return main([str(argument) for argument in (*arguments, *options)])


def make_everything(folder, ids, *options):
    """Set every question and one table, under the heading of a course file."""
    (folder / "course.toml").write_text(COURSE, "utf-8")
    assignments = [f"--assignment={key}" for key in PAPER_KEYS]
    return make(folder, ids, "--course", folder / "course.toml", "--replicate=kourouma2011:5", *assignments, *options)


def contents(folder):
    """Return the bytes of every file under a folder, by its relative name."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def question(name="MY1", assignment="kourouma2011", body=WORST_LOSS):
    return QUESTION.format(name=name, assignment=assignment, body=body)


def course(folder, listed="KO1 = 2", settings='name = "Risk"', own=None):
    """Write a course file, perhaps with own questions, and return the option that gives it."""
    if own is not None:
        (folder / "own.py").write_text(own, "utf-8")
        settings += '\nown_questions = "own.py"'
    (folder / "course.toml").write_text(f"{settings}\n[questions]\n{listed}\n", "utf-8")
    return f"--course={folder / 'course.toml'}"


def points(folder):
    return [{name: item.points for name, item in key.items.items()} for key in read_marking(folder).students]
