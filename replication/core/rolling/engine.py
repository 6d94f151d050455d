"""The one rolling loop, and a rough estimate of the time that it takes."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from replication.core import lanes
from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models import Fit, Model
from replication.core.parallel import parallel_map
from replication.core.rolling.estimators import OwnFunction
from replication.core.rolling.filters import Batch, Ewma, batches
from replication.core.rolling.forecast import Forecast, join
from replication.core.rolling.methods import Method
from replication.core.rolling.several_days import SeveralDays, by_simulation, by_square_root
from replication.core.tails.fitting import finite_losses
from replication.core.tails.profile import MINIMUM_EXCEEDANCES

_CHUNK_DAYS = 1024  # Each chunk starts cold, so its length must not depend on the workers or on the data.
_SHORTEST_WINDOW = 10
_SHORTEST_FILTERED_WINDOW = 100

# Seconds on one core, for a window of 1,000 days.
_PER_FORECAST = 2e-5  # of one model at one level, with its tests
_PER_SIMULATION = 3e-3
_PER_DAILY_FIT_IN_LANES = 2e-5
_PER_DAILY_FIT = 4e-4
_PER_OTHER_FIT = 3e-3
_PER_ACD_FIT = 0.2


@dataclass(frozen=True)
class _Chunk:
    """A stretch of days that one worker forecasts, for methods that share a filter.

    Attributes:
        history: The window before the first day, and then the days to forecast but the last, which is never seen.
        realised: The loss that each of those days forecasts.
        start: The position of the first day in the whole series.
    """

    history: Floats
    realised: Floats
    start: int
    model: Model | Ewma | None
    methods: Mapping[str, Method]
    levels: tuple[float, ...]
    window: int
    refit: int
    fits: Sequence[Fit] | None
    fgarch_start: bool
    horizon: SeveralDays | None


def roll(
    losses: ArrayLike,
    methods: Mapping[str, Method],
    *,
    levels: Iterable[float],
    window: int = 1000,
    refit: int = 1,
    start: int | None = None,
    fits: Mapping[Model, Sequence[Fit]] | None = None,
    label: str = "",
    fgarch_start: bool = False,
    horizon: SeveralDays | None = None,
) -> dict[str, Forecast]:
    """Forecast the VaR and the ES of each day from the window before it.

    Estimates for day t come from `losses[t - window : t]`. Methods with the same filter share its fits.

    Args:
        losses: The daily losses, which are minus the returns.
        methods: The methods, by name.
        levels: The confidence levels, such as 0.99.
        window: The number of days that each estimate uses.
        refit: For how many days an estimate is held. The filter still takes in each new loss.
        start: The position of the first day to forecast, by default `window`.
        fits: Fits that are already made, for some of the filters: one for each refit.
        label: If given, progress is shown under this name.
        fgarch_start: Whether to search each window once from the starting values of R's fGarch, where the default is
            to keep the highest of several maxima. It needs a daily refit of a GARCH or GJR with normal or t errors.
        horizon: If given, each day's forecast is for the loss over that many days from it on.

    Returns:
        Each method's forecasts, from `start` to the day after the last loss.

    Raises:
        InputError: If an argument is out of range, or a method has no forecast for any day.
    """
    losses = finite_losses(losses)
    levels = tuple(map(float, levels))
    start = window if start is None else start
    fits = fits or {}
    _check_arguments(len(losses), methods, levels, window, refit, start, fits)

    if horizon:
        for method in methods.values():
            horizon.check(method, window, levels)

    by_filter: dict[Model | Ewma | None, dict[str, Method]] = {}
    for name, method in methods.items():
        by_filter.setdefault(method.filter, {})[name] = method
    realised = horizon.losses(losses) if horizon else np.append(losses, np.nan)
    refits_per_chunk = math.ceil(_CHUNK_DAYS / refit)
    days_per_chunk = refits_per_chunk * refit
    chunks = []
    for model, group in by_filter.items():
        for number, first in enumerate(range(start, len(realised), days_per_chunk)):
            own_fits = slice(number * refits_per_chunk, (number + 1) * refits_per_chunk)
            chunk = _Chunk(
                history=losses[first - window : first + days_per_chunk - 1],
                realised=realised[first : first + days_per_chunk],
                start=first,
                model=model,
                methods=group,
                levels=levels,
                window=window,
                refit=refit,
                fits=fits[model][own_fits] if isinstance(model, Model) and model in fits else None,
                fgarch_start=fgarch_start,
                horizon=horizon,
            )
            chunks.append(chunk)

    results = parallel_map(_roll_chunk, [(chunk,) for chunk in chunks], label)
    forecasts = {}
    for name in methods:
        forecast = join([result[name] for result in results if name in result])
        _refuse_if_empty(name, forecast)
        forecasts[name] = replace(
            forecast, daily_losses=losses[start - window :], horizon=horizon.days if horizon else 1
        )
    return forecasts


def roll_one(
    losses: ArrayLike,
    method: Method,
    *,
    levels: Iterable[float],
    window: int = 1000,
    refit: int = 1,
    start: int | None = None,
    fgarch_start: bool = False,
) -> Forecast:
    """Return the rolling forecast of one method. The arguments are those of `roll`."""
    methods = {"the method": method}
    forecasts = roll(losses, methods, levels=levels, window=window, refit=refit, start=start, fgarch_start=fgarch_start)
    return forecasts["the method"]


def _roll_chunk(chunk: _Chunk) -> dict[str, Forecast]:
    parts: dict[str, list[Forecast]] = {name: [] for name in chunk.methods}
    done = 0
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):  # Such days are marked as failed.
        for batch in batches(chunk.history, chunk.model, chunk.window, chunk.refit, chunk.fits, chunk.fgarch_start):
            losses = chunk.realised[done : done + batch.days]
            for name, method in chunk.methods.items():
                parts[name].append(_forecast_horizon(batch, method, losses, chunk.start + done, chunk))
            done += batch.days
    return {name: join(stretches) for name, stretches in parts.items()}


def _forecast_horizon(batch: Batch, method: Method, losses: Floats, start: int, chunk: _Chunk) -> Forecast:
    horizon = chunk.horizon
    if horizon is None:
        return _forecast(batch, method, losses, start, chunk.levels)
    daily = _forecast(batch, method, losses / math.sqrt(horizon.days), start, chunk.levels)
    if not horizon.simulates(method):
        return by_square_root(daily, losses, horizon.days)
    return by_simulation(daily, losses, batch, method, horizon)


def _forecast(batch: Batch, method: Method, losses: Floats, start: int, levels: tuple[float, ...]) -> Forecast:
    """Estimate the tail of a batch's samples, and scale it back to losses."""
    standardised = method.tail.estimate(batch, (losses - batch.mean) / batch.sigma, np.array(levels))
    mean, sigma = batch.mean[:, None], batch.sigma[:, None]
    var = mean + sigma * standardised.var
    es = mean + sigma * standardised.es
    is_conditional = method.filter is not None
    return Forecast(
        start=start,
        levels=levels,
        loss=losses,
        var=var,
        es=es,
        mean=batch.mean if is_conditional else batch.daily(batch.samples.mean(axis=1)),
        sigma=batch.sigma if is_conditional else None,
        pit=np.where(np.isnan(losses + var[:, 0]), np.nan, standardised.pit),
        parameters=batch.parameters,
        tail=standardised.tail,
        loglik=batch.loglik,
        failed=batch.failed | ~np.isfinite(es).all(axis=1),
        retried=batch.retried,
        at_bound=np.zeros(batch.days, bool) if batch.at_bound is None else batch.at_bound,
    )


def _check_arguments(
    days: int,
    methods: Mapping[str, Method],
    levels: tuple[float, ...],
    window: int,
    refit: int,
    start: int,
    fits: Mapping[Model, Sequence[Fit]],
) -> None:
    if not levels or not all(0.5 <= level < 1 for level in levels):
        raise InputError(f"levels={list(levels)}: give confidence levels from 0.5 to below 1, such as 0.99")
    shortest = _SHORTEST_FILTERED_WINDOW if any(method.model for method in methods.values()) else _SHORTEST_WINDOW
    for name, value, least in (("window", window, shortest), ("refit", refit, 1), ("start", start, window)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name}={value}: give a whole number of days, at least {least}")
    if days < start:
        raise InputError(f"{days} returns found, but {start} are needed: give a longer series or a shorter window")
    for method in methods.values():
        method.tail.check(method.model, window)
    needed = (days - start) // refit + 1
    for ready in fits.values():
        if len(ready) != needed or any(len(fit.residuals) != window for fit in ready):
            raise InputError(f"{len(ready)} ready fits given, but {needed} are needed, each of {window} days")


def _refuse_if_empty(name: str, forecast: Forecast) -> None:
    if not np.isnan(forecast.var).all():
        return
    if forecast.tail and not np.isnan(forecast.mean).all():
        raise InputError(
            f"{name} has no forecast for any day: its windows have at most {forecast.tail['exceedances'].max():.0f} "
            f"exceedances of the threshold, and a tail fit needs at least {MINIMUM_EXCEEDANCES}"
        )
    raise InputError(f"{name} has no forecast for any day: the losses do not vary enough within a window")


def seconds_per_day(
    methods: Collection[Method], levels: int, window: int, refit: int, horizon: SeveralDays | None
) -> float:
    """Estimate roughly how long `roll` takes for one day on one core. A user's own function makes it infinite."""
    if any(isinstance(method.tail, OwnFunction) for method in methods):
        return math.inf
    seconds = len(methods) * levels * _PER_FORECAST
    seconds += _PER_SIMULATION * sum(horizon.simulates(method) for method in methods if horizon)
    for model in {method.model for method in methods if method.model}:
        seconds += _seconds_per_fit(model, refit) * window / 1000 / refit
    return seconds


def _seconds_per_fit(model: Model, refit: int) -> float:
    if model.dynamic:
        return _PER_ACD_FIT
    if refit > 1:
        return _PER_OTHER_FIT
    return _PER_DAILY_FIT_IN_LANES if lanes.supports(model) else _PER_DAILY_FIT
