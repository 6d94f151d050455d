"""Our papers' keys, and copies of the project to edit and to run in a process of their own."""

import os
import shutil
import subprocess
import sys

from replication.storage.locations import PAPERS, RESOURCES

KEYS = sorted(file.parent.name for file in PAPERS.glob("*/published.csv"))
_FOLDERS = ("replication", "templates", "data")
_FILES = ("pyproject.toml", "README.md", "LICENSE", "_quarto.yml", "run.py", ".gitignore")


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


def run(*command, cwd, path=""):
    """Run a program that must succeed. Python looks for the package in `path`, or else in `cwd`."""
    done = subprocess.run(command, cwd=cwd, env=os.environ | {"PYTHONPATH": str(path)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def replication(*arguments, cwd, path=""):
    """Run the command of a copy of the package, and give what it says on stderr."""
    return run(sys.executable, "-m", "replication", *arguments, cwd=cwd, path=path).stderr


def commit_copy(folder):
    """Copy the project, all but its papers, into a folder. Make that a git repository, and return its commit."""
    for name in _FOLDERS:
        shutil.copytree(RESOURCES / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in _FILES:
        shutil.copy(RESOURCES / name, folder)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Copy", cwd=folder)
    return run("git", "rev-parse", "HEAD", cwd=folder).stdout.strip()
