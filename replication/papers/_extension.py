"""The object by which a paper lets `replication extend` run its design on a user's series."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from replication.papers._request import Extended, Request, Sample
from replication.storage.results import Results
from replication.verdicts.cells import Cells
from replication.verdicts.outcomes import Case

MOST_PLOTTED = 12  # A report has figures for this many series, and tables for all.


@dataclass(frozen=True, kw_only=True)
class Extension:
    """A paper's design for a user's series. All functions but `compute` get the results of one variant.

    Attributes:
        compute: Computes the tables of one series.
        cells: The cells of one series, by the paper's table.
        cases: The cases of each claim that can be judged on other series, by its id.
        page: The variables of `templates/<paper>.extend.j2`.
        files: Further tables to write, by the name of their file.
        has_amounts: Whether `Request.value` changes anything.
    """

    compute: Callable[[Sample, Request], Extended]
    cells: Callable[[Results, Request], Mapping[str, Cells]]
    cases: Callable[[Results], Mapping[str, list[Case]]]
    page: Callable[[Results, Request], Mapping[str, object]]
    files: Callable[[Results, Request], Mapping[str, pd.DataFrame]] | None = None
    has_amounts: bool = False


def only(results: Results, series: Iterable[str]) -> Results:
    """Return the results of some of the series, by their keys."""
    return replace(results, parts={key: results.parts[key] for key in series})
