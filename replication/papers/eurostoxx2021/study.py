"""The Euro Stoxx draft: what it prints, and the study that it describes."""

from dataclasses import dataclass

from pandas import DataFrame

from replication.papers._paper import Inputs
from replication.papers.eurostoxx2021.contest import Contest, Fits, contest, fit_all, year_dummies
from replication.papers.eurostoxx2021.design import GROSS, SIMPLE
from replication.papers.eurostoxx2021.fragility import fragility
from replication.papers.eurostoxx2021.printed import percent_returns, summary_cells
from replication.papers.eurostoxx2021.sizes import sizes
from replication.report.cells import Cells, Fragility


@dataclass(frozen=True)
class Study:
    """`fits` are those of the whole gross return index, in percent."""

    inputs: Inputs
    fits: Fits
    contests: dict[str, Contest]
    sizes: DataFrame
    cells: Cells
    fragility: Fragility | None


def compute(inputs: Inputs) -> Study:
    gross = inputs.series[GROSS]
    fits = fit_all(percent_returns(gross).to_numpy())
    contests = {key: contest(series, inputs.settings) for key, series in inputs.series.items()}
    rejected = sizes(year_dummies(contests[GROSS].losses.index), inputs.settings)
    return Study(inputs, fits, contests, rejected, summary_cells(gross, fits[SIMPLE]), fragility(inputs))
