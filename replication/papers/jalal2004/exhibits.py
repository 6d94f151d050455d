"""The tables that one path cannot give."""

import pandas as pd
from scipy import stats

from replication.papers.jalal2004 import design
from replication.papers.jalal2004.claims import effects, sign
from replication.papers.jalal2004.design import CLAIMED_CASES, FILTERED, LEVELS, NAMES
from replication.papers.jalal2004.paths import closest_cases
from replication.papers.jalal2004.study import Study
from replication.report import text
from replication.report.entries import Marked
from replication.report.labels import label

_CONTRASTS = {
    "filtered": "Bias, conditional EVT",
    "raw": "Bias, unconditional EVT",
    "shift": "Conditional less unconditional",
    "lead": "Lead of conditional EVT",
}
_TESTS = {"es-bootstrap-p": "As published", "es-centred-p": "Centred"}


def _with_errors(found: pd.DataFrame) -> pd.DataFrame:
    def written(effect: pd.DataFrame) -> list[Marked]:
        return [
            Marked(f"{text.number(mean, '+.2f')} ± {error:.2f}", "strong" if significant else "plain")
            for mean, error, significant in zip(effect["mean"], effect["sem"], sign(effect), strict=True)
        ]

    return pd.DataFrame({title: written(found[name]) for name, title in _CONTRASTS.items()}, found.index)


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=NAMES, level=0).rename(index=text.level, level=1).rename_axis([None, None])


def bias(study: Study) -> pd.DataFrame:
    return _named(_with_errors(effects(study.rows)))


def rejections(study: Study) -> pd.DataFrame:
    """The share of paths on which the binomial test rejects."""
    rows = study.rows.assign(rejected=study.rows["binomial-p"] <= 0.05)
    return _named(rows.pivot_table("rejected", ["series", "level"], "model", sort=False).rename(columns=label))


def closest(study: Study) -> pd.DataFrame:
    rows = {}
    for name, cases in closest_cases(study.rows).set_axis(["Wins alone", "Wins and ties"], axis=1).items():
        shown = int((cases >= CLAIMED_CASES).sum())
        interval = stats.binomtest(shown, len(cases)).proportion_ci()
        rows[name] = {
            "Mean cases": f"{cases.mean():.2f} ± {cases.sem():.2f}",
            "Most": cases.max(),
            f"Runs with {CLAIMED_CASES} or more": shown,
            "Chance of that, 95% interval": f"{interval.low:.1%} to {interval.high:.1%}",
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def readings(study: Study) -> pd.DataFrame:
    """`effects` at the lowest level, under our choice of each doubtful parameter and under the others."""
    found = {}
    for (series, setting), rows in study.other_readings.items():
        found[NAMES[series], "our choice"] = effects(study.rows).loc[series, LEVELS[0]]
        found[NAMES[series], setting] = effects(rows).loc[series, LEVELS[0]]
    return pd.DataFrame(found).T


def readings_table(study: Study) -> pd.DataFrame:
    return _with_errors(readings(study))


def shortfall_tests(study: Study) -> pd.DataFrame:
    by_case = study.rows[study.rows.model == FILTERED].dropna().groupby(["series", "level"], sort=False)
    columns = {("", "Paths tested"): by_case.size()}
    for test, name in _TESTS.items():
        columns[name, "Median p"] = by_case[test].median()
        columns[name, "Rejects"] = by_case[test].agg(lambda p: (p <= 0.05).mean())
    return _named(pd.DataFrame(columns))


def shortfall_sizes(study: Study) -> pd.DataFrame:
    titles = {"size": "Rejects the true ES", "power": "Rejects an ES that is too low"}
    parts = {title: study.es_rates.loc[truth].rename(columns=_TESTS) for truth, title in titles.items()}
    return pd.concat(parts, axis=1).rename(index=text.level).rename_axis(None)


def recovery(study: Study) -> pd.DataFrame:
    estimates = study.recovery[list(design.FILTER.names)]
    columns = {"True": {name: getattr(design.GARCH, name) for name in estimates}}
    columns |= {name: estimates.quantile(q) for name, q in (("Median", 0.5), ("2.5%", 0.025), ("97.5%", 0.975))}
    return pd.DataFrame(columns)


def fits(study: Study) -> pd.DataFrame:
    """Each filter is counted once: conditional EVT shares the normal one."""
    rows = study.rows[study.rows.model.isin([FILTERED, "conditional-t"]) & (study.rows.level == LEVELS[0])]
    counts = rows.assign(fits=design.FORECASTS + 1).groupby("series", sort=False)[["fits", "retried", "failed"]].sum()
    return counts.rename(index=NAMES, columns=str.capitalize).rename_axis(None)
