"""`replication compare`: the cells that changed between two result folders."""

import math
from enum import StrEnum
from pathlib import Path

import pandas as pd

from replication.core.errors import InputError
from replication.readers.numbers import decimal_mark, readings
from replication.readers.tables import read_tables
from replication.storage.messages import quoted
from replication.verdicts.cells import KEY_COLUMNS
from replication.verdicts.rules import Verdict


class Change(StrEnum):
    """What happened to a cell."""

    WORSE = "worse"
    BETTER = "better"
    MOVED = "moved"  # It changed, but its verdict ranks as before.


_ABSENT = "missing"  # the verdict that is listed for a cell that one of the folders lacks
# A higher rank is better. A cell that has no data or is absent ranks with one that differs.
_RANKS: dict[str, int] = {
    Verdict.EXACT: 3,
    Verdict.CONSISTENT: 3,
    Verdict.ERRATUM: 3,
    Verdict.INPUT: 3,
    Verdict.CLOSE: 2,
    Verdict.DIFFERS: 1,
    Verdict.NO_DATA: 1,
    _ABSENT: 1,
}
_COMPARED_COLUMNS = ("printed", "computed", "low", "high", "verdict")
_RELATIVE_TOLERANCE = 1e-6  # the optimisers' precision, and what a spreadsheet keeps
_ABSOLUTE_TOLERANCE = 1e-9

_Cell = dict[str, float | str]  # a row of a result file, by column
_CellKey = tuple[str, ...]  # the paper, followed by the `KEY_COLUMNS`


def _parse(text: str, mark: str) -> float | str:
    """Read a field as a number, with the column's decimal mark if possible. Anything else is text in lower case."""
    by_mark = readings(text)
    if mark in by_mark:
        return by_mark[mark]
    return next(iter(by_mark.values()), text.lower())


def _key_text(value: float | str) -> str:
    return f"{value:g}" if isinstance(value, float) else value


def _read_paper(paper: str, path: Path) -> dict[_CellKey, _Cell]:
    """Read a paper's result file, which may have been saved again by a spreadsheet."""
    table = read_tables(path)[0]
    header, *rows = table.rows
    columns = [name.lower() for name in header.cells]
    for required in (*KEY_COLUMNS, "computed", "verdict"):
        if required not in columns:
            raise InputError(f"{path} has no column {required}, so it is no result file")
    marks = [decimal_mark(row.cells[position] for row in rows) or "." for position in range(len(columns))]
    cells = {}
    for row in rows:
        cell = dict(zip(columns, map(_parse, row.cells, marks), strict=True))
        if cell["verdict"] not in _RANKS:
            raise InputError(f"{table.where(row.number)}: {quoted(str(cell['verdict']))} is no verdict")
        key = (paper, *(_key_text(cell[column]) for column in KEY_COLUMNS))
        if key in cells:
            raise InputError(f"{table.where(row.number)} repeats the cell of an earlier row")
        cells[key] = cell
    return cells


def _read_folder(folder: Path) -> dict[_CellKey, _Cell]:
    results = folder / "results" if (folder / "results").is_dir() else folder
    paths = {path.stem: path for path in sorted(results.glob("*.csv"))}  # All that a folder of format 1 has.
    paths |= {path.parent.name: path for path in sorted(results.glob("*/cells.csv"))}
    if not paths:
        raise InputError(f"{folder} holds no result file; give a folder that `replication build` wrote")
    cells: dict[_CellKey, _Cell] = {}
    for paper, path in paths.items():
        cells |= _read_paper(paper, path)
    return cells


def _is_same(old: float | str, new: float | str) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)
    return old == new


def _change(old: _Cell, new: _Cell) -> Change:
    old_rank = _RANKS[str(old["verdict"])]
    new_rank = _RANKS[str(new["verdict"])]
    if new_rank == old_rank:
        return Change.MOVED
    return Change.BETTER if new_rank > old_rank else Change.WORSE


def changes(old: Path, new: Path) -> pd.DataFrame:
    """List the cells whose value or verdict differs between two builds.

    Args:
        old: The earlier build's folder `results`, or the project that holds it.
        new: The same of the later build.

    Returns:
        A row for each such cell, with its old and new value and verdict, and the kind of `Change`.

    Raises:
        InputError: If a folder holds no result file, or a file is malformed.
    """
    old_cells = _read_folder(old)
    new_cells = _read_folder(new)
    absent: _Cell = {"verdict": _ABSENT}
    rows = []
    for key in old_cells | new_cells:
        before = old_cells.get(key, absent)
        after = new_cells.get(key, absent)
        if all(_is_same(before.get(column, ""), after.get(column, "")) for column in _COMPARED_COLUMNS):
            continue
        values = (before.get("computed"), after.get("computed"))
        rows.append((*key, *values, before["verdict"], after["verdict"], _change(before, after)))
    return pd.DataFrame(rows, columns=["paper", *KEY_COLUMNS, "old", "new", "old_verdict", "new_verdict", "change"])
