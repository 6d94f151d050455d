"""Moodle XML. Each student's version of an assignment is one Cloze question with its data attached.

A quiz then draws one random question from the assignment's category. Cloze has no essay field, so the written
questions, which are the same for all, stand in a category of their own.
"""

import base64
import re
from collections.abc import Mapping
from html import escape
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from replication.assignments.course import Part
from replication.assignments.formulas import as_html
from replication.assignments.items import Item
from replication.assignments.sheets import prompt


def _text(parent: Element, tag: str, content: str, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    SubElement(element, "text").text = content
    return element


def _quoted(text: str) -> str:
    """Text for the inside of a Cloze field, where these characters are syntax."""
    return re.sub(r"[}#~/\\]", lambda match: "\\" + match[0], escape(text, quote=False))


def _field(item: Item) -> str:
    def span(low: float, high: float) -> str:
        return f"{(low + high) / 2:.10f}:{(high - low) / 2:.10f}"

    if item.kind == "choice":
        options = ("=" * (letter in item.accepted) + _quoted(option) for letter, option in item.lettered.items())
        return f"{{1:MULTICHOICE_V:{'~'.join(options)}}}"
    wrong = "".join(f"~%0%{span(m.low, m.high)}#{_quoted(m.feedback)}" for m in item.mistakes)
    return f"{{1:NUMERICAL:={span(item.low, item.high)}{wrong}}}"


def _cloze(student: str, part: Part) -> Element:
    scored = {name: item for name, item in part.items.items() if item.points}
    question = Element("question", type="cloze")
    _text(question, "name", f"{part.key}, version {student}")
    link = f'<a href="@@PLUGINFILE@@/{part.data_name}">{part.data_name}</a>'
    lines = [f"<p>Data: {link}. {as_html(part.work.conventions)}</p>"]
    lines += [f"<p><b>{name}.</b> {as_html(prompt(item))}<br>{_field(item)}</p>" for name, item in scored.items()]
    body = _text(question, "questiontext", "\n".join(lines), format="html")
    attached = SubElement(body, "file", name=part.data_name, path="/", encoding="base64")
    attached.text = base64.b64encode(part.data.encode()).decode()
    solutions = "\n".join(f"<p><b>{name}.</b> {as_html(item.solution)}</p>" for name, item in scored.items())
    _text(question, "generalfeedback", solutions, format="html")
    return question


def _essay(name: str, item: Item) -> Element:
    question = Element("question", type="essay")
    _text(question, "name", name)
    _text(question, "questiontext", f"<p>{escape(item.text)}</p>", format="html")
    _text(
        question, "graderinfo", "<ul>" + "".join(f"<li>{escape(p)}</li>" for p in item.rubric) + "</ul>", format="html"
    )
    SubElement(question, "responseformat").text = "editor"
    _text(question, "answer", "", fraction="0")
    return question


def quiz(versions: Mapping[str, Part]) -> bytes:
    """One assignment's file, from each student's version of it, by id."""
    root, first = Element("quiz"), next(iter(versions.values()))
    essays = [_essay(name, item) for name, item in first.items.items() if not item.points]
    clozes = [_cloze(student, part) for student, part in versions.items() if len(essays) < len(part.items)]
    for category, questions in ((first.key, clozes), (f"{first.key} written", essays)):
        if questions:
            _text(SubElement(root, "question", type="category"), "category", f"$course$/{category}")
            root.extend(questions)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
