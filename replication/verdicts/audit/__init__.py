"""Checking a paper against itself, by rules that run over every published cell and need no prices.

- `numbers` says when a published number fits a value, and finds a cell's neighbours.
- `backtests` recomputes each row of backtests from its count, and finds the count or the test length that fits best.
- `relations` holds the formulas that tie one published number to others.
- `rules` applies them all, and `templates/audit.j2` puts each contradiction into words.
"""

from replication.verdicts.audit.numbers import Checks, Contradiction, Number
from replication.verdicts.audit.relations import Relation
from replication.verdicts.audit.rules import OwnRule, audit

__all__ = ["Checks", "Contradiction", "Number", "OwnRule", "Relation", "audit"]
