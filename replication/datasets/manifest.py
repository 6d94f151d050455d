"""Reading `data/manifest.toml`, which says where each price series comes from and how it is cleaned."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import quote

from replication.datasets.series import Fidelity
from replication.storage.locations import RESOURCES


@dataclass(frozen=True)
class SourceFile:
    """A file in a public repository, pinned by commit and checksum.

    Attributes:
        name: The name under which the file is saved.
        repository: The GitHub repository, as `owner/name`.
        urls: The file's address in that repository, followed by its mirrors.
        sha256: The checksum that a copy must have.
        licence: The repository's licence.
        read: The `date_format` and any arguments for pandas. If None, the layout is detected as in a user's file.
        commit: The repository's commit that holds the file.
    """

    name: str
    repository: str
    urls: tuple[str, ...]
    sha256: str
    licence: str
    read: Mapping[str, Any] | None = None
    commit: str = ""


@dataclass(frozen=True)
class PackagedSeries:
    """A series inside an installed dependency.

    Attributes:
        label: The series' name on a page.
        distribution: The name under which pip installs the dependency.
        path: The file's path inside the dependency.
        column: The column that holds the prices.
        read: As in `SourceFile`.
        end: The last day that is used.
        sha256: The `checksum` of the dates and prices up to `end`.
        fidelity: How near the series is to a paper's own.
        note: How it differs from a paper's own.
        licence: The dependency's licence.
        credit: Where the dependency says that it got the prices.
    """

    label: str
    distribution: str
    path: str
    column: str
    read: Mapping[str, Any] | None = None
    end: date | None = None
    sha256: str | None = None
    fidelity: str = Fidelity.SAME_SERIES
    note: str = "The series as packaged."
    licence: str = "none stated"
    credit: str = "not named"

    @property
    def file(self) -> Path:
        """Where the file is installed."""
        return Path(str(metadata.distribution(self.distribution).locate_file(self.path)))


@dataclass(frozen=True)
class RecipePart:
    """Columns of one source file, and the steps that turn them into prices."""

    file: str
    columns: Sequence[str]
    sheet: str | None = None
    steps: Sequence[Mapping[str, Any]] = ()


@dataclass(frozen=True)
class Recipe:
    """How one of the papers' series is made from source files.

    Attributes:
        label: The series' name on a page.
        fidelity: How near the series is to the paper's own.
        note: How it differs from the paper's own.
        calendar: Which days are kept; see `recipes.calendar`.
        start: The first day of the paper's sample.
        end: The last day of the paper's sample.
        parts: The pieces that are joined. Where they overlap, the earlier one in this list is used.
        packaged: The key of the same series inside a dependency, which is used if a source file is missing.
        packaged_until: The last day of the source files, at which the packaged series is cut to match them.
    """

    label: str
    fidelity: str
    note: str
    calendar: str
    start: date
    end: date
    parts: Sequence[RecipePart]
    packaged: str | None = None
    packaged_until: date | None = None


@dataclass(frozen=True)
class Manifest:
    """The source files, packaged series and recipes, each by name."""

    files: Mapping[str, SourceFile]
    packaged: Mapping[str, PackagedSeries]
    series: Mapping[str, Recipe]

    def entry(self, key: str) -> Recipe | PackagedSeries:
        """Return the recipe of one of the `keys`, or its entry under [packaged] if it has no source files."""
        return self.series.get(key) or self.packaged[key]

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys of all series: first the papers', then those that only a dependency has."""
        return tuple(dict.fromkeys([*self.series, *self.packaged]))

    def sources_of(self, key: str) -> list[SourceFile]:
        """Return the file behind each part of a series' recipe. A packaged series has none."""
        if key not in self.series:
            return []
        return [self.files[part.file] for part in self.series[key].parts]


def _source_file(name: str, repository: str, commit: str, path: str, sha256: str, **fields: Any) -> SourceFile:
    urls = (
        f"https://raw.githubusercontent.com/{repository}/{commit}/{quote(path)}",
        f"https://cdn.jsdelivr.net/gh/{repository}@{commit}/{quote(path)}",
        f"https://archive.softwareheritage.org/api/1/content/sha256:{sha256}/raw/",
    )
    return SourceFile(name, repository, urls, sha256, commit=commit, **fields)


def _recipe(parts: list[dict[str, Any]], **fields: Any) -> Recipe:
    return Recipe(parts=[RecipePart(**part) for part in parts], **fields)


@cache
def read_manifest() -> Manifest:
    """Read the project's manifest."""
    tables = tomllib.loads((RESOURCES / "data" / "manifest.toml").read_text(encoding="utf-8"))
    return Manifest(
        files={name: _source_file(name, **fields) for name, fields in tables["files"].items()},
        packaged={key: PackagedSeries(**fields) for key, fields in tables["packaged"].items()},
        series={key: _recipe(**fields) for key, fields in tables["series"].items()},
    )
