"""Install everything, then render the site (`python3 run.py`) or run the tests (`python3 run.py test`).

Further arguments go to `replication render` or to pytest. This file uses the standard library only.
"""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
COMMANDS = VENV / ("Scripts" if os.name == "nt" else "bin")
PATH = os.pathsep.join([str(COMMANDS), os.environ.get("PATH", "")])


def say(line: str) -> None:
    print(f"run.py: {line}", file=sys.stderr, flush=True)


def succeeds(*command: object) -> bool:
    return subprocess.run([str(part) for part in command], cwd=ROOT, stdout=sys.stderr).returncode == 0


def pip(*arguments: str) -> bool:
    return succeeds(COMMANDS / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments)


def install_project(extra: str) -> None:
    """Make `.venv` and install into it, unless that was done here for this `pyproject.toml`."""
    stamp = VENV / f"installed{extra and '-test'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    say("installing the package into .venv")
    if not shutil.which("pip", path=COMMANDS) and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit("run.py: Python could not make .venv; on Debian and Ubuntu, install python3-venv")
    if not pip("--editable", f".{extra}"):
        sys.exit("run.py: pip could not install the package; its messages are above")
    stamp.write_text(wanted)


def quarto_works() -> bool:
    quarto = shutil.which("quarto", path=PATH)
    # `quarto --version` alone answers even where the programs that Quarto runs are missing.
    return quarto is not None and subprocess.run([quarto, "pandoc", "--version"], capture_output=True).returncode == 0


def quarto_home(root: Path) -> Path:
    """Inside the checkout, unless its path has a space or the like, which conda-forge's scripts leave unquoted."""
    if re.search(r"""[\s'"()&;$]""", str(root)):
        return Path.home() / ".cache" / "replication" / f"quarto-{hashlib.sha256(bytes(root)).hexdigest()[:8]}"
    return root / ".tools" / "quarto"


def quarto_from_conda(manager: str) -> bool:
    """conda-forge's Quarto works only inside its own environment, so `.venv` gets a command that enters it."""
    home = quarto_home(ROOT)
    say(f"installing Quarto from conda-forge into {home}")
    shutil.rmtree(home, ignore_errors=True)
    if not succeeds(manager, "create", "-qy", "-p", home, "--override-channels", "-c", "conda-forge", "quarto"):
        return False
    if os.name == "nt":
        enter = subprocess.list2cmdline([manager, "run", "-p", home, home / "Library/bin/quarto.cmd"])
        (COMMANDS / "quarto.cmd").write_text(f"@{enter} %*\n")
    else:
        enter = shlex.join([manager, "run", "-p", str(home), str(home / "bin/quarto")])
        (COMMANDS / "quarto").write_text(f'#!/bin/sh\nexec {enter} "$@"\n')
        (COMMANDS / "quarto").chmod(0o755)
    return quarto_works()


def install_quarto() -> bool:
    """Quarto from the PATH, else from conda-forge, else from the `quarto-cli` package."""
    managers = filter(None, map(shutil.which, ("micromamba", "mamba", "conda")))
    if quarto_works() or any(quarto_from_conda(manager) for manager in managers):
        return True
    say("installing the quarto-cli package, which downloads Quarto")
    return pip("quarto-cli") and quarto_works()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"run.py: Python 3.11 or newer is needed, and this is {sys.version.split()[0]}")
    testing = arguments[:1] == ["test"]
    install_project("[test]" if testing else "")
    if not install_quarto():
        say("Quarto could not be installed; get it from https://quarto.org/docs/download/ and run this again")
        if not testing:
            return 2
    command = (
        ["pytest", "--numprocesses=auto", "--dist=loadfile", *arguments[1:]]
        if testing
        else ["replication", "render", *arguments]
    )
    environment = os.environ | {"PATH": PATH}
    for name in ("REPLICATION_DATA", "REPLICATION_REFERENCE", "REPLICATION_CACHE"):
        if environment.get(name):
            environment[name] = str(Path(environment[name]).resolve())
    return subprocess.run([str(COMMANDS / "python"), "-m", *command], cwd=ROOT, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
