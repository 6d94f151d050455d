"""Checks on the returns and parameters that callers hand in."""

import math
from collections.abc import Mapping
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models.specification import Model

LARGEST = 1e30
"""Beyond this size, or its inverse, powers of the returns leave the range of a float."""


def check_whole_number(name: str, value: object, lowest: int) -> None:
    """Raise an `InputError` unless the argument `name` is a whole number of at least `lowest`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise InputError(f"{name}={value!r}: give a whole number from {lowest} up")


def checked_returns(returns: ArrayLike, needed: int) -> Floats:
    """Return a read-only copy of the returns. They must be at least `needed` finite numbers."""
    try:
        if np.asarray(returns).dtype.kind in "cmM":
            raise TypeError("these are dates or complex numbers")
        values = np.array(returns, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"returns must be numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"returns must be one series, but have the shape {values.shape}")
    if len(values) < needed:
        raise InputError(f"{len(values)} returns given, but the model needs at least {needed}")
    bad = np.flatnonzero(~np.isfinite(values))
    if len(bad):
        raise InputError(
            f"{len(bad)} of {len(values)} returns are missing or infinite, the first at position {bad[0]}: "
            "drop or repair them"
        )
    size = np.abs(values).max(initial=0.0)
    if size > 0 and not 1 / LARGEST < size < LARGEST:
        raise InputError(f"returns of size {size:.3g} are out of range: give them as fractions or in percent")
    values.flags.writeable = False
    return values


def scale_of(windows: Floats) -> Floats:
    """Return the standard deviation of a window, or of each row. It is NaN where the returns do not vary."""
    scales = windows.std(axis=-1)
    return np.where(scales > 1e-10 * np.abs(windows).max(axis=-1), scales, np.nan)


def checked_numbers(model: Model, parameters: Mapping[str, float]) -> dict[str, float]:
    """Return the given parameters as floats. Each must be one of the model's, and finite."""
    if not isinstance(parameters, Mapping):
        raise InputError(f"parameters must map names to numbers, but are a {type(parameters).__name__}")
    numbers = {}
    for name, value in parameters.items():
        if name not in model.names:
            raise InputError(f"unknown parameter {name!r}: {model.label} has {', '.join(model.names)}")
        try:
            numbers[name] = float(value)
        except (TypeError, ValueError):
            numbers[name] = math.nan
        if not math.isfinite(numbers[name]):
            raise InputError(f"parameter {name}={value!r} must be a finite number")
    return numbers


def checked_parameters(model: Model, parameters: Mapping[str, float]) -> dict[str, float]:
    """Return all of a model's parameters, in order. A shape that the model fixes may be left out."""
    fixed = {name: low for name, (low, high) in model.bounds.items() if low == high}
    numbers = fixed | checked_numbers(model, parameters)
    missing = [name for name in model.names if name not in numbers]
    if missing:
        raise InputError(f"{model.label} also needs the parameters {', '.join(missing)}")
    return {name: numbers[name] for name in model.names}
