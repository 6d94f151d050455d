"""Refitting a model on a moving window, each time from the maxima of the window before.

Two consecutive windows share nearly all days. So the last maximum is close to the next, and so is its Hessian, and the
compiled search of `quasi_newton.py` needs only a few passes over the window.

A likelihood can have several local maxima, and the lead passes between them as the window moves. So the highest few are
all followed. Searches from the cold starts of `fit` look for new ones: at intervals, and whenever the new days move the
fit sharply. If the best search has failed, or has ended beyond a cap on persistence, `fit` itself takes over. A
window's result depends on the windows before it, and on no later one.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError
from replication.core.models import quasi_newton
from replication.core.models.distributions import GeneralisedT, Values
from replication.core.models.estimation import CLEAR_CLUSTERING, GARCH_STARTS, NEARLY_CONSTANT, cold_values, fit
from replication.core.models.inputs import scale_of
from replication.core.models.likelihood import filter_options
from replication.core.models.optimiser import CONVERGED_GAIN, MAX_SEARCHES
from replication.core.models.quasi_newton import ALPHA, AR1, BETA, COORDINATES, DELTA, GAMMA, LAM, MU, OMEGA, Form
from replication.core.models.results import Fit
from replication.core.models.specification import Model

_NAMES = ("mu", "ar1", "omega", "alpha", "gamma", "beta", "delta")  # of the coordinates before the distribution's
_MAX_PASSES = 40  # over the window, in one search
_FAR = 1.0  # A search has gone far if it has gained this much log-likelihood.

COLD_START_EVERY = 32
"""The days after which a warm start is checked against cold ones."""

_FURTHER_STARTS = ((0.005, 0.993), (0.05, 0.93), (0.3, 0.4), (0.1, 0.01))  # alpha and beta, for a full search
_JUMP = 0.5  # The fit has moved sharply if a search gains more log-likelihood than this for each new day.
_FOLLOWED = 3  # the number of maxima that are followed
_MARGIN = 5.0  # A maximum is dropped when its log-likelihood is this far below the highest.
_SAME_MAXIMUM = 0.02  # Two maxima are the same if alpha, gamma, beta and delta differ by less than this in total.


class SearchResult(NamedTuple):
    """Where a search ended, for returns scaled to unit variance.

    Attributes:
        point: The best point that it found.
        information: Its estimate of minus the Hessian, for a search on a similar window.
        loglik: The log-likelihood at the point, or minus infinity if it cannot be computed.
        gain: By how much that exceeds the log-likelihood of the start.
        converged: Whether the search came to its end.
        sigma: The conditional standard deviation of each day, and of the day after the last.
        residuals: The standardised residual of each day.
    """

    point: Floats
    information: Floats
    loglik: float
    gain: float
    converged: bool
    sigma: Floats
    residuals: Floats


def has_search_space(model: Model) -> bool:
    """Return whether the compiled search can fit a model. It can fit all of this package's but the ACD models."""
    is_sgt = isinstance(model.dist, GeneralisedT) and model.dist.from_sgt is not None
    return is_sgt and model.equation.form is not None and not model.dynamic


class SearchSpace:
    """A model as the compiled search sees it: its parameters and bounds in the coordinates of `quasi_newton.py`.

    It converts between the parameters and points, and searches among these. Both are for scaled returns.

    Args:
        model: A model that `has_search_space` accepts.

    Attributes:
        problem: The model as the kernels take it.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._dist: Any = model.dist
        self._bounds = model.bounds
        self._form = model.equation.form
        assert self._form is not None

        ends = np.zeros((COORDINATES, 2))
        ends[DELTA] = model.equation.coefficients(cold_values(model, 0.0, *NEARLY_CONSTANT), model.dist).power
        for coordinate, name in enumerate(_NAMES):
            ends[coordinate] = self._bounds.get(name, ends[coordinate])
        if self._form is Form.THRESHOLD:
            ends[GAMMA] = ends[ALPHA]
        for end in range(2):  # Each coordinate of the distribution rises or falls with one parameter.
            ends[LAM:, end] = self._of_distribution({name: self._bounds[name][end] for name in self._dist.names})
        lower, upper = ends.min(axis=1), ends.max(axis=1)
        self.problem = quasi_newton.SearchProblem(lower, upper, self._form.value, *filter_options(model))

    def point(self, values: Values) -> Floats:
        """Return the point for all of the model's parameters by name."""
        point = np.array([*(values.get(name, 0.0) for name in _NAMES), *self._of_distribution(values)])
        if self._form is Form.THRESHOLD:
            point[GAMMA] += point[ALPHA]
        elif self._form is Form.EXPONENTIAL:
            point[OMEGA] -= point[GAMMA] * self._dist.mean_absolute(*self._dist.parameters(values))
        return self._within_bounds(point)

    def values(self, points: Floats) -> dict[str, Any]:
        """Return the parameters by name, for a point or for a matrix with a point in each column."""
        values = dict(zip(_NAMES, points, strict=False))
        values |= zip(self._dist.names, self._dist.from_sgt(*points[LAM:]), strict=True)
        if self._form is Form.THRESHOLD:
            values["gamma"] = points[GAMMA] - points[ALPHA]
        elif self._form is Form.EXPONENTIAL:
            values["omega"] = points[OMEGA] + points[GAMMA] * self._dist.mean_absolute(*self._dist.parameters(values))
        for name in self._dist.names:  # Rounding can carry one of these beyond its bound.
            values[name] = np.clip(values[name], *self._bounds[name])
        return {name: values[name] for name in self._bounds}

    def rescaled(self, point: Floats, factor: float) -> Floats:
        """Return the point that describes the same returns multiplied by `factor`, or the nearest within the bounds."""
        rescaled = point.copy()
        rescaled[MU] *= factor
        if self._form is Form.EXPONENTIAL:
            rescaled[OMEGA] += 2 * (1 - point[BETA]) * math.log(factor)
        else:
            rescaled[OMEGA] *= factor ** point[DELTA]
        return self._within_bounds(rescaled)

    def search(self, returns: Floats, scale: float, start: Floats, information: Floats | None = None) -> SearchResult:
        """Search for the local maximum near a point.

        A search that fails, or goes far, has a poor estimate of the Hessian. So it is repeated with a new one.

        Args:
            returns: The window, divided by `scale`.
            scale: The standard deviation of the window.
            start: The point.
            information: That of a search on a similar window, if there was one.
        """
        result = self._search_once(returns, scale, start, information, _MAX_PASSES)
        total_gain = result.gain
        for _ in range(MAX_SEARCHES - 1):
            if result.loglik == -math.inf or (result.converged and result.gain < _FAR):
                break
            result = self._search_once(returns, scale, result.point, None, _MAX_PASSES)
            total_gain += result.gain
            if result.gain < CONVERGED_GAIN:
                return result._replace(gain=total_gain, converged=True)
        return result._replace(gain=total_gain)

    def at(self, returns: Floats, scale: float, point: Floats) -> SearchResult:
        """Return the result of a search that stays at its start."""
        return self._search_once(returns, scale, point, None, max_passes=0)

    def _search_once(
        self, returns: Floats, scale: float, start: Floats, information: Floats | None, max_passes: int
    ) -> SearchResult:
        point = start.copy()
        information = np.zeros((COORDINATES, COORDINATES)) if information is None else information.copy()
        first_sigma = math.sqrt(self._model.first_variance or 0.0) / scale
        outcome = quasi_newton.search(returns, self.problem, first_sigma, point, information, max_passes)
        return SearchResult(point, information, *outcome)

    def _within_bounds(self, point: Floats) -> Floats:
        return np.minimum(np.maximum(point, self.problem.lower), self.problem.upper)

    def _of_distribution(self, values: Values) -> tuple[float, float, float]:
        lam, p, inverse_q = self._dist.to_sgt(*self._dist.parameters(values))
        return lam, p, inverse_q / p


@dataclass(frozen=True)
class WindowFits:
    """The fits of several windows, in the units of the returns. Each array has an entry or a row for each window.

    The attributes are those of `Fit`, but `sigma` ends with the day after the window. Without an estimate, all numbers
    are NaN.
    """

    model: Model
    returns: Floats
    parameters: dict[str, Floats]
    loglik: Floats
    converged: Flags
    retried: Flags
    next_mean: Floats
    sigma: Floats
    residuals: Floats

    def __iter__(self) -> Iterator[Fit | None]:
        """Give the fit of each window, or None if it has no estimate."""
        for row, loglik in enumerate(self.loglik.tolist()):
            if math.isnan(loglik):
                yield None
                continue
            yield Fit(
                model=self.model,
                parameters={name: float(values[row]) for name, values in self.parameters.items()},
                loglik=loglik,
                returns=self.returns[row],
                converged=bool(self.converged[row]),
                retried=bool(self.retried[row]),
            )


class Refitter:
    """Fits a model to one window after another.

    Args:
        model: A model that `has_search_space` accepts.
        interval: The number of days by which each window follows the one before.
        starts: The alpha and beta of each cold start.
    """

    def __init__(self, model: Model, interval: int, starts: Iterable[tuple[float, float]] = GARCH_STARTS) -> None:
        self._model = model
        self._interval = interval
        self._space = SearchSpace(model)
        self._cold_starts = {pair: self._space.point(cold_values(model, 0.0, *pair)) for pair in starts}
        self._maxima: list[SearchResult] = []  # of the latest window, highest first
        self._scale = 1.0  # the standard deviation of that window
        self._days_since_cold_start = 0

    def fit_next(self, windows: Floats) -> WindowFits:
        """Fit the next windows, which are the rows of a matrix."""
        count, days = windows.shape
        points = np.full((COORDINATES, count), np.nan)
        loglik = np.full(count, np.nan)
        converged = np.zeros(count, bool)
        retried = np.zeros(count, bool)
        sigma = np.full((count, days + 1), np.nan)
        residuals = np.full((count, days), np.nan)

        scales = scale_of(windows)
        for row, scale in enumerate(scales.tolist()):
            retried[row] = self._move_to(windows[row], scale)
            if self._maxima:
                best = self._maxima[0]
                points[:, row] = best.point
                loglik[row] = best.loglik - days * math.log(scale)
                converged[row] = best.converged
                sigma[row] = best.sigma * scale
                residuals[row] = best.residuals

        return WindowFits(
            model=self._model,
            returns=windows,
            parameters=self._model.rescale(self._space.values(points), scales),
            loglik=loglik,
            converged=converged,
            retried=retried,
            next_mean=points[MU] * scales + points[AR1] * windows[:, -1],
            sigma=sigma,
            residuals=residuals,
        )

    def maxima_of(self, window: Floats) -> list[Fit]:
        """Fit the next window, and return each of the maxima that are followed, highest first."""
        scale = float(scale_of(window))
        retried = self._move_to(window, scale)
        fits = []
        for maximum in self._maxima:
            values = self._model.rescale(self._space.values(maximum.point), scale)
            parameters = {name: float(value) for name, value in values.items()}
            loglik = maximum.loglik - len(window) * math.log(scale)
            fits.append(Fit(self._model, parameters, loglik, window, converged=maximum.converged, retried=retried))
        return fits

    def _move_to(self, window: Floats, scale: float) -> bool:
        """Replace the maxima by those of the next window, and return whether a failed search had to be retried."""
        if math.isnan(scale):
            self._maxima = []
            return False
        space = self._space
        scaled = window / scale
        starts = [space.rescaled(earlier.point, self._scale / scale) for earlier in self._maxima]
        maxima = _highest_distinct(
            space.search(scaled, scale, start, earlier.information)
            for start, earlier in zip(starts, self._maxima, strict=True)
        )
        warm_start_failed = bool(starts) and not (maxima and maxima[0].converged)
        has_jumped = bool(maxima) and maxima[0].gain > _JUMP * self._interval

        self._days_since_cold_start += self._interval
        if not starts or warm_start_failed or has_jumped or self._days_since_cold_start >= COLD_START_EVERY:
            self._days_since_cold_start = 0
            try_all = len(maxima) != 1 or warm_start_failed
            maxima = _highest_distinct(maxima + self._from_cold_starts(scaled, scale, try_all))

        search_failed = not (maxima and maxima[0].converged)
        if search_failed or not self._is_within_cap(maxima[0].point):
            points = [*starts, *(maximum.point for maximum in maxima)]
            within_cap = [maximum for maximum in maxima if self._is_within_cap(maximum.point)]
            maxima = _highest_distinct(self._by_fit(window, scale, points) + within_cap)
        self._maxima = maxima
        self._scale = scale
        return warm_start_failed or search_failed

    def _from_cold_starts(self, scaled: Floats, scale: float, try_all: bool) -> list[SearchResult]:
        """Search from every cold start. As in `fit`, the likeliest is enough if the volatility clearly clusters."""
        starts = list(self._cold_starts.values())
        if not try_all:
            at_starts = {pair: self._space.at(scaled, scale, start) for pair, start in self._cold_starts.items()}
            likeliest = max(at_starts.values(), key=lambda result: result.loglik)
            if likeliest.loglik - at_starts[NEARLY_CONSTANT].loglik >= CLEAR_CLUSTERING:
                starts = [likeliest.point]
        return [self._space.search(scaled, scale, start) for start in starts]

    def _by_fit(self, window: Floats, scale: float, points: list[Floats]) -> list[SearchResult]:
        """Return the maximum that `fit` finds from some points, or nothing if the window allows no estimate."""
        starts = [self._model.rescale(self._space.values(point), scale) for point in points]
        try:
            fitted = fit(window, self._model, starts)
        except InputError:
            return []
        point = self._space.point(self._model.rescale(fitted.parameters, 1 / scale))
        return [self._space.at(window / scale, scale, point)._replace(converged=fitted.converged)]

    def _is_within_cap(self, point: Floats) -> bool:
        model, cap = self._model, self._model.cap
        return cap is None or float(model.equation.persistence(self._space.values(point), model.dist)) <= cap


def local_maxima(returns: Floats, model: Model) -> list[Fit]:
    """Search one window from many cold starts, and return its highest maxima. There are none if it allows no fit."""
    if not has_search_space(model):
        return [fit(returns, model)]
    return Refitter(model, 1, GARCH_STARTS + _FURTHER_STARTS).maxima_of(returns)


def _highest_distinct(results: Iterable[SearchResult]) -> list[SearchResult]:
    """Return the maxima to follow, highest first. Near ties go to a search that converged."""
    usable = [result for result in results if result.loglik > -math.inf]
    usable.sort(key=lambda result: -result.loglik - (CONVERGED_GAIN if result.converged else 0.0))
    kept = usable[:1]
    for rival in usable[1:]:
        is_new = all(np.abs(rival.point - other.point)[ALPHA : DELTA + 1].sum() > _SAME_MAXIMUM for other in kept)
        if is_new and rival.converged and rival.loglik > kept[0].loglik - _MARGIN:
            kept.append(rival)
    return kept[:_FOLLOWED]
