"""What the commands `backtest` and `evaluate` do: read files, compute, and write a folder of results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from replication.core.errors import InputError
from replication.core.parallel import parallel_map
from replication.messages import print_note
from replication.own_prices import pages
from replication.own_prices.design import Design
from replication.own_prices.external_forecasts import evaluate_file
from replication.own_prices.forecasting import backtest_history
from replication.own_prices.pages import report_name
from replication.own_prices.price_files import find_all_series
from replication.readers.checks import remarks
from replication.readers.detection import ParseOptions
from replication.readers.history import History
from replication.readers.prices import FoundSeries, Reading, file_label
from replication.report.formats import Format
from replication.report.pages import Files
from replication.report.quarto import render_pages, require_quarto
from replication.storage.writing import check_output_folder, checksum_file, csv_text, folder_names, write_folder

_OWNER = "backtest"  # Both commands write under this name, so that either may replace the other's results.
_BATCH_SIZE = 24  # This many series are held in memory, and rendered in one run of Quarto.


@dataclass(frozen=True, kw_only=True)
class _Output:
    """What the backtest of one series gives, before anything is rendered or written.

    Attributes:
        files: The CSV files and the notes, by name.
        page: The Quarto page and its figures, by name. It is empty if no report is wanted.
        remarks: The notes and warnings to print.
        summary: The series' rows of `summary.csv`.
    """

    files: Files
    page: Files
    remarks: list[str]
    summary: pd.DataFrame


def write_backtest(paths: Sequence[Path], out: Path, reading: Reading, design: Design, *, to: Format | None) -> Path:
    """Backtest the series in some files, and write the results.

    Args:
        paths: Files of prices or returns, or folders of them.
        out: The folder for the results. Several series, or a folder of files, give a subfolder each and a summary.
        reading: How to read the files.
        design: What to forecast.
        to: The format of the reports, or None for the CSV files alone.

    Returns:
        The file for the user to open.

    Raises:
        InputError: If any series has no results. Those of the other series are written first.
    """
    _check_before_computing(out, to)
    found = find_all_series(paths, reading, _OWNER)
    if len(found) > 1 or any(path.is_dir() for path in paths):
        _write_many(found, out, design, to)
        return out / (report_name(to) if to else "summary.csv")
    (series,) = found
    output = _compute(series.read(), design, page_name="report" if to else None)
    for line in output.remarks:
        print_note(line)
    _render_and_write(out, output.files, output.page, to)
    return out / (report_name(to) if to else "tests.csv")


def write_evaluation(
    path: Path, out: Path, parse_options: ParseOptions, *, level: float | None, negative_var: bool, to: Format | None
) -> Path:
    """Test a file of forecasts, write the results into the folder `out`, and return the file for the user to open.

    `level` and `negative_var` are as in `replication.evaluate`, and `to` is as in `write_backtest`.
    """
    _check_before_computing(out, to)
    result = evaluate_file(path, parse_options, level, negative_var)
    for line in remarks(result.notes, result.warnings):
        print_note(line)
    page = pages.report_page("report", file_label(path), result) if to else {}
    # The input may be the forecasts.csv of an earlier backtest in the same folder, which must not be pruned.
    _render_and_write(out, pages.result_files(result), page, to, keep=("forecasts.csv",))
    return out / (report_name(to) if to else "tests.csv")


def _check_before_computing(out: Path, to: Format | None) -> None:
    check_output_folder(out)
    if to:
        require_quarto(for_pdf=to == Format.PDF)


def _compute(history: History, design: Design, page_name: str | None) -> _Output:
    """Backtest one series. Without a `page_name`, no page is made."""
    result = backtest_history(history, design)
    return _Output(
        files={"forecasts.csv": csv_text(result.forecasts), **pages.result_files(result)},
        page=pages.report_page(page_name, history.name, result, history, design) if page_name else {},
        remarks=remarks(result.notes, result.warnings),
        summary=result.summary.assign(warnings=len(result.warnings)),
    )


def _render_and_write(out: Path, files: Files, page: Files, to: Format | None, keep: tuple[str, ...] = ()) -> None:
    if page and to:
        (report,) = render_pages(page, to).values()
        files = {**files, report_name(to): report}
    write_folder(out, files, _OWNER, keep=keep)


def _write_many(found: Sequence[FoundSeries], out: Path, design: Design, to: Format | None) -> None:
    """Write a subfolder for each series, and the summary of all."""
    folders = folder_names(series.name for series in found)
    summaries = []
    for start in range(0, len(found), _BATCH_SIZE):
        end = start + _BATCH_SIZE
        batch = dict(zip(folders[start:end], found[start:end], strict=True))
        summaries += _write_batch(batch, out, design, to, label=f"{len(found)} series, from number {start + 1}")

    rows = pd.concat(summaries, ignore_index=True)
    result_columns = rows.columns.drop(["series", "folder", "error"])
    rows = rows[["series", "folder", *result_columns, "error"]].convert_dtypes()  # Counts stay whole beside gaps.
    stopped = int((rows["error"] != "").sum())
    page = pages.summary_page(rows, to) if to and stopped < len(found) else {}
    _render_and_write(out, {"summary.csv": csv_text(rows)}, page, to)
    if stopped:
        raise InputError(f"{stopped} of {len(found)} series have no results; {out / 'summary.csv'} says why")


def _write_batch(
    batch: Mapping[str, FoundSeries], out: Path, design: Design, to: Format | None, label: str
) -> list[pd.DataFrame]:
    """Write each series into the subfolder that is its key, and return its rows of the summary."""
    page_names = [f"asset-{number}" for number in range(len(batch))]
    tasks = [
        (_try_read(series), design, page_name if to else None)
        for series, page_name in zip(batch.values(), page_names, strict=True)
    ]
    outputs = parallel_map(_try_compute, tasks, label)

    all_pages: Files = {}
    for output in outputs:
        if isinstance(output, _Output):
            all_pages |= output.page
    reports: dict[str, Files] = {}
    if all_pages and to:
        for name, report in render_pages(all_pages, to).items():
            reports[name.removesuffix(to.suffix)] = {report_name(to): report}

    summaries = []
    for (folder, series), page_name, output in zip(batch.items(), page_names, outputs, strict=True):
        written = _try_write(out / folder, output, report=reports.get(page_name, {}))
        if isinstance(written, InputError):
            print_note(f"{series.name!r}: {written}")
            summaries.append(pd.DataFrame([{"series": series.name, "folder": "", "error": str(written)}]))
        else:
            for line in written.remarks:
                print_note(f"{series.name!r}: {line}")
            summaries.append(written.summary.assign(series=series.name, folder=folder, error=""))
    return summaries


# Each of these steps returns an error in place of raising it, so that one bad series does not stop the others.


def _try_read(series: FoundSeries) -> History | InputError:
    try:
        return series.read()
    except InputError as error:
        return error


def _try_compute(history: History | InputError, design: Design, page_name: str | None) -> _Output | InputError:
    if isinstance(history, InputError):
        return history
    try:
        return _compute(history, design, page_name)
    except InputError as error:
        return error


def _try_write(folder: Path, output: _Output | InputError, report: Files) -> _Output | InputError:
    try:
        if isinstance(output, _Output):
            write_folder(folder, output.files | report, _OWNER)
        elif checksum_file(folder, _OWNER).exists():
            write_folder(folder, {}, _OWNER)  # A series that fails loses the results of an earlier run.
    except InputError as error:
        return error
    return output
