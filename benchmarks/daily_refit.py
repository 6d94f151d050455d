"""The daily refit beside loops over `arch` and `scivol`, on one core each. It needs the extra `benchmark`.

OMP_NUM_THREADS=1 python -m benchmarks.daily_refit
"""

from functools import partial
from itertools import product
from operator import itemgetter

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks import _peer
from benchmarks._clock import timed
from benchmarks._series import packaged_series
from replication.core.arch_adapter import DISTRIBUTIONS, VARIANCES
from replication.core.arrays import Floats
from replication.core.models import Model
from replication.core.processes import Garch
from replication.core.rolling import Forecast, Method, Parametric, Pareto, roll_one

WINDOW, K, LEVEL = 1000, 100, 0.99
DAYS = 4000
PARTS = 4  # We and the peers take turns on this many parts of the days, so that a busy machine slows all alike.
# A peer is timed on this many days in the middle of each part.
EVT_PEER_DAYS, MODEL_PEER_DAYS = 30, 6
EVT_RUNS = 3  # Each part counts with its fastest run.


def ours(losses: Floats, method: Method) -> Forecast:
    return roll_one(losses, method, levels=[LEVEL], window=WINDOW)


def time_peer(peer: _peer.Peer, losses: Floats, method: Method, forecast: Forecast, days: int) -> tuple[float, Floats]:
    """Return a peer's seconds a day, and the relative gaps between its forecasts and ours.

    Its first fit, which is cold, is not timed. With a Pareto tail the gap is in the VaR, and otherwise in sigma.
    """
    assert method.model is not None and forecast.sigma is not None
    first = len(forecast.var) // 2
    fits = peer.fits(sliding_window_view(-100 * losses, WINDOW)[first - 1 : first + days], method.model)
    next(fits)
    total = 0.0
    gaps = []
    for day in range(first, first + days):
        fit, seconds = timed(partial(next, fits))
        total += seconds
        mean, sigma = fit.forecast()
        if isinstance(method.tail, Pareto):
            quantile, seconds = timed(partial(peer.pareto_quantile, -fit.residuals, K, LEVEL))
            total += seconds
            gaps.append((sigma * quantile - mean) / (100 * forecast.var[day, 0]) - 1)
        else:
            gaps.append(sigma / (100 * forecast.sigma[day]) - 1)
    return total / days, np.abs(gaps)


def race(losses: Floats, method: Method, peer_days: int, runs: int = 1) -> dict[str, float]:
    """Return our time a day, and for each peer that has the model its time, the ratio and the median gap."""
    assert method.model is not None
    peers = {"arch": _peer.ARCH}
    if method.model.variance in _peer.SCIVOL_VARIANCES:
        peers["scivol"] = _peer.SCIVOL
    own = []
    timings: dict[str, list[tuple[float, Floats]]] = {name: [] for name in peers}
    for first in range(0, DAYS, DAYS // PARTS):
        part = losses[first : first + WINDOW + DAYS // PARTS - 1]
        forecast, seconds = min((timed(partial(ours, part, method)) for _ in range(runs)), key=itemgetter(1))
        own.append(seconds / len(forecast.var))
        for name, peer in peers.items():
            attempts = (time_peer(peer, part, method, forecast, peer_days) for _ in range(runs))
            timings[name].append(min(attempts, key=itemgetter(0)))

    row = {"ours, µs": 1e6 * float(np.mean(own))}
    for name, by_part in timings.items():
        peer_seconds, gaps = zip(*by_part, strict=True)
        row[f"{name}, µs"] = 1e6 * float(np.mean(peer_seconds))
        row[f"{name}, ratio"] = float(np.mean(peer_seconds) / np.mean(own))
        row[f"{name}, gap in %"] = 100 * float(np.median(gaps))
    return row


def print_table(title: str, rows: dict[tuple[str, ...], dict[str, float]]) -> None:
    print(title, pd.DataFrame.from_dict(rows, orient="index").round(2).to_string(), sep="\n", flush=True)


def main() -> None:
    real = {one.label: one.losses.to_numpy()[-WINDOW - DAYS :] for one in packaged_series()}
    simulated = Garch(0.1, 1e-6, 0.08, 0.91).sample(WINDOW + DAYS, np.random.default_rng(1)).values
    for model in (Model(), Model(variance="egarch")):  # This compiles, or loads the compiled code.
        ours(simulated[: WINDOW + 10], Method(model, Pareto(K)))

    rows: dict[tuple[str, ...], dict[str, float]] = {}
    for distribution, (name, losses) in product(("normal", "t"), (real | {"Simulated GARCH": simulated}).items()):
        method = Method(Model(distribution=distribution), Pareto(K))
        rows[distribution, name] = race(losses, method, EVT_PEER_DAYS, EVT_RUNS)
    print_table("Conditional EVT, for each day", rows)

    rows = {}
    for variance, distribution, (name, losses) in product(VARIANCES, DISTRIBUTIONS, real.items()):
        method = Method(Model(variance=variance, distribution=distribution), Parametric())
        rows[variance, distribution, name] = race(losses, method, MODEL_PEER_DAYS)
    print_table("Each model with its own distribution, for each day", rows)


if __name__ == "__main__":
    main()
