"""The result of rolling one method over a series."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Forecast:
    """One row per day from position `start` of the series. The last row is tomorrow, whose loss is NaN.

    `failed` marks a day whose filter did not converge after every retry, whose tail could not be fitted, or whose ES is
    not finite. Such a row keeps the best estimate found, or NaN if there is none.
    """

    start: int
    levels: tuple[float, ...]
    loss: Floats
    var: Floats  # days x levels, like `es`
    es: Floats
    mean: Floats  # of the loss; the window's mean for an unconditional method
    sigma: Floats | None
    pit: Floats  # the forecast probability of a loss no larger than the realised one
    parameters: dict[str, Floats]  # of the filter, which models returns
    tail: dict[str, Floats]
    loglik: Floats
    failed: Flags
    retried: Flags

    def at(self, level: float) -> tuple[Floats, Floats, Floats]:
        """Loss, VaR and ES of the realised days."""
        if level not in self.levels:
            raise InputError(f"level {level} was not forecast: choose from {', '.join(map(str, self.levels))}")
        column = self.levels.index(level)
        return self.loss[:-1], self.var[:-1, column], self.es[:-1, column]

    def hits(self, level: float) -> Flags:
        loss, var, _ = self.at(level)
        return loss > var


def join(parts: Sequence[Forecast]) -> Forecast:
    """Consecutive stretches as one."""

    def stack(values: list[Any]) -> Any:
        if isinstance(values[0], dict):
            return {name: np.concatenate([value[name] for value in values]) for name in values[0]}
        return np.concatenate(values) if isinstance(values[0], np.ndarray) else values[0]

    return Forecast(*(stack([getattr(part, column.name) for part in parts]) for column in fields(Forecast)))
