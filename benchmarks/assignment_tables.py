"""How often a right solution loses a cell of a replicated table.

The right solution is the code of the worked solution, which uses `arch` and SciPy where the key uses this package.

    python -m benchmarks.assignment_tables [students] [table ...]

Every other student has a slice of the S&P 500 prices that come with `arch`.
"""

import sys
import tempfile
import time
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
from arch.data import sp500

from replication.assignments.bank import Bank
from replication.assignments.homework import IMPORTS, Part
from replication.assignments.marks import Outcome, mark_answers
from replication.assignments.table_version import draw_table


def solve(version: Part, prefix: str) -> dict[str, list[str]]:
    """Run the code of the worked solution, and return its answers with four significant digits."""
    assert version.table
    variables: dict = {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings(action="ignore"):
        Path(version.data_name).write_text(version.data, "utf-8")
        exec("\n".join([IMPORTS, version.starter, *(step.source for step in version.table.recipe.steps)]), variables)
    return {
        f"{prefix} {row} {column}": [str(value) if isinstance(value, int) else f"{value:.4g}"]
        for (row, column), value in variables["cells"].items()
    }


def main(students: int, keys: list[str]) -> None:
    real_prices = sp500.load()["Close"]
    print("table, students with full marks, cells lost, cells, seconds to make, seconds to solve")
    papers = Bank().everything()
    tables = [(paper.folder.published, task) for paper in papers for task in paper.tables.values()]
    for number, (paper, task) in enumerate(tables):
        key = f"{paper.key}:{task.table}"
        if keys and key not in keys:
            continue
        lost, making, solving = [], [], []
        for student in range(students):
            start = time.process_time()
            streams = {key: np.random.default_rng([number, student])}
            prices = real_prices if student % 2 else None
            version = draw_table(paper, task, None, task.name, streams.__getitem__, prices)
            made = time.process_time()
            answers = solve(version, task.name)
            making.append(made - start)
            solving.append(time.process_time() - made)
            items = version.items
            missed = [name for name, mark in mark_answers(items, answers).items() if mark.outcome != Outcome.RIGHT]
            lost.append(len(missed))
            for name in missed:
                item = items[name]
                print(f"  student {student}, {name}: {answers.get(name)}, not {item.low:.4g} to {item.high:.4g}")
        times = f"{np.median(making):.2f}, {np.median(solving):.1f}"
        print(f"{key}, {lost.count(0)} of {students}, {sum(lost)}, {students * len(items)}, {times}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10, sys.argv[2:])
