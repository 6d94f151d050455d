"""The questions that a course can set: those in the papers' folders, and the lecturer's own."""

import traceback
from collections.abc import Callable
from contextlib import chdir
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from replication.assignments.items import Item, name_key
from replication.assignments.tables import TableTask
from replication.core.errors import InputError
from replication.readers.decoding import decode
from replication.storage.locations import PAPERS
from replication.storage.messages import quoted

if TYPE_CHECKING:  # Opening a paper loads the models and matplotlib, which grading does not need.
    from replication.papers.folder import Folder

Rng = np.random.Generator
Question = Callable[[Any, Rng], Item]
"""A function that makes an item from a student's work and a random generator."""

_MAX_NAME_LENGTH = 40
_MINUTES_STEP = 5
_STARTER = """prices = pd.read_csv("{file}", index_col="date")["close"]
returns = 100 * np.log(prices).diff().dropna()
losses = -returns
returns.describe()"""
OWN_MODULE = "own questions"  # No module of this name can be imported, so a worker is sent the functions themselves.


@dataclass(frozen=True)
class Assignment:
    """The questions on one paper, and the way in which each student's data is drawn.

    A paper's `questions.py` names it `ASSIGNMENT`. A folder that was made earlier takes a latecomer only if its seed
    still gives the same data, so once a class has it, its random draws and their order must not change.

    Attributes:
        title: The heading on the sheet.
        goals: What the student will learn. Each completes the words "You will learn to".
        minutes: The time that all the questions should take together.
        draw: A function that makes one student's work from a random generator and the lecturer's prices, or None. The
            work is the object that every question gets. It needs a `table`, which becomes the student's data file, and
            `conventions`, the paragraph of definitions that stands above the questions.
        order: The place among the assignments, from 1 for the one that is taught first. By default it is last.
        plot: A function that draws the worked solution's figure from the work, as a PNG, if it is to have one.
        caption: The caption of that figure.
        starter: The code that loads the data in the student's notebook. `{file}` stands for the data file's name. By
            default it gives `prices`, `returns` and `losses`.
        preparation: A function that returns, for a student's work, the Python that the code of the worked solution's
            questions shares, such as a fit. It runs after `starter`.
        questions: The questions by name, in the order of the sheet. `question` adds one.
    """

    title: str
    goals: tuple[str, ...]
    minutes: int
    draw: Callable[[Rng, pd.Series | None], Any]
    order: float = np.inf
    plot: Callable[[Any], bytes] | None = None
    caption: str = ""
    starter: str = _STARTER
    preparation: Callable[[Any], str] | None = None
    questions: dict[str, Question] = field(default_factory=dict)

    def question(self, name: str) -> Callable[[Question], Question]:
        """Return a decorator that adds a function to this assignment as its last question.

        The function is called once for each student, as `function(work, rng)`, and returns an item made by `number`,
        `choice` or `written`. `work` is an instance of the class `Work` in the paper's `questions.py`. `rng` is a NumPy
        generator for this student and this question alone, so drawing from it changes no other question.
        `replication assignment list` describes the question by the function's name.

        Args:
            name: The question's name on the sheet, in capitals, such as "KO11". No other of this paper may have it.

        Returns:
            The decorator.

        Raises:
            InputError: If the name is no short text, or another function has it. The same function may be added again,
                as when a notebook's cell is run twice.
        """
        is_text = isinstance(name, str) and name.isprintable() and bool(name_key(name))
        if not is_text or len(name) > _MAX_NAME_LENGTH or ":" in name:  # A colon follows the name of a paper.
            raise InputError(
                f'a question needs a name of up to {_MAX_NAME_LENGTH} letters and digits, as in question("KO11")'
            )

        def add(function: Question) -> Question:
            for other, earlier in self.questions.items():
                is_the_same = other == name and earlier.__code__ == function.__code__
                if name_key(other) == name_key(name) and not is_the_same:
                    raise InputError(f"the question {quoted(name)} has the name of the earlier question {other}")
            self.questions[name] = function
            return function

        return add


class PaperQuestions:
    """What the `questions.py` of one paper offers. A paper without that file offers nothing.

    Attributes:
        folder: The paper's folder.
        assignment: A copy of its `ASSIGNMENT`, which a lecturer's own questions can join, or None.
        tables: Its `TABLES`, by their numbers.
    """

    def __init__(self, folder: "Folder") -> None:
        declared = vars(folder.module("questions")) if folder.has("questions.py") else {}
        assignment = declared.get("ASSIGNMENT")
        tables = declared.get("TABLES", [])
        if not isinstance(assignment, Assignment | None):
            raise InputError(f"{folder.path / 'questions.py'}: write ASSIGNMENT = Assignment(...)")
        if not isinstance(tables, list | tuple) or not all(isinstance(task, TableTask) for task in tables):
            raise InputError(f"{folder.path / 'questions.py'}: write TABLES = [TableTask(...), ...]")
        self.folder = folder
        self.assignment = replace(assignment, questions=dict(assignment.questions)) if assignment else None
        self.tables = {task.table: task for task in tables}
        self._declared = set(self.questions)

    @property
    def name(self) -> str:
        """What a lecturer calls the paper: its key if it is in `papers/`, and else its path."""
        return self.folder.key if self.folder.path.parent == PAPERS else str(self.folder.path)

    @property
    def place(self) -> tuple[float, str]:
        """What sorts the papers in teaching order."""
        return self.assignment.order if self.assignment else np.inf, self.folder.key

    @property
    def questions(self) -> dict[str, Question]:
        """The questions by name, in the order of the sheet."""
        return self.assignment.questions if self.assignment else {}

    @property
    def own_questions(self) -> list[str]:
        """The names of the questions that the lecturer has added."""
        return [name for name in self.questions if name not in self._declared]

    def minutes_for(self, questions: int) -> int:
        """Return the expected time for a number of questions, rounded to five minutes."""
        minutes = self.require_assignment().minutes * questions / max(len(self._declared), 1)
        return _MINUTES_STEP * max(round(minutes / _MINUTES_STEP), 1)

    def require_assignment(self) -> Assignment:
        """Return the assignment, or raise an `InputError` if the paper has none."""
        if self.assignment is None:
            raise InputError(f"{self.name} has no questions.py with an ASSIGNMENT; docs/questions.md describes it")
        return self.assignment


class Bank:
    """The papers of one course. Each is opened when it is first named.

    Attributes:
        named: The papers that have been named so far, by their keys.
    """

    def __init__(self) -> None:
        self.named: dict[str, PaperQuestions] = {}
        self._opened: dict[str, PaperQuestions] = {}

    def open(self, name: str, beside: Path = Path()) -> PaperQuestions:
        """Open a paper by its key in any letter case, or by the path of its folder from `beside`.

        Raises:
            InputError: If there is no such paper, or another folder of the course gives the same key.
        """
        from replication.papers.folder import find

        with chdir(beside):
            folder = find(_as_key(name) or name)
        if folder.key not in self._opened:
            self._opened[folder.key] = PaperQuestions(folder)
        paper = self.named.setdefault(folder.key, self._opened[folder.key])
        if not paper.folder.path.samefile(folder.path):
            raise InputError(f"{paper.folder.path} and {folder.path} would both be the paper {folder.key}; rename one")
        return paper

    def everything(self) -> list[PaperQuestions]:
        """Return the papers that have been named, and all others in `papers/`, in teaching order."""
        from replication.papers.folder import bundled

        for folder in bundled():
            if folder.key not in self._opened:
                self._opened[folder.key] = PaperQuestions(folder)
        return sorted(self._opened.values(), key=lambda paper: paper.place)

    def add_own_questions(self, path: Path) -> None:
        """Run a lecturer's file, whose questions join the assignments of this bank alone.

        Raises:
            InputError: If the file fails, adds no question, or gives a question a name that its paper has already.
        """
        source = decode(path.read_bytes(), path.name)
        token = _RUNNING.set((self, path.parent.absolute()))
        try:
            exec(compile(source, str(path), "exec"), {"__name__": OWN_MODULE, "__file__": str(path)})
        except (Exception, SystemExit) as error:
            raise failure(error, str(path)) from None
        finally:
            _RUNNING.reset(token)
        if not any(paper.own_questions for paper in self.named.values()):
            raise InputError(f'{path} adds no question; put @ASSIGNMENT.question("NAME") above each of its functions')


# While a lecturer's file runs, this holds the bank of its course and the folder of that file.
_RUNNING: ContextVar[tuple[Bank, Path]] = ContextVar("own questions")


def assignment_of(paper: str | Path) -> Assignment:
    """Return a paper's assignment, for a lecturer's file to add questions to. They join only that lecturer's course.

    Args:
        paper: The paper's key, or the path of its folder from that of the lecturer's file.

    Raises:
        InputError: If there is no such paper, or it has no assignment.
    """
    bank, beside = _RUNNING.get((Bank(), Path()))
    return bank.open(str(paper), beside).require_assignment()


def _as_key(name: str) -> str | None:
    """Return the key in `papers/` that a name spells, unless the name is the path of a paper's folder."""
    from replication.papers.folder import key_of

    key = name.strip().casefold()
    keys = {key_of(file.parent) for file in PAPERS.glob("*/paper.toml")}
    return key if key in keys and not Path(name, "paper.toml").is_file() else None


def is_paper(name: str, beside: Path) -> bool:
    """Return whether `Bank.open` would find a paper of this name."""
    return (beside / Path(name).expanduser() / "paper.toml").is_file() or bool(_as_key(name))


def failure(error: BaseException, file_name: str) -> InputError:
    """Return a one-line error that names the last line of the lecturer's file that an exception passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file_name]
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename == file_name:
        lines, cause = [error.lineno], error.msg
    where = f"{file_name}, line {lines[-1]}" if lines else file_name
    return InputError(f"{where}: {' '.join(cause.split())}")
