"""The first stage of a forecast: each window becomes a sample, with the mean and the sigma of the days that it serves.

Models describe returns, and forecasts describe losses. So the series changes its sign on the way into a model, and the
mean and the residuals change theirs on the way out.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from replication.core import lanes, models
from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError
from replication.core.models.refitting import COLD_START_EVERY, Refitter, WindowFits, has_search_space
from replication.core.rolling.egarch_bounds import extend_within_bounds, next_sigma_within_bounds

_BATCH_VALUES = 128_000  # The samples of one batch fit in the processor's cache, whatever the window.
_BACKCAST_DAYS = 75
_BACKCAST_DECAY = 0.94


@dataclass(frozen=True)
class Ewma:
    """The exponentially weighted moving average (EWMA) of RiskMetrics, as a filter in which nothing is estimated.

    Returns are normal, with mean 0 and the variance sigma[t+1]^2 = decay sigma[t]^2 + (1 - decay) r[t]^2.
    As in `arch`, a window's first variance is the mean of its first 75 squared returns, weighted by 0.94^t.

    References:
        J.P. Morgan and Reuters (1996). RiskMetrics: Technical Document, fourth edition.
    """

    decay: float = 0.94

    def sigmas(self, windows: Floats) -> Floats:
        """Return sigma for each day of each row of returns, and for the day after. It is NaN until a price moves."""
        from scipy.signal import lfilter  # Importing it takes longer than the forecasts of a usual backtest.

        squares = windows**2
        weights = _BACKCAST_DECAY ** np.arange(min(_BACKCAST_DAYS, squares.shape[1]))
        first = squares[:, : len(weights)] @ weights[:, None] / weights.sum()
        later, _ = lfilter([1 - self.decay], [1, -self.decay], squares, axis=1, zi=self.decay * first)
        variances = np.hstack([first, later])
        return np.sqrt(np.where(variances > 0, variances, np.nan))


@dataclass(frozen=True)
class Batch:
    """Consecutive forecast days. A day's loss is `mean + sigma * z`, with z drawn like the values of its sample.

    Attributes:
        samples: A row for each refit: the standardised residuals of its window's losses, or without a filter the
            losses themselves. All other arrays have an entry for each day, and a single value holds for all days.
        mean: The conditional mean of the loss, or 0 without a filter.
        sigma: Its conditional standard deviation, or 1 without a filter.
        days_per_sample: How many days each row of `samples` serves.
        model: The filter, or None. It describes returns, so a standardised loss is minus a draw from its distribution.
        parameters: The filter's parameters, by name.
        dist_parameters: The parameters of its distribution, in order.
        loglik: The filter's log-likelihood.
        failed: Whether the filter has no converged estimate.
        retried: Whether the first search for its estimate failed.
        at_bound: Whether a bound held an EGARCH's sigma.
    """

    samples: Floats
    mean: Floats
    sigma: Floats
    days_per_sample: int = 1
    model: models.Model | None = None
    parameters: dict[str, Floats] = field(default_factory=dict)
    dist_parameters: tuple[Floats, ...] = ()
    loglik: Floats | float = np.nan
    failed: Flags | bool = False
    retried: Flags | bool = False
    at_bound: Flags | bool = False

    @property
    def days(self) -> int:
        """The number of forecast days."""
        return len(self.mean)

    def sample_of(self, day: int) -> Floats:
        """Return the sample that serves a day."""
        return self.samples[day // self.days_per_sample]

    def parameters_of(self, day: int) -> dict[str, float]:
        """Return the filter's parameters on a day."""
        return {name: float(values[day]) for name, values in self.parameters.items()}

    def daily(self, per_sample: Floats) -> Floats:
        """Repeat each sample's value, or row of values, for the days that it serves."""
        if self.days_per_sample == 1:
            return per_sample
        return np.repeat(per_sample, self.days_per_sample, axis=0)[: self.days]


def batches(
    history: Floats,
    model: models.Model | Ewma | None,
    window: int,
    refit: int,
    fits: Sequence[models.Fit] | None,
    fgarch_start: bool,
) -> Iterator[Batch]:
    """Filter a series for the forecast of the day after each run of `window` losses.

    Args:
        history: The losses.
        model: The filter, or None.
        window: The number of days that each estimate uses.
        refit: For how many days an estimate is held.
        fits: The estimates, one for each refit, if they are already made.
        fgarch_start: Whether each window gets only one search, from fGarch's starting values.

    Returns:
        The batches, in the order of their days.
    """
    if model is None:
        return _unfiltered(history, window, refit)
    if isinstance(model, Ewma):
        return _by_ewma(history, model, window)
    if refit == 1 and fits is None and lanes.supports(model):
        refit_all = lanes.refit_from_fgarch_start if fgarch_start else lanes.refit_daily
        return _refitted_in_lanes(refit_all(-history, model, window), model)
    if fgarch_start:
        raise InputError("fgarch_start needs a daily refit of a GARCH or GJR filter with normal or t innovations")
    returns = -history
    windows = sliding_window_view(returns, window)[::refit]
    if fits is not None:
        return _held_between_refits(returns, model, window, refit, fits)
    if not has_search_space(model):
        return _held_between_refits(returns, model, window, refit, _fits_by_slsqp(windows, model, refit))
    refitter = Refitter(model, refit)
    groups = (refitter.fit_next(windows[rows]) for rows in _slices(len(windows), window))
    if refit == 1:
        return map(_daily_batch, groups)
    return _held_between_refits(returns, model, window, refit, chain.from_iterable(groups))


def _slices(samples: int, window: int) -> Iterator[slice]:
    """Divide the samples among batches."""
    per_batch = max(_BATCH_VALUES // window, 4)
    return (slice(first, min(first + per_batch, samples)) for first in range(0, samples, per_batch))


def _unfiltered(losses: Floats, window: int, refit: int) -> Iterator[Batch]:
    every_window = sliding_window_view(losses, window)
    for rows in _slices(len(every_window[::refit]), window):
        windows = every_window[rows.start * refit : rows.stop * refit]
        days = len(windows)
        yield Batch(windows[::refit], mean=np.zeros(days), sigma=np.ones(days), days_per_sample=refit)


def _by_ewma(losses: Floats, ewma: Ewma, window: int) -> Iterator[Batch]:
    every_window = sliding_window_view(losses, window)
    for rows in _slices(len(every_window), window):
        windows = every_window[rows]
        days = len(windows)
        sigmas = ewma.sigmas(windows)
        yield Batch(
            samples=windows / sigmas[:, :-1],
            mean=np.zeros(days),
            sigma=sigmas[:, -1],
            model=models.Model(mean="zero", variance="igarch"),  # of which the EWMA is a special case
            parameters={"omega": np.zeros(days), "alpha": np.full(days, 1 - ewma.decay)},
        )


def _refitted_in_lanes(refits: lanes.Refits, model: models.Model) -> Iterator[Batch]:
    mean = -refits.next_mean
    failed = ~refits.converged
    all_parameters = refits.parameters
    for rows in _slices(len(mean), refits.window):
        residuals, sigma = refits.filtered(rows)
        parameters = {name: values[rows] for name, values in all_parameters.items()}
        yield Batch(
            samples=np.negative(residuals, out=residuals),
            mean=mean[rows],
            sigma=sigma,
            failed=failed[rows],
            retried=refits.retried[rows],
            loglik=refits.loglik[rows],
            parameters=parameters,
            model=model,
            dist_parameters=tuple(parameters[name] for name in model.dist.names),
        )


def _daily_batch(fits: WindowFits) -> Batch:
    sigma, at_bound = next_sigma_within_bounds(fits.model, fits.sigma, fits.residuals)
    return Batch(
        samples=-fits.residuals,
        mean=-fits.next_mean,
        sigma=sigma,
        failed=~fits.converged,
        retried=fits.retried,
        loglik=fits.loglik,
        parameters=fits.parameters,
        model=fits.model,
        dist_parameters=tuple(fits.parameters[name] for name in fits.model.dist.names),
        at_bound=at_bound,
    )


def _held_between_refits(
    returns: Floats, model: models.Model, window: int, refit: int, fits: Iterable[models.Fit | None]
) -> Iterator[Batch]:
    all_days = len(returns) - window + 1
    for first, fit in zip(range(0, all_days, refit), fits, strict=True):
        days = min(refit, all_days - first)
        if fit is None:
            yield _without_estimate(model, window, days)
            continue
        output, at_bound = extend_within_bounds(fit, returns[first + window : first + window + days - 1])
        yield Batch(
            samples=-fit.residuals[None],
            days_per_sample=days,
            mean=-output.mean[window:],
            sigma=output.sigma[window:],
            failed=not fit.converged,
            retried=fit.retried,
            loglik=fit.loglik,
            parameters={name: np.full(days, value) for name, value in fit.parameters.items()},
            model=model,
            dist_parameters=tuple(np.broadcast_to(value, window + days)[window:] for value in output.dist_parameters),
            at_bound=at_bound,
        )


def _fits_by_slsqp(windows: Floats, model: models.Model, refit: int) -> Iterator[models.Fit | None]:
    """Fit each window from the fit before, and at intervals from cold starts too. One that allows no fit gives None."""
    fit = None
    for number, returns in enumerate(windows):
        candidates = []
        try:
            if fit is not None:
                candidates.append(models.fit(returns, model, starts=[fit]))
            if fit is None or number * refit % COLD_START_EVERY < refit:
                candidates.append(models.fit(returns, model))
        except InputError:
            fit = None
        else:
            fit = replace(max(candidates, key=models.fit_quality), retried=any(each.retried for each in candidates))
        yield fit


def _without_estimate(model: models.Model, window: int, days: int) -> Batch:
    missing = np.full(days, np.nan)
    return Batch(
        samples=np.full((1, window), np.nan),
        days_per_sample=days,
        mean=missing,
        sigma=missing,
        failed=True,
        parameters=dict.fromkeys(model.names, missing),
        model=model,
        dist_parameters=tuple(missing for _ in model.dist.names),
    )
