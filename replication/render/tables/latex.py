"""A table as LaTeX with the rules of booktabs. It is plain ASCII where it can be, so that any engine compiles it."""

import textwrap
import unicodedata
from collections.abc import Sequence
from itertools import accumulate

from replication.render.tables.grid import Cell, Grid, Line, grids, notes
from replication.render.tables.layout import ColumnKind, Heading, Table

_PACKAGES = r"% Needs \usepackage{amssymb,array,booktabs,graphicx,longtable}."
_LINES_ON_A_PAGE = 58
_EM_PER_CHARACTER = 0.48
_SHORTEST_HEADING = 12  # A heading is wrapped to its column's width, but to no fewer characters than these.

_IN_MATH = {
    **{letter: "\\" + unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθκμνξπρστφχψω"},
    "λ": r"\lambda",  # Unicode spells it "lamda".
    "−": "-",
    "≈": r"\approx",
    "≠": r"\neq",
    "≤": r"\leq",
    "≥": r"\geq",
    "±": r"\pm",
    "×": r"\times",
    "√": r"\surd",
    "∞": r"\infty",
    "→": r"\rightarrow",
    "†": r"\dagger",
    "○": r"\circ",
    "◇": r"\diamond",
    "∅": r"\emptyset",
    "■": r"\blacksquare",
    "✓": r"\checkmark",
    "✗": r"\boxtimes",
    "²": "{}^2",
    "¹": "{}^1",
    "⁻": "{}^-",
}
_SYMBOLS = {symbol: rf"\ensuremath{{{command}}}" for symbol, command in _IN_MATH.items()}
_ESCAPES = str.maketrans(
    {
        **_SYMBOLS,
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},  # After \\ these would be read as its options.
        **{character: f"${character}$" for character in "<>|"},
        **dict.fromkeys("\r\n\t", " "),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "\u00a0": "~",
        "–": "--",
        "…": r"\dots{}",
        "“": "``",
        "”": "''",
    }
)


def symbol_definitions() -> str:
    """Return the lines of a preamble that let a document's prose use the symbols that its tables use."""
    definitions = [rf"\newunicodechar{{{symbol}}}{{{command}}}" for symbol, command in _SYMBOLS.items()]
    return "\n".join([r"\usepackage{newunicodechar}", *definitions, ""])


def _text(text: str) -> str:
    return text.translate(_ESCAPES)


def _cell(cell: Cell) -> str:
    text = _text(cell.text)
    if cell.is_italic:
        text = rf"\textit{{{text}}}"
    if cell.is_bold:
        text = rf"\textbf{{{text}}}"
    raised = rf"\textsuperscript{{{cell.raised}}}" if cell.raised else ""
    return rf"{_text(cell.mark)}{raised}\,{text}" if cell.mark else text


def _line(line: Line, columns: int) -> str:
    if line.band:
        return rf"\addlinespace\multicolumn{{{columns}}}{{l}}{{\textbf{{{_text(line.band)}}}}} \\*"
    return " & ".join(map(_cell, line.cells)) + (r" \\[2pt]" if line.continues else r" \\")


def _heading(heading: Heading, grid: Grid, position: int) -> str:
    """Return a heading of the lowest row, whose first column is at `position`."""
    if heading.span > 1:
        return rf"\multicolumn{{{heading.span}}}{{c}}{{{_text(heading.text)}}}"
    lines = textwrap.wrap(heading.text, max(grid.widths[position], _SHORTEST_HEADING), break_long_words=False)
    if len(lines) < 2 or grid.wraps:
        return _text(heading.text)
    side = "r" if grid.kinds[position] == ColumnKind.VALUE else "l"
    return rf"\shortstack[{side}]{{" + r"\\".join(map(_text, lines)) + "}"


def _positions(row: Sequence[Heading]) -> list[tuple[Heading, int]]:
    """Return each heading with the position of its first column."""
    return list(zip(row, accumulate((heading.span for heading in row), initial=0), strict=False))


def _head(grid: Grid) -> list[str]:
    *upper_rows, last_row = grid.headings
    lines = [r"\toprule"]
    for row in upper_rows:
        lines.append(" & ".join(rf"\multicolumn{{{span}}}{{c}}{{{_text(text)}}}" for text, span in row) + r" \\")
        lines += [rf"\cmidrule(lr){{{at + 1}-{at + span}}}" for (text, span), at in _positions(row) if text]
    lines.append(" & ".join(_heading(heading, grid, at) for heading, at in _positions(last_row)) + r" \\")
    return [*lines, r"\midrule"]


def _pages(lines: Sequence[Line]) -> list[list[Line]]:
    """Split the lines of a grid into pages, but never between a published line and ours, or after a band."""
    pages: list[list[Line]] = [[]]
    for line in lines:
        if len(pages[-1]) >= _LINES_ON_A_PAGE and not line.continues and not pages[-1][-1].band:
            pages.append([])
        pages[-1].append(line)
    return pages


def _tabulars(grid: Grid) -> list[str]:
    """Return a grid of numbers as one box for each page. A box shrinks if it is wider than the text."""
    sides = "".join("r" if kind == ColumnKind.VALUE else "l" for kind in grid.kinds)
    boxes = []
    for page in _pages(grid.lines):
        lines = [
            r"{\centering\scriptsize\setlength{\tabcolsep}{4pt}%",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{sides}}}",
            *_head(grid),
            *(_line(line, len(grid.kinds)) for line in page),
            r"\bottomrule",
            r"\end{tabular}}\par}",
        ]
        boxes.append("\n".join(lines))
    return boxes


def _wrapped_columns(grid: Grid) -> str:
    """Return the specification of columns in which prose shares the room that the other columns leave."""
    prose = sum(width for kind, width in zip(grid.kinds, grid.widths, strict=True) if kind == ColumnKind.PROSE)
    taken = _EM_PER_CHARACTER * (sum(grid.widths) - prose)
    columns = []
    for kind, width in zip(grid.kinds, grid.widths, strict=True):
        side = r"\raggedleft" if kind == ColumnKind.VALUE else r"\raggedright"
        if kind == ColumnKind.PROSE:
            room = rf"(\linewidth-{taken:.1f}em)*{width}/{prose}"
        else:
            room = f"{_EM_PER_CHARACTER * width:.1f}em"
        columns.append(rf">{{{side}\arraybackslash}}p{{\dimexpr{room}-2\tabcolsep\relax}}")
    return "".join(columns)


def _longtable(grid: Grid, caption: str = "") -> str:
    """Return a grid with prose as a table that fills the text's width and runs over pages."""
    first_head = [caption + r" \\", *_head(grid), r"\endfirsthead"] if caption else []
    lines = [
        r"{\scriptsize\setlength{\tabcolsep}{2pt}\renewcommand{\arraystretch}{1.3}",
        rf"\begin{{longtable}}{{{_wrapped_columns(grid)}}}",
        *first_head,
        *_head(grid),
        r"\endhead",
        *(_line(line, len(grid.kinds)) for line in grid.lines),
        r"\bottomrule",
        r"\end{longtable}",
    ]
    if not caption:  # Some versions of longtable count a table even so.
        lines.insert(1, r"\edef\tablesbefore{\the\value{table}}")
        lines.append(r"\setcounter{table}{\tablesbefore}")
    return "\n".join(lines) + "}"


def _notes(table: Table) -> str:
    text = notes(table)
    return rf"\nopagebreak\smallskip{{\noindent\scriptsize {_text(text)}\par}}" if text else ""


def latex_table(table: Table) -> str:
    """Return a table with its notes, for a document that gives it a caption."""
    blocks = []
    for grid in grids(table):
        blocks += [_longtable(grid)] if grid.wraps else _tabulars(grid)
    return "\n\\medskip\n".join(blocks) + f"\n{_notes(table)}\n"


def latex_file(table: Table, label: str) -> str:
    r"""Return a file for a thesis to `\input`. A table that needs more than a page is continued without a number."""
    caption = rf"\caption{{{_text(table.caption)}}}\label{{{label}}}"
    blocks = [_PACKAGES]
    for grid in grids(table):
        if grid.wraps:
            blocks += [_longtable(grid, caption), _notes(table)]
            caption = ""
            continue
        for box in _tabulars(grid):
            title = caption or r"{\centering Continued\par}"
            blocks += [r"\begin{table}[htbp]", title + r"\smallskip", box, _notes(table), r"\end{table}"]
            caption = ""
    return "\n".join(filter(None, blocks)) + "\n"
