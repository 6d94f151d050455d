"""What the commands `backtest` and `evaluate` do: read files, compute, and write a folder of results.

The numbers are written before a report is made of them, so that a failure of Quarto loses nothing.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from replication.core.errors import InputError
from replication.core.parallel import parallel_map, workers_if_worthwhile
from replication.messages import print_note
from replication.own_prices.design import Design
from replication.own_prices.external_forecasts import evaluate_table
from replication.own_prices.files import OWNER, backtest_files, result_files
from replication.own_prices.forecast_columns import ForecastOptions
from replication.own_prices.forecast_table import read_forecast_table
from replication.own_prices.forecasting import backtest_history
from replication.own_prices.price_files import find_all_series
from replication.own_prices.results import Backtest, cases_of
from replication.own_prices.workload import rough_seconds
from replication.readers.checks import remarks
from replication.readers.detection import ParseOptions
from replication.readers.history import History
from replication.readers.prices import FoundSeries, Reading, file_label
from replication.report.formats import Format
from replication.storage.output_folder import check_output_folder, write_folder
from replication.storage.writing import Files, csv_text, folder_names

if TYPE_CHECKING:
    from replication.own_prices.rendering import Renderer

_BATCH_SIZE = 10  # This many series are held in memory, and rendered in one run of Quarto.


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
        InputError: If any series has no results, or a report cannot be rendered. All other results are written first.
    """
    renderer = _checked_renderer(out, to)
    found = find_all_series(paths, reading, OWNER)
    if len(found) > 1 or any(path.is_dir() for path in paths):
        _write_many(found, out, design, renderer)
        return renderer.report if renderer else out / "summary.csv"
    (series,) = found
    history = series.read()
    result = backtest_history(history, design)
    _print_remarks(result)
    write_folder(out, backtest_files(result, design), OWNER)
    if renderer:
        renderer.write_one(history.name, result, history, design)
    return renderer.report if renderer else out / "tests.csv"


def write_evaluation(
    path: Path, out: Path, parse_options: ParseOptions, options: ForecastOptions, *, to: Format | None
) -> Path:
    """Test a file of forecasts, write the results into the folder `out`, and return the file for the user to open."""
    renderer = _checked_renderer(out, to)
    result = evaluate_table(read_forecast_table(path, parse_options), options)
    _print_remarks(result)
    # The input may be the forecasts of an earlier backtest in the same folder, which must not be pruned.
    write_folder(out, result_files(result), OWNER, keep=("forecasts",))
    if renderer:
        renderer.write_one(file_label(path), result)
    return renderer.report if renderer else out / "tests.csv"


def _checked_renderer(out: Path, to: Format | None) -> "Renderer | None":
    """Check that the results can be written, and return what renders their reports, if any are wanted."""
    check_output_folder(out)
    if to is None:
        return None
    from replication.own_prices.rendering import Renderer  # The libraries that draw a page take a second to import.

    return Renderer(out, to)


def _print_remarks(result: Backtest, prefix: str = "") -> None:
    for line in remarks(result.notes, result.warnings):
        print_note(prefix + line)


def _write_many(found: Sequence[FoundSeries], out: Path, design: Design, renderer: "Renderer | None") -> None:
    """Write a subfolder for each series, and the summary of all. After a failed report, only numbers are written."""
    folders = folder_names(series.name for series in found)
    summaries = []
    report_error = None
    for start in range(0, len(found), _BATCH_SIZE):
        end = start + _BATCH_SIZE
        batch = dict(zip(folders[start:end], found[start:end], strict=True))
        rows, finished = _write_batch(batch, out, design, label=f"{len(found)} series, from number {start + 1}")
        summaries += rows
        if end >= len(found):
            summary = _write_summary(summaries, out)
        if renderer and finished and report_error is None:
            try:
                renderer.write_batch(finished, design)
            except InputError as error:
                report_error = error
        finished.clear()  # Its results would otherwise stay in memory beside the next batch's.

    if report_error is not None:
        raise report_error
    stopped = int((summary["error"] != "").sum())
    if renderer and stopped < len(found):
        renderer.write_summary(summary)
    if stopped:
        raise InputError(f"{stopped} of {len(found)} series have no results; {out / 'summary.csv'} says why")


def _write_batch(
    batch: Mapping[str, FoundSeries], out: Path, design: Design, label: str
) -> tuple[list[pd.DataFrame], dict[str, tuple[History, Backtest]]]:
    """Write the numbers of each series into the subfolder that is its key.

    Returns:
        Each series' rows of the summary, and by subfolder the history and the result of each series that has one.
    """
    histories = [series.try_read() for series in batch.values()]
    seconds = sum(rough_seconds(history, design) for history in histories if isinstance(history, History))
    with workers_if_worthwhile(seconds):
        outcomes = parallel_map(_try_backtest, [(history, design) for history in histories], label)
    summaries = []
    finished = {}
    for (folder, series), history, outcome in zip(batch.items(), histories, outcomes, strict=True):
        result = _try_write(out / folder, outcome)
        if isinstance(result, InputError):
            print_note(f"{series.name!r}: {result}")
            summaries.append(pd.DataFrame([{"series": series.name, "folder": "", "error": str(result)}]))
            continue
        assert isinstance(history, History)
        finished[folder] = (history, result)
        _print_remarks(result, prefix=f"{series.name!r}: ")
        summaries.append(
            result.summary.assign(
                warnings=len(result.warnings),
                series=series.name,
                folder=folder,
                error="",
                next_is_implausible=[case.next_is_implausible for case in cases_of(result)],
            )
        )
    return summaries, finished


def _write_summary(summaries: Sequence[pd.DataFrame], out: Path) -> pd.DataFrame:
    """Write `summary.csv`. Return its rows with one more column for the page, `next_is_implausible`."""
    rows = pd.concat(summaries, ignore_index=True)
    result_columns = rows.columns.drop(["series", "folder", "error"])
    rows = rows[["series", "folder", *result_columns, "error"]].convert_dtypes()  # Counts stay whole beside gaps.
    write_folder(out, {"summary.csv": csv_text(rows.drop(columns="next_is_implausible", errors="ignore"))}, OWNER)
    return rows


# Each of these steps returns an error in place of raising it, so that one bad series does not stop the others.


def _try_backtest(history: History | InputError, design: Design) -> tuple[Backtest, Files] | InputError:
    if isinstance(history, InputError):
        return history
    try:
        result = backtest_history(history, design)
    except InputError as error:
        return error
    return result, backtest_files(result, design)


def _try_write(folder: Path, outcome: tuple[Backtest, Files] | InputError) -> Backtest | InputError:
    try:
        if isinstance(outcome, InputError):
            return outcome
        result, files = outcome
        write_folder(folder, files, OWNER)
    except InputError as error:
        return error
    return result
