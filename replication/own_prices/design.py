"""Turning a user's options into the methods, levels and window of a backtest."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import NamedTuple

from replication.core.errors import InputError, Option
from replication.core.models import Model
from replication.core.models.inputs import check_whole_number
from replication.core.position import Position, Side
from replication.core.rolling import METHODS, Method, OwnFunction, Parametric, Scaling, SeveralDays
from replication.core.rolling.engine import seconds_per_day
from replication.own_prices.model_choice import (
    MODELS,
    GivenModels,
    as_methods,
    by_name,
    with_filter_options,
    with_tail_options,
)
from replication.readers.options import as_day


class _Defaults(NamedTuple):
    """What a backtest takes from a paper's design under `--like`, each from the attribute of its name.

    Attributes:
        methods: The forecasting methods, by name.
        levels: The confidence levels.
        window: The number of returns in each estimation window.
        refit: The number of days between two fits.
        multi_day_windows: The number of periods in the window, for each longer horizon in days that the paper has.
    """

    methods: Mapping[str, Method]
    levels: tuple[float, ...]
    window: int
    refit: int = 1
    multi_day_windows: Mapping[int, int] = {}


_DEFAULTS = _Defaults(
    methods={name: MODELS[name] for name in METHODS if name != "conditional-evt-t"},
    levels=(0.95, 0.975, 0.99),
    window=1000,
)
_MULTI_DAY_WINDOW = 200  # The default window for periods of several days.
_MIN_WINDOW = 10
_MAX_LEVELS = 20
_MIN_ACD_REFIT = 20
_SHORT_WINDOW = 500  # In a shorter window, an EVT tail is by default a tenth of the window.
_MIN_TAIL_SIZE = 10


@dataclass(frozen=True, kw_only=True)
class Design:
    """What a backtest forecasts, and how.

    Attributes:
        methods: The forecasting methods, by the names that users see.
        levels: The confidence levels.
        window: The number of rows in the moving window. A row is a block of days, or a day if the forecasts overlap.
        refit: The number of rows between fits.
        horizon: The number of days over which a loss is summed.
        several_days: How the horizon is forecast from a daily model, or None for a model of blocks.
        test_start: The first day to forecast, or None for the day after the first window.
        position: The position whose losses are forecast.
        notes: Sentences about defaults that the user may not expect.
    """

    methods: Mapping[str, Method]
    levels: tuple[float, ...]
    window: int
    refit: int
    horizon: int
    several_days: SeveralDays | None
    test_start: date | None
    position: Position
    notes: tuple[str, ...] = ()

    @property
    def days_per_row(self) -> int:
        """The number of days in one row of the window."""
        return 1 if self.several_days else self.horizon

    def rough_seconds(self, returns: int) -> float:
        """Return the time for so many returns on one core, which decides whether it is worth starting workers."""
        per_day = seconds_per_day(self.methods.values(), len(self.levels), self.window, self.refit, self.several_days)
        return max(returns // self.days_per_row - self.window, 1) * per_day


def make_design(
    *,
    models: GivenModels | None = None,
    levels: Iterable[float] | float | None = None,
    window: int | None = None,
    refit: int | None = None,
    horizon: int = 1,
    side: str = "long",
    mean: str | None = None,
    variance: str | None = None,
    distribution: str | None = None,
    k: int | None = None,
    threshold: float | None = None,
    like: str | None = None,
    scaling: str | None = None,
    seed: int = 1,
    test_start: object = None,
    value: float | None = None,
) -> Design:
    """Check a user's options and fill in the defaults, or the design of the paper that `like` names.

    The arguments are those of `replication.backtest`.

    Raises:
        InputError: If an option is invalid, or does not suit the chosen models.
    """
    if side not in list(Side):
        raise InputError(f"side {side!r}: give long or short")
    defaults = _DEFAULTS if like is None else _design_of_paper(like)
    if threshold is not None and not isinstance(threshold, Real):
        raise InputError(f"threshold {threshold!r}: give a loss as a number, such as 0.02")
    check_whole_number("horizon", horizon, 1)
    check_whole_number("seed", seed, 0)
    if scaling not in (None, *Scaling):
        raise InputError(f"scaling {scaling!r}: give one of {', '.join(Scaling)}")
    uses_blocks = horizon > 1 and (scaling == Scaling.BLOCKS or (scaling is None and like is not None))
    several_days = None
    if horizon > 1 and not uses_blocks:
        several_days = SeveralDays(horizon, Scaling(scaling or Scaling.SIMULATION), seed)
    notes = []
    if window is None:
        window = _MULTI_DAY_WINDOW if uses_blocks else defaults.window
        if uses_blocks and (theirs := defaults.multi_day_windows.get(horizon)):
            notes.append(f"The window is {window} periods of {horizon} days, where {like} has {theirs:,}.")
    check_whole_number("window", window, _MIN_WINDOW)
    refit = defaults.refit if refit is None else refit
    check_whole_number("refit", refit, 1)
    if k is None and window < _SHORT_WINDOW:
        k = max(window // 10, _MIN_TAIL_SIZE)

    given = {} if models is None else by_name(models)
    own_names = [name for name, model in given.items() if not isinstance(model, str)]
    methods = dict(defaults.methods) if models is None else as_methods(given, {**MODELS, **defaults.methods})
    if distribution is not None:
        methods[f"conditional-{distribution}"] = Method(Model(distribution=distribution), Parametric())
    methods = with_tail_options(methods, k, threshold)
    has_own_function = any(isinstance(method.tail, OwnFunction) for method in methods.values())
    if several_days and has_own_function and scaling != Scaling.SQRT:
        if scaling is not None:
            cause = "a function of your own has no distribution to simulate"
            raise InputError(cause, "leave out {}, or give {}", Option("scaling"), Option("scaling", "sqrt"))
        notes.append(f"A function of your own cannot be simulated, so its daily forecast is multiplied by √{horizon}.")
    variances = {method.model.variance for name, method in methods.items() if method.model and name not in own_names}
    if variance is not None and len(variances) > 1:
        raise InputError(f"the design of {like} compares variance equations, so it takes no single variance")
    methods = with_filter_options(methods, mean, variance, own_names)
    levels = defaults.levels if levels is None else _checked_levels(levels)
    for method in methods.values():
        method.tail.check(method.model, window)
        if several_days:
            several_days.check(method, window, levels)
        if method.model and method.model.dynamic and refit < _MIN_ACD_REFIT:
            raise InputError(f"ACD takes about a second a fit: give a refit interval of {_MIN_ACD_REFIT} or more")

    return Design(
        methods=methods,
        levels=levels,
        window=window,
        refit=refit,
        horizon=horizon,
        several_days=several_days,
        test_start=as_day("test_start", test_start),
        position=Position(Side(side), value),
        notes=tuple(notes),
    )


def _design_of_paper(name: str) -> _Defaults:
    from replication.papers import corrected, folder  # A paper imports the libraries of its page, which take a second.

    paper = folder.find(name).paper
    design = paper.like or corrected(paper.design)
    try:
        return _Defaults(**{field: getattr(design, field) for field in _Defaults._fields if hasattr(design, field)})
    except TypeError:
        raise InputError(f"to backtest like {name}, its design needs `methods`, `levels` and `window`") from None


def _checked_levels(levels: Iterable[float] | float) -> tuple[float, ...]:
    """Return the distinct levels in ascending order."""
    given = levels if isinstance(levels, Iterable) and not isinstance(levels, str) else [levels]
    checked: list[float] = []
    for level in given:
        if not isinstance(level, Real) or not 0.5 <= float(level) < 1:
            raise InputError(f"level {level!r}: give a confidence level from 0.5 to below 1, such as 0.99 for 99%")
        checked.append(float(level))
    if not 1 <= len(checked) <= _MAX_LEVELS:
        raise InputError(f"{len(checked)} levels given: give from 1 to {_MAX_LEVELS}")
    return tuple(sorted(set(checked)))
