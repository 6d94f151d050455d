"""Parameters by name, their bounds, and numerical derivatives of the small maps between them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from replication.core.arrays import Floats

Values = Mapping[str, Any]
"""A number for each name, or equally long arrays of trial values."""
Bounds = Mapping[str, tuple[float, float]]
Nests = Mapping[str, Callable[[Values], Values]]
"""For each special case, by its name: the values to add to its parameters, or to replace, to get the same model."""

BELOW_ONE = 1 - 1e-8


def value_and_jacobian(function: Callable[[Floats], Floats], x: Floats) -> tuple[Floats, Floats]:
    """`function` at x and its derivatives (outputs by inputs), from one call on a matrix of trial columns.

    The differences are one-sided and of second order, so that no trial lies below a lower bound.
    """
    size, steps = len(x), 1e-5 * np.maximum(1.0, np.abs(x))
    moves = np.diag(steps)
    values = function(x[:, None] + np.concatenate([np.zeros((size, 1)), moves, 2 * moves], axis=1))
    changes = values[:, 1:] - values[:, :1]
    return values[:, 0].copy(), (2 * changes[:, :size] - 0.5 * changes[:, size:]) / steps
