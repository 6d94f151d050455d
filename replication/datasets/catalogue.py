"""What `replication data` prints: the series that are available, and how to fetch the rest by hand."""

from replication.datasets.finder import download_folder
from replication.datasets.library import Library


def catalogue(library: Library) -> list[str]:
    """Return the lines of a table of the papers' series, with their fidelity, origin, licences and sources."""
    rows = [("series", "fidelity", "available", "licence", "sources")]
    for key, recipe in library.manifest.series.items():
        sources = library.manifest.sources_of(key)
        series = library.load(key)
        available = f"yes, from {series.origin}" if series else "no"
        licences = ", ".join(dict.fromkeys(source.licence for source in sources))
        repositories = ", ".join(dict.fromkeys(source.repository for source in sources))
        rows.append((key, (series or recipe).fidelity, available, licences, repositories))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def instructions(library: Library) -> list[str]:
    """Return the lines that say which files to fetch and where to put them, or none if no file is missing."""
    missing = library.missing_files(library.manifest.series)
    if not missing:
        return []
    lines = [
        "",
        f"Source files missing: {len(missing)}. Without them the report takes those results from the recorded run.",
        "To compute their series too, fetch each address below on any machine with a network. Save the file",
        "unchanged (don't open and save it in a spreadsheet), under the name above its address, in this folder:",
        "",
        f"    {(library.folder or download_folder()).resolve()}",
        "",
    ]
    for source in missing:
        lines += [source.name, f"    {source.urls[0]}"]
    return [
        *lines,
        "",
        "Another folder will do with --data DIR. Then run this again, which checks every file's SHA-256.",
    ]
