"""The class report: the spread of marks, and for each question the share right and the commonest mistake."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import jinja2

from replication.assignments.items import Item, points_text, tables_of
from replication.assignments.marks import Mark, Outcome
from replication.assignments.results import Result, Status
from replication.render.text import counted, number, percent
from replication.storage.locations import TEMPLATES

_MAX_BARS = 16
_BAR_WIDTHS = (1, 2, 5, 10, 20, 50, 100)


class _Bar(NamedTuple):
    """A bar of the histogram. `height` is its share of the tallest."""

    label: str
    students: int
    height: float


class _Tally(NamedTuple):
    """The answers to one question, one cell, or all the cells of one step.

    Attributes:
        label: The name of the question, cell or step.
        text: The question as the first student got it, or "" for a cell or a step.
        shares: The share of the answers with each outcome.
        mistake: The commonest known mistake, or "" if there is none.
        students: The number of students who made it.
    """

    label: str
    text: str
    shares: dict[Outcome, float]
    mistake: str
    students: int


class _TableTally(NamedTuple):
    name: str
    steps: list[_Tally]
    cells: list[_Tally]


class _WrittenTally(NamedTuple):
    label: str
    text: str
    answered: int
    marked: int
    mean: str
    maximum: str


def _histogram(points: Sequence[float], maximum: float) -> list[_Bar]:
    width = next((width for width in _BAR_WIDTHS if maximum / width < _MAX_BARS), math.ceil(maximum / _MAX_BARS))
    counts = Counter(int(value // width) for value in points)
    are_whole = all(value == int(value) for value in points)
    bars = []
    for position in range(int(maximum // width) + 1):
        low = position * width
        high = min(low + width - 1, maximum) if are_whole else min(low + width, maximum)
        label = str(low) if high == low else f"{low}–{points_text(high)}"
        bars.append(_Bar(label, counts[position], counts[position] / max(counts.values())))
    return bars


def _tally(label: str, questions: Sequence[str], results: Sequence[Result], text: str = "") -> _Tally:
    marks: list[Mark] = []
    mistakes: Counter[str] = Counter()
    for result in results:
        own = [result.marks[question] for question in questions if question in result.marks]
        marks += own
        # A student who repeats a mistake in many cells counts once.
        mistakes.update(sorted({mark.mistake for mark in own if mark.outcome == Outcome.WRONG and mark.mistake}))
    outcomes = Counter(mark.outcome for mark in marks)
    shares = {outcome: outcomes[outcome] / len(marks) for outcome in Outcome}
    mistake, students = mistakes.most_common(1)[0] if mistakes else ("", 0)
    return _Tally(label, text, shares, mistake, students)


def _table_tallies(items: dict[str, Item], results: Sequence[Result]) -> list[_TableTally]:
    tallies = []
    for table, cells in tables_of(items).items():
        steps: dict[str, list[str]] = defaultdict(list)
        for name, cell in cells.items():
            steps[f"{cell.step}. {cell.step_name}"].append(name)
        by_step = [_tally(step, names, results) for step, names in steps.items()]
        by_cell = [_tally(name, [name], results) for name in cells]
        tallies.append(_TableTally(table, by_step, by_cell))
    return tallies


def _written_tally(question: str, item: Item, results: Sequence[Result]) -> _WrittenTally:
    answered = [result for result in results if result.answer(question) or result.written_points.get(question)]
    points = [result.written_points[question] for result in answered if question in result.written_points]
    mean = points_text(statistics.mean(points)) if points else ""
    return _WrittenTally(question, item.text, len(answered), len(points), mean, points_text(item.points))


def _spread(points: Sequence[float]) -> dict[str, str]:
    figures = {
        "Lowest": min(points),
        "Median": statistics.median(points),
        "Mean": statistics.mean(points),
        "Highest": max(points),
        "Standard deviation": statistics.pstdev(points),
    }
    return {label: points_text(value) for label, value in figures.items()}


def _template() -> jinja2.Template:
    """Load the template without `render.pages`, whose import of SciPy and matplotlib takes longer than grading."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES), undefined=jinja2.StrictUndefined, autoescape=True
    )
    environment.filters.update(counted=counted, number=number, percent=percent)
    return environment.get_template("class-report.html.j2")


def class_report(course_name: str, results: Sequence[Result]) -> str:
    """Return the report as one HTML page. It names no student, and its figures leave out those without a grade."""
    graded = [result for result in results if result.has_grade]
    items: dict[str, Item] = {}
    for result in graded:
        for name, item in result.key.items.items():
            items.setdefault(name, item)
    points = [round(result.points, 2) for result in graded]
    maximum = round(max((result.maximum for result in results), default=0), 2)
    statuses = Counter(result.status for result in results)
    questions = {name: item for name, item in items.items() if item.is_scored and not item.cell}
    variables = {
        "course": course_name,
        "students": len(results),
        "graded": len(graded),
        "exceptions": {status: statuses[status] for status in Status if status != Status.GRADED and statuses[status]},
        "maximum": points_text(maximum),
        "counts_written": any(result.counts_written for result in results),
        "spread": _spread(points) if points else {},
        "bars": _histogram(points, maximum) if points else [],
        "questions": [_tally(name, [name], graded, item.text) for name, item in questions.items()],
        "tables": _table_tallies(items, graded),
        "written": [_written_tally(name, item, graded) for name, item in items.items() if not item.is_scored],
    }
    return _template().render(variables)
