"""`replication record`: rewrite the record from a full run on the pinned files, and pin that run's libraries."""

from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from replication.core.errors import InputError
from replication.datasets.library import Library
from replication.datasets.series import Fidelity
from replication.papers.folder import Folder, find_all
from replication.runs.computing import Job, first_stage
from replication.runs.record import write_record
from replication.storage.locations import IS_CHECKOUT, PAPERS, RESOURCES
from replication.storage.writing import write_whole

PINS = RESOURCES / "constraints.txt"
_PROJECT = "tail-risk-replication"
_HEADER = "# The libraries that made the record. `replication record` writes this file, and `run.py` installs them.\n"


def _require_pinned_prices(folder: Folder, library: Library) -> None:
    """A local file has no pin, and passes. The record keeps the checksum of its prices."""
    keys = folder.paper.series
    for key in keys:
        library.require_known(key, folder.path)
    if missing := library.missing_files(keys):
        raise InputError(
            f"the record needs all pinned files, and lacks {', '.join(source.name for source in missing)}; "
            "`replication data` says how to get them"
        )
    for key in keys:
        series = library.load(key, folder.path)
        if series is None or series.fidelity == Fidelity.USER_SUPPLIED:
            origin = f"comes from {series.origin}" if series else "is not available"
            raise InputError(f"the record needs the pinned prices, but {key} {origin}")


def _installed_requirements() -> dict[str, str]:
    """Return the installed version of every library that the package needs, directly or not.

    The suffix of a local build, such as `+cpu`, is left out.
    """
    seen: set[tuple[str, str]] = set()
    pending = [(_PROJECT, "")]  # Each is the name of a library and one of its extras, or "" for none.
    while pending:
        name, extra = pending.pop()
        if (name, extra) in seen:
            continue
        seen.add((name, extra))
        for line in metadata.requires(name) or ():
            requirement = Requirement(line)
            if requirement.marker is None or requirement.marker.evaluate({"extra": extra}):
                required = canonicalize_name(requirement.name)
                pending += [(required, its_extra) for its_extra in ("", *requirement.extras)]
    names = sorted({name for name, _ in seen} - {_PROJECT})
    return {name: metadata.version(name).partition("+")[0] for name in names}


def _write_pins() -> list[Path]:
    """Write the installed versions to `constraints.txt`. Return a list with that file if it changed, or else empty."""
    content = _HEADER + "".join(f"{name}=={version}\n" for name, version in _installed_requirements().items())
    if PINS.exists() and PINS.read_text(encoding="utf-8") == content:
        return []
    write_whole(PINS, content)
    return [PINS]


def record(names: Sequence[str], library: Library) -> list[Path]:
    """Rewrite the record. Everything is computed and drawn before the first file is written.

    Args:
        names: The papers to record, by key or folder. With none, all are, and `constraints.txt` is rewritten too.
        library: Where the prices come from. It must have every pinned or local file that these pages need.

    Returns:
        The files that changed.

    Raises:
        InputError: If a paper is part of an installed package, or a series comes from neither its pinned files nor a
            local one.
    """
    folders = find_all(names)
    for folder in folders:
        if folder.path.parent == PAPERS and not IS_CHECKOUT:
            raise InputError(f"{folder.key} is part of the installed package; record a copy of it, or use a checkout")
        _require_pinned_prices(folder, library)
    finished = []
    for folder in folders:
        results = first_stage(folder, Job(library, fresh=True))
        images = {anchor: image.png for anchor, image in folder.daily_images(results).items()}
        finished.append((folder.record, results, folder.conclude(results).tables(), images))
    changed = [path for files in finished for path in write_record(*files)]
    return changed if names else changed + _write_pins()
