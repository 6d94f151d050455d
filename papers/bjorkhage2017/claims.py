"""The rules that judge the thesis's conclusions, which `papers/bjorkhage2017/claims.csv` lists as B1 to B11.

A case is one model for one stock at one level. Only the stocks with faithful prices are judged, each against what the
thesis says of that stock. The rules get the results of one variant of the design at a time.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import sqrt

from scipy import stats

from replication.core.backtests import PAPERS_P_VALUE, SIGNIFICANCE, rejects
from replication.runs.conventions import AS_PUBLISHED
from replication.runs.interface import SIMULATION
from replication.storage.results import Results
from replication.verdicts import margins
from replication.verdicts.cells import Finding, Numbers
from replication.verdicts.comparison import Comparison
from replication.verdicts.margins import Row
from replication.verdicts.claims import Case, judge, simulated

from . import design
from .cases import (
    ALL_TESTS,
    EVT_MODELS,
    autocorrelated,
    evt_is_rejected_least,
    evt_lies_above_normal,
    evt_outperforms,
    has_too_many,
    rejections,
    rows_of,
)
from .conventions import PUBLISHED_METHODS
from .design import COUNT_TESTS, EXAMPLE_STOCK, LEVELS, REPLICATIONS
from .published_tables import faithful_backtests, faithful_stocks

_REJECTED_AT_995 = ("autoliv", "danske-bank", "sas")  # The three stocks of claim B4, from Table 4.


def _rows(results: Results, *models: str, levels: Sequence[float] = LEVELS) -> list[Row]:
    rows = faithful_backtests(results)
    return rows_of(rows[rows.level.isin(levels)], *models)


def _is_the_exception(row: Row) -> bool:
    """Claims B3 and B6 each allow one rejection, and it is this one."""
    return row["series"] == EXAMPLE_STOCK and row["level"] == min(LEVELS)


def _t_model_is_seldom_rejected(results: Results, comparison: Comparison) -> Finding:
    """The point of the claim is how seldom the model is rejected, so a model with no rejection at all meets it."""
    rows = _rows(results, "conditional-t")
    cases = [margins.all_pass(row, COUNT_TESTS) for row in rows if not _is_the_exception(row)]
    (exception,) = filter(_is_the_exception, rows)
    return judge(cases, comparison, "degrees-of-freedom", exception=rejections([exception], COUNT_TESTS))


def _for_each_stock(
    results: Results, comparison: Comparison, query: str, rule: Callable[[Row], Case], anchor: str
) -> Finding:
    """Judge a rule on the faithful stocks' rows that `query` picks, and count apart how the other stocks fare."""
    rows = results.table("backtests").assign(horizon=1).query(query)
    is_faithful = rows.series.isin(faithful_stocks(results))
    cases, others = ([rule(row) for row in rows[chosen].to_dict("records")] for chosen in (is_faithful, ~is_faithful))
    return judge(cases, comparison, anchor, others_met=sum(case.met for case in others), others=len(others))


def _decides_as_in_table_4(row: Row) -> Case:
    rule = margins.all_reject if row["series"] in _REJECTED_AT_995 else margins.all_pass
    return rule(row, ["binomial"])


def _evt_has_fewest_rejections(results: Results, comparison: Comparison) -> Finding:
    evt = _rows(results, "conditional-evt")
    rivals = [_rows(results, model) for model in PUBLISHED_METHODS if model != "conditional-evt"]
    cases = [margins.all_pass(row, ["lr-cc"]) for row in evt if not _is_the_exception(row)]
    cases += evt_is_rejected_least(faithful_backtests(results))
    other_p_values = [row["lr-cc-p"] for row in evt if not _is_the_exception(row)]
    evidence = {
        "rejected": rejections(evt, ["lr-cc"]),
        "rows": len(evt),
        "rival": min(rejections(rival, ["lr-cc"]) for rival in rivals),
        "p": min(other_p_values),
        "firm": sum(not case.met and case.has_margin for case in cases),
    }
    return judge(cases, comparison, "table-5", **evidence)


def _evt_outperforms(results: Results, comparison: Comparison) -> Finding:
    cases = evt_outperforms(faithful_backtests(results))
    counts = {model.replace("-", "_"): rejections(_rows(results, model), ALL_TESTS) for model in PUBLISHED_METHODS}
    return judge(cases, comparison, "table-4", tests=len(_rows(results, "conditional-evt")) * len(ALL_TESTS), **counts)


def _losses_are_autocorrelated(results: Results, comparison: Comparison) -> Finding:
    tests = results.row("ljung-box")
    return judge(autocorrelated(tests), comparison, "table-3", p=tests["ljung-box-p"])


def _evt_lies_above_normal(results: Results, comparison: Comparison) -> Finding:
    table = results.table("evt-above-normal")
    shares = table.set_index("level").share
    evidence = {"at_99": shares[0.99], "at_995": shares[0.995]}
    return judge(evt_lies_above_normal(table), comparison, "figure-10", **evidence)


def simulated_bias(results: Results) -> dict[str, float]:
    """Estimate the true violation rate of section 10.5, and the bias that a t test on 50 paths finds half the time.

    The rate is the mean probability of a violation, which is known for a simulated path. That has a smaller Monte
    Carlo error than the share of days with a violation.
    """
    paths = results.table("simulated-paths")
    critical = stats.t.isf(SIGNIFICANCE / 2, df=REPLICATIONS - 1)
    return {
        "paths": len(paths),
        "rate": paths["violation-probability"].mean(),
        "error": paths["violation-probability"].sem(),
        "realised": paths["violation-rate"].mean(),
        "true_var_rate": paths["true-var-rate"].mean(),
        "p": results.table("simulated-tests").set_index("paths").at["all", "t-p"],
        "detectable": critical * paths["violation-rate"].std() / sqrt(REPLICATIONS),
    }


def _simulation_passes(results: Results, comparison: Comparison) -> Finding:
    found = simulated_bias(results)
    bias = abs(found["rate"] - (1 - design.SIMULATED_LEVEL))
    case = simulated(found["detectable"] - bias, found["error"], results.settings.simulated_paths)
    return judge([case], comparison, "simulation", drawn=REPLICATIONS, **found)


def claims(results: Results, comparison: Comparison) -> dict[str, Finding]:
    """Return the finding on each claim, by its id."""
    for_each_stock = partial(_for_each_stock, results, comparison)
    faithful = faithful_stocks(results)
    at_95 = _rows(results, *PUBLISHED_METHODS, levels=[min(LEVELS)])
    clustered = [margins.all_reject(row, ["lr-ind"]) for row in at_95 if row["series"] in ("danske-bank", "hm")]
    return {
        "B1": for_each_stock(f"model in {EVT_MODELS}", partial(margins.all_pass, tests=COUNT_TESTS), "table-4"),
        "B2": for_each_stock("model == 'conditional-normal' and level > 0.95", has_too_many, "table-4"),
        "B3": _t_model_is_seldom_rejected(results, comparison).resting_on(*faithful),
        "B4": for_each_stock("model == 'unconditional-evt' and level == 0.995", _decides_as_in_table_4, "table-4"),
        "B5": for_each_stock(
            "model == 'unconditional-evt' and level == 0.95", partial(margins.all_reject, tests=["lr-cc"]), "table-5"
        ),
        "B6": _evt_has_fewest_rejections(results, comparison).resting_on(*faithful),
        "B7": judge(clustered, comparison, "table-7").resting_on("danske-bank", "hm"),
        "B8": _losses_are_autocorrelated(results, comparison).resting_on(EXAMPLE_STOCK),
        "B9": _evt_lies_above_normal(results, comparison).resting_on(EXAMPLE_STOCK),
        "B10": _simulation_passes(results, comparison).resting_on(SIMULATION),
        "B11": _evt_outperforms(results, comparison).resting_on(*faithful),
    }


def duration_rejections(results: Results) -> dict[str, int]:
    """Count, for each model, the cases on faithful prices in which the duration test rejects."""
    rows = results.table("durations")
    rows = rows[rows.series.isin(faithful_stocks(results))]
    return rejects(rows.p).groupby(rows.model, sort=False).sum().to_dict()


def headline(results: Results, comparison: Comparison) -> Numbers:
    """Count, on faithful prices, how often three models pass Kupiec's test and the raw tail's violations cluster."""
    rows = faithful_backtests(results.under(AS_PUBLISHED))
    passing = PAPERS_P_VALUE.passes(rows, "lr-uc").groupby(rows.model).sum()
    stocks = len(faithful_stocks(results))
    return {
        "stocks": stocks,
        "cases": stocks * len(LEVELS),
        "conditional_evt": passing["conditional-evt"],
        "conditional_normal": passing["conditional-normal"],
        "conditional_t": passing["conditional-t"],
        "unconditional_clustered": duration_rejections(results)["unconditional-evt"],
    }
