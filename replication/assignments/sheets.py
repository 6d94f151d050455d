"""A student's sheet and worked solution. They are made without Quarto, which would take seconds for each."""

import base64
import re
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path

import typst

from replication.assignments.homework import IMPORTS, Homework
from replication.assignments.roster import Student
from replication.assignments.table_version import KEY_NOTE
from replication.assignments.typesetting import NOT_ALLOWED_IN_XML, paragraphs, template
from replication.render.fonts import require_fonts
from replication.storage.locations import TEMPLATES
from replication.storage.writing import Files

# In the conventions, a sentence that opens with a quoted term defines it, and starts a new paragraph.
_BEFORE_A_DEFINITION = re.compile(r"(?<=\.) (?=“)")


def sheet_names(student: Student) -> dict[str, str]:
    """Return the names of the files that are rendered for a student, and the copy that each holds.

    The "sheet" has the questions, "lecturer" the answers with their accepted ranges, and "solution" the answers with
    code, for the student.
    """
    return {
        f"students/{student.id}/sheet.html": "sheet",
        f"students/{student.id}/sheet.pdf": "sheet",
        f"teacher/{student.id}.html": "lecturer",
        f"teacher/{student.id}.pdf": "lecturer",
        f"teacher/solutions/{student.id}.html": "solution",
    }


def _pdf(page: str, plots: Mapping[str, bytes]) -> bytes:
    """Set the body of a page as a PDF. Typst takes it as data, so none of its text can act as markup."""
    body = NOT_ALLOWED_IN_XML.sub(" ", page[page.index("<body>") : page.index("</html>")])
    require_fonts(body)
    with tempfile.TemporaryDirectory(prefix="replication-") as folder:
        source = Path(folder, "sheet.typ")
        source.write_bytes((TEMPLATES / "course/sheet.typ").read_bytes())
        for name, png in plots.items():
            Path(folder, f"{name}.png").write_bytes(png)
        pdf = typst.compile(str(source), sys_inputs={"body": body})
    assert isinstance(pdf, bytes)
    return pdf


def render_sheets(student: Student, homework: Homework, names: Collection[str]) -> Files:
    """Return those of a student's `sheet_names` that are among `names`. Each page is self-contained."""
    plots = {part.name: part.plot() for part in homework.parts if part.plot}
    files: Files = {}
    for name in names:
        page = template("sheet.html.j2").render(
            copy=sheet_names(student)[name],
            student=student,
            homework=homework,
            instructions=paragraphs(homework.heading.instructions),
            definitions=_BEFORE_A_DEFINITION.split,
            plots={part: base64.b64encode(png).decode() for part, png in plots.items()},
            IMPORTS=IMPORTS,
            KEY_NOTE=KEY_NOTE,
        )
        files[name] = _pdf(page, plots) if name.endswith(".pdf") else page
    return files
