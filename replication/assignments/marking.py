"""The file `teacher/marking.json`, which holds every student's items and is all that grading reads of a folder.

Later releases must read whatever a release wrote here, and give the same marks. The fields of `StudentKey`, `Item`,
`Mistake` and `CellPlace` are the file's fields, so a change to them needs a higher `FORMAT` and a migration.

Format 1 has no `course`, no `platform` for a student, and neither `points` nor `cell` for an item.
"""

import inspect
import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from replication.assignments.items import CellPlace, Item, Kind, Mistake
from replication.assignments.roster import Student, id_problem
from replication.core.errors import InputError

FORMAT = 2
MARKING = "teacher/marking.json"


@dataclass(frozen=True, kw_only=True)
class StudentKey(Student):
    """A student, with all that is needed to mark their answers.

    Attributes:
        data: The SHA-256 digest of the data files from which the items were computed.
        items: The student's items, by the name of their question.
    """

    data: str
    items: dict[str, Item]


@dataclass(frozen=True)
class CourseHeading:
    """What a course file puts at the top of every sheet. Without a course file, all of it is empty."""

    name: str = ""
    deadline: str = ""
    instructions: str = ""


@dataclass(frozen=True)
class Marking:
    """The content of the marking file."""

    course: CourseHeading
    students: list[StudentKey]


def marking_text(marking: Marking) -> str:
    """Return the text of the marking file. The code of the worked solutions is left out, as grading needs none."""
    stored = asdict(marking)
    for student in stored["students"]:
        for item in student["items"].values():
            del item["code"]
    return json.dumps({"format": FORMAT, **stored}, ensure_ascii=False)


def _read_item(stored: dict[str, Any]) -> Item:
    fields = dict(stored)
    fields["kind"] = Kind(stored["kind"])
    fields["mistakes"] = [Mistake(**mistake) for mistake in stored["mistakes"]]
    fields.setdefault("points", len(stored["rubric"]) or 1)
    if stored.get("cell"):
        fields["cell"] = CellPlace(**stored["cell"])
    return Item(**fields)


@cache
def _signature(rule: str) -> inspect.Signature:
    from replication.assignments.carried import RULES  # It loads SciPy, which a folder without tables does not need.

    return inspect.signature(RULES[rule])


def _read_key(stored: dict[str, Any]) -> StudentKey:
    problem = id_problem(stored["id"])  # Grading names a feedback file after the id.
    if problem:
        raise ValueError(f"an id {problem}")
    items = {name: _read_item(item) for name, item in stored["items"].items()}
    for name, item in items.items():
        if item.cell and item.cell.rule:
            if not all(items[earlier].cell for earlier in item.cell.depends_on):
                raise ValueError(f"{name} depends on a question that is no cell")
            _signature(item.cell.rule).bind(*item.cell.depends_on, **item.cell.constants)  # The rule must apply.
    return StudentKey(stored["id"], stored["name"], dict(stored.get("platform", {})), data=stored["data"], items=items)


def read_marking(folder: Path) -> Marking:
    """Read every student's key from an assignment folder.

    Raises:
        InputError: If the marking file is missing, is damaged, or has a format that this release cannot read.
    """
    path = folder / MARKING
    if not path.is_file():
        raise InputError(f"{folder} has no {MARKING}; give the folder that `replication assignment make` wrote")
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] in range(1, FORMAT + 1):
            students = [_read_key(student) for student in stored["students"]]
            return Marking(course=CourseHeading(**stored.get("course", {})), students=students)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}); restore it from a copy") from None
    raise InputError(f"{path} has format {stored['format']}, and this release reads up to {FORMAT}; upgrade it")
