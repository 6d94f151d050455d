"""Our results, arranged as Tables 2 to 7 of the thesis and the numbers in the prose of sections 5.2 and 10.5."""

import pandas as pd

from replication.datasets.series import Fidelity
from replication.storage.results import Results
from replication.verdicts.cells import Cells, Simulated, Value, cells, cells_of

from . import design
from .design import EXAMPLE_STOCK


def faithful_stocks(results: Results) -> list[str]:
    """Return the stocks whose prices are close enough to the author's to confirm or refute a claim."""
    return [
        key
        for key in design.SERIES
        if key not in design.APPROXIMATE or results.parts[key].fidelity == Fidelity.USER_SUPPLIED
    ]


def faithful_backtests(results: Results) -> pd.DataFrame:
    """Return the rows of Tables 4 to 7 for the `faithful_stocks`, from the results of one variant."""
    rows = results.table("backtests")
    return rows[rows.series.isin(faithful_stocks(results))]


def _backtest_cells(results: Results) -> Cells:
    """Return Tables 4 to 7, with the number of forecasts and the expected counts that head their rows."""
    samples = results.table("samples")
    returns = samples.observations - 1
    lengths = pd.DataFrame({"series": samples.series, "horizon": 1, "test-length": returns - design.WINDOW})
    tests = results.table("backtests").assign(horizon=1)
    return cells_of(lengths) | cells_of(tests) | cells_of(tests[["series", "horizon", "level", "expected"]])


def _ljung_box_cells(results: Results) -> Cells:
    """Return Table 3, which writes its lags and degrees of freedom as a formula such as log(4124)."""
    formula = f"log({results.row('samples', EXAMPLE_STOCK).observations - 1})"
    statistics = ("ljung-box-lag", "ljung-box-df", "ljung-box-squared-lag", "ljung-box-squared-df")
    formulas = cells(dict.fromkeys(statistics, formula), EXAMPLE_STOCK, horizon=1)
    return cells_of(results.table("ljung-box").assign(horizon=1)) | formulas


def _prose_cells(results: Results) -> Cells:
    """Return the numbers that section 5.2 reads off Figures 4 and 6."""
    shares = results.table("significance", EXAMPLE_STOCK).set_index("parameter").share
    residuals = results.table("autocorrelations").query("sample == 'residuals'").set_index("lag").autocorrelation
    values = {f"significant-{name}-pct": 100 * share for name, share in shares.items()}
    values["residual-acf-breach-lag"] = residuals.abs().idxmax()
    return cells(values, EXAMPLE_STOCK, horizon=1, model="conditional-normal")


def _simulation_cells(results: Results) -> Cells:
    """Return the statistics of section 10.5, each as its distribution over our repeats."""
    bands = results.table("simulated-bands").set_index("statistic").to_dict("index")
    values: dict[str, Value] = {statistic: Simulated(**band) for statistic, band in bands.items()}
    values["replications"] = design.REPLICATIONS
    return cells(values, "garch", horizon=1, model=design.SIMULATED_MODEL, level=design.SIMULATED_LEVEL)


def published_cells(results: Results) -> Cells:
    """Return our value for every row of `published.csv`. Table 2 is the dates and sizes of the samples."""
    return (
        cells_of(results.table("samples"))
        | _backtest_cells(results)
        | _ljung_box_cells(results)
        | _prose_cells(results)
        | _simulation_cells(results)
    )
