"""Result tables: their keys, and the rows that they hold for the variants of a paper's design.

A table that some variant changes has the key `variant`. Its rows under `AS_PUBLISHED` are complete. Any other variant
needs only the rows that it changes, and an empty row stands for one that it lacks.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from replication.core.errors import InputError

Tables = dict[str, pd.DataFrame]
VARIANT = "variant"  # the name of the key
AS_PUBLISHED = "published"  # Every convention is on. This variant is scored.
CORRECTED = "corrected"  # The mistakes are off. This variant decides whether a claim holds.


@dataclass(frozen=True)
class Convention:
    """A detail of a paper's design that a reader could not take for granted. It never holds for one cell alone.

    Attributes:
        name: Its key under `[conventions]` in `paper.toml`, which puts it into words.
        is_mistake: Whether the authors were not free to follow it.
        inferred: Whether only the paper's numbers suggest it, and its text does not state it.
        searched: Whether it was found by trying variants against the published numbers. The cells that it matches are
            then no independent test of it.
    """

    name: str
    is_mistake: bool
    inferred: bool
    searched: bool

    @property
    def switched_off(self) -> str:
        """The variant in which this convention alone is off."""
        return f"without-{self.name}"


def tidy(rows: Iterable[Mapping[str, object]], *keys: str) -> pd.DataFrame:
    """Return a table of results, with one row for each mapping of column name to value.

    Args:
        rows: The rows.
        *keys: The columns that identify a row, which become the index. A table of one row needs none.
    """
    table = pd.DataFrame(list(rows))
    for key in keys:
        if key not in table:
            raise InputError(f"`tidy` is given the key {key!r}, but the columns are {', '.join(map(str, table))}")
    return table.set_index(list(keys)) if keys else table


def stacked(tables: Mapping[Any, pd.DataFrame], key: str) -> pd.DataFrame:
    """Join tables of the same form, with their names in `tables` as a first key that is called `key`."""
    table = pd.concat(tables, names=[key])
    has_own_key = table.index.names[-1] is not None
    return table if has_own_key else table.droplevel(-1)


def key_columns(table: pd.DataFrame) -> list[str]:
    """Return the names of the columns that identify a table's rows."""
    return [str(name) for name in table.index.names if name is not None]


def with_keys_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its keys moved from the index to ordinary columns."""
    return table.reset_index(drop=not key_columns(table))


def with_variant_key(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with the key `variant`. If it had none, all its rows are as published."""
    keys = key_columns(table)
    if VARIANT in keys:
        return table
    keys.insert(1 if keys[:1] == ["series"] else 0, VARIANT)
    return with_keys_as_columns(table).assign(**{VARIANT: AS_PUBLISHED}).set_index(keys)


def join_variants(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Join a table's versions, which are given by variant and include `AS_PUBLISHED`.

    The corrected version is kept whole if it differs at all, since readers of the file want it most.
    """
    tables = {name: table if key_columns(table) else table.reset_index(drop=True) for name, table in tables.items()}
    published = tables[AS_PUBLISHED]
    changes = {}
    for variant, table in tables.items():
        rows = table.index.append(published.index.difference(table.index, sort=False))
        whole = table.reindex(index=rows, columns=published.columns.union(table.columns, sort=False))
        before = published.reindex(index=whole.index, columns=whole.columns)
        is_same = ((whole == before) | (whole.isna() & before.isna())).all(axis=1)
        if not is_same.all():
            changes[variant] = whole if variant == CORRECTED else whole[~is_same]
    if not changes:
        return published
    return stacked(changes if published.empty else {AS_PUBLISHED: published} | changes, VARIANT)


def rows_under(table: pd.DataFrame, variant: str) -> pd.DataFrame:
    """Return a table as one variant has it, without that key."""
    if VARIANT not in key_columns(table):
        return table
    names = table.index.get_level_values(VARIANT)
    published = table[names == AS_PUBLISHED]
    own = table[names == variant]
    if table.index.nlevels == 1:
        return (own.dropna(how="all") if len(own) and variant != AS_PUBLISHED else published).reset_index(drop=True)
    published = published.droplevel(VARIANT)
    if variant == AS_PUBLISHED or own.empty:
        return published
    own = own.droplevel(VARIANT)
    both = pd.concat([published, own])
    chosen = both[~both.index.duplicated(keep="last")].reindex(both.index.unique())
    return chosen.drop(own.index[own.isna().all(axis=1)])
