"""What a class is set: the lecturer's course file, and the choice of questions and tables."""

import datetime
import re
import tomllib
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from replication.assignments.bank import Bank, PaperQuestions, is_paper
from replication.assignments.homework import Syllabus, draw_questions
from replication.assignments.items import name_key
from replication.assignments.marking import CourseHeading
from replication.assignments.table_version import draw_table
from replication.core.errors import InputError
from replication.readers.decoding import decode
from replication.storage.locations import TEMPLATES
from replication.storage.messages import print_note, quoted, quoted_list
from replication.storage.writing import write_whole

MAX_POINTS = 1000
_MAX_BYTES = 100_000
_MAX_LENGTHS = {"name": 200, "deadline": 200, "instructions": 10_000, "own_questions": 1000}
_SETTINGS = (*_MAX_LENGTHS, "questions")
_EXAMPLE_QUESTIONS = "questions.py"


@dataclass(frozen=True)
class Course:
    """The content of a course file.

    Attributes:
        heading: What stands at the top of every sheet.
        points: The points of each question, assignment or table that is set, by its name as the file spells it.
        bank: The papers that the file names, with the lecturer's own questions.
        folder: The folder of the file, from which it gives the paths of papers.
    """

    heading: CourseHeading = field(default_factory=CourseHeading)
    points: Mapping[str, float] = field(default_factory=dict)
    bank: Bank = field(default_factory=Bank)
    folder: Path = Path()


def _parse(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"there is no course file {path}; `replication assignment new-course` writes an example")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} has more than {_MAX_BYTES:,} bytes, which is too much for a course file")
    content = re.sub(r"\r\n?", "\n", decode(path.read_bytes(), path.name)).replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads(content)
    except RecursionError:
        raise InputError(f"{path} nests its brackets too deeply") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = content.split("\n")[int(place[1]) - 1].strip() if place else ""
        if "overwrite" in str(error) or "twice" in str(error):
            raise InputError(f"{path} lists a name twice: {quoted(line)} ({error})") from None
        advice = 'put a text, a path, and a name with a colon in straight quotes, as in "kourouma2011:4" = 20'
        raise InputError(f"{path} is not valid TOML: {error} {quoted(line)}; {advice}") from None


def _text(path: Path, settings: Mapping[str, Any], name: str) -> str:
    value = settings.get(name, "")
    if name == "deadline" and isinstance(value, datetime.date):
        value = f"{value.day} {value:%B %Y}" + (f", {value:%H:%M %Z}" if isinstance(value, datetime.datetime) else "")
    if not isinstance(value, str):
        raise InputError(f"{path}: {name} must be a text in quotes")
    if len(value) > _MAX_LENGTHS[name]:
        raise InputError(f"{path}: {name} has more than {_MAX_LENGTHS[name]:,} characters")
    return value.strip()


def _points(path: Path, listed: object) -> dict[str, float]:
    if not isinstance(listed, dict):
        raise InputError(f"{path}: write [questions] on a line of its own, and under it lines such as KO1 = 2")
    for name, value in listed.items():
        if name in _SETTINGS:
            raise InputError(f"{path}: {name} must stand above [questions]")
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= MAX_POINTS:
            raise InputError(f"{path}: give {quoted(name)} from 0 to {MAX_POINTS:,} points, as a number without quotes")
    return listed


def read_course(path: Path) -> Course:
    """Read a course file, and run the file of the lecturer's own questions if it names one.

    Raises:
        InputError: If either file is missing or malformed.
    """
    settings = _parse(path)
    for name in settings:
        if name not in _SETTINGS:
            raise InputError(f"{path} has no setting {quoted(name)}; the settings are {', '.join(_SETTINGS)}")
    points = _points(path, settings.get("questions", {}))
    heading = CourseHeading(*(_text(path, settings, name) for name in ("name", "deadline", "instructions")))
    if not heading.name:
        raise InputError(f'{path} needs the name of the course, as in name = "Risk management"')
    questions_file = _text(path, settings, "own_questions")
    bank = Bank()
    if questions_file:
        if not (path.parent / questions_file).is_file():
            raise InputError(
                f"{path} names the questions in {quoted(questions_file)}, but there is no such file beside it"
            )
        bank.add_own_questions(path.parent / questions_file)
    for name in points:
        _paper_in(name, bank, path.parent)
    return Course(heading, points, bank, path.parent)


def write_example(path: Path) -> list[Path]:
    """Write an example of a course file, and of own questions beside it. Return the two paths.

    Raises:
        InputError: If either exists already, in which case nothing is written.
    """
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path} cannot name a course file; give a name that ends in .toml")
    examples = {path: "course.toml", path.with_name(_EXAMPLE_QUESTIONS): "questions.py.txt"}
    for target in examples:
        if target.exists() or target.is_symlink():
            raise InputError(f"{target} exists already; move it away, or give a file in another folder")
    for target, example in examples.items():
        write_whole(target, (TEMPLATES / "new-course" / example).read_bytes())
    return list(examples)


class _Choice(NamedTuple):
    """A question by its name, or a table by its number."""

    paper: PaperQuestions
    name: str
    is_table: bool = False


def _paper_in(name: str, bank: Bank, beside: Path = Path()) -> tuple[PaperQuestions | None, str]:
    """Split PAPER, PAPER:PART or PART into the paper, if one is named, and the rest."""
    if is_paper(name, beside):
        return bank.open(name, beside), ""
    paper, _, rest = name.rpartition(":")
    return bank.open(paper, beside) if paper else None, rest.strip()


def _find_question(name: str, bank: Bank, beside: Path = Path()) -> _Choice:
    """Find a question. One without a paper is looked for in the papers that the course names, and then in all."""
    paper, question = _paper_in(name, bank, beside)

    def matches(papers: Collection[PaperQuestions]) -> list[_Choice]:
        choices = [_Choice(each, known) for each in papers for known in each.questions]
        return [choice for choice in choices if name_key(choice.name) == name_key(question)]

    found = matches([paper]) if paper else matches(bank.named.values()) or matches(bank.everything())
    if not found:
        raise InputError(f"there is no question {quoted(name)}; `replication assignment list` shows them")
    if len(found) > 1:
        full_names = " or ".join(f'"{choice.paper.name}:{choice.name}"' for choice in found)
        raise InputError(f"several papers have a question {quoted(name)}; write {full_names}")
    return found[0]


def _find_table(name: str, bank: Bank, beside: Path = Path()) -> _Choice:
    paper, number = _paper_in(name, bank, beside)
    if paper:
        for known in paper.tables:
            if known.casefold() == number.casefold():
                return _Choice(paper, known, is_table=True)
    papers = [paper] if paper and paper.tables else bank.everything()
    tables = ", ".join(f"{each.name}:{known}" for each in papers for known in each.tables)
    raise InputError(f"there is no table {quoted(name)} to replicate; the tables are {tables}")


def _course_points(course: Course) -> dict[_Choice, float]:
    """Return the points of each question and table that a course file sets. A question's own line counts over all."""
    of_assignments: dict[_Choice, float] = {}
    listed: dict[_Choice, float] = {}
    for name, points in course.points.items():
        paper, rest = _paper_in(name, course.bank, course.folder)
        if paper and not rest:
            of_assignments |= {_Choice(paper, each): points for each in paper.require_assignment().questions}
            continue
        is_table = paper and name_key(rest) not in map(name_key, paper.questions)
        choice = (_find_table if is_table else _find_question)(name, course.bank, course.folder)
        if choice in listed:
            known = f"{choice.paper.name}:{choice.name}" if choice.is_table else choice.name
            raise InputError(f"the course file lists {known} twice, in one spelling or another")
        listed[choice] = points
    return of_assignments | listed


def _prefixes(chosen: Collection[_Choice]) -> dict[PaperQuestions, str]:
    """Return "KEY:" for each paper that shares a name in the answer file with another, and "" for the rest."""
    names = {
        choice: name_key(choice.paper.tables[choice.name].name if choice.is_table else choice.name) for choice in chosen
    }
    uses = Counter(names.values())
    clashing = {choice.paper for choice in chosen if uses[names[choice]] > 1}
    return {paper: f"{paper.folder.key}:" if paper in clashing else "" for paper, _, _ in chosen}


def _syllabus(heading: CourseHeading, chosen: list[_Choice], points: Mapping[_Choice, float]) -> Syllabus:
    prefixes = _prefixes(chosen)
    syllabus = Syllabus(heading, [])
    for paper in sorted({choice.paper for choice in chosen if not choice.is_table}, key=lambda paper: paper.place):
        wanted = {name: points.get(_Choice(paper, name)) for name in paper.questions if _Choice(paper, name) in chosen}
        arguments = (paper.require_assignment(), wanted, prefixes[paper], paper.minutes_for(len(wanted)))
        syllabus.draws.append(partial(draw_questions, paper.folder.key, *arguments))
    for choice in chosen:
        if choice.is_table:
            published, task = choice.paper.folder.published, choice.paper.tables[choice.name]
            if not any(cell.table == task.table for cell in published.cells):
                raise InputError(
                    f"{published.key} sets Table {task.table}, but its published.csv has no cell of that table"
                )
            prefix = prefixes[choice.paper] + task.name
            syllabus.draws.append(partial(draw_table, published, task, points.get(choice), prefix))
    return syllabus


def pick(
    assignments: Collection[str], questions: Collection[str], tables: Collection[str] = (), course: Course | None = None
) -> Syllabus:
    """Choose what to set. If nothing at all is named, every question is set, and no table.

    A paper is named by its key or by the path of its folder.

    Args:
        assignments: Papers. Each one's assignment is set whole, unless `questions` names some of its questions.
        questions: Single questions as NAME or PAPER:NAME, in any letter case.
        tables: The tables to replicate, as PAPER:TABLE.
        course: The course file. What it lists is set as well.

    Raises:
        InputError: If there is no such assignment, question or table, or a name could mean several questions.
    """
    course = course or Course()
    bank = course.bank
    whole = [bank.open(name) for name in assignments]
    for name in (*questions, *tables):
        _paper_in(name, bank)  # Every paper that is named counts, wherever it stands, when a question is looked for.
    named = [*(_find_question(name, bank) for name in questions), *(_find_table(name, bank) for name in tables)]
    points = _course_points(course)
    chosen = list(dict.fromkeys([*points, *named]))
    if not (whole or chosen):
        whole = [paper for paper in bank.everything() if paper.assignment]
    for paper in whole:
        choices = [_Choice(paper, name) for name in paper.require_assignment().questions]
        chosen += choices if set(choices).isdisjoint(named) else []

    own = [_Choice(paper, name) for paper in bank.named.values() for name in paper.own_questions]
    unset = [choice.name for choice in own if choice not in chosen]
    if unset:
        print_note(f"of your own questions, [questions] does not list {quoted_list(unset)}, so no student gets them")
    return _syllabus(course.heading, chosen, points)
