"""One student's version of a table to replicate, and the tables that their sheet shows."""

from itertools import groupby

import pandas as pd

from replication.assignments.bank import Rng
from replication.assignments.carried import RULES
from replication.assignments.homework import OwnTable, Part, Streams
from replication.assignments.items import DATE, CellPlace, Item, Kind, dedented, slips
from replication.assignments.series import price_table
from replication.assignments.tables import Prices, Recipe, TableEntry, TableTask
from replication.core.errors import InputError
from replication.render import text
from replication.render.text import label
from replication.verdicts.cells import Key
from replication.verdicts.published import Published

KEY_NOTE = (
    "These values come from another program than arch and SciPy. Where a model is fitted, a right answer may differ a "
    "little from them, and a loss close to its VaR may fall on either side. The grading allows for that."
)
_CONVENTIONS = (
    "The return of day t is r[t] = 100 ln(P[t] / P[t-1]), in percent, and the loss is L[t] = -r[t]. Day 1 is that of "
    "the first return. Each step names in brackets the columns that it fills."
)
_NOT_ASKED = "–"
_SPARE_DAYS = 250  # A series starts on any of this many days, so that simulated dates differ too.
_MOST_DRAWS = 20  # If no series is suitable, the last is taken.

_STARTER = """prices = pd.read_csv("{file}", index_col="date")["close"]
returns = 100 * np.diff(np.log(prices.to_numpy()))
losses = -returns

# Your values by row and column, as in cells["{row}", "{column}"] = 1
cells = {{}}"""

_SAVE = """answers = pd.read_csv("answers.csv", index_col="question", dtype=str)
for (row, column), value in cells.items():
    name = f"{prefix} {{row}} {{column}}"
    if name not in answers.index:
        raise KeyError(f"the table has no cell {{name}}")
    answers.loc[name, "answer"] = f"{{value:.8g}}"
answers.to_csv("answers.csv", encoding="utf-8-sig")
print(f"Wrote {{len(cells)}} of the {count} cells of this table into answers.csv.")"""


def _words(key: Key, field: str, paper: Published) -> str:
    value = getattr(key, field)
    if not value:
        return ""
    if field == "horizon":
        return text.counted(value, "day")
    return text.level(value) if field == "level" else label(value, paper.labels)


def _grid(rows: dict[str, dict[str, str]], missing: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=list(rows)).fillna(missing)


def _published_grid(paper: Published, table: str, across: str) -> pd.DataFrame:
    """Return a paper's table with its digits as printed. The values of the field `across` of `Key` head the columns."""
    cells = [cell for cell in paper.cells if cell.table == table]
    down = [field for field in ("series", "horizon", "model", "level", "statistic") if field != across]
    varying = [field for field in down if len({getattr(cell.key, field) for cell in cells}) > 1]
    rows: dict[str, dict[str, str]] = {}
    for cell in cells:
        name = ", ".join(filter(None, (_words(cell.key, field, paper) for field in varying)))
        rows.setdefault(name, {})[getattr(cell.key, across)] = cell.text
    grid = _grid(rows, missing="")
    headings = {column: label(column, paper.labels) for column in grid}
    for column in grid:
        if column.rpartition("-")[0] in grid:  # A p-value or a standard error need not repeat its statistic's name.
            headings[column] = headings[column].split()[-1]
    return grid.rename(columns=headings)


def _key_text(entry: TableEntry) -> str:
    return f"{entry.key:.0f}" if entry.unit == DATE else f"{entry.key:.6g}"


def _short_key(entry: TableEntry) -> str:
    return _key_text(entry) if entry.key.is_integer() else f"{entry.key:.4g}"


def _solved_grids(recipe: Recipe) -> list[pd.DataFrame]:
    """Return the student's table with its keys. Neighbouring rows share a grid if they end in one column."""
    rows = [(name, list(cells)) for name, cells in groupby(recipe.entries, key=lambda entry: entry.row)]
    return [
        _grid({name: {cell.column: _short_key(cell) for cell in cells} for name, cells in group}, _NOT_ASKED)
        for _, group in groupby(rows, key=lambda row: row[1][-1].column)
    ]


def _items(recipe: Recipe, key: str, prefix: str, points: float | None) -> dict[str, Item]:
    """Return an item for each cell, by its name in the answer file. The cells have equal shares of the points."""
    steps = [step.name for step in recipe.steps]
    items = {}
    for entry in recipe.entries:
        if entry.rule and entry.rule not in RULES:  # Grading could not apply it, as it runs no paper's code.
            raise InputError(f"{key} derives {entry.column} by {entry.rule}, which is no rule of `carried`")
        earlier = [f"{prefix} {each.row} {each.column}" for each in entry.earlier]
        items[f"{prefix} {entry.row} {entry.column}"] = Item(
            kind=Kind.NUMBER,
            text=f"Give {entry.column} for {entry.row}.",
            answer=_key_text(entry),
            solution="",
            unit=entry.unit,
            low=entry.low,
            high=entry.high,
            mistakes=[*entry.mistakes, *(slips(entry.low, entry.high) if entry.unit == "percent" else ())],
            points=1.0 if points is None else points / len(recipe.entries),
            cell=CellPlace(key, steps.index(entry.step) + 1, entry.step, earlier, entry.rule, entry.constants),
        )
    return items


def _draw_prices(task: TableTask, rng: Rng, supplied: pd.Series | None) -> Prices:
    for _ in range(_MOST_DRAWS):
        days = int(rng.integers(*task.days, endpoint=True))
        skipped = int(rng.integers(_SPARE_DAYS))
        prices = Prices(price_table(rng, supplied, skipped + days).iloc[skipped:].reset_index(drop=True))
        if task.is_suitable is None or task.is_suitable(prices):
            break
    return prices


def draw_table(
    paper: Published, task: TableTask, points: float | None, prefix: str, streams: Streams, supplied: pd.Series | None
) -> Part:
    """Draw a student's series, and compute one of a paper's tables on it.

    Args:
        paper: The paper.
        task: How the table is replicated.
        points: What the whole table is worth, or None for one point a cell.
        prefix: What the names of the cells begin with in the answer file, such as "KO-T4".
        streams: The student's random generators.
        supplied: The lecturer's prices, of which the student gets a slice, or None for simulated prices.
    """
    key = f"{paper.key}:{task.table}"
    name = f"{paper.key}-table-{task.table}"
    prices = _draw_prices(task, streams(key), supplied)
    recipe = task.recipe(prices)
    items = _items(recipe, key, prefix, points)
    solved = _solved_grids(recipe)
    table = OwnTable(
        published=_published_grid(paper, task.table, task.across),
        recipe=recipe,
        blank=[grid.where(grid == _NOT_ASKED, "") for grid in solved],
        solved=solved,
        how_to_answer=(
            f"Each cell has a line in answers.csv, such as “{list(items)[-1]}”. Put your values into the starter's "
            "dictionary, and it writes them there. You lose no points for an error that is carried over from an "
            "earlier cell, so fill them all in."
        ),
        saving=_SAVE.format(prefix=prefix, count=len(items)),
    )
    introduction = (
        f"Table {task.table} shows {task.subject}. It is below as published, with any misprints. Run the same design "
        f"on your own series, in {name}.csv. Only the table of your own series is graded, cell by cell."
    )
    loading = _STARTER.format(file=f"{name}.csv", row=recipe.entries[0].row, column=recipe.entries[0].column)
    return Part(
        name=name,
        title=f"Replicate Table {task.table} of {paper.name}",
        minutes=task.minutes,
        work=prices,
        items=items,
        introduction=[paper.citation, introduction],
        conventions=[_CONVENTIONS, task.departures],
        starter=f"{loading}\n\n{dedented(recipe.hint)}".strip(),
        table=table,
    )
