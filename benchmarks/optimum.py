"""How often the daily refit misses a maximum that many cold starts on the same window find.

python -m benchmarks.optimum
"""

from itertools import product

import numpy as np
import pandas as pd

from benchmarks._series import packaged_series
from papers.jalal2004.design import PURE_JUMPS
from replication.core.arrays import Floats
from replication.core.lanes.refit import RestartPlan, cold_starts, refit_daily, specification_of
from replication.core.models import VARIANCES, Model, fit
from replication.core.models.estimation import cold_values
from replication.core.rolling import Method, Parametric, roll_one

WINDOW, DAYS, EVERY = 1000, 4000, 4
STARTS = tuple(
    (alpha, share * (1 - alpha))
    for alpha, share in product((0.001, 0.02, 0.08, 0.25), (0, 0.3, 0.6, 0.8, 0.9, 0.97, 0.99, 0.999))
)

# The other models are checked against SciPy's optimiser. That is slow, so it gets fewer windows and starts.
SLSQP_DAYS, SLSQP_EVERY = 2000, 67  # The interval is prime, so it does not keep step with the refit's cold starts.
SLSQP_STARTS = ((0.01, 0.98), (0.05, 0.92), (0.2, 0.6), (0.03, 0.3))  # None is a start of the refit.
OTHER_MODELS = [
    Model(variance="egarch"),
    *(Model(variance=variance, distribution=name) for variance, name in product(VARIANCES, ("skew-t", "ged"))),
]


def shortfalls_in_lanes(returns: Floats, model: Model) -> Floats:
    """For every fourth window, the best log-likelihood from all cold starts less that of the daily refit."""
    starts = cold_starts(specification_of(model), STARTS)
    plan = RestartPlan(starts, shortest_interval=1, longest_interval=1, jump=0.0, margin=0.0)
    warm = refit_daily(returns, model, WINDOW).loglik
    firsts = range(0, len(warm), EVERY)
    cold = [refit_daily(returns[first : first + WINDOW], model, WINDOW, plan).loglik[0] for first in firsts]
    return cold - warm[::EVERY]


def shortfalls_from_slsqp(returns: Floats, model: Model) -> Floats:
    """For some of the last windows, the best log-likelihood of `fit` from each start less that of the daily refit."""
    returns = returns[-WINDOW - SLSQP_DAYS :]
    warm = roll_one(-returns, Method(model, Parametric()), levels=[0.99], window=WINDOW).loglik
    gaps = []
    for first in range(SLSQP_EVERY // 2, len(warm), SLSQP_EVERY):
        window = returns[first : first + WINDOW]
        starts = (model.rescale(cold_values(model, 0.0, *pair), window.std()) for pair in SLSQP_STARTS)
        gaps.append(max(fit(window, model, [start]).loglik for start in starts) - warm[first])
    return np.array(gaps)


def summary(gaps: Floats) -> dict[str, float]:
    return {
        "windows": len(gaps),
        "short by over 0.001": int(np.sum(gaps > 0.001)),
        "by over 0.1": int(np.sum(gaps > 0.1)),
        "largest shortfall": gaps.max(),
        "higher by over 0.001": int(np.sum(gaps < -0.001)),
    }


def main() -> None:
    series = {one.label: -one.losses.to_numpy()[-WINDOW - DAYS :] for one in packaged_series()}
    series["Pure jumps"] = PURE_JUMPS.sample(WINDOW + DAYS, np.random.default_rng(1)).values
    for shortfalls, models in (
        (shortfalls_in_lanes, [Model(), Model(distribution="t")]),
        (shortfalls_from_slsqp, OTHER_MODELS),
    ):
        rows = {
            (model.label, name): summary(shortfalls(returns, model))
            for model, (name, returns) in product(models, series.items())
        }
        print(pd.DataFrame.from_dict(rows, orient="index").round(4).to_string(), flush=True)


if __name__ == "__main__":
    main()
