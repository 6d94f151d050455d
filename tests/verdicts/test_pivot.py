"""Arranging the compared cells as a published table."""

import pytest

from replication import InputError
from replication.storage.results import Part, Source
from replication.verdicts.matching import compare
from replication.verdicts.published import read_published

PUBLISHED = """table,series,horizon,model,level,statistic,printed
1,dax,,evt,0.95,violations,50
1,dax,,evt,0.99,violations,10
1,dax,,evt,0.99,lr-uc,0.25
1,dax,,evt,0.99,lr-uc-p,0.62
"""


@pytest.fixture
def comparison(tmp_path):
    (tmp_path / "paper.toml").write_text('name = "A"\ntitle = "B"\ncitation = "C"\n')
    (tmp_path / "published.csv").write_text(PUBLISHED)
    published = read_published(tmp_path, "example")
    ours = {cell.key: float(cell.text) for cell in published.cells}
    return compare(published, ours, {"dax": Part("dax", Source.COMPUTED, "DAX")})


def test_every_cell_has_its_place_and_a_gap_stays_empty(comparison):
    table = comparison.pivot("1", ["level"], ["statistic"], brackets={"lr-uc-p": "lr-uc"})
    shown = table.map(lambda pairs: " ".join(pair.printed for pair in pairs))
    assert list(shown.index) == [("95%",), ("99%",)]
    assert shown.to_numpy().tolist() == [["50", ""], ["10", "0.25 (0.62)"]]


@pytest.mark.parametrize(
    ("table", "rows", "conditions", "message"),
    [
        ("1", ["model"], {}, "several cells like .*99%.*; add a field to the pivot"),
        ("1", ["levle"], {}, "no field 'levle'; it has .*level"),
        ("2", ["level"], {}, "no table '2'; its tables are '1'"),
        ("1", ["level"], {"model": "ev"}, r"no cell with model='ev' \(it has evt\)"),
    ],
)
def test_a_pivot_that_would_lose_a_cell_or_show_none_is_refused(comparison, table, rows, conditions, message):
    with pytest.raises(InputError, match=message):
        comparison.pivot(table, rows, ["statistic"], **conditions)
