"""The cells, the claims and the exhibits of the paper's design on a user's series."""

import pandas as pd

from replication.core.backtests import BASEL_DAYS
from replication.core.position import Position, Side
from replication.papers._extension import MOST_PLOTTED, only
from replication.papers._request import Request
from replication.papers.exhibits import with_p_value
from replication.render import text
from replication.render.entries import p_value
from replication.render.labels import label
from replication.storage.results import Results
from replication.verdicts.cells import Cells, cells_of
from replication.verdicts.claims import Case

from . import cases as rules
from . import figures
from .capital import RIVALS
from .claims import passes_both_tests
from .design import BASEL_LEVEL, ONE_DAY

_MODELS = {"4": ("historical", "unconditional-evt"), "5": ("filtered-historical", "conditional-evt")}  # by table
_MOMENTS = ["min", "max", "mean", "sd", "skewness", "skewness-se", "kurtosis", "kurtosis-se", "jarque-bera-p"]
_BACKTEST_KEYS = ["series", "horizon", "model", "level"]
_NAMES = {
    "tail-observations": "N",
    "exceedances": "Nu",
    "excesses": "Excesses",
    "ks-d": "Distance D",
    "ks-critical": "Critical value",
    "ks-p": "p-value",
    "skewness-se": "s.e.",
    "kurtosis-se": "s.e. ",
}
_PANELS = 4  # A figure shows this many series.


def _mean_risk(results: Results, request: Request) -> pd.DataFrame:
    """Return the mean VaR and ES over the test period, also in money if the position has a value."""
    rows = results.table("backtests")[[*_BACKTEST_KEYS, "mean-var", "mean-es"]]
    if request.value is None:
        return rows
    position = Position(Side.LONG, request.value)
    return rows.assign(**{f"{name}-money": position.money_lost(rows[name]) for name in ("mean-var", "mean-es")})


def _capital(results: Results, request: Request) -> pd.DataFrame:
    """Return the rows of `capital.csv`. A series without the 10-day horizon has none."""
    amounts = ["ten_day_var", "ten_day_es", "charge"]
    if results.parts_with_table("capital"):
        rows = results.table("capital")
    else:
        rows = pd.DataFrame(columns=["series", "model", "violations", "multiplier", *amounts, "days"], dtype=float)
    if request.value is None:
        return rows
    position = Position(Side.LONG, request.value)
    var, es = (position.money_lost(rows[name]) for name in ("ten_day_var", "ten_day_es"))
    return rows.assign(ten_day_var_money=var, ten_day_es_money=es, charge_money=rows["multiplier"] * var)


def files(results: Results, request: Request) -> dict[str, pd.DataFrame]:
    """Return the table `capital.csv`."""
    rows = _capital(results, request).drop(columns="days")
    return {"capital.csv": rows.assign(series=rows.series.map(results.labels))}


def cells(results: Results, request: Request) -> dict[str, Cells]:
    """Return the cells of Tables 1 to 5, of the design and the multipliers in the text, and of the mean VaR and ES."""
    tests = results.table("backtests")
    printed = tests.drop(columns=["days", "pairs", "mean-var", "mean-es", "basel-multiplier"])
    multipliers = tests.dropna(subset="basel-multiplier")[[*_BACKTEST_KEYS, "violations", "basel-multiplier"]]
    periods = results.table("periods")
    return {
        "1": cells_of(results.table("moments")[["series", "horizon", *_MOMENTS]]),
        "2": cells_of(results.table("tails")),
        "3": cells_of(results.table("goodness-of-fit")),
        **{table: cells_of(printed[printed.model.isin(models)]) for table, models in _MODELS.items()},
        "text-4.3": cells_of(periods[["series", "horizon", "test-length"]]),
        "text-5": cells_of(periods[["series", "horizon", "window"]]) | cells_of(multipliers.drop(columns="violations")),
        "risk": cells_of(_mean_risk(results, request)),
    }


def cases(results: Results) -> dict[str, list[Case]]:
    """Return the cases of every claim but K12, whose scaling rule is no part of the paper's design."""
    charges = _capital(results, Request()).assign(horizon=ONE_DAY.days, level=BASEL_LEVEL)
    evt, filtered = (charges[charges.model == model].to_dict("records") for model in RIVALS)
    return rules.general_cases(results) | {
        "K11": [rules.needs_more_capital(*pair) for pair in zip(evt, filtered, strict=True)]
    }


def _labelled(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Index a table by the names of its series and of whichever other keys it has, and name its columns."""
    namers = {
        "series": results.labels.get,
        "horizon": lambda days: text.counted(days, "day"),
        "level": text.level,
        "model": label,
    }
    keys = [key for key in namers if key in rows]
    named = rows.assign(**{key: rows[key].map(namers[key]) for key in keys}).set_index(keys)
    return named.rename_axis([None] * len(keys)).rename(columns=lambda name: label(name, _NAMES))


def _backtest_table(results: Results, model: str) -> pd.DataFrame:
    tests = results.table("backtests")
    tests = tests[tests.model == model]
    table = tests[["series", "horizon", "level", "expected"]].copy()
    table["violations"] = [with_p_value(*pair, "d") for pair in zip(tests.violations, tests["binomial-p"], strict=True)]
    for statistic, p in (("wald-z", "wald-p"), ("lr-uc", "lr-uc-p"), ("lr-cc", "lr-cc-p")):
        table[statistic] = [with_p_value(*pair) for pair in zip(tests[statistic], tests[p], strict=True)]
    table["V"] = tests["es-v"]
    return _labelled(table, results)


def _risk_table(results: Results, request: Request) -> pd.DataFrame:
    rows = _mean_risk(results, request)
    names = {"mean-var": "VaR", "mean-es": "ES", "mean-var-money": "VaR in money", "mean-es-money": "ES in money"}
    return _labelled(rows[rows.level == BASEL_LEVEL].drop(columns="level").rename(columns=names), results)


def _capital_table(results: Results, request: Request) -> pd.DataFrame:
    rows = _capital(results, request).drop(columns=["days", "ten_day_es", "ten_day_es_money"], errors="ignore")
    names = {
        "multiplier": "Multiplier",
        "ten_day_var": "10-day VaR",
        "charge": "Charge",
        "ten_day_var_money": "VaR in money",
        "charge_money": "Charge in money",
    }
    return _labelled(rows.rename(columns=names), results)


def _in_groups(results: Results, series: list[str]) -> list[Results]:
    plotted = series[:MOST_PLOTTED]
    return [only(results, plotted[first : first + _PANELS]) for first in range(0, len(plotted), _PANELS)]


def page(results: Results, request: Request) -> dict[str, object]:
    """Return the variables of `templates/kourouma2011.extend.j2`."""
    daily = results.table("backtests").query("horizon == 1")
    fit_tests = results.table("goodness-of-fit")
    groups = _in_groups(results, list(results.labels))
    capital_groups = _in_groups(results, [part.name for part in results.parts_with_table("capital")])
    return {
        "rules": rules,
        "basel_days": BASEL_DAYS,
        "passes": passes_both_tests(daily).groupby(daily.model, sort=False).sum().to_dict(),
        "daily_cases": daily.model.value_counts().max(),
        "moments": _labelled(results.table("moments")[["series", "horizon", *_MOMENTS]], results),
        "tails": _labelled(results.table("tails"), results),
        "fit_tests": _labelled(fit_tests.assign(**{"ks-p": fit_tests["ks-p"].map(p_value)}), results),
        "backtests": [
            (table, model, _backtest_table(results, model)) for table, models in _MODELS.items() for model in models
        ],
        "risk": _risk_table(results, request),
        "capital": _capital_table(results, request),
        "charts": {
            "mean_excesses": [figures.mean_excesses(group) for group in groups],
            "quantiles": [figures.quantiles(group) for group in groups],
            "backtests": [figures.backtests(group, request.variant) for group in groups],
            "capital": [figures.capital(group) for group in capital_groups],
        },
    }
