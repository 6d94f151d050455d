"""How a paper's templates put its evidence into words."""

import pytest

from replication import InputError
from replication.render.pages import fill
from replication.render.templates import Templates
from replication.storage.results import Part, Results, Settings, Source

FINDINGS = """
{% macro C1(met, cases, series) %}
It holds in {{ met }} of {{ cases|counted("case") }},
but not for {{ series }}.
{% endmacro %}
"""


@pytest.fixture
def templates(tmp_path):
    (tmp_path / "findings.j2").write_text(FINDINGS)
    (tmp_path / "page.qmd.j2").write_text('{{ figure("", "a", "Caption", "Alt", of="cac4O") }}')
    return Templates(tmp_path)


def test_a_finding_is_worded_as_one_line_of_plain_text_from_the_numbers_that_it_names(templates):
    evidence = {"met": 19, "cases": 20, "series": "S&P <500>", "unused": 1}
    assert templates.say("findings.j2", "C1", evidence) == "It holds in 19 of 20 cases, but not for S&P <500>."


@pytest.mark.parametrize(
    ("template", "macro", "evidence", "message"),
    [
        ("absent.j2", "C1", {}, "absent.j2 is missing"),
        ("findings.j2", "C9", {}, "no macro C9"),
        ("findings.j2", "C1", {"met": 1, "cases": 1}, "is given met, cases, but .*series"),
    ],
)
def test_a_macro_that_does_not_fit_its_evidence_is_named(templates, template, macro, evidence, message):
    with pytest.raises(InputError, match=message):
        templates.say(template, macro, evidence)


def test_an_exhibit_of_an_unknown_series_is_refused(templates):
    results = Results("p", Settings(), {}, {"cac40": Part("cac40", Source.RECORDED, "CAC 40")})
    with pytest.raises(InputError, match="cac4O"):
        fill("page.qmd.j2", "page", {}, results, templates=templates)
