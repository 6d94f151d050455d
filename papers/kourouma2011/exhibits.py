"""The tables that we add to the paper's own. They show the effect of its mistakes, and of some alternatives."""

import pandas as pd

from replication.papers.exhibits import marked_count
from replication.render import text
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.storage.results import Results
from replication.verdicts.cells import Cells, Key
from replication.verdicts.comparison import Comparison

from . import capital
from .design import COVERAGE_TESTS, HORIZONS, LEVELS, TEN_DAYS
from .published_tables import backtests, published_cells

_VARIANT_NAMES = {AS_PUBLISHED: "As published", CORRECTED: "Corrected"}
_COUNT_COLUMNS = {
    ("Unconditional", "Simulation"): (AS_PUBLISHED, "historical"),
    ("Unconditional", "EVT as published"): (AS_PUBLISHED, "unconditional-evt"),
    ("Unconditional", "EVT corrected"): (CORRECTED, "unconditional-evt"),
    ("Conditional", "Simulation"): (AS_PUBLISHED, "filtered-historical"),
    ("Conditional", "EVT as published"): (AS_PUBLISHED, "conditional-evt"),
    ("Conditional", "EVT corrected"): (CORRECTED, "conditional-evt"),
}
WHEAT_ALTERNATIVES = ("cac40-volatility", "cac40-forecast", "frozen-volatility")


def capital_table(results: Results, comparison: Comparison) -> pd.DataFrame:
    """Return the multiplier and the mean capital charge of both conditional models, under three sets of multipliers."""
    published = results.under(AS_PUBLISHED)
    rows = {}
    for model in capital.RIVALS:
        columns = {
            "The paper's multipliers": capital.with_published_multipliers(published, comparison, model),
            "Ours, as published": capital.charges(published, model),
            "Ours, corrected": capital.charges(results.under(CORRECTED), model),
        }
        for series, name in results.labels.items():
            row = {}
            for title, charges in columns.items():
                row[title, "Multiplier"] = charges.at[series, "basel-multiplier"]
                row[title, "Charge"] = charges.at[series, "charge"]
            rows[name, comparison.name("model", model)] = row
    return pd.DataFrame.from_dict(rows, orient="index").loc[list(results.labels.values())]


def corrected_counts(results: Results) -> pd.DataFrame:
    """Return the violations of both EVT models with either N, beside those of the two historical simulations."""
    tests = results.table("backtests").set_index(["horizon", "series", "level", "variant", "model"]).sort_index()
    rows = {}
    for horizon in HORIZONS:
        for series, name in results.labels.items():
            for level in horizon.levels:
                case = tests.loc[horizon.days, series, level]
                row: dict[tuple[str, str], object] = {("", "Expected"): case.expected.iloc[0]}
                for column, (variant, model) in _COUNT_COLUMNS.items():
                    row[column] = marked_count(case.loc[variant, model], COVERAGE_TESTS)
                rows[text.counted(horizon.days, "day"), name, text.level(level)] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def corrected_shortfall(results: Results) -> pd.DataFrame:
    """Return the mean 1-day conditional ES and its statistic V, as published and corrected."""
    columns = {}
    for variant, name in _VARIANT_NAMES.items():
        rows = backtests(results.under(variant), "conditional-evt", horizon=1).set_index(["series", "level"])
        columns[name, "Mean ES"] = rows["mean-es"]
        columns[name, "V"] = rows["es-v"].where(rows.violations > 0)
    table = pd.DataFrame(columns)
    worst_losses = results.table("periods").query("horizon == 1").set_index("series")["worst-loss"]
    table["Realised", "Worst loss"] = table.index.get_level_values("series").map(worst_losses)
    table = table.rename(index=results.labels, level="series").rename(index=text.level, level="level")
    return table.rename_axis([None, None])


def wheat_row(results: Results, comparison: Comparison) -> pd.DataFrame:
    """Return wheat's 1-day filtered simulation: the published row, ours, and ours under three alternatives."""
    printed: Cells = {cell.key: float(cell.text) for cell in comparison.published.cells}
    sources = {"Published": printed, "Ours": published_cells(results.under(AS_PUBLISHED))}
    for name in WHEAT_ALTERNATIVES:
        sources[comparison.published.alternatives[name].title] = published_cells(results.under(name))
    rows = {}
    for title, cells in sources.items():
        rows[title] = {
            (heading, text.level(level)): text.number(
                cells[Key(statistic, "wheat", 1, "filtered-historical", level)], spec
            )
            for statistic, heading, spec in (("violations", "Violations", "d"), ("es-v", "V", ".4f"))
            for level in LEVELS
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def scaled_var(results: Results) -> pd.DataFrame:
    """Return the 10-day VaR by the scaling rule, beside unconditional EVT on 10-day losses. Both have the right N."""
    corrected = results.under(CORRECTED)
    scaled = corrected.table("scaled-var").set_index("series")
    direct = backtests(corrected, "unconditional-evt", TEN_DAYS.days).set_index("series")
    rows = {}
    for series, name in results.labels.items():
        row: dict[tuple[str, str], object] = {("Scaled from 1 day", "Factor"): scaled.at[series, "mean-factor"]}
        for title, tests in (("Scaled from 1 day", scaled), ("Fitted to 10-day losses", direct)):
            row[title, "Mean VaR"] = tests.at[series, "mean-var"]
            row[title, "Violations"] = marked_count(tests.loc[series], ["lr-uc"])
        rows[name] = row
    return pd.DataFrame.from_dict(rows, orient="index")
