"""Install everything, then render the site (`python3 run.py`) or run the tests (`python3 run.py test`).

Further arguments go to `replication render` or to pytest. Quarto calls this file too, before and after it renders.
It uses the standard library only.
"""

import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
COMMANDS = VENV / ("Scripts" if os.name == "nt" else "bin")
PINS = ROOT / "constraints.txt"
OLDEST_QUARTO = (1, 9)  # Older ones cannot make the PDF without a network.
QUARTO_RELEASE = "1.9"  # the one that is installed where there is none
PATH = os.pathsep.join([str(COMMANDS), os.environ.get("PATH", "")])
ON_ALL_CORES = ("--numprocesses=auto", "--dist=loadgroup", "--no-loadscope-reorder")  # as tests/conftest.py orders them


def say(line: str) -> None:
    print(f"run.py: {line}", file=sys.stderr, flush=True)


def succeeds(*command: object) -> bool:
    return subprocess.run([str(part) for part in command], cwd=ROOT, stdout=sys.stderr).returncode == 0


def pip(*arguments: object) -> bool:
    """Install. An older wheel beats a newer source release, which would need a compiler (llvmlite on Intel Macs)."""
    options = ("--quiet", "--disable-pip-version-check", "--prefer-binary")
    return succeeds(COMMANDS / "python", "-m", "pip", "install", *options, *arguments)


def install_libraries(extra: str) -> bool:
    """Install the package with the record's versions, or else with any allowed ones. Give whether they are pinned."""
    if pip("--constraint", PINS.name, "--only-binary", "numpy,scipy,pandas,numba,llvmlite", "--editable", f".{extra}"):
        return True
    say(f"the versions in {PINS.name} do not install here, so the ranges in pyproject.toml are tried")
    if not pip("--editable", f".{extra}"):
        sys.exit("run.py: pip could not install the package; its messages are above")
    return False


def install_project(extra: str) -> None:
    """Make `.venv` and install into it, unless that was done here for this `pyproject.toml` and these pins."""
    stamp = VENV / ("installed-test" if extra == "[test]" else "installed")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + PINS.read_bytes() + bytes(ROOT)).hexdigest()
    if not (stamp.exists() and stamp.read_text().startswith(wanted)):
        say("installing the package into .venv")
        if not shutil.which("pip", path=COMMANDS) and not succeeds(sys.executable, "-m", "venv", VENV):
            sys.exit("run.py: Python could not make .venv; on Debian and Ubuntu, install python3-venv")
        is_pinned = install_libraries(extra)
        stamp.write_text(wanted if is_pinned else f"{wanted} unpinned")
    if stamp.read_text().endswith("unpinned"):
        say("the libraries are not the record's, so last digits may differ; delete .venv to try the pins again")


def quarto_works() -> bool:
    """Whether the first Quarto on the PATH is recent enough, and runs."""
    quarto = shutil.which("quarto", path=PATH)
    if quarto is None:
        return False
    answer = subprocess.run([quarto, "--version"], capture_output=True, text=True).stdout
    version = tuple(int(number) for number in re.findall(r"\d+", answer)[:2])
    if version and version < OLDEST_QUARTO:
        say(f"Quarto {answer.strip()} is older than {'.'.join(map(str, OLDEST_QUARTO))}")
        return False
    # `quarto --version` alone answers even where the programs that Quarto runs are missing.
    return subprocess.run([quarto, "pandoc", "--version"], capture_output=True).returncode == 0


def quarto_home(root: Path) -> Path:
    """Inside the checkout, unless its path has a space or the like, which conda-forge's scripts leave unquoted."""
    if re.search(r"""[\s'"()&;$]""", str(root)):
        return Path.home() / ".cache" / "replication" / f"quarto-{hashlib.sha256(bytes(root)).hexdigest()[:8]}"
    return root / ".tools" / "quarto"


def entering(manager: str, home: Path) -> list[str]:
    """The command that runs a program in a conda environment. conda holds back all output unless told not to."""
    usage = subprocess.run([manager, "run", "--help"], capture_output=True, text=True).stdout
    streaming = ["--no-capture-output"] if "--no-capture-output" in usage else []
    return [manager, "run", *streaming, "-p", str(home)]


def write_windows_command(manager: str, home: Path) -> Path:
    """cmd.exe reads a script in the OEM code page, and not in the one that Python writes by default."""
    enter = subprocess.list2cmdline([*entering(manager, home), home / "Library/bin/quarto.cmd"])
    command = COMMANDS / "quarto.cmd"
    command.write_text(f"@{enter} %*\n", encoding="oem", errors="replace")
    return command


def write_shell_command(manager: str, home: Path) -> Path:
    """Python cells run in `.venv` under this command, even if that is not active."""
    enter = shlex.join([*entering(manager, home), str(home / "bin/quarto")])
    python = f'[ -n "$QUARTO_PYTHON" ] || export QUARTO_PYTHON={shlex.quote(str(COMMANDS / "python"))}'
    command = COMMANDS / "quarto"
    command.write_text(f'#!/bin/sh\n{python}\nexec {enter} "$@"\n')
    command.chmod(0o755)
    return command


def quarto_from_conda(manager: str) -> bool:
    """conda-forge's Quarto works only inside its own environment, so `.venv` gets a command that enters it."""
    home = quarto_home(ROOT)
    say(f"installing Quarto from conda-forge into {home}")
    shutil.rmtree(home, ignore_errors=True)
    channel = ("--override-channels", "-c", "conda-forge")
    if not succeeds(manager, "create", "-qy", "-p", home, *channel, f"quarto={QUARTO_RELEASE}"):
        return False
    command = write_windows_command(manager, home) if os.name == "nt" else write_shell_command(manager, home)
    if quarto_works():
        return True
    command.unlink()  # It would hide a Quarto that is installed later.
    return False


def install_quarto() -> bool:
    """Quarto from the PATH, else from conda-forge, else from the `quarto-cli` package."""
    managers = filter(None, map(shutil.which, ("micromamba", "mamba", "conda")))
    if quarto_works() or any(quarto_from_conda(manager) for manager in managers):
        return True
    if os.name == "nt":  # Building quarto-cli there passes the limit of 260 characters on a path.
        return False
    say("installing the quarto-cli package, which downloads Quarto")
    # Its dependencies are all of Jupyter, of which the extra `notebook` has what Python cells need.
    return pip("--no-deps", f"quarto-cli=={QUARTO_RELEASE}.*") and quarto_works()


def run_hook(step: str) -> int:
    """Run one of Quarto's steps in the active environment, or else in `.venv`."""
    command = shutil.which("replication") or shutil.which("replication", path=COMMANDS)
    if command is None:
        sys.exit("run.py: the package is not installed; `python3 run.py` installs it and renders the site")
    return subprocess.run([command, step]).returncode


def main(arguments: list[str]) -> int:
    if arguments in (["pre-render"], ["post-render"]):
        return run_hook(arguments[0])
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"run.py: Python 3.11 or newer is needed, and this is {sys.version.split()[0]}")
    if (platform.system(), platform.machine()) == ("Darwin", "x86_64") and sys.version_info >= (3, 14):
        sys.exit(
            "run.py: an Intel Mac needs Python 3.11, 3.12 or 3.13, since numba has no release for a newer one there"
        )
    testing = arguments[:1] == ["test"]
    install_project("[test]" if testing else "[notebook]")
    if not install_quarto():
        say("Quarto could not be installed; get its installer from https://quarto.org/docs/download/")
        if not testing and not shutil.which("quarto", path=PATH):  # An older Quarto still renders the site.
            return 2
    command = ["pytest", *ON_ALL_CORES, *arguments[1:]] if testing else ["replication", "render", *arguments]
    environment = os.environ | {"PATH": PATH}
    for name in ("REPLICATION_DATA", "REPLICATION_REFERENCE", "REPLICATION_CACHE", "NUMBA_CACHE_DIR"):
        if environment.get(name):
            environment[name] = str(Path(environment[name]).resolve())
    return subprocess.run([str(COMMANDS / "python"), "-m", *command], cwd=ROOT, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
