"""From a roster to an assignment folder."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from replication.assignments import moodle, sheets
from replication.assignments.bank._work import DAYS
from replication.assignments.course import draw_parts
from replication.assignments.marking import MARKING, Record, marking_text, read_marking
from replication.assignments.roster import Student, same_id
from replication.core.errors import InputError
from replication.core.parallel import spread
from replication.data.writing import excel_text, write_folder
from replication.report.pages import Files

FEWEST_PRICES = DAYS + 1000  # leaves room for slices that differ


@dataclass(frozen=True)
class _Version:
    record: Record
    files: Files
    clozes: dict[str, Element | None]


def _answers(answers: dict[str, str]) -> str:
    return excel_text(pd.DataFrame({"question": list(answers), "answer": list(answers.values())}))


def _version(
    student: Student, chosen: dict[str, list[str]], seed: int, prices: pd.Series | None, render: bool
) -> _Version:
    try:
        parts = draw_parts(chosen, seed, student.id, prices)
    except InputError as error:
        raise InputError(f"the data drawn for {student.id} allows no assignment: {error}") from None
    items = {name: item for part in parts for name, item in part.items.items()}
    if unanswerable := [name for name, item in items.items() if not np.isfinite([item.low, item.high]).all()]:
        raise InputError(
            f"{unanswerable[0]} has no answer on the data drawn for {student.id}; leave it out, or change --seed"
        )
    own, key = f"students/{student.id}", f"teacher/{student.id}"
    data = {f"{own}/{part.data_name}": part.data for part in parts}
    files: Files = {
        **data,
        f"{own}/answers.csv": _answers(dict.fromkeys(items, "")),
        f"{own}/starter.ipynb": sheets.notebook(parts),
        f"{key}.csv": _answers({name: item.answer for name, item in items.items()}),
    }
    for stem, solved in ((f"{own}/sheet", False), (key, True)) if render else ():
        files[f"{stem}.html"], files[f"{stem}.pdf"] = sheets.render_sheet(student, parts, solved)
    digest = hashlib.sha256("".join(data.values()).encode()).hexdigest()
    return _Version(Record(*student, digest, items), files, {p.key: moodle.cloze(student.id, p) for p in parts})


def _merged(earlier: list[Record], records: list[Record], out: Path) -> list[Record]:
    """Sheets that may be handed out keep their keys, also where a student has left the roster."""
    merged = {same_id(record.id): record for record in earlier}
    for record in records:
        old = merged.get(same_id(record.id), record)
        if (old.data, list(old.items)) != (record.data, list(record.items)):
            raise InputError(
                f"{out} already holds another assignment for {record.id}, whose key would be lost; "
                "repeat its seed and options, or choose another --out"
            )
        merged[same_id(record.id)] = Record(record.id, record.name, old.data, old.items)
    return list(merged.values())


def make(
    students: list[Student], chosen: dict[str, list[str]], seed: int, out: Path, prices: pd.Series | None, render: bool
) -> None:
    if prices is not None and len(prices) < FEWEST_PRICES:
        raise InputError(
            f"the series has {len(prices):,} prices, and {FEWEST_PRICES:,} are needed to cut different slices"
        )
    earlier = read_marking(out) if (out / MARKING).exists() else []
    versions = spread(_version, [(student, chosen, seed, prices, render) for student in students], "students")
    files: Files = {MARKING: marking_text(_merged(earlier, [version.record for version in versions], out))}
    for version in versions:
        files |= version.files
    for key, names in chosen.items():
        items = {name: versions[0].record.items[name] for name in names}
        files[f"teacher/moodle-{key}.xml"] = moodle.quiz(key, (version.clozes[key] for version in versions), items)
    write_folder(out, files, "assignment", prune=False)
