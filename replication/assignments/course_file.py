"""The course file, in which a lecturer keeps the heading of the sheets, the questions and their points."""

import datetime
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from replication.assignments import own_questions
from replication.assignments.course import Question
from replication.assignments.marking import Heading
from replication.core.errors import InputError
from replication.readers.decoding import decode
from replication.storage.locations import TEMPLATES
from replication.storage.messages import quoted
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
        own_questions: The lecturer's own questions, by the assignment that they join and by their names.
    """

    heading: Heading = field(default_factory=Heading)
    points: Mapping[str, float] = field(default_factory=dict)
    own_questions: Mapping[str, dict[str, Question]] = field(default_factory=dict)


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
        advice = 'put a text, and a name with a colon, in straight quotes, as in "kourouma2011:4" = 20'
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
    heading = Heading(*(_text(path, settings, name) for name in ("name", "deadline", "instructions")))
    if not heading.name:
        raise InputError(f'{path} needs the name of the course, as in name = "Risk management"')
    questions_file = _text(path, settings, "own_questions")
    if not questions_file:
        return Course(heading, points)
    if not (path.parent / questions_file).is_file():
        raise InputError(f"{path} names the questions in {quoted(questions_file)}, but there is no such file beside it")
    return Course(heading, points, own_questions.load(path.parent / questions_file))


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
