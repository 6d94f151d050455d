"""The recorded run in a paper's folder `recorded/`."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from replication.core.errors import InputError
from replication.papers.folder import Folder
from replication.storage.result_files import (
    RUN_FILE,
    describe_run,
    json_bytes,
    parse_table,
    read_results,
    table_bytes,
    table_files,
)
from replication.storage.results import Results
from replication.storage.tables import AS_PUBLISHED, Tables
from replication.storage.writing import remove_partial_files, replace_files

# The key columns of the tables that the second stage derives. The record keeps them only so that they can be verified.
_CONCLUSION_KEYS = {"verdicts": ["cell"], "claims": ["id"], "figures": ["finding", "name"]}


@dataclass(frozen=True)
class Record:
    """The results of one full run on the pinned files. `edited` names the tables that were changed by hand since."""

    folder: Folder
    results: Results
    edited: tuple[str, ...] = ()

    def require_design(self, variants: Mapping[str, Mapping[str, object]], parts: Iterable[str]) -> None:
        """Refuse to let the recorded results of these parts pass for those of another design."""
        recorded = self.results.variants
        for variant, changes in variants.items():
            problem = f"lacks the variant {variant!r}"
            if variant in recorded:
                before = {**recorded[AS_PUBLISHED], **recorded[variant]}
                now = {**variants[AS_PUBLISHED], **changes}
                changed = [name for name in now if name in before and _differs(before[name], now[name])]
                if not changed:
                    continue
                under = "" if variant == AS_PUBLISHED else f" under {variant!r}"
                problem = f"has {changed[0]}={before[changed[0]]}{under}, and the design has {now[changed[0]]}"
            raise InputError(
                f"the record of {self.folder.key} {problem}, so it cannot stand in for {', '.join(parts)}; "
                "compute the paper from all its prices, or restore the design"
            )

    def conclusions(self, names: Iterable[str]) -> Tables:
        """Read the named tables, among the cells' `verdicts`, the outcomes of the `claims` and their `figures`."""
        tables = {}
        for name in names:
            content = self.folder.recorded_file(f"{name}.csv")
            try:
                tables[name] = parse_table(content, _CONCLUSION_KEYS[name])
            except (KeyError, ValueError) as error:
                raise InputError(f"{self.folder.record / name}.csv is damaged: {error}") from None
        return tables


def _differs(recorded: object, now: object) -> bool:
    """Compare two values of a field. A later release may give a class a further attribute, which does not count."""
    if isinstance(recorded, dict) and isinstance(now, dict):
        return any(_differs(recorded[name], now[name]) for name in recorded.keys() & now.keys())
    if isinstance(recorded, list) and isinstance(now, list):
        return len(recorded) != len(now) or any(map(_differs, recorded, now))
    return recorded != now


def _checksum(content: bytes) -> str:
    """Return the SHA-256 of a table, whichever line ends git gave it."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def read_record(folder: Folder) -> Record | None:
    """Read a paper's record, or return None if it has none."""
    if not folder.record.is_dir():
        return None
    results = read_results(folder.key, folder.record)
    checksums = json.loads(folder.recorded_file(RUN_FILE)).get("sha256", {})
    tables = sorted(folder.record.glob("*.csv"))
    edited = [path.stem for path in tables if _checksum(path.read_bytes()) != checksums.get(path.stem)]
    return Record(folder, results, tuple(edited))


@contextmanager
def report_edited_record(folders: Iterable[Folder]) -> Iterator[None]:
    """If work on these pages fails and one of their records was edited by hand, name that edit as the cause."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        for folder in folders:
            record = read_record(folder)
            if record and record.edited:
                path = folder.record / f"{record.edited[0]}.csv"
                raise InputError(f"{path} was edited and cannot be used ({error}); restore it") from error
        raise


def write_record(
    folder: Path, results: Results, conclusions: Mapping[str, pd.DataFrame], images: Mapping[str, bytes]
) -> list[Path]:
    """Replace a page's record.

    The record holds no day-by-day detail. Nor does it hold a date or a run time, so an unchanged result gives an
    unchanged file.

    Args:
        folder: Where the record is.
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
    paths = [folder / name for name in files]
    changed = [path for path in paths if not path.exists() or path.read_bytes() != files[path.name]]
    remove_partial_files(paths)
    replace_files({path: files[path.name] for path in changed})
    for path in sorted(folder.iterdir()):
        if path.name not in files and path.suffix in (".csv", ".png"):
            path.unlink()
            changed.append(path)
    return changed
