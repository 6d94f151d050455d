"""The paper's conclusions. One about a single run holds if most of our runs show it; one about bias needs a test."""

import pandas as pd

from replication.papers.jalal2004 import design
from replication.papers.jalal2004.design import CLAIMED_CASES, FILTERED, LEVELS, RAW
from replication.papers.jalal2004.paths import closest_cases, errors
from replication.papers.jalal2004.study import Study
from replication.report.cells import Finding

Z = 1.96
_TOLERATED = 0.10  # the share of paths on which a 5% test may reject before the residuals count as correlated


def effects(rows: pd.DataFrame) -> pd.DataFrame:
    """For each process and level, the mean of four contrasts over the paths, and its Monte Carlo error (`sem`)."""
    error = errors(rows)
    contrasts = {
        "filtered": error[FILTERED],
        "raw": error[RAW],
        "shift": error[FILTERED] - error[RAW],
        "lead": error[RAW].abs() - error[FILTERED].abs(),
    }
    return pd.DataFrame(contrasts).groupby(["series", "level"], sort=False).agg(["mean", "sem"])


def sign(effect: pd.DataFrame) -> pd.Series:
    """1 or -1 where a mean differs significantly from zero, else 0."""
    return (effect["mean"] > Z * effect["sem"]).astype(int) - (effect["mean"] < -Z * effect["sem"])


def _biased(found: pd.DataFrame, direction: int, word: str) -> Finding:
    cases = (sign(found["filtered"]) == direction) & (sign(found["shift"]) == direction)
    what = f"conditional EVT has significantly {word} violations than expected, and than unconditional EVT"
    return Finding.every(cases, what, "bias")


def _clean_runs(rows: pd.DataFrame, p: str) -> float:
    """The share of whole runs in which no test rejects."""
    return float(1 - (rows[p] <= 0.05).groupby(rows.path).any().mean())


def _never_rejected(rows: pd.DataFrame) -> Finding:
    share, tests = _clean_runs(rows, "binomial-p"), len(rows) // rows.path.nunique()
    return Finding.judge(share > 0.5, f"In {share:.0%} of our runs, none of the {tests} tests rejects.", "one-path")


def _recovered(study: Study) -> Finding:
    truth = pd.Series({name: getattr(design.GARCH, name) for name in design.FILTER.names})
    low, high = (study.recovery[truth.index].quantile(end) for end in (0.025, 0.975))
    inside, rejected = truth.between(low, high), (study.recovery[["residuals-p", "sizes-p"]] < 0.05).mean()
    words = (
        f"{inside.sum()} of {len(truth)} true parameters lie in the central 95% of their estimates. Ljung-Box rejects "
        f"on {rejected.iloc[0]:.0%} of the paths for the residuals, and {rejected.iloc[1]:.0%} for their sizes."
    )
    return Finding.judge(bool(inside.all() and rejected.max() <= _TOLERATED), words, "recovery")


def claims(study: Study) -> dict[str, Finding]:
    rows, found = study.rows, effects(study.rows)
    evt, jumps = rows[rows.model == FILTERED], found.index.get_level_values("series") == "pure-jumps"
    bias = found["filtered", "mean"].abs().unstack()
    shrinks, relative = bias[LEVELS[-1]] < bias[LEVELS[0]], bias / (1 - bias.columns)
    closest = closest_cases(rows).wins_or_ties
    uncentred, centred = (_clean_runs(evt, test) for test in ("es-bootstrap-p", "es-centred-p"))
    return {
        "J1": _never_rejected(evt),
        "J2": _never_rejected(rows[rows.model != FILTERED]),
        "J3": _biased(found[~jumps], -1, "fewer"),
        "J4": _biased(found[jumps], 1, "more"),
        "J5": Finding.judge(
            bool(shrinks.all()),
            f"In violations the bias shrinks for {shrinks.sum()} of {len(shrinks)} processes; relative to the "
            f"expected count, for {(relative[LEVELS[-1]] < relative[LEVELS[0]]).sum()}.",
            "bias",
        ),
        "J6": Finding.judge(
            bool((closest >= CLAIMED_CASES).mean() > 0.5),
            f"Even with ties in its favour it is closest in {closest.mean():.1f} cases on average, and in "
            f"{CLAIMED_CASES} or more in {(closest >= CLAIMED_CASES).sum()} of {len(closest)} runs.",
            "closest",
        ),
        "J7": Finding.judge(
            centred > 0.5,
            f"As published {uncentred:.0%} of our runs have no rejection; correctly centred, {centred:.0%}.",
            "shortfall",
            as_published=uncentred > 0.5,
        ),
        "J8": _recovered(study),
    }


def headline(study: Study) -> str:
    lead, closest = sign(effects(study.rows)["lead"]), closest_cases(study.rows).wins_or_ties
    return (
        f"The paper prefers unconditional EVT on the strength of one path per process. Over {study.paths} paths it is "
        f"significantly nearer the expected count than conditional EVT in {(lead < 0).sum()} of {len(lead)} cases, "
        f"and significantly further in {(lead > 0).sum()}. It is closest in {CLAIMED_CASES} cases or more, as the "
        f"paper says, in {(closest >= CLAIMED_CASES).sum()} of our {len(closest)} runs."
    )
