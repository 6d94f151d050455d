"""Rendering the reports of `backtest` and `evaluate`, and adding them to the folders that hold the numbers."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from replication.core.parallel import parallel_map
from replication.own_prices import pages
from replication.own_prices.design import Design
from replication.own_prices.files import OWNER, report_name
from replication.own_prices.results import Backtest
from replication.readers.history import History
from replication.report.formats import Format
from replication.report.quarto import numbers_written_to, render_pages, require_quarto
from replication.storage.output_folder import check_replaceable, write_folder
from replication.storage.writing import Files


class Renderer:
    """Writes reports in the format `to` into the folder `out`.

    Raises:
        InputError: If Quarto is missing, or a user's own file has the name of the report.
    """

    def __init__(self, out: Path, to: Format) -> None:
        check_replaceable(out, report_name(to), OWNER)
        require_quarto(for_pdf=to == Format.PDF)
        self._out = out
        self._to = to

    @property
    def report(self) -> Path:
        """The report at the top of the folder."""
        return self._out / report_name(self._to)

    def write_one(
        self, name: str, result: Backtest, history: History | None = None, design: Design | None = None
    ) -> None:
        """Write the report of the only series. The arguments are those of `pages.report_page`."""
        self._write(pages.report_page("report", name, result, history, design), {"report": self._out})

    def write_batch(self, finished: Mapping[str, tuple[History, Backtest]], design: Design) -> None:
        """Write the report of each series into the subfolder that is its key, with one run of Quarto."""
        folders = {f"asset-{number}": self._out / folder for number, folder in enumerate(finished)}
        tasks = [
            (page_name, history.name, result, history, design)
            for page_name, (history, result) in zip(folders, finished.values(), strict=True)
        ]
        page_files: Files = {}
        for page in parallel_map(pages.report_page, tasks):
            page_files |= page
        self._write(page_files, folders)

    def write_summary(self, summary: pd.DataFrame) -> None:
        """Write the report that sums up several series."""
        self._write(pages.summary_page(summary, self._to), {"summary": self._out})

    def _write(self, page_files: Files, folders: Mapping[str, Path]) -> None:
        """Render some pages, and add each as the report to the folder that `folders` gives for its name."""
        with numbers_written_to(self._out):
            reports = render_pages(page_files, self._to)
        for page_name, folder in folders.items():
            write_folder(folder, {report_name(self._to): reports[page_name + self._to.suffix]}, OWNER, prune=False)
