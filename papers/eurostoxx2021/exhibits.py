"""The tables that we add on the whole sample: the monthly statistics, and the fits of `in_sample`."""

import pandas as pd

from replication.render import text
from replication.render.entries import Marked, p_value
from replication.render.labels import label
from replication.runs.conventions import AS_PUBLISHED
from replication.storage.results import Results

from .design import ACD, ACD_SKEW_T, GRID
from .published_tables import moments

_SYMBOLS = {
    "mu": "c", "ar1": "φ", "omega": "ω", "alpha": "α", "gamma": "γ", "beta": "β", "delta": "δ",
    "shape": "Shape", "skew": "Skew", "tail": "Tail",
}  # fmt: skip
_STATISTICS = ["observations", "mean", "median", "max", "min", "sd", "skewness", "kurtosis", "jarque-bera-p"]


def monthly(results: Results) -> pd.DataFrame:
    """Return the monthly statistics that section 1.1 refers to but lacks, beside the daily ones."""
    table = moments(results.under(AS_PUBLISHED)).loc[_STATISTICS, ["daily", "monthly"]]
    return table.rename(index=label, columns=str.capitalize)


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
    return pd.DataFrame(rows).T[list(_SYMBOLS)].fillna("").rename(columns=_SYMBOLS)


def acd_estimates(results: Results) -> pd.DataFrame:
    """Return the estimates of the two ACD models, each beside its standard error."""
    written = _written_estimates(results)
    table = pd.concat({model.dist.label: written.xs(model.label) for model in ACD}, axis=1)
    table = table.loc[list(ACD_SKEW_T.estimated)]  # Both models have the same parameters.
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


def monthly_refit(results: Results) -> pd.DataFrame:
    """Return the change in the FZ0 loss from refitting monthly by model and level, with its p-value."""
    rows: dict[str, dict[tuple[str, str], object]] = {}
    for row in results.table("monthly-refit").to_dict("records"):
        level = text.level(row["level"])
        p = p_value(row["dm-p"])
        rows.setdefault(row["model"], {}).update({(level, "Change"): row["loss-change"], (level, "p"): p})
    return pd.DataFrame.from_dict(rows, orient="index")


def acd_tests(results: Results) -> pd.DataFrame:
    """Return the likelihood ratio tests of the ACD models against constant skew and shape."""
    tests = results.table("acd-tests").set_index("model").rename_axis(None)[["statistic", "freedom", "p"]]
    return tests.rename(columns={"statistic": "Statistic", "freedom": "Degrees of freedom"})
