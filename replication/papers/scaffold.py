"""`replication new-paper`: a small working paper to start a new replication from."""

import json
from pathlib import Path

from replication.core.errors import InputError
from replication.papers.folder import key_of
from replication.storage.locations import TEMPLATES
from replication.storage.output_folder import check_output_folder
from replication.storage.writing import replace_files

_GITIGNORE = (
    "# Price files, which you may have no right to pass on\n/*.csv\n!/claims.csv\n!/errata.csv\n!/published.csv\n"
)


def scaffold(folder: Path) -> list[Path]:
    """Copy `templates/new-paper/` into a folder, and return the files that were written.

    Raises:
        InputError: If the folder's name cannot name a paper, or one of the files exists already.
    """
    key = key_of(folder.resolve())
    check_output_folder(folder)
    files = {folder / ".gitignore": _GITIGNORE}
    for example in sorted((TEMPLATES / "new-paper").glob("*.*")):
        files[folder / example.name] = example.read_text(encoding="utf-8").replace('"PAPER_KEY"', json.dumps(key))
    for path in files:
        if path.exists():
            raise InputError(f"{path} exists already; choose another folder")
    replace_files(files)
    return list(files)
