"""A paper's conventions: the named switches of its design, and the variants that they give.

A computation gives a table the key `variant`, and fills it for every variant that can change the table. The rows of
`AS_PUBLISHED` must be complete. Any other variant needs only the rows that it changes, as `Results.under` takes the
rest from `AS_PUBLISHED`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

VARIANT = "variant"  # the name of the key
AS_PUBLISHED = "published"  # Every convention is on. This variant is scored.
CORRECTED = "corrected"  # The mistakes are off. This variant decides whether a claim holds.


class Basis(StrEnum):
    """How we know that a paper follows a convention."""

    STATED = "stated"  # Its text says so.
    INFERRED = "inferred"  # Its numbers suggest it.


class Kind(StrEnum):
    """Whether the authors were free to follow a convention."""

    CHOICE = "choice"
    MISTAKE = "mistake"


@dataclass(frozen=True)
class Convention:
    """A switch of a paper's design. It holds for the whole paper, and never for one cell.

    Attributes:
        name: Its key under `[conventions]` in `paper.toml`, which puts it into words.
        basis: Whether it is stated or inferred.
        kind: Whether it is a choice or a mistake.
        searched: Whether it was found by trying variants against the published numbers. The cells that it matches are
            then no independent test of it.
    """

    name: str
    basis: Basis
    kind: Kind
    searched: bool = False

    @property
    def switched_off(self) -> str:
        """The variant in which this convention alone is off."""
        return f"without-{self.name}"


Switches = frozenset[Convention]
"""The conventions that are on."""


def variants(conventions: Sequence[Convention], *relevant: Convention) -> dict[str, Switches]:
    """Return the variants that a table needs, each with the conventions that are on in it.

    Args:
        conventions: All conventions of the paper.
        *relevant: Those that can change the table.
    """
    everything = frozenset(conventions)
    needed = {AS_PUBLISHED: everything}
    if any(convention.kind == Kind.MISTAKE for convention in relevant):
        needed[CORRECTED] = frozenset(convention for convention in conventions if convention.kind == Kind.CHOICE)
    for convention in relevant:
        needed[convention.switched_off] = everything - {convention}
    return needed
