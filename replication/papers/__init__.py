"""The replicated papers, one package each. A package defines `PAPER`, and its name is the paper's key.

The four papers share one layout. To see how a number was made, start with the first three modules:

- `design` holds the paper's models, windows and levels, with the place in the paper that states each.
- `conventions` declares the switches of that design: what the paper states or we infer, and which are mistakes.
- `study` computes tables of results from prices or simulated paths. It never sees a published number.
- `fragility` repeats the main comparison with one of the authors' choices changed at a time.
- `published_tables` arranges those results as the paper's tables, for comparison cell by cell.
- `claims` judges the paper's conclusions, which `papers/<key>/claims.csv` lists.
- `exhibits`, `figures` and `page` make the tables, figures and numbers of `templates/<key>.qmd.j2`.
- `extended_study` and `extended_page` run the same code on a user's series, for `replication extend`.
"""

import importlib
import pkgutil

from replication.core.errors import InputError
from replication.papers.interface import DailyFigure, Paper
from replication.runs.like import Like

__all__ = ["DailyFigure", "Like", "Paper", "checked", "keys", "load"]


def checked(key: str) -> str:
    return key


def load(key: str) -> Paper:
    from replication.papers.folder import find

    return find(key).paper
