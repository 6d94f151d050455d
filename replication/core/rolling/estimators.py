"""The second stage of a forecast: three ways from a sample to its VaR, its ES and its distribution function.

Each estimator has three methods. `check` refuses options that cannot work. `estimate` takes a batch, the realised
standardised loss of each of its days, and the confidence levels. `draw` gives standardised losses for a simulation that
starts on one day of a batch, with a row for each of its days and a column for each path. `OwnFunction` puts a
user's function in their place, and cannot draw.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from replication.core import models
from replication.core.arrays import Floats, Numeric
from replication.core.errors import InputError
from replication.core.models.forward import draw_innovations
from replication.core.rolling.filters import Batch
from replication.core.tails.pareto import check_tail_size, pareto_es, pareto_survival, pareto_var
from replication.core.tails.profile import fit_rows, largest_of_rows


@dataclass(frozen=True)
class Standardised:
    """Forecasts for the days of a batch, on the scale of its samples. The attributes are those of `Forecast`."""

    var: Floats
    es: Floats
    pit: Floats
    tail: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Parametric:
    """The filter's own distribution F, or without a filter the normal with the window's mean and standard deviation.

    F describes returns. For a loss, with a = 1 - level, VaR = -F^-1(a) and ES = -E[z | z < F^-1(a)].

    Attributes:
        shape: If given, it replaces the fitted shape in the forecast. The filter still estimates its own.
    """

    shape: float | None = None

    def check(self, model: models.Model | None, window: int) -> None:
        """Refuse a `shape` that the filter has no use for."""
        if self.shape is not None and (model is None or "shape" not in model.names):
            raise InputError(f"shape={self.shape:g} needs a filter whose distribution has a shape")

    def estimate(self, batch: Batch, realised: Floats, levels: Floats) -> Standardised:
        """Return the forecasts for a batch."""
        dist = models.DISTRIBUTIONS["normal"] if batch.model is None else batch.model.dist
        changes_daily = any(np.ptp(values) for values in batch.dist_parameters)
        days = slice(None) if changes_daily else slice(1)  # Otherwise the first day's quantile serves all.
        parameters: list[Numeric] = [
            self.shape if name == "shape" and self.shape is not None else values[days, None]
            for name, values in zip(dist.names, batch.dist_parameters, strict=True)
        ]
        if batch.model is None:
            location = batch.daily(batch.samples.mean(axis=1, keepdims=True))
            varies = np.ptp(batch.samples, axis=1, keepdims=True) > 0
            scale = batch.daily(np.where(varies, batch.samples.std(axis=1, ddof=1, keepdims=True), np.nan))
        else:
            location = np.zeros((batch.days, 1))
            scale = np.ones((batch.days, 1))
        return Standardised(
            var=location - scale * dist.ppf(1 - levels, *parameters),
            es=location - scale * dist.tail_mean(1 - levels, *parameters),
            pit=1 - dist.cdf((location - realised[:, None]) / scale, *parameters)[:, 0],
        )

    def draw(self, batch: Batch, day: int, days: int, paths: int, rng: np.random.Generator) -> Floats:
        """Draw from the distribution."""
        if batch.model is None:
            sample = batch.sample_of(day)
            return rng.normal(sample.mean(), sample.std(ddof=1), (days, paths))
        names = batch.model.dist.names
        first = {name: float(values[day]) for name, values in zip(names, batch.dist_parameters, strict=True)}
        if self.shape is not None:
            first["shape"] = self.shape
        # NumPy's own generators are several times faster than the one that serves all of our distributions.
        if batch.model.distribution == "normal":
            return rng.standard_normal((days, paths))
        if batch.model.distribution == "t" and not batch.model.dynamic:
            return rng.standard_t(first["shape"], (days, paths)) * np.sqrt(1 - 2 / first["shape"])
        return -draw_innovations(batch.model, batch.parameters_of(day), first, days, paths, rng)


@dataclass(frozen=True)
class Empirical:
    """Historical simulation: VaR is the sample's quantile, and ES the mean of the values beyond it.

    Where the largest values are tied at the VaR, the ES is that value. For a sample of n values of which m lie above
    the realised one, the PIT is 1 - (m + 1/2) / (n + 1).

    Attributes:
        rule: How the quantile is interpolated, as a `method` of `numpy.quantile`.
    """

    rule: str = "linear"

    def check(self, model: models.Model | None, window: int) -> None:
        """Refuse a `rule` that NumPy does not know."""
        try:
            np.quantile([0.0], 0.5, method=self.rule)  # type: ignore[call-overload]
        except ValueError:
            raise InputError(f"'{self.rule}' is not a quantile rule of numpy: try 'linear' or 'inverted_cdf'") from None

    def estimate(self, batch: Batch, realised: Floats, levels: Floats) -> Standardised:
        """Return the forecasts for a batch."""
        ordered = np.sort(batch.samples, axis=1)
        window = ordered.shape[1]
        var = np.quantile(ordered, levels, axis=1, method=self.rule).T  # type: ignore[call-overload]
        es = var.copy()
        for column, level in enumerate(levels):
            first_candidate = max(int(level * window) - 2, 0)  # Under any rule, no earlier value is beyond the VaR.
            excesses = np.maximum(ordered[:, first_candidate:] - var[:, column, None], 0)
            es[:, column] += excesses.sum(axis=1) / np.maximum(np.count_nonzero(excesses, axis=1), 1)
        pit = 1 - (_count_above(batch, realised) + 0.5) / (window + 1)
        return Standardised(var=batch.daily(var), es=batch.daily(es), pit=pit)

    def draw(self, batch: Batch, day: int, days: int, paths: int, rng: np.random.Generator) -> Floats:
        """Draw from the sample, with replacement."""
        return rng.choice(batch.sample_of(day), (days, paths))


class TailCount(StrEnum):
    """What n counts in k / n, the probability of a value above the threshold."""

    ALL = "all"  # the whole window, which is the standard estimator
    LOSSES = "losses"  # only its strictly positive values


class BelowThreshold(StrEnum):
    """Where a quantile comes from if it lies below the threshold."""

    EMPIRICAL = "empirical"  # from the window's empirical distribution
    EXTRAPOLATED = "extrapolated"  # from the Pareto formula all the same, as in R's evir


@dataclass(frozen=True)
class Pareto:
    """A generalised Pareto tail over a threshold. `core.tails.pareto` gives its VaR and ES.

    Attributes:
        k: The tail is the k largest values of the window, unless one of the next two is given.
        threshold: A fixed threshold.
        share: The tail is this share of the window, rounded down.
        count: What the number of exceedances is divided by, to give their probability.
        inside: How a level is served whose quantile lies below the threshold.
    """

    k: int | None = 100
    threshold: float | None = None
    share: float | None = None
    count: TailCount = TailCount.ALL
    inside: BelowThreshold = BelowThreshold.EMPIRICAL

    def size(self, window: int) -> int:
        """Return the number of values in the tail, if the threshold is not fixed."""
        if self.share is None:
            return self.k or 0
        return int(self.share * window + 1e-9)

    def check(self, model: models.Model | None, window: int) -> None:
        """Refuse options that contradict each other, or leave too small a tail."""
        if self.count not in list(TailCount):
            raise InputError(f"count='{self.count}': give 'all' or 'losses'")
        if self.inside not in list(BelowThreshold):
            raise InputError(f"inside='{self.inside}': give 'empirical' or 'extrapolated'")
        given = [value for value in (self.threshold, self.share) if value is not None]
        if len(given) > 1 or not np.isfinite(given).all():
            raise InputError(f"threshold={self.threshold} and share={self.share}: give one finite number at most")
        if self.threshold is None:
            check_tail_size(self.size(window), window)

    def estimate(self, batch: Batch, realised: Floats, levels: Floats) -> Standardised:
        """Return the forecasts for a batch."""
        tails = self._fit(batch.samples)
        share = tails["exceedances"] / tails["observations"]
        threshold, shape, scale = tails["threshold"], tails["shape"], tails["scale"]
        columns = threshold[:, None], shape[:, None], scale[:, None], share[:, None]
        var = pareto_var(*columns, levels)
        es = pareto_es(*columns, levels)
        if self.inside == BelowThreshold.EMPIRICAL:
            is_below_threshold = np.isfinite(var) & (1 - levels > share[:, None] + 1e-12)
            for row, column in np.argwhere(is_below_threshold):
                # If all losses are in the tail, their ES at level 0 is the mean u + beta / (1 - xi) of an exceedance.
                tail_mean = pareto_es(threshold[row], shape[row], scale[row], share=1.0, level=0.0)
                var[row, column], es[row, column] = _below_threshold(
                    sample=batch.samples[row],
                    exceedances=int(tails["exceedances"][row]),
                    tail_mean=tail_mean,
                    values_beyond=(1 - levels[column]) * tails["observations"][row],
                )

        # The PIT counts the values above the realised one: by the Pareto formula in the tail, and in the sample below.
        daily = {name: batch.daily(values) for name, values in tails.items()}
        excess = realised - daily["threshold"]
        above_in_tail = daily["exceedances"] * pareto_survival(np.maximum(excess, 0), daily["shape"], daily["scale"])
        above = np.where(excess > 0, above_in_tail, _count_above(batch, realised))
        pit = np.maximum(1 - above / daily["observations"], 0)
        return Standardised(var=batch.daily(var), es=batch.daily(es), pit=pit, tail=daily)

    def draw(self, batch: Batch, day: int, days: int, paths: int, rng: np.random.Generator) -> Floats:
        """Draw from the sample, and replace a value in either tail by a draw from that tail's Pareto distribution.

        The tail of the gains has as many values as that of the losses, up to half of those that the latter leaves.
        """
        sample = batch.sample_of(day)
        losses = {name: values[0] for name, values in self._fit(sample[None]).items()}
        gains_size = int(min(losses["exceedances"], (len(sample) - losses["exceedances"]) // 2))
        gains = {name: values[0] for name, values in Pareto(k=gains_size)._fit(-sample[None]).items()}
        z = rng.choice(sample, (days, paths))
        for sign, tail in ((1, losses), (-1, gains)):
            if np.isfinite(tail["shape"]):  # Too few gains, as when many are tied, stay as they are.
                is_in_tail = sign * z > tail["threshold"]
                uniform = rng.random(np.count_nonzero(is_in_tail))
                z[is_in_tail] = sign * pareto_var(tail["threshold"], tail["shape"], tail["scale"], 1.0, uniform)
        return z

    def _fit(self, samples: Floats) -> dict[str, Floats]:
        """Return the entries of `Forecast.tail` for each sample."""
        rows, window = samples.shape
        if self.threshold is None:
            largest = largest_of_rows(samples, self.size(window))
            threshold = largest[:, 0].copy()
            shape, scale, exceedances = fit_rows(largest, threshold)
        else:
            threshold = np.full(rows, float(self.threshold))
            shape, scale, exceedances = fit_rows(samples, threshold)
        if self.count == TailCount.LOSSES:
            observations = np.maximum(np.count_nonzero(samples > 0, axis=1), exceedances)
        else:
            observations = np.full(rows, float(window))
        return {
            "threshold": threshold,
            "shape": shape,
            "scale": scale,
            "exceedances": exceedances,
            "observations": observations,
        }


def _below_threshold(sample: Floats, exceedances: int, tail_mean: Floats, values_beyond: float) -> tuple[float, float]:
    """Return the VaR and the ES of a distribution that is Pareto above the threshold and empirical below it.

    The ES averages over `values_beyond` = n (1 - level) values: the exceedances at their fitted mean `tail_mean`, the
    sample's values between the threshold and the VaR, and the VaR itself for the fraction that is left.
    """
    whole = min(int(values_beyond + 1e-9), len(sample) - 1)
    descending = np.sort(sample)[::-1]
    var = descending[whole]
    total = exceedances * tail_mean + descending[exceedances:whole].sum() + (values_beyond - whole) * var
    return var, total / values_beyond


def _count_above(batch: Batch, realised: Floats) -> Floats:
    """Count, for each day, the values of its sample that lie above the realised one."""
    if batch.days_per_sample == 1:
        return (batch.samples > realised[:, None]).sum(axis=1, dtype=np.int32)
    by_sample = np.split(realised, range(batch.days_per_sample, len(realised), batch.days_per_sample))
    not_above = [
        np.sort(sample).searchsorted(values, "right") for sample, values in zip(batch.samples, by_sample, strict=True)
    ]
    return batch.samples.shape[1] - np.concatenate(not_above)


@dataclass(frozen=True)
class OwnFunction:
    """An estimator that calls `function(losses, level)` on each window, and gets a VaR and an ES.

    Attributes:
        function: It gets a copy of the window's losses, oldest first. NaN in its result means no forecast.
    """

    function: Callable[[Floats, float], Any]

    def check(self, model: models.Model | None, window: int) -> None:
        """Accept any design."""

    def estimate(self, batch: Batch, realised: Floats, levels: Floats) -> Standardised:
        """Return the forecasts for a batch. They have no PIT."""
        pairs = np.array([[self._call(sample, level) for level in levels.tolist()] for sample in batch.samples])
        var, es = batch.daily(pairs[..., 0]), batch.daily(pairs[..., 1])
        return Standardised(var=var, es=es, pit=np.full(batch.days, np.nan))

    def _call(self, sample: Floats, level: float) -> tuple[float, float]:
        result = self.function(sample.copy(), level)
        try:
            var, es = result
            return float(var), float(es)
        except (TypeError, ValueError):
            raise InputError(
                f"a model's function returned {repr(result)[:60]}; it must return two numbers, the VaR and the ES"
            ) from None
