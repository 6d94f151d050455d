"""Names in a PDF that the default font lacks."""

import pytest

from replication.core.errors import RunError
from replication.render import fonts
from replication.render.formats import Format
from replication.render.quarto import render_pages

RARE = "\U00030f00"  # a Chinese character that hardly any font has


def test_the_scripts_of_typsts_own_fonts_pass():
    fonts.require_fonts('Björkhage, Šťastný, Иванов, σ ≤ "1"\n\u200d')


def test_a_report_is_refused_where_no_font_has_a_name():
    with pytest.raises(RunError, match=f"no installed font has the character {RARE}"):
        render_pages({"report.qmd": f"The index {RARE}"}, Format.PDF)


def test_a_sheet_is_refused_where_no_font_has_a_name(cli, tmp_path):
    (tmp_path / "roster.csv").write_text(f"id,name\na,{RARE}\n", "utf-8")
    options = ["--seed", 1, "--question", "KO1", "--jobs", 1, "--out", tmp_path / "out"]
    status, _, err = cli("assignment", "make", "--roster", tmp_path / "roster.csv", *options)
    assert status == 2 and f"no installed font has the character {RARE}" in err
    assert not list(tmp_path.rglob("*.pdf"))
