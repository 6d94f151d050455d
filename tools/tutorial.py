"""Write `docs/tutorial.md` from `docs/tutorial.qmd`: `python -m tools.tutorial`.

The `.qmd` is the source. The `.md` is the same text with each cell's output, for reading on GitHub. Quarto runs the
cells, and this script takes their outputs from the notebook that Quarto keeps.
"""

import base64
import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from replication.render.quarto import require_quarto

DOCS = Path(__file__).resolve().parents[1] / "docs"
SOURCE = DOCS / "tutorial.qmd"
PAGE = DOCS / "tutorial.md"
FIGURES = "tutorial-figures"

NOTICE = "<!-- `python -m tools.tutorial` writes this page. Edit tutorial.qmd, and run it again. -->"
FRONT_MATTER = re.compile(r'\A---\ntitle: "(?P<title>.*?)"\n.*?^---\n', re.DOTALL | re.MULTILINE)
CELL = re.compile(r"^```\{python\}\n(?P<options>(?:#\|[^\n]*\n)*)(?P<code>.*?)^```", re.DOTALL | re.MULTILINE)
OPTION = re.compile(r"#\| ([\w-]+): (.*)")

Outputs = list[dict[str, Any]]


def render(folder: Path) -> list[Outputs]:
    """Render the `tutorial.qmd` in a folder to HTML, and return the outputs of each cell."""
    command = [require_quarto(), "render", SOURCE.name, "--no-execute-daemon", "--metadata", "keep-ipynb:true"]
    subprocess.run(command, cwd=folder, check=True)
    (notebook,) = folder.glob("tutorial.*ipynb")
    cells = json.loads(notebook.read_bytes())["cells"]
    return [cell["outputs"] for cell in cells if cell["cell_type"] == "code"]


def files(source: str, outputs: list[Outputs]) -> dict[str, bytes]:
    """Return the Markdown page and its figures, by their path in `docs/`.

    A cell that draws a figure names it with the option `label`, and describes it with `fig-alt`.
    """
    figures = {}
    remaining = iter(outputs)

    def with_output(cell: re.Match[str]) -> str:
        options = dict(OPTION.findall(cell["options"]))
        blocks = [f"```python\n{cell['code']}```"]
        for output in next(remaining):
            data = output.get("data", {})
            if "image/png" in data:
                name = f"{FIGURES}/{options['label']}.png"
                figures[name] = base64.b64decode("".join(data["image/png"]))
                blocks.append(f"![{options['fig-alt']}]({name})")
            elif output.get("name") != "stderr":
                lines = "".join(output.get("text") or data["text/plain"]).splitlines()
                blocks.append("\n".join(["```output", *(line.rstrip() for line in lines), "```"]))
        return "\n\n".join(blocks)

    page = CELL.sub(with_output, FRONT_MATTER.sub(rf"{NOTICE}\n\n# \g<title>\n", source))
    return {PAGE.name: page.encode(), **figures}


def main() -> None:
    """Render a copy of the tutorial, and write the page and its figures."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(SOURCE, folder)
        outputs = render(Path(folder))
    (DOCS / FIGURES).mkdir(exist_ok=True)
    for name, content in files(SOURCE.read_text("utf-8"), outputs).items():
        (DOCS / name).write_bytes(content)
        print(DOCS / name)


if __name__ == "__main__":
    main()
