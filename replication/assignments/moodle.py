"""The export to Moodle XML.

Each student's version of an assignment is one Cloze question with its data attached, and a quiz draws one random
question from the assignment's category. Cloze has no essay field, so the written questions, which are the same for all
students, stand in a category of their own.

The syntax follows `qtype_multianswer_extract_question` in Moodle's `question/type/multianswer/questiontype.php`.
"""

import base64
import math
from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import quote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from replication.assignments.homework import Part
from replication.assignments.items import Item, Kind
from replication.assignments.roster import normalised_id
from replication.assignments.typesetting import NOT_ALLOWED_IN_XML, as_html
from replication.render.text import escape

MAX_BYTES = 2_000_000  # Many Moodle sites take uploads of up to 2 MB, which is 2,097,152 bytes.

_NUMBER_INSTRUCTIONS = "Give each number with at least four significant digits, and without a unit or a percent sign."
_LARGEST_WEIGHT_FACTOR = 100
_INDENT = "  "


def _add_text(parent: Element, tag: str, content: str, **attributes: str) -> Element:
    """Add `<tag><text>content</text></tag>` to `parent`, and return the new element."""
    element = SubElement(parent, tag, attributes)
    SubElement(element, "text").text = NOT_ALLOWED_IN_XML.sub(" ", content)
    return element


def _inside_field(html: str) -> str:
    """Protect HTML from `escape` or `as_html` for use as an option or as feedback in a Cloze field.

    Those functions write the field's special characters, `}`, `#`, `~` and the backslash, as entities such as `&#126;`.
    The importer decodes entities once and takes the result for HTML, so each is encoded again, or `<` would open a tag.
    It does not take the `#` of `&amp;#126;` for the start of feedback.
    """
    return str(html).replace("&", "&amp;")


def _weights(points: Sequence[float]) -> list[int]:
    """Return whole numbers in proportion to the points, because a Cloze field takes no other weight.

    The factor is the smallest that makes all of them whole. If none up to 100 does, they are rounded to hundredths.
    """
    for factor in range(1, _LARGEST_WEIGHT_FACTOR + 1):
        scaled = [factor * value for value in points]
        if all(math.isclose(value, round(value)) for value in scaled):
            break
    return [max(round(value), 1) if value else 0 for value in scaled]


def _centre_and_tolerance(low: float, high: float) -> str:
    return f"{(low + high) / 2:.12g}:{(high - low) / 2:.12g}"


def _answer_field(item: Item, weight: int) -> str:
    """Write an item's Cloze field, `{weight:TYPE:answer~answer}`.

    A right answer starts with `=` and a wrong one with `%0%`, so that an option's own first characters cannot be taken
    for either. Feedback follows a `#`.
    """
    answers = []
    if item.kind == Kind.CHOICE:
        field_type = "MULTICHOICE_V"
        for letter, option in item.lettered.items():
            prefix = "=" if letter in item.accepted else "%0%"
            # The importer would read on from an empty option into the next.
            answers.append(prefix + _inside_field(escape(option).strip() or "&nbsp;"))
    else:
        field_type = "NUMERICAL"
        answers.append(f"={_centre_and_tolerance(item.low, item.high)}")
        for mistake in item.mistakes:
            # The importer refuses a question in which any answer is not a number.
            if math.isfinite(mistake.low) and math.isfinite(mistake.high):
                wrong_range = _centre_and_tolerance(mistake.low, mistake.high)
                answers.append(f"%0%{wrong_range}#{_inside_field(as_html(mistake.feedback))}")
    return f"{{{weight}:{field_type}:{'~'.join(answers)}}}"


def _cloze_question(student_id: str, version: Part) -> Element:
    items = {name: item for name, item in version.items.items() if item.is_scored}
    weights = _weights([item.points for item in items.values()])
    link = f'<a href="@@PLUGINFILE@@/{quote(version.data_name)}">{escape(version.data_name)}</a>'
    paragraphs = [f"<p>Data: {link}. {as_html(version.work.conventions)}</p>"]
    if any(item.kind == Kind.NUMBER for item in items.values()):
        paragraphs.append(f"<p>{_NUMBER_INSTRUCTIONS}</p>")
    solutions = []
    for (name, item), weight in zip(items.items(), weights, strict=True):
        label = f"<b>{escape(name)}.</b>"
        paragraphs.append(f"<p>{label} {as_html(item.prompt)}<br>{_answer_field(item, weight)}</p>")
        solutions.append(f"<p>{label} {as_html(item.solution)}</p>")

    question = Element("question", type="cloze")
    _add_text(question, "name", f"{version.name}, version {student_id}")
    body = _add_text(question, "questiontext", "\n".join(paragraphs), format="html")
    attachment = SubElement(body, "file", name=version.data_name, path="/", encoding="base64")
    attachment.text = base64.b64encode(version.data.encode()).decode()
    _add_text(question, "generalfeedback", "\n".join(solutions), format="html")
    return question


def _essay_question(name: str, item: Item) -> Element:
    rubric = "".join(f"<li>{escape(point)}</li>" for point in item.rubric)
    question = Element("question", type="essay")
    _add_text(question, "name", name)
    _add_text(question, "questiontext", f"<p>{as_html(item.text)}</p>", format="html")
    _add_text(question, "graderinfo", f"<ul>{rubric}</ul>", format="html")
    SubElement(question, "defaultgrade").text = f"{item.points:g}"
    SubElement(question, "responseformat").text = "editor"
    _add_text(question, "answer", "", fraction="0")
    return question


def _document(name: str, clozes: list[Element], essays: list[Element]) -> bytes:
    root = Element("quiz")
    for category, questions in {name: clozes, f"{name} written": essays}.items():
        if questions:  # Moodle XML writes a category as a question of its own, before its questions.
            _add_text(SubElement(root, "question", type="category"), "category", f"$course$/{category}")
            root.extend(questions)
    ElementTree.indent(root, _INDENT)
    return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _added_bytes(question: Element) -> int:
    """Return the number of bytes by which a question lengthens a file that has its category already."""
    ElementTree.indent(question, _INDENT, level=1)
    return len(f"\n{_INDENT}{ElementTree.tostring(question, encoding='unicode')}".encode())


def _by_name(questions: Iterable[Element]) -> dict[str, Element]:
    return {normalised_id(question.findtext("name/text", "")): question for question in questions}


def quiz(versions: Mapping[str, Part], earlier: bytes | None = None) -> bytes:
    """Return the Moodle XML file of one assignment.

    Moodle draws a version at random for each attempt, so the file need not hold one for every student. The versions are
    taken in order, and one that would take the file beyond `MAX_BYTES` is left out, unless it would be the only one.

    Args:
        versions: Each student's version of the assignment, by the student's id.
        earlier: The file that an earlier run wrote. It loses no version, however large it is. Those of the students in
            `versions` are written again.
    """
    first = next(iter(versions.values()))
    try:
        earlier_quiz = ElementTree.fromstring(earlier or b"<quiz/>")
    except ElementTree.ParseError:
        earlier_quiz = Element("quiz")  # Such a file has been edited, and so `write_folder` refuses to replace it.
    essays = _by_name(earlier_quiz.findall("question[@type='essay']"))
    essays |= _by_name(_essay_question(name, item) for name, item in first.items.items() if not item.is_scored)
    clozes = _by_name(earlier_quiz.findall("question[@type='cloze']"))

    def document() -> bytes:
        return _document(first.name, list(clozes.values()), list(essays.values()))

    if not any(item.is_scored for item in first.items.values()):
        return document()
    drawn = _by_name(_cloze_question(student_id, version) for student_id, version in versions.items())
    for name, question in drawn.items():
        if name in clozes or not clozes:
            clozes[name] = question
    room = MAX_BYTES - len(document())
    for name, question in drawn.items():
        if name not in clozes and (size := _added_bytes(question)) <= room:
            clozes[name] = question
            room -= size
    return document()
