"""Which commit of the package is running."""

import json
import subprocess
from dataclasses import dataclass
from importlib import metadata

from replication.storage.locations import IS_CHECKOUT, RESOURCES

_DISTRIBUTION = "tail-risk-replication"


@dataclass(frozen=True)
class Revision:
    """The running code.

    Attributes:
        commit: The git commit, or "" if it is unknown, as in a wheel.
        is_modified: Whether the checkout has changes that are not committed.
    """

    commit: str = ""
    is_modified: bool = False


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(RESOURCES), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=10).stdout.strip()


def _installed_commit() -> str:
    """Return the commit that pip noted when it installed the package from a git address."""
    origin = metadata.distribution(_DISTRIBUTION).read_text("direct_url.json")
    return json.loads(origin or "{}").get("vcs_info", {}).get("commit_id", "")


def revision() -> Revision:
    """Return the commit of the checkout, or else the one that the package was installed from."""
    try:
        if IS_CHECKOUT and (RESOURCES / ".git").exists():
            return Revision(_git("rev-parse", "HEAD"), is_modified=bool(_git("status", "--porcelain")))
        return Revision(_installed_commit())
    except (OSError, subprocess.SubprocessError, ValueError, metadata.PackageNotFoundError):
        return Revision()
