"""Our values for the paper's tables, and the numbers and tables that `page.qmd.j2` puts into words.

`rows` is the table `paths` as published, which has a row for each process, path, model and level.
"""

import pandas as pd
from scipy import stats

from replication.core.backtests import expected_violations, rejects
from replication.core.processes import Jumps
from replication.papers import AS_PUBLISHED, CORRECTED, Results
from replication.papers.exhibits import printed_values, span
from replication.render import text
from replication.render.entries import starred
from replication.render.text import label
from replication.verdicts import Cells, Comparison, Key, Simulated

from . import figures, joint_tests
from .claims import CLAIMED_CASES, true_parameters
from .contrasts import closest_cases, mean_contrasts, significant_signs
from .design import CONDITIONAL_EVT, IN_SAMPLE, PURE_JUMPS, SV_JUMPS, UNCONDITIONAL_EVT, WHOLE_PATH, Design
from .experiments import ANNUAL_PURE_JUMPS, UNDERSTATEMENT

_TAILS = {
    AS_PUBLISHED: "Rolling forecast",
    IN_SAMPLE: "Fitted to the test period",
    WHOLE_PATH: "Fitted to the whole path",
}
_CONTRASTS = {
    "conditional_bias": "Bias, conditional EVT",
    "unconditional_bias": "Bias, unconditional EVT",
    "difference": "Conditional minus unconditional",
    "lead": "Lead of conditional EVT",
}
_ES_TESTS = {"es-bootstrap-p": "As published", "es-centred-p": "Centred"}


def published_cells(results: Results) -> Cells:
    """Return our value for every row of `published.csv`. A random one is given as its distribution over our paths."""
    rows = results.table("paths")
    cells: Cells = {Key("closest-cases", horizon=1, model=UNCONDITIONAL_EVT): Simulated.over(closest_cases(rows).wins)}
    for (series, model, level), paths in rows.groupby(["series", "model", "level"]):
        cells[Key("expected", series, horizon=1, level=level)] = expected_violations(Design().test_length, level)
        for statistic in ("violations", "binomial-p"):
            cells[Key(statistic, series, horizon=1, model=model, level=level)] = Simulated.over(paths[statistic])
    for (series, level), paths in results.table("shortfall-tests").groupby(["series", "level"]):
        key = Key("es-bootstrap-p", series, horizon=1, model=CONDITIONAL_EVT, level=level)
        cells[key] = Simulated.over(paths["es-bootstrap-p"])
    return cells


def excess_kurtosis(process: Jumps) -> float:
    """Return the excess kurtosis of a jump process with a constant volatility.

    The normal part has no fourth cumulant, so this is the fourth cumulant of the jump J Z over the squared variance.
    """
    size = stats.norm(process.jump_mean, process.jump_variance**0.5)
    m1, m2, m3, m4 = (process.probability * size.moment(order) for order in (1, 2, 3, 4))
    cumulant = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return cumulant / process.variance**2


def _named(table: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    """Put the names of the processes and levels in place of their keys."""
    keys = table.index.names
    for key in {"series", "level"}.intersection(keys):
        table = table.rename(index=lambda value, key=key: comparison.name(key, value), level=key)
    return table.rename_axis([None] * len(keys))


def _contrast_table(contrasts: pd.DataFrame) -> pd.DataFrame:
    """Write each of `mean_contrasts` with its standard error, and with a star where it is significant."""
    signs = significant_signs(contrasts)
    columns = {}
    for name, title in _CONTRASTS.items():
        entries = zip(contrasts[name, "mean"], contrasts[name, "sem"], signs[name], strict=True)
        columns[title] = [starred(f"{text.number(mean, '+.2f')} ± {sem:.2f}", sign != 0) for mean, sem, sign in entries]
    return pd.DataFrame(columns, index=contrasts.index)


def _closest(rows: pd.DataFrame) -> pd.DataFrame:
    """Summarise `closest_cases` over the runs, without and with ties."""
    counts = closest_cases(rows).rename(columns={"wins": "Wins alone", "wins_or_ties": "Wins and ties"})
    table = {}
    for name, cases in counts.items():
        runs_as_claimed = int((cases >= CLAIMED_CASES).sum())
        interval = stats.binomtest(runs_as_claimed, len(cases)).proportion_ci()
        table[name] = {
            "Mean cases": f"{cases.mean():.2f} ± {cases.sem():.2f}",
            "Most": cases.max(),
            f"Runs with {CLAIMED_CASES} or more": runs_as_claimed,
            "Chance of that, 95% interval": f"{interval.low:.1%} to {interval.high:.1%}",
        }
    return pd.DataFrame.from_dict(table, orient="index")


def _rejections(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the share of paths on which the binomial test rejects each model."""
    rows = rows.assign(rejected=rejects(rows["binomial-p"]))
    shares = rows.pivot_table(values="rejected", index=["series", "level"], columns="model", sort=False)
    return shares.rename(columns=label)


def _other_parameters(others: pd.DataFrame, ours: pd.DataFrame, comparison: Comparison) -> dict[str, object]:
    """Set the contrasts at the lowest level under other parameters beside `ours`."""
    level = others.level.min()
    by_setting = {}
    for (series, setting), rows in others.groupby(["series", "setting"], sort=False):
        name = comparison.name("series", series)
        by_setting[name, "our choice"] = ours.loc[series, level]
        by_setting[name, setting] = mean_contrasts(rows).loc[series, level]
    contrasts = pd.DataFrame(by_setting).T
    signs = significant_signs(contrasts)
    return {
        "unconditional_leads": list(signs.index[signs.lead < 0]),
        "downward_bias": list(signs.index[signs.conditional_bias < 0]),
        "paths": others.path.nunique(),
        "failed": others.failed[others.level == level].sum(),  # Every level repeats the same count.
        "table": _contrast_table(contrasts),
    }


def _joint_row(test: joint_tests.JointTest) -> dict[str, object]:
    return {
        "Published": test.printed,
        "Our median": test.median,
        "Probability": starred(text.probability(test.p), rejects(test.p)),
        "95% interval": f"{text.probability(test.low)} to {text.probability(test.high)}",
    }


def _joint_tests(results: Results, comparison: Comparison) -> dict[str, object]:
    printed = joint_tests.printed_run(comparison)
    paths = {variant: results.under(variant).table("paths") for variant in _TAILS}
    rolling = paths[AS_PUBLISHED]
    whole_table = joint_tests.whole_table(rolling, printed)
    misses = {variant: joint_tests.total_miss(rows, printed, UNCONDITIONAL_EVT) for variant, rows in paths.items()}
    closest = {variant: joint_tests.closest_cases(rows, printed) for variant, rows in paths.items()}
    conditional = [model for model in rolling.model.unique() if model != UNCONDITIONAL_EVT]
    others = {label(model): joint_tests.total_miss(rolling, printed, model) for model in conditional}
    groups = {
        "Distance of all counts from our means, at least": {"All four methods": whole_table},
        "Total miss of a conditional method, at most": others,
        "Total miss of unconditional EVT, at most": misses,
        "Cases in which unconditional EVT is closest, at least": closest,
    }
    table = {(title, name): _joint_row(test) for title, tests in groups.items() for name, test in tests.items()}
    return {
        "whole_table": whole_table,
        "chart": figures.total_misses(paths, misses[AS_PUBLISHED].printed),
        "rolling": misses[AS_PUBLISHED],
        "in_sample": misses[IN_SAMPLE],
        "whole_path": misses[WHOLE_PATH],
        "closest_rolling": closest[AS_PUBLISHED],
        "closest_in_sample": closest[IN_SAMPLE],
        "other_rows_too_near": [name for name, test in others.items() if rejects(test.p)],
        "table": pd.DataFrame.from_dict(table, orient="index").rename(index=_TAILS),
    }


def _shortfall(results: Results, comparison: Comparison) -> dict[str, object]:
    """Compare the ES test as published and centred, on the paths that it can test and on normal losses."""
    published_p = span(printed_values(comparison.select(statistic="es-bootstrap-p")).values())
    in_span = {}
    columns = {}
    for variant, name in ((AS_PUBLISHED, "As published"), (CORRECTED, "Centred")):
        tests = results.under(variant).table("shortfall-tests").dropna()
        in_span[variant] = tests["es-bootstrap-p"].round(2).between(*published_p).mean()
        p_values = tests.groupby(["series", "level"], sort=False)["es-bootstrap-p"]
        columns["", "Paths tested"] = p_values.size()
        columns[name, "Median p"] = p_values.median()
        columns[name, "Rejects"] = p_values.agg(lambda p: rejects(p).mean())

    rates = results.table("es-test-rates").set_index(["truth", "level"])
    size, power = (rates.loc[truth, list(_ES_TESTS)] for truth in ("size", "power"))
    both_rates = pd.concat({"Rejects the true ES": size, "Rejects an ES that is too low": power}, axis=1)
    return {
        "published_p": published_p,
        "uncentred_in_span": in_span[AS_PUBLISHED],
        "centred_in_span": in_span[CORRECTED],
        "samples": rates.samples.max(),
        "understatement": UNDERSTATEMENT,
        "largest_uncentred_size": size["es-bootstrap-p"].max(),
        "largest_uncentred_power": power["es-bootstrap-p"].max(),
        "centred_size": span(size["es-centred-p"]),
        "centred_power": span(power["es-centred-p"]),
        "rates": _named(both_rates.rename(columns=_ES_TESTS), comparison),
        "tests": _named(pd.DataFrame(columns), comparison),
    }


def _fits(rows: pd.DataFrame) -> pd.DataFrame:
    """Count the daily fits of the normal and the t filter for each process, and those that were retried or failed."""
    # Every level repeats the same counts, and the conditional normal model shares the filter of conditional EVT.
    rows = rows[rows.model.isin([CONDITIONAL_EVT, "conditional-t"]) & (rows.level == rows.level.min())]
    fits_per_path = Design().test_length + 1  # The day after the path is forecast too.
    counts = rows.assign(fits=fits_per_path).groupby("series", sort=False)[["fits", "retried", "failed"]].sum()
    return counts.rename(columns=str.capitalize)


def _recovery(fits: pd.DataFrame) -> pd.DataFrame:
    """Return the true GARCH parameters beside the quantiles of their estimates."""
    true = true_parameters(fits)
    shares = {"Median": 0.5, "2.5%": 0.025, "97.5%": 0.975}
    return pd.DataFrame({"True": true} | {name: fits[list(true)].quantile(share) for name, share in shares.items()})


def page(results: Results, comparison: Comparison) -> dict[str, object]:
    """Return the variables of the page's template."""
    rows = results.under(AS_PUBLISHED).table("paths")
    contrasts = mean_contrasts(rows)
    signs = significant_signs(contrasts)
    fits = _named(_fits(rows), comparison)
    return {
        "runs": rows.path.nunique(),
        "cases": len(contrasts),
        "counts": comparison.count_verdicts(),
        "counts_chart": figures.counts(rows, comparison),
        "processes": {
            "kurtosis": excess_kurtosis(PURE_JUMPS),
            "annual_kurtosis": excess_kurtosis(ANNUAL_PURE_JUMPS),
            "pure_sd": PURE_JUMPS.variance**0.5,
            "sv_sd": SV_JUMPS.variance**0.5,
        },
        "joint": _joint_tests(results, comparison),
        "negative": (signs < 0).sum(),
        "positive": (signs > 0).sum(),
        "bias": _named(_contrast_table(contrasts), comparison),
        "closest": _closest(rows),
        "rejections": _named(_rejections(rows), comparison),
        "other_parameters": _other_parameters(results.table("other-readings"), contrasts, comparison),
        "shortfall": _shortfall(results, comparison),
        "fits": {"all": fits["Fits"].sum(), "failed": fits["Failed"].sum(), "table": fits},
        "recovery": _recovery(results.table("recovery")),
    }
