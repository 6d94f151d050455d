"""The cells and the exhibits of the paper's design on a user's series."""

import pandas as pd

from replication.core.backtests import BASEL_DAYS
from replication.papers import Results
from replication.papers.adapting import MOST_PLOTTED
from replication.papers.exhibits import labelled, with_p_value
from replication.render.entries import p_value
from replication.verdicts import Cells, cells_of

from . import claims, figures
from .design import BASEL_LEVEL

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
    "mean-var": "VaR",
    "mean-es": "ES",
    "mean-var-money": "VaR in money",
    "mean-es-money": "ES in money",
    "multiplier": "Multiplier",
    "ten_day_var": "10-day VaR",
    "charge": "Charge",
    "ten_day_var_money": "VaR in money",
    "charge_money": "Charge in money",
}
_PANELS = 4  # A figure shows this many series.


def _mean_risk(results: Results) -> pd.DataFrame:
    """Return the mean VaR and ES over the test period, also in money if the position has a value."""
    tests = results.table("backtests")
    return tests[[*_BACKTEST_KEYS, *tests.filter(like="mean-")]]


def _capital(results: Results) -> pd.DataFrame:
    """Return the rows of `capital.csv`. A series without the 10-day horizon has none."""
    if "capital" in results.table_names:
        return results.table("capital").drop(columns="days")
    amounts = ["ten_day_var", "ten_day_es", "charge"]
    in_money = [f"{amount}_money" for amount in amounts if "mean-var-money" in results.table("backtests")]
    return pd.DataFrame(columns=["series", "model", "violations", "multiplier", *amounts, *in_money], dtype=float)


def tables(results: Results) -> dict[str, Cells | pd.DataFrame]:
    """Return the cells of Tables 1 to 5, of the numbers in the text and of the mean VaR and ES, and `capital.csv`."""
    tests = results.table("backtests")
    printed = tests.drop(columns=["days", "pairs", "basel-multiplier", *tests.filter(like="mean-")])
    multipliers = tests.dropna(subset="basel-multiplier")[[*_BACKTEST_KEYS, "violations", "basel-multiplier"]]
    periods = results.table("periods")
    return {
        "1": cells_of(results.table("moments")[["series", "horizon", *_MOMENTS]]),
        "2": cells_of(results.table("tails")),
        "3": cells_of(results.table("goodness-of-fit")),
        **{table: cells_of(printed[printed.model.isin(models)]) for table, models in _MODELS.items()},
        "text-4.3": cells_of(periods[["series", "horizon", "test-length"]]),
        "text-5": cells_of(periods[["series", "horizon", "window"]]) | cells_of(multipliers.drop(columns="violations")),
        "risk": cells_of(_mean_risk(results)),
        "capital": _capital(results),
    }


def _backtest_table(results: Results, model: str) -> pd.DataFrame:
    tests = results.table("backtests")
    tests = tests[tests.model == model]
    table = tests[["series", "horizon", "level", "expected"]].copy()
    table["violations"] = [with_p_value(*pair, "d") for pair in zip(tests.violations, tests["binomial-p"], strict=True)]
    for statistic, p in (("wald-z", "wald-p"), ("lr-uc", "lr-uc-p"), ("lr-cc", "lr-cc-p")):
        table[statistic] = [with_p_value(*pair) for pair in zip(tests[statistic], tests[p], strict=True)]
    table["V"] = tests["es-v"]
    return labelled(table, results, _NAMES)


def _in_groups(results: Results, series: list[str]) -> list[Results]:
    plotted = series[:MOST_PLOTTED]
    return [results.only(plotted[first : first + _PANELS]) for first in range(0, len(plotted), _PANELS)]


def page(results: Results) -> dict[str, object]:
    """Return the variables of `extended.qmd.j2`."""
    daily = results.table("backtests").query("horizon == 1")
    fit_tests = results.table("goodness-of-fit")
    risk = _mean_risk(results)
    capital = _capital(results)
    groups = _in_groups(results, list(results.labels))
    capital_groups = _in_groups(results, [part.name for part in results.parts_with_table("capital")])
    return {
        "rules": claims,
        "basel_days": BASEL_DAYS,
        "passes": claims.passes_both_tests(daily).groupby(daily.model, sort=False).sum().to_dict(),
        "daily_cases": daily.model.value_counts().max(),
        "moments": labelled(results.table("moments")[["series", "horizon", *_MOMENTS]], results, _NAMES),
        "tails": labelled(results.table("tails"), results, _NAMES),
        "fit_tests": labelled(fit_tests.assign(**{"ks-p": fit_tests["ks-p"].map(p_value)}), results, _NAMES),
        "backtests": [
            (table, model, _backtest_table(results, model)) for table, models in _MODELS.items() for model in models
        ],
        "risk": labelled(risk[risk.level == BASEL_LEVEL].drop(columns="level"), results, _NAMES),
        "capital": labelled(capital.drop(columns=capital.filter(like="ten_day_es")), results, _NAMES),
        "charts": {
            "mean_excesses": [figures.mean_excesses(group) for group in groups],
            "quantiles": [figures.quantiles(group) for group in groups],
            "backtests": [figures.backtests(group) for group in groups],
            "capital": [figures.capital(group) for group in capital_groups],
        },
    }
