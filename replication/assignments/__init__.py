"""Course assignments: a personal version for each student, worked solutions and grading.

A paper's `questions.py` and a lecturer's own questions import what they need from here, as `docs/questions.md`
describes: the names below, and three modules that load only when they are asked for.

- `series` draws a student's prices, and has the fits and the wording that several papers use.
- `carried` has the rules by which a cell of a table follows from earlier ones.
- `backtest_tables` makes the recipe of a backtest table from a paper's methods.

The `bank` opens the papers' questions, and a `syllabus` says which are set. `making` draws each student's `homework`
and writes a folder of sheets and keys. `grading` marks the submissions by the keys that `marking` stored there.
"""

from replication.assignments.bank import Assignment, Rng, assignment_of
from replication.assignments.items import DATE, Item, choice, number, written
from replication.assignments.tables import (
    WINDOW,
    Prices,
    Recipe,
    RecipeStep,
    TableEntry,
    TableTask,
    counted,
    derived,
    measured,
    with_mistakes,
)
