"""Our results as tables, which the page, the claims and the report of `extend` share.

First come Table 1.1 and the fits to the whole sample. The rest say which model forecasts best, which of its parts
matters, and which tests pass. `robustness` checks section 1.1's remark that the price index favours the same models.
"""

from itertools import product
from math import sqrt

import pandas as pd
from scipy import stats

from replication.core import backtests
from replication.core.backtests import PAPERS_P_VALUE, rejects
from replication.papers import Results
from replication.render import text
from replication.render.entries import Marked, Tone, p_value, starred
from replication.verdicts import Cells, cells_at

from .design import ACD, ASYMMETRIC, GRID, GROSS, PRICE, YEAR, Design, ranked_level
from .ranking import SEPARATOR

_SYMBOLS = {
    "mu": "c", "ar1": "φ", "omega": "ω", "alpha": "α", "gamma": "γ", "beta": "β", "delta": "δ",
    "shape": "Shape", "skew": "Skew", "tail": "Tail",
}  # fmt: skip

# The table `backtests` has one p-value for each of these. `study.backtest_table` says which are simulated.
TESTS = {
    "lr-uc": "Kupiec",
    "lr-cc": "Cond. coverage",
    "dq": "DQ",
    "dq-years": "DQ, years",
    "es-bootstrap": "ES test",
}
LOSSES = {"quantile": "Quantile loss", "fz0": "FZ0 loss"}
_ASYMMETRIC = [name for name, one in Design().methods.items() if one.model and one.model.variance in ASYMMETRIC]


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
            "BIC": Marked(fit["bic"], Tone.STRONG if fit["bic"] == fits.bic.min() else Tone.PLAIN),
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


def levels(results: Results) -> list[float]:
    """Return the confidence levels at which the models are ranked."""
    return results.table("ranking").level.unique().tolist()


def at_level(results: Results, series: str, level: float | None = None, table: str = "ranking") -> pd.DataFrame:
    """Return the ranking or the backtests of one index by model, at a level or else at the `ranked_level`.

    For each of `LOSSES`, `<loss>-score` is the mean loss, `<loss>-dm-p` the p-value of Diebold and Mariano's test
    against the best model, and `<loss>-mcs-p` the p-value of the model confidence set. The other columns are
    those of `ranking.rank_intervals`.
    """
    rows = results.table(table, series).set_index(["level", "model"]).drop(columns="series")
    return rows.xs(level or ranked_level(levels(results))).rename_axis(None)


def in_confidence_set(ranks: pd.DataFrame, loss: str) -> pd.Series:
    """Return, for each model of `at_level`, whether it is in the model confidence set under one of `LOSSES`."""
    return backtests.in_confidence_set(ranks[f"{loss}-mcs-p"])


def tests(results: Results, series: str, level: float) -> pd.DataFrame:
    """Return every model's tests and losses at one level, from the lowest FZ0 loss to the highest."""
    rows = at_level(results, series, level).join(at_level(results, series, level, "backtests")).sort_values("fz0-score")
    table = pd.DataFrame({("", "Violations"): rows.violations})
    for test, name in TESTS.items():
        table["p-values of the tests", name] = PAPERS_P_VALUE.of(rows, test).map(p_value)
    for loss, name in LOSSES.items():
        table[name, "Mean"] = [
            Marked(text.number(score, 4), Tone.IN_SET if in_set else Tone.PLAIN)
            for score, in_set in zip(rows[f"{loss}-score"], in_confidence_set(rows, loss), strict=True)
        ]
        ends = zip(rows[f"{loss}-rank-low"], rows[f"{loss}-rank-high"], strict=True)
        table[name, "Rank"] = [f"{low:.0f}–{high:.0f}" for low, high in ends]
        table[name, "DM p"] = rows[f"{loss}-dm-p"].map(p_value)
    return table


def parts(results: Results, series: str) -> pd.DataFrame:
    """Return the rows of `ranking.parts_row` for one index, by loss and level."""
    return results.table("parts", series).drop(columns="series").set_index(["loss", "level"]).sort_index()


def set_sizes(results: Results) -> list[int]:
    """Return the size of the FZ0 confidence set at the ranked level: first our own, then under other bootstraps."""
    own = int(in_confidence_set(at_level(results, GROSS), "fz0").sum())
    return [own, *results.table("set-sizes")["size"]]


def _overview_row(ranks: pd.DataFrame, loss: str) -> dict[str, object]:
    winner = ranks[f"{loss}-score"].idxmin()
    members = ranks.index[in_confidence_set(ranks, loss)]
    return {
        "Best": winner,
        "Best in resamples": ranks.at[winner, f"{loss}-first"],
        "In the set": len(members),
        "Of them asymmetric": int(members.isin(_ASYMMETRIC).sum()),
    }


def _parts_row(row: pd.Series) -> dict[tuple[str, str], object]:
    entries: dict[tuple[str, str], object] = {}
    for part, name in (("variance", "Variance equation"), ("distribution", "Distribution")):
        share, low, high = (text.percent(row[f"{part}-{end}"]) for end in ("share", "low", "high"))
        entries["Share of the variation", name] = f"{share} [{low}, {high}]"
    for contrast, name in (("asymmetry", "Asymmetry"), ("skew-t", "Skewed t")):
        is_gain = rejects(row[f"{contrast}-p"]) and row[f"{contrast}-gain"] > 0
        entries["p-value", name] = starred(text.number(row[f"{contrast}-p"], "p"), is_gain)
    return entries


def overview(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return two tables by index, loss and level: the best models, and which parts of a model matter."""
    winners = {}
    effects = {}
    cases = product(results.labels.items(), LOSSES.items(), levels(results))
    for (series, series_name), (loss, loss_name), level in cases:
        case = series_name, loss_name, text.level(level)
        winners[case] = _overview_row(at_level(results, series, level), loss)
        effects[case] = _parts_row(parts(results, series).loc[loss, level])
    return pd.DataFrame.from_dict(winners, orient="index"), pd.DataFrame.from_dict(effects, orient="index")


def robustness(results: Results) -> pd.DataFrame:
    """Compare the ranking on the gross return index with that on the price index, for each loss and level."""
    rows = {}
    for loss, name in LOSSES.items():
        for level in levels(results):
            gross_scores = at_level(results, GROSS, level)[f"{loss}-score"]
            price_ranks = at_level(results, PRICE, level)
            price_scores = price_ranks[f"{loss}-score"]
            winner = gross_scores.idxmin()
            rows[name, text.level(level)] = {
                "Rank correlation": stats.spearmanr(gross_scores, price_scores).statistic,
                "Winner's rank on the price index": price_scores.rank()[winner],
                "In its confidence set": in_confidence_set(price_ranks, loss)[winner],
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def rejecting_tests(results: Results, series: str, model: str) -> list[str]:
    """Return the names of the tests that reject one model at the `ranked_level`."""
    row = at_level(results, series, table="backtests").loc[model]
    return [name for test, name in TESTS.items() if PAPERS_P_VALUE.rejects(row, test)]


def pass_counts(results: Results) -> pd.DataFrame:
    """Count, for each level, the models that pass each test and those that pass all."""
    rows = results.table("backtests")
    passed = pd.DataFrame({name: PAPERS_P_VALUE.passes(rows, test) for test, name in TESTS.items()})
    passed["All five"] = passed.all(axis=1)
    return passed.groupby(rows.level).sum().rename(index=text.level).rename_axis(None)
