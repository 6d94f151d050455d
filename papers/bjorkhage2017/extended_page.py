"""The cells, the claims and the exhibits of the thesis's design on a user's series."""

import pandas as pd

from replication.papers._extension import MOST_PLOTTED
from replication.papers._request import Request
from replication.papers.exhibits import with_p_value
from replication.render import text
from replication.render.labels import label
from replication.storage.results import Results
from replication.verdicts import margins
from replication.verdicts.cells import Cells, cells_of
from replication.verdicts.claims import Case

from . import cases as rules
from . import figures
from .cases import ALL_TESTS, EVT_MODELS, rows_of
from .conventions import PUBLISHED_METHODS
from .design import COUNT_TESTS, LEVELS, SIGNIFICANCE_STEP
from .extended_study import chosen_design

# The statistic and the p-value of each table.
_TESTS = {
    "4": ("violations", "binomial-p"),
    "5": ("lr-cc", "lr-cc-p"),
    "6": ("lr-uc", "lr-uc-p"),
    "7": ("lr-ind", "lr-ind-p"),
}


def cells(results: Results, request: Request) -> dict[str, Cells]:
    """Return the cells of Tables 2 to 7."""
    tests = results.table("backtests").assign(horizon=1)
    lengths = cells_of(results.table("schedule")[["series", "horizon", "test-length"]])
    found = {"2": cells_of(results.table("samples")), "3": cells_of(results.table("ljung-box").assign(horizon=1))}
    for table, statistics in _TESTS.items():
        found[table] = lengths | cells_of(tests[["series", "horizon", "model", "level", *statistics]])
    found["4"] |= cells_of(tests[["series", "horizon", "level", "expected"]])
    return found


def cases(results: Results) -> dict[str, list[Case]]:
    """Return the cases of the claims that are about the models, without the exceptions for the thesis's stocks."""
    tests = results.table("backtests")
    lowest = tests[tests.level == min(LEVELS)]
    higher = tests[tests.level > min(LEVELS)]
    return {
        "B1": [margins.all_pass(row, COUNT_TESTS) for row in rows_of(tests, *EVT_MODELS)],
        "B2": [rules.has_too_many(row) for row in rows_of(higher, "conditional-normal")],
        "B3": [margins.all_pass(row, COUNT_TESTS) for row in rows_of(tests, "conditional-t")],
        "B5": [margins.all_reject(row, ["lr-cc"]) for row in rows_of(lowest, "unconditional-evt")],
        "B6": rules.evt_is_rejected_least(tests),
        "B8": [case for row in results.table("ljung-box").to_dict("records") for case in rules.autocorrelated(row)],
        "B9": rules.evt_lies_above_normal(results.table("evt-above-normal")),
        "B11": rules.evt_outperforms(tests),
    }


def _samples(results: Results) -> pd.DataFrame:
    rows = results.table("samples").set_index("series").rename_axis(None)
    return rows.rename(index=results.labels, columns=label)


def _ljung_box(results: Results) -> pd.DataFrame:
    rows = {}
    for row in results.table("ljung-box").to_dict("records"):
        rows[results.labels[row["series"]]] = {
            "Losses": with_p_value(row["ljung-box"], row["ljung-box-p"]),
            "Squared losses": with_p_value(row["ljung-box-squared"], row["ljung-box-squared-p"]),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _test_table(results: Results, statistic: str, p: str) -> pd.DataFrame:
    """Return one of Tables 4 to 7, with a row for each series and model, and a column for each level."""
    is_count = statistic == "violations"
    rows: dict[tuple[str, str], dict[str, object]] = {}
    for row in results.table("backtests").to_dict("records"):
        name = results.labels[row["series"]]
        level = text.level(row["level"])
        if is_count:
            rows.setdefault((name, "Expected"), {})[level] = text.number(row["expected"], 1)
        entry = with_p_value(row[statistic], row[p], "d" if is_count else 2)
        rows.setdefault((name, label(row["model"])), {})[level] = entry
    return pd.DataFrame(list(rows.values()), index=pd.MultiIndex.from_tuples(rows))


def _rejections(results: Results) -> pd.DataFrame:
    """Count each model's rejections by each test, over all series and levels."""
    tests = results.table("backtests")
    names = {"binomial": "Binomial", "lr-cc": "Cond. coverage"}
    rows = {
        label(model): {label(test, names): rules.rejections(rows_of(tests, model), [test]) for test in ALL_TESTS}
        for model in PUBLISHED_METHODS
    }
    table = pd.DataFrame.from_dict(rows, orient="index")
    return table.assign(All=table.sum(axis=1))


def _charts(results: Results, request: Request, stock: str) -> dict[str, object]:
    chosen = chosen_design(results.row("schedule", stock).window, request)
    correlogram = results.table("autocorrelations", stock)
    days = results.row("samples", stock).observations - 1
    return {
        "name": results.labels[stock],
        "level": max(chosen.levels),
        "losses": figures.losses(results, stock),
        "correlations": figures.correlations(correlogram, "losses", days),
        "quantiles": figures.quantiles(results, stock),
        "residuals": figures.correlations(correlogram, "residuals", days),
        "significance": figures.significance(results, [stock]),
        "backtest": figures.backtest(results, stock, chosen),
        "estimates": figures.estimates(results, stock, chosen),
        "differences": figures.differences(results, stock, chosen),
    }


def page(results: Results, request: Request) -> dict[str, object]:
    """Return the variables of `templates/bjorkhage2017.extend.j2`."""
    rejections = _rejections(results)
    fewest = rejections.All.min()
    cases_per_test = len(rows_of(results.table("backtests"), "conditional-evt"))
    return {
        "rules": rules,
        "significance_step": SIGNIFICANCE_STEP,
        "samples": _samples(results),
        "ljung_box": _ljung_box(results),
        "tests": {table: _test_table(results, *statistics) for table, statistics in _TESTS.items()},
        "rejections": rejections,
        "cases_per_test": cases_per_test,
        "tests_per_model": cases_per_test * len(ALL_TESTS),
        "fewest": fewest,
        "most": rejections.All.max(),
        "least_rejected": list(rejections.index[rejections["All"] == fewest]),
        "charts": [_charts(results, request, stock) for stock in list(results.labels)[:MOST_PLOTTED]],
    }
