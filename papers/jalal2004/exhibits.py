"""The tables that we add to the paper's own. Each summarises many paths, where the paper has one.

`rows` is the table `paths` as published, which has a row for each process, path, model and level.
"""

from collections.abc import Mapping

import pandas as pd
from scipy import stats

from replication.core.backtests import rejects
from replication.render import text
from replication.render.entries import Marked, starred
from replication.render.labels import label
from replication.runs.conventions import AS_PUBLISHED, CORRECTED

from . import design
from .contrasts import closest_cases, significant_sign
from .design import CLAIMED_CASES, CONDITIONAL_EVT, LEVELS, PROCESS_NAMES
from .joint import JointTest

_CONTRASTS = {
    "conditional_bias": "Bias, conditional EVT",
    "unconditional_bias": "Bias, unconditional EVT",
    "difference": "Conditional minus unconditional",
    "lead": "Lead of conditional EVT",
}
_ES_TESTS = {"es-bootstrap-p": "As published", "es-centred-p": "Centred"}


def _means_with_errors(contrast: pd.DataFrame) -> list[Marked]:
    return [
        starred(f"{text.number(mean, '+.2f')} ± {error:.2f}", sign != 0)
        for mean, error, sign in zip(contrast["mean"], contrast["sem"], significant_sign(contrast), strict=True)
    ]


def contrast_table(contrasts: pd.DataFrame) -> pd.DataFrame:
    """Write each of `mean_contrasts` with its standard error, in bold where it is significant."""
    columns = {title: _means_with_errors(contrasts[name]) for name, title in _CONTRASTS.items()}
    return pd.DataFrame(columns, index=contrasts.index)


def _with_row_labels(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(index=PROCESS_NAMES, level="series").rename(index=text.level, level="level")
    return table.rename_axis([None, None])


def bias(contrasts: pd.DataFrame) -> pd.DataFrame:
    """Return the `mean_contrasts` between the two EVT methods, for each process and level."""
    return _with_row_labels(contrast_table(contrasts))


def rejections(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the share of paths on which the binomial test rejects each model."""
    rows = rows.assign(rejected=rejects(rows["binomial-p"]))
    shares = rows.pivot_table(values="rejected", index=["series", "level"], columns="model", sort=False)
    return _with_row_labels(shares.rename(columns=label))


def closest(rows: pd.DataFrame) -> pd.DataFrame:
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


def joint_tests(tests: Mapping[tuple[str, str], JointTest]) -> pd.DataFrame:
    """Return a row for each joint test, by its statistic and the way in which unconditional EVT is computed."""
    rows = {
        name: {
            "Published": test.printed,
            "Our median": test.median,
            "Probability": starred(text.probability(test.p), rejects(test.p)),
            "95% interval": f"{text.probability(test.low)} to {text.probability(test.high)}",
        }
        for name, test in tests.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def shortfall_tests(tests: pd.DataFrame) -> pd.DataFrame:
    """Summarise the ES test as published and centred, over the paths of `shortfall-tests` that it can test."""
    columns = {}
    for variant, name in ((AS_PUBLISHED, "As published"), (CORRECTED, "Centred")):
        p_values = tests[tests.variant == variant].dropna().groupby(["series", "level"], sort=False)["es-bootstrap-p"]
        columns["", "Paths tested"] = p_values.size()
        columns[name, "Median p"] = p_values.median()
        columns[name, "Rejects"] = p_values.agg(lambda p: rejects(p).mean())
    return _with_row_labels(pd.DataFrame(columns))


def shortfall_sizes(rates: pd.DataFrame) -> pd.DataFrame:
    """Return the size and the power of both ES tests, from the table `es-test-rates`."""
    titles = {"size": "Rejects the true ES", "power": "Rejects an ES that is too low"}
    rates = rates.set_index(["truth", "level"])[list(_ES_TESTS)]
    halves = {title: rates.loc[rate].rename(columns=_ES_TESTS) for rate, title in titles.items()}
    return pd.concat(halves, axis=1).rename(index=text.level).rename_axis(None)


def recovery(fits: pd.DataFrame) -> pd.DataFrame:
    """Return the true GARCH parameters beside the quantiles of their estimates in the table `recovery`."""
    estimates = fits[list(design.FILTER.names)]
    return pd.DataFrame(
        {
            "True": {name: getattr(design.GARCH, name) for name in estimates},
            "Median": estimates.quantile(0.5),
            "2.5%": estimates.quantile(0.025),
            "97.5%": estimates.quantile(0.975),
        }
    )


def fits(rows: pd.DataFrame) -> pd.DataFrame:
    """Count the daily fits of the normal and the t filter for each process, and those that were retried or failed."""
    # Every level repeats the same counts, and the conditional normal model shares the filter of conditional EVT.
    rows = rows[rows.model.isin([CONDITIONAL_EVT, "conditional-t"]) & (rows.level == min(LEVELS))]
    fits_per_path = design.FORECASTS + 1  # The day after the path is forecast too.
    counts = rows.assign(fits=fits_per_path).groupby("series", sort=False)[["fits", "retried", "failed"]].sum()
    return counts.rename(index=PROCESS_NAMES, columns=str.capitalize).rename_axis(None)
