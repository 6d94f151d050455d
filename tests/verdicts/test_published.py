"""A paper's folder, as an editor or a spreadsheet may save its files."""

import pytest

from replication import InputError
from replication.verdicts.published import read_published

TOML = 'name = "A"\ntitle = "B"\ncitation = "C"\n'
PUBLISHED = "table,series,horizon,model,level,statistic,printed\n1.1,dax,1,evt,0.99,lr-uc,-0.50\n"
CLAIMS = "id,where,claim,main\nC1,Table 1,Björkhage is right.,yes\nC2,Table 2,So are we.,\n"


def read(folder, change=str, encoding="utf-8", toml=TOML, claims=CLAIMS):
    (folder / "paper.toml").write_text(toml)
    (folder / "published.csv").write_bytes(change(PUBLISHED).encode(encoding))
    (folder / "claims.csv").write_bytes(change(claims).encode(encoding))
    return read_published(folder, "example")


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace(",", ";").replace("0.", "0,").replace("1.1", "1,1"), "cp1252"),
        (lambda text: text.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (lambda text: text.replace("\n", "\n  \n").replace("table,", "Table,").replace("yes", "Yes"), "utf-8-sig"),
    ],
)
def test_files_read_alike_however_they_are_saved(tmp_path, change, encoding):
    clean = read(tmp_path)
    assert [(cell.table, cell.key.level, cell.text) for cell in clean.cells] == [("1.1", 0.99, "-0.50")]
    assert [claim.is_main for claim in clean.claims] == [True, False]
    assert read(tmp_path, change, encoding) == clean


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"claims": CLAIMS.replace("yes", "maybe")}, "'maybe' as `main` of C1"),
        ({"toml": TOML + "[conventions.window]\ntitle = 'T'"}, "lacks the field 'text'"),
        ({"toml": TOML + "conventions = ['window']"}, "malformed entry"),
    ],
)
def test_a_bad_entry_is_named(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **files)


def test_an_erratum_needs_its_published_cell(tmp_path):
    header = "table,series,horizon,model,level,statistic,printed,implied,reason"
    (tmp_path / "errata.csv").write_text(f"{header}\n1.1,dax,1,evt,0.99,lr-cu,-0.50,0.5,A sign.\n")
    with pytest.raises(InputError, match=r"table 1\.1 that published\.csv lacks: lr-cu, dax"):
        read(tmp_path)
