"""The Moodle export, read by the rules of Moodle's importer for Cloze questions."""

import base64
import html
import math
import re
from dataclasses import replace
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pytest

from replication.assignments import assignment_of, moodle
from replication.assignments.homework import draw_homework
from replication.assignments.items import Kind, choice, number, written
from replication.assignments.marking import read_marking
from replication.assignments.syllabus import pick
from tests.assignments.folders import PAPER_KEYS

FIELD = re.compile(r"\{(\d*):(NUMERICAL|MULTICHOICE_V|SHORTANSWER):(.+?)(?<!\\)\}", re.DOTALL)
# A separator does not count after a backslash. One that ends an answer does not count after an ampersand either.
ALTERNATIVE = re.compile(
    r"""
    ~? (?P<credit> = | %-?\d+% )?
    (?P<answer> .+? ) (?<!\\) (?<!&) (?<!&amp;) (?= [~#}] | $ )
    (?: \# (?P<feedback> .*? ) (?<!\\) (?= [~}] | $ ) )?
    """,
    re.VERBOSE | re.DOTALL,
)
AWKWARD_TEXTS = [
    "N / 2",
    "{1:SHORTANSWER:=x} and {#1}",
    "a } b ~ c # d",
    r"\} \# \/ \~ C:\ ".strip(),
    "<b>x</b> < y > z",
    "&#125; &amp; &lt; R&",
    "=1",
    "%100%sure",
    "]]> \"Å\" '€' @@PLUGINFILE@@",
]


class Alternative(NamedTuple):
    is_right: bool
    answer: str
    feedback: str


class Field(NamedTuple):
    weight: int
    type: str
    alternatives: list[Alternative]


def displayed(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


def imported_and_displayed(text):
    return displayed(html.unescape(text or "").replace(r"\}", "}").replace(r"\#", "#"))


def fields(cloze):
    found = []
    for weight, field_type, body in FIELD.findall(cloze.findtext("questiontext/text")):
        alternatives = [
            Alternative(
                is_right=match["credit"] in ("=", "%100%"),
                answer=imported_and_displayed(match["answer"]),
                feedback=imported_and_displayed(match["feedback"]),
            )
            for match in ALTERNATIVE.finditer(body)
        ]
        found.append(Field(int(weight), field_type, alternatives))
    return found


def interval(alternative):
    centre, tolerance = map(float, alternative.answer.split(":"))
    return centre - tolerance, centre + tolerance


def questions(xml, question_type):
    return ElementTree.fromstring(xml).findall(f"question[@type='{question_type}']")


def student_ids(xml):
    return [cloze.findtext("name/text").split()[-1] for cloze in questions(xml, "cloze")]


@pytest.fixture(scope="module")
def version():
    (drawn,) = draw_homework(pick([], ["JR1", "JR8", "JR9"]), 1, "a", None).parts
    return drawn


def export(version, *items):
    return moodle.quiz({"a": replace(version, items={f"Q{n}": item for n, item in enumerate(items)})})


def class_of(version, size):
    return {f"s{n}": version for n in range(size)}


@pytest.mark.slow
@pytest.mark.parametrize("name", PAPER_KEYS)
def test_the_export_holds_the_data_and_accepts_the_keys(made, name):
    quiz = ElementTree.parse(made / f"teacher/moodle-{name}.xml").getroot()
    assert quiz.tag == "quiz"
    assert [question.get("type") for question in quiz] == ["category", "cloze", "category", "essay"]
    category, cloze, _, essay = quiz
    assert category.findtext("category/text") == f"$course$/{name}"
    for question in (cloze, essay):
        assert question.findtext("name/text")
        assert question.find("questiontext").get("format") == "html"
    assert base64.b64decode(cloze.findtext("questiontext/file")) == (made / f"students/s1/{name}.csv").read_bytes()

    (key,) = read_marking(made).students
    items = [key.items[question] for question in assignment_of(name).questions if key.items[question].is_scored]
    for field, item in zip(fields(cloze), items, strict=True):
        assert field.weight == 1
        right = [alternative for alternative in field.alternatives if alternative.is_right]
        if item.kind == Kind.NUMBER:
            assert field.type == "NUMERICAL"
            assert right == field.alternatives[:1]  # Moodle takes the first answer that matches.
            assert interval(right[0]) == pytest.approx((item.low, item.high), abs=1e-9)
            assert len(field.alternatives) == 1 + len(item.mistakes)
            assert not any("\\" in alternative.feedback for alternative in field.alternatives)
        else:
            assert field.type == "MULTICHOICE_V"
            assert {option.answer for option in right} == {item.lettered[letter] for letter in item.accepted}


@pytest.mark.parametrize("text", AWKWARD_TEXTS)
def test_any_text_reaches_the_student_as_it_was_written(version, text):
    options = choice(text, AWKWARD_TEXTS, [AWKWARD_TEXTS.index(text)], text, np.random.default_rng(0))
    xml = export(version, number(text, 1, text, mistakes={text: 2}), options, written(text, text))
    (cloze,) = questions(xml, "cloze")
    number_field, choice_field = fields(cloze)
    assert number_field.alternatives[1].feedback == text
    assert [option.answer for option in choice_field.alternatives] == options.options
    assert [option.answer for option in choice_field.alternatives if option.is_right] == [text]

    around_the_fields = FIELD.sub("", cloze.findtext("questiontext/text"))
    assert "{" not in around_the_fields  # Moodle marks the place of a field with {#1}.
    assert displayed(around_the_fields).endswith(f"Q0. {text}\nQ1. {text}")
    assert displayed(cloze.findtext("generalfeedback/text")) == f"Q0. {text}\nQ1. {text}"
    (essay,) = questions(xml, "essay")
    assert displayed(essay.findtext("questiontext/text")) == displayed(essay.findtext("graderinfo/text")) == text


def test_characters_that_xml_forbids_become_spaces(version):
    (essay,) = questions(export(version, written("a\x0cb\uffffc")), "essay")
    assert displayed(essay.findtext("questiontext/text")) == "a b c"


def test_an_empty_option_does_not_swallow_the_next(version):
    item = choice("Which?", ["", "b", " "], [1], "", np.random.default_rng(0))
    (field,) = fields(*questions(export(version, item), "cloze"))
    assert [option.answer.strip() for option in field.alternatives] == [option.strip() for option in item.options]


def test_a_tiny_answer_keeps_its_range_and_a_mistake_without_a_value_is_left_out(version):
    item = number("p?", 3e-14, "", mistakes={"Undefined.": math.nan})
    (field,) = fields(*questions(export(version, item), "cloze"))
    assert interval(field.alternatives[0]) == pytest.approx((item.low, item.high), rel=1e-9, abs=0)
    assert np.isfinite([interval(alternative) for alternative in field.alternatives]).all()


def test_a_question_with_a_number_says_how_many_digits_to_give(version):
    assert b"at least four significant digits" in export(version, version.items["JR1"])
    assert b"significant digits" not in export(version, version.items["JR8"])


@pytest.mark.parametrize(
    ("points", "weights"),
    [
        ([2.0, 4.0], [2, 4]),
        ([0.5, 1, 2.5], [1, 2, 5]),
        ([0.1, 0.7, 0], [1, 7, 0]),
        ([1 / 3, 0.25], [4, 3]),
        ([math.pi, 0.001, 1], [314, 1, 100]),
    ],
)
def test_weights_are_whole_numbers_in_proportion_to_the_points(version, points, weights):
    xml = export(version, *(replace(version.items["JR1"], points=value) for value in points))
    assert [field.weight for field in fields(*questions(xml, "cloze"))] == weights


def test_an_essay_is_worth_its_points(version):
    xml = export(version, written("Why?", "One.", "Two."), replace(written("How?", "One."), points=2.5))
    assert [essay.findtext("defaultgrade") for essay in questions(xml, "essay")] == ["2", "2.5"]
    assert questions(xml, "cloze") == []


def test_a_large_class_gets_as_many_versions_as_fit(version):
    students = class_of(version, 40)
    xml = moodle.quiz(students)
    included = student_ids(xml)
    assert included == list(students)[: len(included)]
    assert len(xml) <= 2_000_000 < len(xml) + len(xml) / len(included)
    assert len(questions(xml, "essay")) == 1
    assert moodle.quiz(students, xml) == xml


def test_the_limit_holds_to_the_byte(version, monkeypatch):
    students = class_of(version, 3)
    size = len(moodle.quiz(students))
    for limit, included in [(size, ["s0", "s1", "s2"]), (size - 1, ["s0", "s1"]), (1, ["s0"])]:
        monkeypatch.setattr(moodle, "MAX_BYTES", limit)
        assert student_ids(moodle.quiz(students)) == included


def test_a_latecomer_is_added_if_there_is_room_and_displaces_no_one(version, monkeypatch):
    monkeypatch.setattr(moodle, "MAX_BYTES", 300_000)
    for size, added in [(2, ["late"]), (5, [])]:
        students = class_of(version, size)
        earlier = moodle.quiz(students)
        for roster in ({"late": version}, {"late": version, **students}):
            assert student_ids(moodle.quiz(roster, earlier)) == student_ids(earlier) + added


def test_an_earlier_file_beyond_the_limit_loses_no_version(version, monkeypatch):
    students = class_of(version, 3)
    earlier = moodle.quiz(students)
    monkeypatch.setattr(moodle, "MAX_BYTES", len(earlier) // 2)
    for roster in ({"late": version}, {"late": version, **students}):
        assert student_ids(moodle.quiz(roster, earlier)) == list(students)
