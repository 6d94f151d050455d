"""The thesis's conclusions. Approximate prices can agree with a claim, but only faithful ones can refute it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from replication.papers.bjorkhage2017.design import LEVELS, REPLICATIONS, SERIES, SHOWN
from replication.papers.bjorkhage2017.study import Study
from replication.report.cells import Cells, Finding, Key, Status, by_statistic

Rule = Callable[[pd.DataFrame], pd.Series]


def rejections(study: Study, found: Cells) -> pd.DataFrame:
    """Whether each test rejects, a row for each series, model and level. `at_hand` leaves out the stand-ins."""
    rows = by_statistic(found).dropna(subset="violations")
    tests = {test: rows[f"{test}-p"] < 0.05 for test in ("binomial", "lr-uc", "lr-ind", "lr-cc")}
    return rows[["series", "model", "level"]].assign(
        **{test.removeprefix("lr-"): rejected for test, rejected in tests.items()},
        too_many=rows.violations > rows.expected,
        at_hand=rows.series.isin(study.inputs.real),
        faithful=rows.series.isin(study.faithful),
    )


def _tally(rows: pd.DataFrame, rule: Rule, where: str, wanted: int | None) -> tuple[Status, str]:
    """Whether `rule` is true in `wanted` of the chosen cases (by default in all), and in how many it is."""
    chosen = rows.query(where)
    true, wanted = rule(chosen) & chosen.at_hand, len(chosen) if wanted is None else wanted
    words = f"{true.sum()} of {chosen.at_hand.sum()} cases"
    if chosen.at_hand.all() and true.sum() == wanted:
        return "holds", words
    sure = int((true & chosen.faithful).sum())
    if chosen.faithful.sum() < chosen.at_hand.sum():
        words += f" ({sure} of {chosen.faithful.sum()} on faithful prices)"
    return "can't be tested" if sure <= wanted <= sure + (~chosen.faithful).sum() else "fails", words


def _evt_lies_above(study: Study) -> Finding:
    evt, normal = (study.runs[SHOWN].published[model] for model in ("conditional-evt", "conditional-normal"))
    shares = [float(np.mean(evt.at(level)[1] > normal.at(level)[1])) for level in LEVELS[1:]]
    words = "It lies above on {:.1%} of the days at 99% and {:.1%} at 99.5%.".format(*shares)
    return Finding.judge(min(shares) > 0.5, words, "figure-10")


def _correlated(study: Study) -> Finding:
    plain, squared = (study.cells[Key(name, SHOWN, 1)] for name in ("ljung-box-p", "ljung-box-squared-p"))
    cases = np.array([plain, squared]) < 0.01
    return Finding.every(cases, f"the test rejects at 1%; for the losses p = {plain:.4f}", "table-3")


def claims(study: Study) -> dict[str, Finding]:
    published, described = rejections(study, study.cells), rejections(study, study.described)

    def tally(where: str, rule: Rule, what: str, anchor: str, wanted: int | None = None) -> Finding:
        if not study.inputs.real:
            return Finding.without_data(anchor)
        (theirs, as_published), (ours, as_described) = (_tally(r, rule, where, wanted) for r in (published, described))
        if (theirs, as_published) == (ours, as_described):
            return Finding(ours, f"{what} in {as_described}.", anchor)
        status: Status = "holds only as published" if theirs == "holds" and ours == "fails" else ours
        return Finding(status, f"{what} in {as_published} as published, and {as_described} as described.", anchor)

    evt, alone = "model == 'conditional-evt'", "model == 'unconditional-evt'"
    coverage = tally(evt, lambda r: r.cc, "It is rejected", "table-5", wanted=1)
    if study.faithful:
        counts = published[published.at_hand].groupby("model").cc.sum()
        rival = counts.drop("conditional-evt").min()
        beaten = coverage.status == "holds" and rival <= counts["conditional-evt"]
        words = f"{coverage.evidence} The best other model is rejected in {rival}."
        coverage = Finding("fails" if beaten else coverage.status, words, coverage.anchor)
    shown, simulation = SHOWN in study.inputs.real, study.simulation
    return {
        "B1": tally(
            f"{evt} or model == 'conditional-evt-t'", lambda r: ~(r.binomial | r.uc), "Both tests pass", "table-4"
        ),
        "B2": tally(
            "model == 'conditional-normal' and level > 0.95",
            lambda r: r.too_many & r.binomial & r.uc,
            "Both tests find too many violations",
            "table-4",
        ),
        "B3": tally(
            "model == 'conditional-t'",
            lambda r: (r.binomial | r.uc) == ((r.series == SHOWN) & (r.level == 0.95)),
            "The decision is the claimed one",
            "degrees-of-freedom",
        ),
        "B4": tally(f"{alone} and level == 0.995", lambda r: r.binomial, "The test rejects", "table-4", wanted=3),
        "B5": tally(f"{alone} and level == 0.95", lambda r: r.cc, "The test rejects", "table-5"),
        "B6": coverage,
        "B7": tally(f"series in ['{SHOWN}', 'hm'] and level == 0.95", lambda r: r.ind, "The test rejects", "table-7"),
        "B8": _correlated(study) if shown else Finding.without_data("table-3"),
        "B9": _evt_lies_above(study) if shown else Finding.without_data("figure-10"),
        "B10": Finding.judge(
            simulation.passing > 0.5,
            f"The test does not reject in {simulation.passing:.0%} of draws of {REPLICATIONS} paths from our "
            f"{len(simulation.rates)}, whose mean rate is {simulation.rates.mean():.2%}.",
            "simulation",
        ),
    }


def headline(study: Study) -> str:
    if not study.faithful:
        return (
            f"Faithful prices are at hand for none of the {len(SERIES)} stocks, so only the simulation is tested. Its "
            f"t test does not reject in {study.simulation.passing:.0%} of our repeats."
        )
    rows = rejections(study, study.cells).query("faithful")
    passes = (~rows.uc).groupby(rows.model).sum()
    cases = len(study.faithful) * len(LEVELS)
    durations = [study.runs[key].durations["conditional-evt", level] for key in study.faithful for level in LEVELS]
    return (
        f"On the {len(study.faithful)} stocks with faithful prices, conditional EVT passes Kupiec's test in "
        f"{passes['conditional-evt']} of {cases} cases, unconditional EVT in {passes['unconditional-evt']} and the "
        f"conditional normal model in {passes['conditional-normal']}. The duration test that the thesis asks for finds "
        f"clustered violations of conditional EVT in {sum(bool(test.rejected) for test in durations)} of the {cases}."
    )
