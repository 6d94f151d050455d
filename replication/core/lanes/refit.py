"""The daily refit as Python sees it."""

from dataclasses import dataclass

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.lanes.layout import ALPHA, AR1, BETA, DOWN, MU, OMEGA, SHAPE, SIZE, Form, new_ascent, new_windows
from replication.core.lanes.search import COLUMNS, CURVATURE, FOLLOWED, LOGLIK, SETTLED, Plan, follow, standardise
from replication.core.lanes.vector import WIDTH
from replication.core.models import Model

# (alpha, beta) of the cold starts
_STARTS = ((0.015, 0.9), (0.1, 0.0), (0.0, 0.9995), (0.015, 0.6), (0.04, 0.0), (0.015, 0.98), (0.3, 0.6), (0.003, 0.98))


def serves(model: Model) -> bool:
    """Whether the lanes can fit this model."""
    plain = Model(model.mean, model.variance, model.distribution, shape_bounds=model.shape_bounds)
    return model == plain and model.variance in ("garch", "gjr") and model.distribution in ("normal", "t")


@dataclass(frozen=True)
class Refits:
    """The fits of consecutive windows, one row each. A window without any estimate has NaN."""

    returns: Floats
    window: int
    form: Form
    peaks: Floats
    retried: Flags

    @property
    def loglik(self) -> Floats:
        return self.peaks[:, LOGLIK]

    @property
    def converged(self) -> Flags:
        return self.peaks[:, SETTLED] == 1

    @property
    def next_mean(self) -> Floats:
        return self.peaks[:, MU] + self.peaks[:, AR1] * self.returns[self.window - 1 :][: len(self.peaks)]

    @property
    def parameters(self) -> dict[str, Floats]:
        """Named and ordered as by `Model.names`, in the units of the returns."""
        peaks, form = self.peaks, self.form
        candidates = (
            ("mu", peaks[:, MU], form.lower[MU] < form.upper[MU]),
            ("ar1", peaks[:, AR1], form.autoregressive),
            ("omega", peaks[:, OMEGA], True),
            ("alpha", peaks[:, ALPHA], True),
            ("gamma", peaks[:, DOWN] - peaks[:, ALPHA], form.asymmetric),
            ("beta", peaks[:, BETA], True),
            ("shape", 1 / peaks[:, SHAPE], form.student),
        )
        return {name: values for name, values, present in candidates if present}

    def filtered(self, rows: slice) -> tuple[Floats, Floats]:
        """The standardised residuals of these windows, and the volatility of the day after each."""
        peaks = self.peaks[rows]
        residuals, next_sigma = np.empty((len(peaks), self.window)), np.empty(len(peaks))
        standardise(
            self.returns[rows.start :], self.form, new_windows(self.window), new_ascent(), peaks, residuals, next_sigma
        )
        return residuals, next_sigma


def refit_daily(returns: Floats, model: Model, window: int, plan: Plan | None = None) -> Refits:
    """Fit `model`, which the lanes must serve, to every run of `window` consecutive returns."""
    form = form_of(model)
    peaks = np.full((len(returns) - window + 1, CURVATURE), np.nan)
    returns, retried = np.append(returns, np.zeros(WIDTH - 1)), np.zeros(len(peaks), bool)
    pool, reached = np.zeros((FOLLOWED + 1, COLUMNS)), np.zeros((FOLLOWED, WIDTH, COLUMNS))
    plan = plan or Plan(cold_starts(form, _STARTS), soonest=16, latest=32, jolt=0.5, margin=20.0)
    follow(returns, form, plan, new_windows(window), new_ascent(), pool, reached, peaks, retried)
    return Refits(returns, window, form, peaks, retried)


def form_of(model: Model) -> Form:
    """The model's own bounds, in the coordinates of the kernels."""
    given, bounds = model.bounds, np.zeros((SIZE, 2))
    for name, position in (("mu", MU), ("ar1", AR1), ("omega", OMEGA), ("alpha", ALPHA), ("beta", BETA)):
        bounds[position] = given.get(name, 0)
    bounds[DOWN] = given["alpha"] if "gamma" in given else 0
    bounds[SHAPE] = np.divide(1, given.get("shape", (1, 1)))[::-1]
    return Form("ar1" in given, "gamma" in given, "shape" in given, bounds[:, 0].copy(), bounds[:, 1].copy())


def cold_starts(form: Form, pairs: tuple[tuple[float, float], ...]) -> Floats:
    """Points of unit long-run variance with these (alpha, beta)."""
    starts = np.zeros((len(pairs), SIZE))
    starts[:, [ALPHA, BETA]] = pairs
    starts[:, DOWN], starts[:, OMEGA], starts[:, SHAPE] = starts[:, ALPHA], 1 - np.sum(pairs, axis=1), 1 / 6
    return np.clip(starts, form.lower, form.upper)
