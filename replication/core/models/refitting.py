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

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError
from replication.core.models.coordinates import ALPHA, AR1, COORDINATES, DELTA, MU
from replication.core.models.estimation import CLEAR_CLUSTERING, GARCH_STARTS, NEARLY_CONSTANT, cold_values, fit
from replication.core.models.optimiser import CONVERGED_GAIN
from replication.core.models.results import Fit
from replication.core.models.search_space import SearchResult, SearchSpace, has_search_space
from replication.core.models.specification import Model

COLD_START_EVERY = 32
"""The days after which a warm start is checked against cold ones."""

_FURTHER_STARTS = ((0.005, 0.993), (0.05, 0.93), (0.3, 0.4), (0.1, 0.01))  # alpha and beta, for a full search
_JUMP = 0.5  # The fit has moved sharply if a search gains more log-likelihood than this for each new day.
_FOLLOWED = 3  # the number of maxima that are followed
_MARGIN = 5.0  # A maximum is dropped when its log-likelihood is this far below the highest.
_SAME_MAXIMUM = 0.02  # Two maxima are the same if alpha, gamma, beta and delta differ by less than this in total.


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

        scales = windows.std(axis=1)
        scales[scales <= 1e-10 * np.abs(windows).max(axis=1)] = np.nan  # Such a window does not vary.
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
        scale = float(window.std())
        retried = self._move_to(window, scale if scale > 1e-10 * np.abs(window).max() else math.nan)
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
        model = self._model
        return (
            model.cap is None or float(model.equation.persistence(self._space.values(point), model.dist)) <= model.cap
        )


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
