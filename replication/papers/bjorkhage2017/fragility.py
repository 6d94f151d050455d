"""Does conditional EVT keep the right number of violations when one of the author's choices changes?"""

from collections.abc import Mapping

from replication.core.arrays import Floats
from replication.core.models import Model
from replication.core.parallel import spread
from replication.core.rolling import Empirical, Forecast, Method, Parametric, Pareto, roll
from replication.papers._checks import passes
from replication.papers._paper import Inputs
from replication.papers.bjorkhage2017.design import LEVELS, NORMAL, PUBLISHED, TAIL, WINDOW
from replication.report.cells import Fragility, Variation

Choice = tuple[str, str]
_OWN = ("Design", "as published")
_METHODS = {
    _OWN: PUBLISHED["conditional-evt"],
    ("Threshold", "50 largest"): Method(NORMAL, Pareto(k=50)),
    ("Threshold", "150 largest"): Method(NORMAL, Pareto(k=150)),
    ("Quantile", "empirical"): Method(NORMAL, Empirical()),
    ("Quantile", "normal"): Method(NORMAL, Parametric()),
    ("Variance", "GJR"): Method(Model(variance="gjr"), TAIL),
}
_WINDOWS = (500, 2000)
_SHORTEST_TEST = 250


def _outcomes(whole: Floats, days: int, extensions: Mapping[str, Forecast]) -> dict[Choice, list[bool]]:
    """Whether each level passes under each variation. The paper's sample is the first `days` of the `whole`."""

    def judge(forecast: Forecast, period: slice = slice(None)) -> list[bool]:
        return [passes(forecast.hits(level)[period], level, "binomial", "lr-uc") for level in LEVELS]

    losses = whole[:days]
    rolled = roll(losses, {str(choice): method for choice, method in _METHODS.items()}, levels=LEVELS, window=WINDOW)
    outcomes = {choice: judge(rolled[str(choice)]) for choice in _METHODS}
    outcomes["Variance", "EGARCH, refitted less often"] = judge(extensions["egarch"])
    outcomes["Mean", "no AR term"] = judge(extensions["no-ar"])
    for window in _WINDOWS:
        method = Method(NORMAL, Pareto(share=0.1))
        outcomes["Window", f"{window:,} days"] = judge(roll(losses, {"": method}, levels=LEVELS, window=window)[""])
    half = (days - WINDOW) // 2
    outcomes["Period", "first half"] = judge(rolled[str(_OWN)], slice(half))
    outcomes["Period", "second half"] = judge(rolled[str(_OWN)], slice(half, None))
    if len(whole) - days >= _SHORTEST_TEST:
        later = roll(whole, {"": _METHODS[_OWN]}, levels=LEVELS, window=WINDOW, start=days)[""]
        outcomes["Period", "after the paper's sample"] = judge(later)
    return outcomes


def fragility(inputs: Inputs, extensions: Mapping[str, Mapping[str, Forecast]]) -> Fragility:
    keys = inputs.real[:2] if inputs.settings.quick else inputs.real
    tasks = [(inputs.whole[key].losses.to_numpy(), len(inputs.series[key].losses), extensions[key]) for key in keys]
    outcomes: dict[Choice, list[bool]] = {}
    for found in spread(_outcomes, tasks, "bjorkhage2017: fragility"):
        for choice, passed in found.items():
            outcomes.setdefault(choice, []).extend(passed)
    return Fragility(
        "Conditional EVT passes the binomial and Kupiec tests at 5%.",
        "one stock at one level",
        tuple(Variation(*choice, sum(passed), len(passed)) for choice, passed in outcomes.items()),
    )
