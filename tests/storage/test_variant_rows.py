"""Each variant gets its own table back from the files, which hold only the rows that it changes."""

import math

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from replication import InputError
from replication.runs.steps import keyed_by_series
from replication.storage.result_files import as_stored, table_files
from replication.storage.results import SIMULATION, Part, Results, Settings, Source, is_series
from replication.storage.tables import AS_PUBLISHED, CORRECTED, join_variants, rows_under, tidy

VARIANTS = [AS_PUBLISHED, CORRECTED, "other"]
KEYS = [("evt", 0.95), ("evt", 0.99), ("GJR, t", 0.95)]
# Few values, so that variants often agree. A row has a count, since an empty one stands for a row that is lacking.
VALUES = st.tuples(st.integers(0, 1), st.sampled_from([0.25, math.nan, math.inf]), st.sampled_from(["red", math.nan]))
COLUMNS = ["count", "es", "zone"]


def table_of(rows, keys):
    """Make a table of a mapping from the values of the keys to those of the `COLUMNS`."""
    table = pd.DataFrame([(*key, *values) for key, values in rows.items()], columns=[*keys, *COLUMNS])
    return table.set_index(keys) if keys else table


def results_of(versions):
    """Join a table, which is given by part and variant."""
    parts = {}
    for name, by_variant in versions.items():
        table = join_variants(by_variant)
        tables = {"t": keyed_by_series(name, table) if is_series(name) else table}
        parts[name] = Part(name, Source.COMPUTED, name, tables=tables)
    return Results("p", Settings(), {}, parts, {variant: {} for variant in VARIANTS})


def rows_of(table, keys):
    """Return a table's rows by their keys, with None for a missing value."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return {tuple(row[key] for key in keys): [row[column] for column in COLUMNS] for row in rows}


@st.composite
def tables(draw):
    """Draw the names of a table's keys, and its rows by part and variant."""
    keys = ["model", "level"][: draw(st.integers(0, 2))]
    rows = st.dictionaries(st.sampled_from([key[: len(keys)] for key in KEYS]), VALUES)
    parts = {}
    for part in draw(st.sampled_from([[SIMULATION], ["dax"], ["dax", "smi"]])):
        published = draw(rows)
        others = st.just(published) | rows | rows.map(published.__or__)
        parts[part] = {AS_PUBLISHED: published, CORRECTED: draw(others), "other": draw(others)}
    return keys, parts


ROW = {(): (1, 0.25, "red")}
OTHER_ROW = {(): (0, math.nan, "red")}


@given(tables())
@example(([], {"dax": dict.fromkeys(VARIANTS, ROW), "smi": {AS_PUBLISHED: ROW, CORRECTED: {}, "other": OTHER_ROW}}))
@example(([], {SIMULATION: {AS_PUBLISHED: {}, CORRECTED: {}, "other": ROW}}))
def test_any_table_comes_back_from_its_file_under_every_variant(drawn):
    keys, parts = drawn
    versions = {part: {name: table_of(rows, keys) for name, rows in own.items()} for part, own in parts.items()}
    stored = as_stored(results_of(versions))
    for variant in VARIANTS:
        for part, own in versions.items():
            found = stored.under(variant).table("t", part)
            assert len(found) == len(own[variant]) and "variant" not in found
            assert rows_of(found, keys) == rows_of(own[variant].reset_index(), keys)


def counts(**by_model):
    return tidy(({"model": model, "count": count} for model, count in by_model.items()), "model")


def test_a_file_lists_only_the_changed_rows_but_all_corrected_ones():
    versions = {
        "dax": {AS_PUBLISHED: counts(a=1, b=2), CORRECTED: counts(a=1, b=3), "other": counts(a=9, b=2)},
        "smi": dict.fromkeys(VARIANTS, counts(a=5)),
    }
    results = results_of(versions)
    assert table_files(results, with_source=False)["t.csv"].decode().split() == [
        "series,variant,model,count",
        "dax,published,a,1",
        "dax,published,b,2",
        "dax,corrected,a,1",
        "dax,corrected,b,3",
        "dax,other,a,9",
        "smi,published,a,5",
    ]
    assert results.under("other").table("t", "dax").model.tolist() == ["a", "b"]


def test_a_column_that_a_variant_lacks_is_empty_under_it():
    table = join_variants({AS_PUBLISHED: counts(a=1).assign(es=0.5), "other": counts(a=1)})
    assert rows_under(table, "other").es.isna().all()


def test_a_table_without_keys_has_one_row_whatever_its_position_was():
    rows = pd.DataFrame({"count": [1, 2]})
    table = join_variants({AS_PUBLISHED: rows.iloc[[0]], "other": rows.iloc[[1]]})
    assert table.index.tolist() == [AS_PUBLISHED, "other"] and table["count"].tolist() == [1, 2]


def test_a_table_without_keys_is_empty_under_a_variant_that_lacks_its_row():
    row = tidy([{"count": 1}])
    assert rows_under(join_variants({AS_PUBLISHED: row, "other": row.iloc[:0]}), "other").empty


def test_a_table_that_no_variant_changes_has_no_such_key():
    assert join_variants(dict.fromkeys(VARIANTS, counts(a=1, b=math.nan))).index.names == ["model"]


def test_a_variant_that_was_not_computed_is_refused():
    with pytest.raises(InputError, match="no variant 'typo'; it has published, corrected, other"):
        results_of({"dax": {AS_PUBLISHED: counts(a=1)}}).under("typo")


def test_a_key_that_the_rows_lack_is_named():
    with pytest.raises(InputError, match="the key 'level', but the columns are model, count"):
        tidy([{"model": "a", "count": 1}], "model", "level")
