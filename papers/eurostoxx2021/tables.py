"""Our results on the whole sample as tables: the draft's Table 1.1, and the fits of `in_sample`."""

from math import sqrt

import pandas as pd

from replication.papers import Results
from replication.render import text
from replication.render.entries import Marked, p_value
from replication.verdicts import Cells, cells_at

from .design import ACD, GRID, GROSS, YEAR
from .out_of_sample import SEPARATOR

_SYMBOLS = {
    "mu": "c", "ar1": "φ", "omega": "ω", "alpha": "α", "gamma": "γ", "beta": "β", "delta": "δ",
    "shape": "Shape", "skew": "Skew", "tail": "Tail",
}  # fmt: skip


def moments(results: Results) -> pd.DataFrame:
    """Return the statistics of Table 1.1, in the columns `daily` and `residuals`. Returns are in percent."""
    return results.table("moments").drop(columns="series").set_index("sample").T


def annualised(daily: pd.Series) -> dict[str, float]:
    """Return 252 times the mean and sqrt(252) times the standard deviation, from the column `daily` of `moments`."""
    return {"annual-mean": YEAR * daily["mean"], "annual-sd": sqrt(YEAR) * daily["sd"]}


def moment_cells(table: pd.DataFrame, series: str) -> Cells:
    """Return the cells of the `moments`. In `published.csv` the residuals are a series of their own."""
    daily = cells_at(table["daily"].to_dict(), series, horizon=1)
    return daily | cells_at(table["residuals"].to_dict(), f"{series}-residuals", horizon=1)


def published_cells(results: Results) -> Cells:
    """Return our value for every row of `published.csv`."""
    table = moments(results)
    annual = cells_at(annualised(table["daily"]), GROSS, horizon=1)
    extremes = cells_at(results.row("extremes")[["price-peak", "price-low"]].to_dict(), GROSS)
    return moment_cells(table, GROSS) | annual | extremes


def _written_estimates(results: Results) -> pd.DataFrame:
    """Return each estimate and its bracketed standard error as text, by model and parameter."""
    rows = results.table("estimates").set_index(["model", "parameter"])
    values = rows.estimate.map(lambda value: text.number(value, 3))
    errors = rows.se.map(lambda error: f"({text.number(error, 3)})")
    return pd.DataFrame({"Estimate": values, "(s.e.)": errors})


def estimates(results: Results) -> pd.DataFrame:
    """Return the estimates of the models with constant skew and shape, each above its standard error."""
    written = _written_estimates(results)
    rows = {}
    for model in GRID:
        of_model = written.xs(model.label)
        # The two rows of a model need different keys, and both keys must look blank.
        rows[model.equation.label, model.dist.label, ""] = of_model["Estimate"]
        rows[model.equation.label, model.dist.label, " "] = of_model["(s.e.)"]
    return pd.DataFrame(rows).T.reindex(columns=list(_SYMBOLS)).fillna("").rename(columns=_SYMBOLS)


def acd_estimates(results: Results) -> pd.DataFrame:
    """Return the estimates of the two ACD models, each beside its standard error."""
    written = _written_estimates(results)
    table = pd.concat({model.dist.label: written.xs(model.label) for model in ACD}, axis=1)
    table = table.loc[[name for name in ACD[0].estimated if name in table.index]]  # Both have the same parameters.
    return table.rename(lambda name: _SYMBOLS.get(name, name.replace("_", ": "))).rename_axis(None)


def criteria(results: Results) -> pd.DataFrame:
    """Return the information criteria and residual diagnostics of every model, with the lowest BIC in bold."""
    fits = results.table("criteria")
    rows = {}
    for fit in fits.to_dict("records"):
        variance, _, distribution = fit["model"].partition(", ")
        rows[variance, distribution] = {
            "Log-likelihood": fit["loglik"],
            "AIC": fit["aic"],
            "BIC": Marked(fit["bic"], "strong" if fit["bic"] == fits.bic.min() else "plain"),
            "Persistence": fit["persistence"],
            "Residuals": p_value(fit["residuals-p"]),
            "Squares": p_value(fit["squares-p"]),
            "Distribution": p_value(fit["distribution-p"]),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def acd_tests(results: Results) -> pd.DataFrame:
    """Return the likelihood ratio tests of the ACD models against constant skew and shape."""
    tests = results.table("acd-tests").set_index("model").rename_axis(None)[["statistic", "freedom", "p"]]
    return tests.rename(columns={"statistic": "Statistic", "freedom": "Degrees of freedom"})


def doubtful_fits(results: Results) -> dict[str, list[tuple[str, str]]]:
    """List the fits that are `unconverged`, and those `outdone` by a model that they nest.

    Each is a model with the last day of its window. For the whole sample the day is empty.
    """
    fits = results.table("criteria")
    found = {
        "unconverged": [(model, "") for model in fits.model[~fits.converged]],
        "outdone": [(model, "") for model in fits.model[fits.outdone]],
    }
    windows = results.table("windows").set_index("last-date")
    for column, doubtful in found.items():
        for last_day, models in windows[column].dropna().items():
            doubtful += [(model, last_day) for model in models.split(SEPARATOR) if model]
    return found
