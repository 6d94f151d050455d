"""The tables of our out-of-sample study: which model forecasts best, which of its parts matters, and which tests pass.

`robustness` checks the remark in section 1.1 that the price index favours the same models.
"""

from itertools import product

import pandas as pd
from scipy import stats

from replication.core import backtests
from replication.core.backtests import PAPERS_P_VALUE, rejects
from replication.papers import Results
from replication.render import text
from replication.render.entries import Marked, Tone, p_value, starred

from .design import ASYMMETRIC, GROSS, PRICE, Design, ranked_level

# The table `backtests` has one p-value for each of these. `out_of_sample.backtest_table` says which are simulated.
TESTS = {
    "lr-uc": "Kupiec",
    "lr-cc": "Cond. coverage",
    "dq": "DQ",
    "dq-years": "DQ, years",
    "es-bootstrap": "ES test",
}
LOSSES = {"quantile": "Quantile loss", "fz0": "FZ0 loss"}
_ASYMMETRIC = [name for name, one in Design().methods.items() if one.model and one.model.variance in ASYMMETRIC]


def levels(results: Results) -> list[float]:
    """Return the confidence levels at which the models are ranked."""
    return results.table("ranking").level.unique().tolist()


def at_level(results: Results, series: str, level: float | None = None, table: str = "ranking") -> pd.DataFrame:
    """Return the ranking or the backtests of one index by model, at a level or else at the `ranked_level`.

    For each of `LOSSES`, `<loss>-score` is the mean loss, `<loss>-dm-p` the p-value of Diebold and Mariano's test
    against the best model, and `<loss>-mcs-p` the p-value of the model confidence set. The other columns are
    those of `uncertainty.rank_intervals`.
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
    """Return the rows of `uncertainty.parts_row` for one index, by loss and level."""
    return results.table("parts", series).drop(columns="series").set_index(["loss", "level"]).sort_index()


def significant_gains(rows: pd.DataFrame, contrast: str) -> int:
    """Count the rows of the table `parts` in which "asymmetry" or the "skew-t" lowers the loss significantly."""
    return (rejects(rows[f"{contrast}-p"]) & (rows[f"{contrast}-gain"] > 0)).sum()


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
