"""Results go to files and come back the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication import InputError
from replication.storage.output_folder import write_folder
from replication.storage.result_files import parse_table, read_results, result_files, table_bytes
from replication.storage.results import SIMULATION, Part, Results, Settings, Source
from replication.storage.tables import tidy


@given(st.lists(st.floats(allow_subnormal=False, min_value=-1e300, max_value=1e300) | st.just(np.nan), min_size=1))
def test_numbers_keep_twelve_digits_and_a_second_trip_changes_nothing(values):
    table = pd.DataFrame({"value": values}).rename_axis("row")
    content = table_bytes(table)
    read = parse_table(content, ["row"])
    assert np.allclose(read.value, values, rtol=1e-11, atol=0, equal_nan=True)
    assert table_bytes(read) == content


def test_each_type_survives():
    row = {"model": "GJR, t", "count": 3, "whole": 2.0, "flag": True, "es": np.inf, "name": "None", "zone": "NA"}
    row |= {"later": "+1 day", "lower": "-10%", "owner": "'s"}
    assert parse_table(table_bytes(tidy([row], "model")), ["model"]).reset_index().to_dict("records") == [row]


@pytest.fixture
def folder(tmp_path):
    def tables(series, count):
        return {"counts": tidy([{"series": series, "level": 0.99, "count": count}], "series", "level")}

    parts = [
        Part("a", Source.COMPUTED, "A", tables=tables("a", 1), daily={"var": b"date,var\n2020-01-02,0.5\n"}),
        Part("b", Source.RECORDED, "B", tables=tables("b", 2)),
        Part(SIMULATION, Source.COMPUTED, SIMULATION, tables={"rate": tidy([{"rate": 0.05}])}),
    ]
    write_folder(tmp_path, result_files(Results("p", Settings(seed=4), {}, {p.name: p for p in parts})), "results")
    return tmp_path


def test_a_folder_names_the_source_of_every_row(folder):
    assert (folder / "counts.csv").read_text() == "series,level,count,source\na,0.99,1,computed\nb,0.99,2,recorded\n"
    results = read_results("p", folder)
    assert results.table("counts")["count"].tolist() == [1, 2] and results.row("counts", "b")["count"] == 2
    assert results.row("rate").rate == 0.05 and results.settings.options == ["--seed 4"]
    assert results.daily("var", "a").loc[pd.Timestamp("2020-01-02"), "var"] == 0.5
    sources = [results.source_of(parts) for parts in (["a", SIMULATION], ["b"], results.main_parts)]
    assert sources == [Source.COMPUTED, Source.RECORDED, Source.MIXED]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("run.json", "{"),
        ("run.json", "[]"),
        ("run.json", '{"format": 2}'),
        ("counts.csv", ""),
        ("counts.csv", "series;level;count\na;0,99;1\n"),
        ("counts.csv", "series,level,count\na,0.99,1\na,0.99,2\n"),
        ("counts.csv", None),
    ],
)
def test_a_damaged_file_is_named(folder, name, content):
    (folder / name).unlink()
    if content is not None:
        (folder / name).write_text(content)
    with pytest.raises(InputError, match=name):
        read_results("p", folder)
