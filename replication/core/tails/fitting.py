"""The tail of one sample."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.tails.pareto import pareto_es, pareto_var
from replication.core.tails.profile import MINIMUM_EXCEEDANCES, fit_rows, largest_of_rows


@dataclass(frozen=True)
class Tail:
    """A generalised Pareto law fitted to the losses strictly above a threshold.

    The standard errors come from the observed information, and are NaN where that is not positive definite.
    """

    threshold: float
    shape: float
    scale: float
    observations: int
    shape_se: float
    scale_se: float
    excesses: Floats = field(repr=False, compare=False)  # ascending

    @property
    def exceedances(self) -> int:
        return len(self.excesses)

    @property
    def se_valid(self) -> bool:
        """The estimator is asymptotically normal only for shapes above -1/2 (Smith 1985)."""
        return bool(self.shape > -0.5 and np.isfinite(self.shape_se))

    def var(self, level: float) -> float:
        return float(pareto_var(self.threshold, self.shape, self.scale, self._rate_covering(level), level))

    def es(self, level: float) -> float:
        """Infinite from shape 1 on."""
        return float(pareto_es(self.threshold, self.shape, self.scale, self._rate_covering(level), level))

    def _rate_covering(self, level: float) -> float:
        rate = self.exceedances / self.observations
        if not 0 < 1 - level <= rate + 1e-12:
            raise InputError(
                f"level {level:g} is outside the fitted tail, which holds {self.exceedances} of {self.observations} "
                f"losses: give a level from {1 - rate:.4g} to below 1, or lower the threshold"
            )
        return rate


def finite_losses(losses: ArrayLike) -> Floats:
    """`losses` as a fresh one-dimensional array, or an `InputError` naming the first that is not a finite number."""
    try:
        values = np.array(losses, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"losses must be numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"losses have shape {values.shape}: give one series")
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise InputError(f"loss {bad[0] + 1} of {len(values)} is {values[bad[0]]}: every loss must be a finite number")
    return values


def check_tail_size(k: int, observations: int) -> None:
    if not isinstance(k, int | np.integer) or not MINIMUM_EXCEEDANCES <= k < observations:
        raise InputError(
            f"a tail of the {k} largest of {observations} losses cannot be fitted: "
            f"it needs a whole number, at least {MINIMUM_EXCEEDANCES} and fewer than all"
        )


def fit_tail(losses: ArrayLike, *, threshold: float | None = None, k: int | None = None) -> Tail:
    """Fit the losses above `threshold`, or above the (k+1)th largest. Ties with the threshold are not exceedances."""
    values = finite_losses(losses)
    if k is not None and threshold is None:
        check_tail_size(k, len(values))
        threshold = float(largest_of_rows(values[None], k)[0, 0])
    elif k is not None or threshold is None or not np.isfinite(threshold):
        raise InputError(f"threshold={threshold} and k={k}: give either a finite threshold or a tail size k")
    excesses = np.sort(values[values > threshold] - threshold)
    if len(excesses) < MINIMUM_EXCEEDANCES:
        raise InputError(
            f"{len(excesses)} exceedances of the threshold {threshold:g} among {len(values)} losses: "
            f"a tail fit needs at least {MINIMUM_EXCEEDANCES}, so lower the threshold"
        )
    shape, scale, _ = (float(column[0]) for column in fit_rows(excesses[None], np.zeros(1)))
    if np.isnan(shape):
        raise InputError(f"the excesses over {threshold:g} span too many orders of magnitude: move the threshold")
    shape_se, relative_se = _standard_errors(excesses / scale, shape)
    return Tail(float(threshold), shape, scale, len(values), shape_se, relative_se * scale, excesses)


def _standard_errors(y: Floats, shape: float) -> tuple[float, float]:
    """Of the shape and the scale, for excesses `y` whose fitted scale is 1."""
    if shape <= -1:
        return np.nan, np.nan
    u = shape * y
    ratio = y / (1 + u)
    with np.errstate(divide="ignore", invalid="ignore"):
        closed = (2 * np.log1p(u) - 2 * u / (1 + u) - (u / (1 + u)) ** 2) / u**3
    cubic = np.where(np.abs(u) < 1e-3, 2 / 3 - 3 * u / 2 + 12 * u**2 / 5, closed)
    shape_shape = np.sum(cubic * y**3 - ratio**2)
    shape_scale = np.sum((1 + shape) * ratio**2 - ratio)
    scale_scale = np.sum((1 + shape) * ratio * (2 - shape * ratio) - 1)
    determinant = shape_shape * scale_scale - shape_scale**2
    if determinant <= 0 or scale_scale <= 0:
        return np.nan, np.nan
    return float(np.sqrt(scale_scale / determinant)), float(np.sqrt(shape_shape / determinant))
