"""The tables that we add to the thesis's own: on the t filter, on local maxima, and on sections 7 and 10.5."""

import pandas as pd

from replication.papers.exhibits import marked_count
from replication.render import text
from replication.render.entries import p_value
from replication.render.labels import label
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.storage.results import Results
from replication.verdicts.comparison import Comparison

from . import design
from .conventions import FGARCH_START, PUBLISHED_METHODS, T_MODELS
from .design import COUNT_TESTS, LEVELS, REPLICATIONS
from .published_tables import faithful_stocks
from .uncertainty import MODELS as UNCERTAINTY_MODELS

_EXTENSION_TESTS = ("lr-uc", "lr-cc")


def _cases(results: Results) -> dict[tuple[str, str], tuple[str, float]]:
    """Map the labels of each row of a table to its stock and level. The faithful stocks come first."""
    faithful = faithful_stocks(results)
    approximate = [stock for stock in design.SERIES if stock not in faithful]
    cases = {}
    for stock in faithful + approximate:
        part = results.parts[stock]
        for level in LEVELS:
            cases[f"{part.label} ({part.fidelity})", text.level(level)] = (stock, level)
    return cases


def degrees_of_freedom(results: Results) -> pd.DataFrame:
    """Return the violations of the two t models as published and corrected, beside the estimated degrees of freedom."""
    tests = results.table("backtests").set_index(["series", "level", "model", "variant"])
    estimates = results.table("degrees-of-freedom").set_index("series")
    rows = {}
    for case, (series, level) in _cases(results).items():
        row = {("", "Expected"): tests.expected[series, level, "conditional-t", AS_PUBLISHED]}
        for model in T_MODELS:
            for variant, name in ((AS_PUBLISHED, "As published"), (CORRECTED, "Corrected")):
                row[label(model), name] = marked_count(tests.loc[series, level, model, variant], COUNT_TESTS)
        row["Estimated ν", "Median"] = estimates.at[series, "median"]
        row["Estimated ν", "At the bound"] = estimates.at[series, "at-bound"]
        rows[case] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def maxima(results: Results, comparison: Comparison) -> pd.DataFrame:
    """Return the multimodal stock's violations: published, from one search, and at the highest maximum."""
    stock = design.MULTIMODAL_STOCK
    counts = results.table("backtests", stock).set_index(["variant", "model", "level"]).violations
    rows = {}
    for model in PUBLISHED_METHODS:
        row = {}
        for level in LEVELS:
            (cell,) = comparison.counts(series=stock, model=model, level=level)
            row[text.level(level), "Published"] = cell.printed.text
            row[text.level(level), "One search"] = counts[AS_PUBLISHED, model, level]
            row[text.level(level), "Highest"] = counts[FGARCH_START.switched_off, model, level]
        rows[label(model)] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def uncertainty(results: Results) -> pd.DataFrame:
    """Return the violations of the plug-in and the predictive VaR, and by how much the second is higher on average."""
    tests = results.table("parameter-uncertainty").set_index(["series", "level", "model", "forecast"])
    rows = {}
    for case, (series, level) in _cases(results).items():
        row: dict[tuple[str, str], object] = {}
        for model in UNCERTAINTY_MODELS:
            plug_in, predictive = (tests.loc[series, level, model, forecast] for forecast in ("plug-in", "predictive"))
            row[label(model), "Plug-in"] = marked_count(plug_in, _EXTENSION_TESTS)
            row[label(model), "Predictive"] = marked_count(predictive, _EXTENSION_TESTS)
            row[label(model), "VaR"] = predictive["mean-var"] / plug_in["mean-var"] - 1
        rows[case] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def durations(results: Results) -> pd.DataFrame:
    """Return the p-values of the duration test, with a column for each model."""
    p_values = results.table("durations").set_index(["series", "level", "model"]).p
    rows = {}
    for case, (series, level) in _cases(results).items():
        rows[case] = {label(model): p_value(p_values[series, level, model]) for model in PUBLISHED_METHODS}
    return pd.DataFrame.from_dict(rows, orient="index")


def extension(results: Results, name: str) -> pd.DataFrame:
    """Compare conditional EVT before and after the change of filter `name`, which is "no-ar" or "egarch"."""
    tests = results.table("extension-backtests").set_index(["extension", "series", "level", "filter"])
    losses = results.table("extension-losses").set_index(["extension", "series", "level"])
    rows = {}
    for case, (series, level) in _cases(results).items():
        comparison = losses.loc[name, series, level]
        rows[case] = {
            "Violations before": marked_count(tests.loc[name, series, level, "before"], _EXTENSION_TESTS),
            "Violations after": marked_count(tests.loc[name, series, level, "after"], _EXTENSION_TESTS),
            "Change in loss": comparison["loss-change"],
            "p": p_value(comparison["dm-p"]),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def simulated_tests(results: Results) -> pd.DataFrame:
    """Return the t test of section 10.5 on as many paths as the thesis has, and on all of ours."""
    rows = {"first": f"The first {REPLICATIONS} paths", "all": f"All {len(results.table('simulated-paths'))} paths"}
    columns = {"violation-rate-mean": "Mean rate", "violation-rate-sd": "Std. deviation", "t-p": "p"}
    return results.table("simulated-tests").set_index("paths").rename(index=rows, columns=columns).rename_axis(None)
