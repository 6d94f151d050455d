"""The Python interface of the daily refit."""

from dataclasses import dataclass

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.lanes.layout import (
    ALPHA,
    ALPHA_FALL,
    AR1,
    BETA,
    INVERSE_NU,
    MU,
    OMEGA,
    PARAMETERS,
    Specification,
    new_search,
    new_windows,
)
from replication.core.lanes.tracking import (
    HAS_CONVERGED,
    HESSIAN,
    LOGLIK,
    OPTIMUM_COLUMNS,
    TRACKED,
    RestartPlan,
    filter_at_optima,
    search_from_one_start,
    track_maximum,
)
from replication.core.lanes.vector import WIDTH
from replication.core.models import Model

# The alpha and beta of each cold start. A routine restart tries the first four.
_STARTS = ((0.015, 0.9), (0.1, 0.0), (0.0, 0.9995), (0.015, 0.6), (0.04, 0.0), (0.015, 0.98), (0.3, 0.6), (0.003, 0.98))
_STARTING_NU = 6
_FGARCH_START = (0.1, 0.8)
_FGARCH_STARTING_NU = 4


def supports(model: Model) -> bool:
    """Return whether the lanes can fit a model: a GARCH or GJR, normal or t, with the default start-up and no cap."""
    with_defaults = Model(model.mean, model.variance, model.distribution, shape_bounds=model.shape_bounds)
    return model == with_defaults and model.variance in ("garch", "gjr") and model.distribution in ("normal", "t")


@dataclass(frozen=True)
class Refits:
    """The fits of consecutive windows.

    Attributes:
        returns: The series, with its padding.
        window: The number of days in a window.
        spec: The model.
        optima: A row for each window, as `tracking.py` lays it out. A window without any estimate has NaN.
        retried: For each window, whether the search from the day before failed.
    """

    returns: Floats
    window: int
    spec: Specification
    optima: Floats
    retried: Flags

    @property
    def loglik(self) -> Floats:
        """The log-likelihood of each window."""
        return self.optima[:, LOGLIK]

    @property
    def converged(self) -> Flags:
        """Whether each window's search converged."""
        return self.optima[:, HAS_CONVERGED] == 1

    @property
    def next_mean(self) -> Floats:
        """The forecast of the return on the day after each window."""
        last_returns = self.returns[self.window - 1 :][: len(self.optima)]
        return self.optima[:, MU] + self.optima[:, AR1] * last_returns

    @property
    def parameters(self) -> dict[str, Floats]:
        """The estimates of each window in the units of the returns, named and ordered as in `Model.names`."""
        optima, spec = self.optima, self.spec
        parameters = {}
        if spec.lower[MU] < spec.upper[MU]:
            parameters["mu"] = optima[:, MU]
        if spec.autoregressive:
            parameters["ar1"] = optima[:, AR1]
        parameters["omega"] = optima[:, OMEGA]
        parameters["alpha"] = optima[:, ALPHA]
        if spec.asymmetric:
            parameters["gamma"] = optima[:, ALPHA_FALL] - optima[:, ALPHA]
        parameters["beta"] = optima[:, BETA]
        if spec.student:
            parameters["shape"] = 1 / optima[:, INVERSE_NU]
        return parameters

    def filtered(self, rows: slice) -> tuple[Floats, Floats]:
        """Return the standardised residuals of these windows, a row each, and the volatility of the day after each."""
        optima = self.optima[rows]
        residuals = np.empty((len(optima), self.window))
        next_sigma = np.empty(len(optima))
        windows = new_windows(self.window)
        filter_at_optima(self.returns[rows.start :], self.spec, windows, new_search(), optima, residuals, next_sigma)
        return residuals, next_sigma


def refit_daily(returns: Floats, model: Model, window: int, plan: RestartPlan | None = None) -> Refits:
    """Fit a model by maximum likelihood to every run of `window` consecutive returns.

    Args:
        returns: The series.
        model: A model that `supports` accepts.
        window: The number of days in a window.
        plan: Where and when to look for new maxima, in place of the default.

    Returns:
        The fits, from the window that begins on the first day to the one that ends on the last.
    """
    spec = specification_of(model)
    if plan is None:
        plan = RestartPlan(cold_starts(spec, _STARTS), shortest_interval=16, longest_interval=32, jump=0.5, margin=20.0)
    count = len(returns) - window + 1
    padded = np.append(returns, np.zeros(WIDTH - 1))
    optima = np.full((count, HESSIAN), np.nan)
    retried = np.zeros(count, bool)
    pool = np.zeros((TRACKED + 1, OPTIMUM_COLUMNS))
    updated = np.zeros((TRACKED, WIDTH, OPTIMUM_COLUMNS))
    track_maximum(padded, spec, plan, new_windows(window), new_search(), pool, updated, optima, retried)
    return Refits(padded, window, spec, optima, retried)


def refit_from_fgarch_start(returns: Floats, model: Model, window: int) -> Refits:
    """Fit every window with one search from the starting values of R's fGarch, and no restart.

    Those values are alpha = 0.1, beta = 0.8, a long-run variance equal to the sample's, and 4 degrees of freedom. Where
    the likelihood has several maxima, such a search can stop at a lower one, as fGarch does. It need not be the same
    one, because fGarch's optimiser takes other steps. The arguments are those of `refit_daily`.
    """
    spec = specification_of(model)
    (start,) = cold_starts(spec, (_FGARCH_START,), _FGARCH_STARTING_NU)
    count = len(returns) - window + 1
    padded = np.append(returns, np.zeros(WIDTH - 1))
    optima = np.full((count, OPTIMUM_COLUMNS), np.nan)
    search_from_one_start(padded, spec, start, new_windows(window), new_search(), optima)
    return Refits(padded, window, spec, optima[:, :HESSIAN].copy(), retried=np.zeros(count, bool))


def specification_of(model: Model) -> Specification:
    """Return a model with its own bounds, in the parameters of the kernels."""
    given = model.bounds
    lower, upper = np.zeros(PARAMETERS), np.zeros(PARAMETERS)
    for name, position in (("mu", MU), ("ar1", AR1), ("omega", OMEGA), ("alpha", ALPHA), ("beta", BETA)):
        lower[position], upper[position] = given.get(name, (0.0, 0.0))
    if "gamma" in given:
        lower[ALPHA_FALL], upper[ALPHA_FALL] = given["alpha"]
    fewest_degrees, most_degrees = given.get("shape", (1.0, 1.0))  # For the normal, the value is never used.
    lower[INVERSE_NU], upper[INVERSE_NU] = 1 / most_degrees, 1 / fewest_degrees
    return Specification(
        autoregressive="ar1" in given, asymmetric="gamma" in given, student="shape" in given, lower=lower, upper=upper
    )


def cold_starts(spec: Specification, pairs: tuple[tuple[float, float], ...], nu: float = _STARTING_NU) -> Floats:
    """Return a symmetric starting point with a long-run variance of 1 for each pair of alpha and beta."""
    alpha, beta = np.array(pairs).T
    starts = np.zeros((len(pairs), PARAMETERS))
    starts[:, OMEGA] = 1 - (alpha + beta)
    starts[:, ALPHA] = alpha
    starts[:, ALPHA_FALL] = alpha
    starts[:, BETA] = beta
    starts[:, INVERSE_NU] = 1 / nu
    return np.clip(starts, spec.lower, spec.upper)
