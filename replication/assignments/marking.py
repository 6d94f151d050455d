"""`teacher/marking.json`: every student's items, which is all that grading reads.

Whatever a release wrote here, later releases must read and mark alike. A change raises `FORMAT` and adds a migration.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from replication.assignments.items import Item, Mistake
from replication.assignments.roster import id_fault
from replication.core.errors import InputError

FORMAT = 1
MARKING = "teacher/marking.json"


@dataclass(frozen=True)
class Record:
    """One student. `data` is a digest of the data files that the items belong to."""

    id: str
    name: str
    data: str
    items: dict[str, Item]


def marking_text(records: Iterable[Record]) -> str:
    return json.dumps({"format": FORMAT, "students": [asdict(record) for record in records]}, ensure_ascii=False)


def _record(items: dict[str, Any], **fields: str) -> Record:
    if fault := id_fault(fields["id"]):
        raise ValueError(f"an id {fault}")
    read = {name: Item(**item | {"mistakes": [Mistake(**m) for m in item["mistakes"]]}) for name, item in items.items()}
    return Record(items=read, **fields)


def read_marking(folder: Path) -> list[Record]:
    path = folder / MARKING
    if not path.is_file():
        raise InputError(f"{folder} has no {MARKING}; give the folder that `replication assignment make` wrote")
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] == FORMAT:
            return [_record(**student) for student in stored["students"]]
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}); restore it from a copy") from None
    raise InputError(f"{path} has format {stored['format']}, and this release reads format {FORMAT}; upgrade it")
