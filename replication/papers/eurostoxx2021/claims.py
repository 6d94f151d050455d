"""The draft's statements about its data. It states no result of its study."""

import numpy as np

from replication.core.describe import autocorrelations, describe
from replication.papers.eurostoxx2021 import ranking
from replication.papers.eurostoxx2021.design import GROSS, LAGS, METHODS, RANKED_LEVEL, SIMPLE
from replication.papers.eurostoxx2021.printed import percent_returns
from replication.papers.eurostoxx2021.study import Study
from replication.report import text
from replication.report.cells import Finding, Key

_ANCHORS = {f"E{number}": "table-1" for number in range(1, 7)} | {"E7": "figure-4", "E8": "figure-1"}


def _about(value: float, claimed: float) -> bool:
    return abs(value - claimed) <= 0.01


def _moment(found: dict[str, float], name: str, claimed: float) -> tuple[bool, str]:
    words = f"It is {text.number(found[name], 3)}, with a standard error of {found[f'{name}-se']:.3f}."
    return _about(found[name], claimed) and found[f"{name}-p"] < 0.05, words


def claims(study: Study) -> dict[str, Finding]:
    if GROSS not in study.inputs.real:
        return {claim: Finding.without_data(anchor) for claim, anchor in _ANCHORS.items()}
    series = study.inputs.series[GROSS]
    returns, low = percent_returns(series), f"{series.prices.idxmin():%Y-%m-%d}"
    daily, residuals = describe(returns), describe(study.fits[SIMPLE].residuals)
    mean, sd = (float(study.cells[Key(name, GROSS, 1)]) for name in ("annual-mean", "annual-sd"))  # type: ignore[arg-type]
    errors = returns - returns.mean()
    least = min(autocorrelations(values, LAGS).min() for values in (errors.abs(), errors**2))
    heavy, kurtosis = _moment(residuals, "kurtosis", 1.71)
    rules = {
        "E1": (_about(mean, 2.57) and _about(sd, 22.85), f"{len(returns):,} returns give {mean:.2f}% and {sd:.2f}%."),
        "E2": _moment(daily, "skewness", -0.22),
        "E3": _moment(daily, "kurtosis", 6.54),
        "E4": (daily["jarque-bera-p"] < 0.05, f"The statistic is {daily['jarque-bera']:,.0f}."),
        "E5": _moment(residuals, "skewness", -0.33),
        "E6": (
            heavy and residuals["jarque-bera-p"] < 0.05,
            f"{kurtosis} Jarque-Bera is {residuals['jarque-bera']:,.0f}.",
        ),
        "E7": (least > 1.96 / np.sqrt(len(returns)), f"The least of them over {LAGS} lags is {least:.2f}."),
        "E8": (low == "2003-03-12", f"The low is on {low}."),
    }
    return {claim: Finding.judge(bool(holds), words, _ANCHORS[claim]) for claim, (holds, words) in rules.items()}


def headline(study: Study) -> str:
    scores = ranking.scores(study.contests[GROSS])
    variance, distribution = ranking.shares(ranking.grid(scores))
    kept = (study.contests[GROSS].results.loc[RANKED_LEVEL]["fz0-mcs-p"] > ranking.SET_SIZE).sum()
    series = study.inputs.series[GROSS]
    where = f" on the stand-in, {series.label}" if series.stand_in else ""
    return (
        f"The draft describes a contest of VaR models and prints no result of it. We ran it{where}: of {len(METHODS)} "
        f"models, “{scores.idxmin()}” has the lowest joint VaR and ES loss at {text.level(RANKED_LEVEL)}, and "
        f"{kept - 1} others cannot be told from it. The variance equation explains {variance:.0%} of "
        f"the differences in that loss, and the distribution {distribution:.0%}."
    )
