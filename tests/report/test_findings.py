"""The outcome of a claim, and how a template puts its evidence into words."""

import jinja2
import pytest

from replication import InputError
from replication.render import pages
from replication.render.pages import fill, render_macro
from replication.runs.record import read_record
from replication.verdicts.cells import ClaimOutcome, Finding

TEMPLATES = {
    "example.findings.j2": """
        {% macro C1(met, cases, series) %}
        It holds in {{ met }} of {{ cases|counted("case") }},
        but not for {{ series }}.
        {% endmacro %}
    """,
    "example.qmd.j2": '{{ figure("", "a", "Caption", "Alt", of="cac4O") }}',
}


@pytest.fixture
def example_templates(monkeypatch):
    monkeypatch.setattr(pages._environment(), "loader", jinja2.DictLoader(TEMPLATES))


@pytest.mark.parametrize(
    ("cases", "outcome"),
    [([], ClaimOutcome.UNTESTABLE), ([True], ClaimOutcome.HOLDS), ([True, False], ClaimOutcome.FAILS)],
)
def test_a_claim_about_every_case_needs_a_case(cases, outcome):
    assert Finding.every(cases, "it is so", "table-1").status == outcome


def test_a_finding_is_worded_as_one_line_of_plain_text(example_templates):
    evidence = {"met": 19, "cases": 20, "series": "S&P <500>"}
    assert render_macro("example.findings.j2", "C1", evidence) == "It holds in 19 of 20 cases, but not for S&P <500>."


@pytest.mark.parametrize(
    ("template", "macro", "evidence", "message"),
    [
        ("absent.findings.j2", "C1", {}, "absent.findings.j2 is missing"),
        ("example.findings.j2", "C9", {}, "no macro C9"),
        ("example.findings.j2", "C1", {"met": 1, "cases": 1}, "but .*series"),
        ("example.findings.j2", "C1", {"met": 1, "cases": 1, "series": "DAX", "extra": 1}, "but .*extra"),
    ],
)
def test_a_macro_that_does_not_fit_its_evidence_is_named(example_templates, template, macro, evidence, message):
    with pytest.raises(InputError, match=message):
        render_macro(template, macro, evidence)


def test_an_exhibit_of_an_unknown_series_is_refused(example_templates):
    with pytest.raises(InputError, match="cac4O"):
        fill("example.qmd.j2", "page", {}, results=read_record("kourouma2011").results)
