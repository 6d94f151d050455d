"""The class report: the spread of marks, and for each question the share right and the commonest mistake."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from replication.assignments.items import Item, TableCells, points_text, tables_of
from replication.assignments.marks import Mark, Outcome
from replication.assignments.results import Result, Status
from replication.assignments.typesetting import template

_MAX_BARS = 16
_BAR_WIDTHS = (1, 2, 5, 10, 20, 50, 100)


class _Tally(NamedTuple):
    """The answers to one question, one cell, or all the cells of one step.

    Attributes:
        shares: The share of the answers with each outcome.
        mistake: The commonest known mistake, or "" if there is none.
        students: The number of students who made it.
    """

    shares: dict[Outcome, float]
    mistake: str
    students: int


def _histogram(points: Sequence[float], maximum: float) -> dict[str, int]:
    """Return the number of students in each bar, by its label."""
    width = next((width for width in _BAR_WIDTHS if maximum / width < _MAX_BARS), math.ceil(maximum / _MAX_BARS))
    counts = Counter(int(value // width) for value in points)
    are_whole = all(value == int(value) for value in points)
    bars = {}
    for position in range(int(maximum // width) + 1):
        low = position * width
        high = min(low + width - 1, maximum) if are_whole else min(low + width, maximum)
        bars[str(low) if high == low else f"{low}–{points_text(high)}"] = counts[position]
    return bars


def _tally(results: Sequence[Result], questions: Sequence[str]) -> _Tally:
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
    return _Tally(shares, mistake, students)


def _steps(cells: TableCells) -> dict[str, list[str]]:
    """Return the names of a table's cells by the heading of their step."""
    by_step = groupby(cells, key=lambda name: f"{cells[name].step}. {cells[name].step_name}")
    return {step: list(names) for step, names in by_step}


def _written_points(results: Sequence[Result], question: str) -> list[float | None]:
    """Return the points for each answer to a written question, with None for one that is not marked yet."""
    answered = [result for result in results if result.answer(question) or result.written_points.get(question)]
    return [result.written_points.get(question) for result in answered]


def _spread(points: Sequence[float]) -> dict[str, float]:
    return {
        "Lowest": min(points),
        "Median": statistics.median(points),
        "Mean": statistics.mean(points),
        "Highest": max(points),
        "Standard deviation": statistics.pstdev(points),
    }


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
    return template("class-report.html.j2").render(
        course=course_name,
        results=results,
        graded=graded,
        exceptions={status: statuses[status] for status in Status if status != Status.GRADED and statuses[status]},
        maximum=maximum,
        spread=_spread(points) if points else {},
        bars=_histogram(points, maximum),
        questions={name: item for name, item in items.items() if item.is_scored and not item.cell},
        written={name: item for name, item in items.items() if not item.is_scored},
        tables=tables_of(items),
        steps=_steps,
        mean=statistics.mean,
        tally=partial(_tally, graded),
        written_points=partial(_written_points, graded),
    )
