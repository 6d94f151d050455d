"""The recorded run in `papers/<paper>/recorded/`: its files, and how it fills the gaps of a new run."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from replication.core.errors import InputError
from replication.datasets import local
from replication.datasets.manifest import Manifest
from replication.datasets.series import Fidelity
from replication.runs.interface import JOINT, SIMULATION, Computation, Tables, joint_label
from replication.storage.locations import PAPERS
from replication.storage.result_files import (
    RUN_FILE,
    describe_run,
    json_bytes,
    parse_table,
    read_results,
    table_bytes,
    table_files,
)
from replication.storage.results import Part, Results, Source
from replication.storage.writing import remove_partial_files, replace_files

# The key columns of the tables that the second stage derives. The record keeps them only so that they can be verified.
_CONCLUSION_KEYS = {"verdicts": ["cell"], "claims": ["id"], "figures": ["finding", "name"]}


def record_folder(name: str) -> Path:
    """Return the folder of a page's record, which need not exist."""
    return PAPERS / name / "recorded"


@dataclass(frozen=True)
class Record:
    """The results of one full run on the pinned files. `edited` names the tables that were changed by hand since."""

    results: Results
    edited: tuple[str, ...] = ()

    def _read(self, name: str) -> bytes:
        path = record_folder(self.results.name) / name
        try:
            return path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; `replication record` writes it") from None

    def image(self, anchor: str) -> bytes:
        """Return the PNG of a figure that needs day-by-day detail, as the recorded run drew it."""
        return self._read(f"{anchor}.png")

    def conclusions(self, names: Iterable[str]) -> Tables:
        """Read the named tables, among the cells' `verdicts`, the outcomes of the `claims` and their `figures`."""
        tables = {}
        for name in names:
            content = self._read(f"{name}.csv")
            try:
                tables[name] = parse_table(content, _CONCLUSION_KEYS[name])
            except (KeyError, ValueError) as error:
                raise InputError(f"{record_folder(self.results.name) / name}.csv is damaged: {error}") from None
        return tables


def _checksum(content: bytes) -> str:
    """Return the SHA-256 of a table, whichever line ends git gave it."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def read_record(name: str) -> Record | None:
    """Read a page's record, or return None if it has none."""
    folder = record_folder(name)
    if not folder.is_dir():
        return None
    results = read_results(name, folder)
    checksums = json.loads((folder / RUN_FILE).read_bytes()).get("sha256", {})
    tables = sorted(folder.glob("*.csv"))
    edited = [path.stem for path in tables if _checksum(path.read_bytes()) != checksums.get(path.stem)]
    return Record(results, tuple(edited))


@contextmanager
def report_edited_record(names: Iterable[str]) -> Iterator[None]:
    """If work on these pages fails and one of their records was edited by hand, name that edit as the cause."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        for name in names:
            record = read_record(name)
            if record and record.edited:
                path = record_folder(name) / f"{record.edited[0]}.csv"
                raise InputError(f"{path} was edited and cannot be used ({error}); restore it") from error
        raise


def write_record(results: Results, conclusions: Mapping[str, pd.DataFrame], images: Mapping[str, bytes]) -> list[Path]:
    """Replace a page's record.

    The record holds no day-by-day detail. Nor does it hold a date or a run time, so an unchanged result gives an
    unchanged file.

    Args:
        results: The results of a full run.
        conclusions: The tables that the second stage derives from them, by name.
        images: The PNGs of the figures that need day-by-day detail, by anchor.

    Returns:
        The files that were changed, added or deleted.
    """
    files = table_files(results, with_source=False)
    files |= {f"{name}.csv": table_bytes(table) for name, table in conclusions.items()}
    files |= {f"{anchor}.png": image for anchor, image in images.items()}
    checksums = {name.removesuffix(".csv"): _checksum(files[name]) for name in files if name.endswith(".csv")}
    files[RUN_FILE] = json_bytes(describe_run(results, part_fields=("checksum",)) | {"sha256": checksums})
    folder = record_folder(results.name)
    paths = [folder / name for name in files]
    changed = [path for path in paths if not path.exists() or path.read_bytes() != files[path.name]]
    remove_partial_files(paths)
    replace_files({path: files[path.name] for path in changed})
    for path in sorted(folder.iterdir()):
        if path.name not in files and path.suffix in (".csv", ".png"):
            path.unlink()
            changed.append(path)
    return changed


def _with_description(part: Part, computation: Computation, manifest: Manifest) -> Part:
    """Give a part that this run did not compute the label, fidelity and note of its series in the manifest."""
    if part.name == SIMULATION:
        return part
    if part.name == JOINT and computation.joint:
        labels = (manifest.entry(key).label if key in manifest.keys else key for key in computation.joint.series)
        return replace(part, label=joint_label(labels))
    if part.name not in manifest.keys:
        return replace(part, fidelity=Fidelity.LOCAL, note=local.NOTE)
    entry = manifest.entry(part.name)
    return replace(part, label=entry.label, fidelity=entry.fidelity, note=entry.note)


def fill_from_record(computed: Results, record: Record | None, computation: Computation, manifest: Manifest) -> Results:
    """Return results with every part of a computation.

    A part that was not computed is taken from the record. If the record lacks it too, it is marked as missing.
    """
    recorded = record.results.parts if record else {}
    parts = {}
    for name in computation.parts:
        if name in computed.parts:
            parts[name] = computed.parts[name]
        elif name in recorded:
            parts[name] = _with_description(recorded[name], computation, manifest)
        else:
            parts[name] = _with_description(Part(name, Source.MISSING, label=name), computation, manifest)
    if record and not computed.parts:
        return Results(computed.name, record.results.settings, record.results.versions, parts)
    return Results(computed.name, computed.settings, computed.versions, parts)
