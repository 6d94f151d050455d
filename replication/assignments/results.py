"""One student's result, and what the student is told about it."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from replication.assignments.items import Item, TableCells, points_text, tables_of
from replication.assignments.marking import StudentKey
from replication.assignments.marks import Mark, Outcome, mark_answers
from replication.assignments.matching import StudentFiles
from replication.assignments.submissions import Submission, read_submission

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f]")


class Status(StrEnum):
    """What became of a student's submission."""

    GRADED = "graded"
    LATE = "late"  # It is graded like any other.
    MISSING = "missing"
    UNUSABLE = "unusable"  # The student's files are broken, hold no answers, or conflict.
    IN_DOUBT = "in doubt"  # The only files that may be the student's could also be another's.


@dataclass(frozen=True)
class Result:
    """One student's submission with its marks.

    Attributes:
        key: The student and their items.
        submission: The answers, and the file that they are from.
        status: What became of the submission.
        marks: The mark for each item.
        notes: What only the lecturer should know, since it may name other students.
        counts_written: Whether the written answers count towards the points and the maximum.
        written_points: The points for each written answer that the lecturer has marked.
    """

    key: StudentKey
    submission: Submission
    status: Status
    marks: Mapping[str, Mark]
    notes: tuple[str, ...] = ()
    counts_written: bool = False
    written_points: Mapping[str, float] = field(default_factory=dict)

    @property
    def points(self) -> float:
        return sum(mark.points for mark in self.marks.values())

    @property
    def maximum(self) -> float:
        return sum(item.points for item in self.key.items.values() if item.is_scored or self.counts_written)

    @property
    def has_grade(self) -> bool:
        """Whether a file was graded, or the lecturer gave points without one."""
        return bool(self.submission.file) or self.points > 0

    @property
    def grade(self) -> str:
        """The points as a gradebook shows them, which is blank if there is no grade."""
        return points_text(self.points) if self.has_grade else ""

    @property
    def written_items(self) -> dict[str, Item]:
        """The items that the lecturer marks."""
        return {question: item for question, item in self.key.items.items() if not item.is_scored}

    @property
    def feedback(self) -> str:
        """The text of the student's feedback, in which nothing that a student wrote can start a line of its own."""
        score = f"{points_text(self.points)} of {points_text(self.maximum)} points"
        lines = [f"Feedback for {self.key.label}: {score}", ""]
        lines += [f"Problem with the file: {problem}." for problem in self.submission.problems]
        lines += feedback_lines(self.key.items, self.marks)
        return "".join(_CONTROL_CHARACTER.sub(" ", line) + "\n" for line in lines)

    def answer(self, question: str) -> str:
        """Return the student's answers to a question, one to a line."""
        return "\n".join(line for answer in self.submission.answers.get(question, []) for line in answer.splitlines())


def mark_student(key: StudentKey, files: StudentFiles) -> Result:
    """Read a student's files, and mark the numbers and choices in them."""
    submission = read_submission(files.files, key.items)
    if submission.file:
        download = submission.file.download
        status = Status.LATE if download and download.is_late else Status.GRADED
    elif files.files:
        status = Status.UNUSABLE
    elif files.doubts:
        status = Status.IN_DOUBT
        submission = Submission(problems=["no file could be matched to this student for certain"])
    else:
        status = Status.MISSING
    return Result(key, submission, status, mark_answers(key.items, submission.answers), tuple(files.doubts))


def _line(name: str, item: Item, mark: Mark) -> str:
    """Return the line on one answer. It gives away the key only where the student tried and missed."""
    line = f"{name}: {mark.feedback}"
    if mark.outcome in (Outcome.WRONG, Outcome.CARRIED):
        line += f" The answer is {item.answer}. {item.solution}"
    return line.rstrip()


def _table_lines(table: str, cells: TableCells, items: Mapping[str, Item], marks: Mapping[str, Mark]) -> list[str]:
    """Sum up a replicated table, name the first step that went wrong, and list the cells that were tried and missed."""
    outcomes = Counter(marks[name].outcome for name in cells)
    summary = f"Table {table}: {outcomes[Outcome.RIGHT]} of {len(cells)} cells are right."
    for outcome, words in (
        (Outcome.WRONG, "Wrong"),
        (Outcome.CARRIED, "Wrong only through an earlier error, and not charged again"),
        (Outcome.BLANK, "Left blank"),
    ):
        if outcomes[outcome]:
            summary += f" {words}: {outcomes[outcome]}."
    lines = ["", summary]

    wrong = [name for name in cells if marks[name].outcome == Outcome.WRONG]
    blank = [name for name in cells if marks[name].outcome == Outcome.BLANK]
    for names, opening in ((wrong, "The first step that went wrong"), (blank, "The first step with a blank cell")):
        if names:
            first = cells[names[0]]
            lines.append(f"{opening} is step {first.step}, “{first.step_name}”: see {names[0]}.")
    missed = [name for name in cells if marks[name].outcome in (Outcome.WRONG, Outcome.CARRIED)]
    return lines + [_line(name, items[name], marks[name]) for name in missed]


def feedback_lines(items: Mapping[str, Item], marks: Mapping[str, Mark]) -> list[str]:
    """Return a line on each question, and then a paragraph on each replicated table."""
    lines = [_line(name, item, marks[name]) for name, item in items.items() if not item.cell]
    for table, cells in tables_of(items).items():
        lines += _table_lines(table, cells, items, marks)
    return lines
