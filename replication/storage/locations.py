"""Where the package's own files and its cache are, and what the environment switches on."""

import os
from pathlib import Path

from replication.core.cache import cache_folder as cache_folder

PACKAGE = Path(__file__).resolve().parent.parent

# A wheel carries `papers/`, `templates/` and `data/` inside the package; a checkout has them beside it.
RESOURCES = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
TEMPLATES = RESOURCES / "templates"
PAPERS = RESOURCES / "papers"
IS_CHECKOUT = PACKAGE.parent == RESOURCES

PROJECT_OWNER = "site"  # the name under which `write_folder` keeps track of the files that a build wrote

# This environment variable is set while we run Quarto, so that its pre-render step does not build a second time.
ALREADY_BUILT = "REPLICATION_BUILT"


def is_switched_on(variable: str) -> bool:
    """Return whether an environment variable, such as `REPLICATION_OFFLINE`, has a value other than 0, false or no."""
    return os.environ.get(variable, "").lower() not in ("", "0", "false", "no")
