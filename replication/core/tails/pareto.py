"""A generalised Pareto tail: its risk measures, its fit to one sample, and checks on the threshold and on the fit.

By Pickands' (1975) theorem, the excess y = x - u of a loss x over a high threshold u has approximately the generalised
Pareto distribution, with the shape xi and the scale beta:

    P(excess > y) = (1 + xi y / beta)^(-1 / xi),    which is exp(-y / beta) for xi = 0.

With the `share` P(x > u) of the tail, this gives the whole tail of the losses, as in McNeil and Frey (2000). The
`pareto_` functions broadcast all their arguments, and are continuous at xi = 0.

References:
    McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for heteroscedastic financial time
    series: an extreme value approach. Journal of Empirical Finance 7, 271-300.
    Pickands, J. (1975). Statistical inference using extreme order statistics. Annals of Statistics 3, 119-131.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.tails.profile import MINIMUM_EXCEEDANCES, fit_rows, largest_of_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVE_POINTS = 200


def pareto_var(threshold: ArrayLike, shape: ArrayLike, scale: ArrayLike, share: ArrayLike, level: ArrayLike) -> Floats:
    """Return VaR = u + (beta / xi) (((1 - level) / share)^(-xi) - 1).

    Args:
        threshold: u.
        shape: xi.
        scale: beta.
        share: The probability of a loss above the threshold.
        level: The confidence level, such as 0.99. If 1 - level exceeds `share`, the formula extrapolates below u.
    """
    # With d = ln(share / (1 - level)), VaR = u + beta d exprel(xi d), and exprel(x) = (exp(x) - 1) / x is 1 at x = 0.
    log_ratio = np.log(np.divide(share, np.subtract(1, level)))
    return np.add(threshold, np.multiply(scale, log_ratio * exprel(np.multiply(shape, log_ratio))))


def pareto_es(threshold: ArrayLike, shape: ArrayLike, scale: ArrayLike, share: ArrayLike, level: ArrayLike) -> Floats:
    """Return ES = VaR + (beta + xi (VaR - u)) / (1 - xi), the mean loss beyond VaR. It is infinite for xi >= 1.

    The arguments are those of `pareto_var`.
    """
    var = pareto_var(threshold, shape, scale, share, level)
    shape = np.asarray(shape, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_excess = np.add(scale, shape * np.subtract(var, threshold)) / (1 - shape)
        return np.where(shape >= 1, np.inf, var + mean_excess)[()]


def pareto_survival(excess: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """Return (1 + xi y / beta)^(-1 / xi), the probability that an excess over the threshold is larger than y."""
    standardised = np.divide(excess, scale)
    x = np.maximum(np.multiply(shape, standardised), -1)  # A negative shape has an upper end point, where x is -1.
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.exp(-standardised * np.where(x == 0, 1, np.log1p(x) / x))


@dataclass(frozen=True)
class Tail:
    """A generalised Pareto distribution fitted to the losses strictly above a threshold, as `fit_tail` returns it.

    Attributes:
        threshold: The threshold u.
        shape: The shape xi. It is positive for a tail that decays like a power, and at least -1.
        scale: The scale beta, in the units of the losses.
        observations: The number n of all losses.
        shape_se: The standard error of the shape, from the observed information. It is NaN where that is not positive
            definite.
        scale_se: The same for the scale.
        excesses: The amounts by which losses exceed the threshold, in ascending order.
    """

    threshold: float
    shape: float
    scale: float
    observations: int
    shape_se: float
    scale_se: float
    excesses: Floats = field(repr=False, compare=False)

    @property
    def exceedances(self) -> int:
        """The number k of losses above the threshold."""
        return len(self.excesses)

    @property
    def se_valid(self) -> bool:
        """Whether the standard errors hold: the estimator is asymptotically normal for xi > -1/2 (Smith 1985)."""
        return bool(self.shape > -0.5 and np.isfinite(self.shape_se))

    def var(self, level: float) -> float:
        """Return the Value at Risk, which is the quantile of the losses at `level`.

        As in McNeil and Frey (2000), it is

            VaR = u + (beta / xi) ((n (1 - level) / k)^(-xi) - 1).

        Args:
            level: The confidence level, such as 0.99.

        Returns:
            The VaR, in the units of the losses.

        Raises:
            InputError: If the level is below 1 - k / n, so that its quantile is not in the fitted tail.
        """
        return float(pareto_var(self.threshold, self.shape, self.scale, self._checked_share(level), level))

    def es(self, level: float) -> float:
        """Return the Expected Shortfall, which is the mean loss beyond the VaR at `level`.

        As in McNeil and Frey (2000), it is

            ES = (VaR + beta - xi u) / (1 - xi).

        Args:
            level: The confidence level, such as 0.99.

        Returns:
            The ES, in the units of the losses. It is infinite for xi >= 1.

        Raises:
            InputError: If the level is below 1 - k / n, so that its quantile is not in the fitted tail.
        """
        return float(pareto_es(self.threshold, self.shape, self.scale, self._checked_share(level), level))

    def plot(self) -> "Figure":
        """Plot the observed and the fitted probability of exceeding each loss in the tail, and their QQ plot.

        The ith largest loss is drawn at the probability (k / n) i / (k + 1).

        Returns:
            A Matplotlib figure. A notebook or a `.qmd` shows it if it is a cell's last value. In a script, call its
            `savefig`.
        """
        from replication.core.plotting import new_figure  # Matplotlib loads slowly.

        figure, (survival, quantiles) = new_figure(columns=2)
        share = self.exceedances / self.observations
        losses = self.threshold + self.excesses

        ranks = np.arange(self.exceedances, 0, -1)  # The largest loss has rank 1.
        survival.plot(losses, share * ranks / (self.exceedances + 1), "o", markersize=3, label="Observed")
        excesses = np.linspace(0, self.excesses[-1], _CURVE_POINTS)
        fitted = share * pareto_survival(excesses, self.shape, self.scale)
        survival.plot(self.threshold + excesses, fitted, color="C1", label=f"Fitted, with shape {self.shape:.2f}")
        survival.set_yscale("log", nonpositive="mask")
        survival.set(
            title=f"The {self.exceedances:,} largest losses", xlabel="Loss", ylabel="Probability of a larger loss"
        )
        survival.legend(frameon=False)

        fitted_excesses, _ = qq_points(self)
        quantiles.plot(self.threshold + fitted_excesses, losses, "o", markersize=3)
        quantiles.axline((self.threshold, self.threshold), slope=1, color="C1", linestyle="--", linewidth=0.9)
        quantiles.set(title="Quantiles", xlabel="Fitted quantile", ylabel="Observed loss")
        return figure

    def _checked_share(self, level: float) -> float:
        """Return k / n, provided that the tail reaches down to `level`."""
        share = self.exceedances / self.observations
        if not 0 < 1 - level <= share + 1e-12:
            raise InputError(
                f"level {level:g} is outside the fitted tail, which holds {self.exceedances} of {self.observations} "
                f"losses: give a level from {1 - share:.4g} to below 1, or lower the threshold"
            )
        return share


def fit_tail(losses: ArrayLike, *, threshold: float | None = None, k: int | None = None) -> Tail:
    """Fit a generalised Pareto distribution to the losses above a threshold, by maximum likelihood.

    This is the peaks-over-threshold method. The excess y of a loss over the threshold has

        P(excess > y) = (1 + xi y / beta)^(-1 / xi),

    with the shape xi and the scale beta. Give either `threshold` or `k`.

    Args:
        losses: Finite losses in any unit. A loss is positive, so pass minus the returns.
        threshold: The threshold. A loss that equals it is not an exceedance.
        k: The number of losses in the tail. The threshold is then the (k + 1)th largest loss.

    Returns:
        The fitted tail, with its `var` and `es`.

    Raises:
        InputError: If a loss is not a finite number, or there are fewer than 10 exceedances.

    References:
        McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for heteroscedastic financial time
        series: an extreme value approach. Journal of Empirical Finance 7, 271-300.
        Smith, R. L. (1985). Maximum likelihood estimation in a class of nonregular cases. Biometrika 72, 67-90.
    """
    values = finite_losses(losses)
    if k is not None and threshold is None:
        check_tail_size(k, len(values))
        threshold = float(largest_of_rows(values[None], k).min())
    elif k is not None or threshold is None or not np.isfinite(threshold):
        raise InputError(f"threshold={threshold} and k={k}: give either a finite threshold or a tail size k")
    excesses = np.sort(values[values > threshold] - threshold)
    if len(excesses) < MINIMUM_EXCEEDANCES:
        raise InputError(
            f"{len(excesses)} exceedances of the threshold {threshold:g} among {len(values)} losses: "
            f"a tail fit needs at least {MINIMUM_EXCEEDANCES}, so lower the threshold"
        )
    shapes, scales, _ = fit_rows(excesses[None], thresholds=np.zeros(1))
    shape, scale = shapes.item(), scales.item()
    if np.isnan(shape):
        raise InputError(f"the excesses over {threshold:g} span too many orders of magnitude: move the threshold")
    shape_se, relative_scale_se = _standard_errors(excesses / scale, shape)
    return Tail(
        threshold=float(threshold),
        shape=shape,
        scale=scale,
        observations=len(values),
        shape_se=shape_se,
        scale_se=relative_scale_se * scale,
        excesses=excesses,
    )


def finite_losses(losses: ArrayLike) -> Floats:
    """Return a copy of the losses, which must be one series of finite numbers."""
    try:
        values = np.array(losses, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"losses must be numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"losses have shape {values.shape}: give one series")
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        raise InputError(f"loss {bad[0] + 1} of {len(values)} is {values[bad[0]]}: every loss must be a finite number")
    return values


def check_tail_size(k: int, observations: int) -> None:
    """Raise an `InputError` unless a tail can be fitted to the `k` largest of this many losses."""
    if not isinstance(k, int | np.integer) or not MINIMUM_EXCEEDANCES <= k < observations:
        raise InputError(
            f"a tail of the {k} largest of {observations} losses cannot be fitted: "
            f"it needs a whole number, at least {MINIMUM_EXCEEDANCES} and fewer than all"
        )


def _standard_errors(y: Floats, shape: float) -> tuple[float, float]:
    """Return the standard errors of the shape and the scale, for excesses `y` that were divided by their fitted scale.

    They come from the inverse of the observed information. Its entries sum the second derivatives of one excess's
    negative log density, ln beta + (1 + 1 / xi) ln(1 + xi y / beta), at beta = 1.
    """
    if shape <= -1:
        return np.nan, np.nan
    u = shape * y
    ratio = y / (1 + u)
    with np.errstate(divide="ignore", invalid="ignore"):
        closed_form = (2 * np.log1p(u) - 2 * u / (1 + u) - (u / (1 + u)) ** 2) / u**3
    series = 2 / 3 - 3 * u / 2 + 12 * u**2 / 5  # the same near u = 0, where the closed form cancels
    shape_shape = np.sum(np.where(np.abs(u) < 1e-3, series, closed_form) * y**3 - ratio**2)
    shape_scale = np.sum((1 + shape) * ratio**2 - ratio)
    scale_scale = np.sum((1 + shape) * ratio * (2 - shape * ratio) - 1)
    determinant = shape_shape * scale_scale - shape_scale**2
    if determinant <= 0 or scale_scale <= 0:
        return np.nan, np.nan
    return float(np.sqrt(scale_scale / determinant)), float(np.sqrt(shape_shape / determinant))


def mean_excess(losses: ArrayLike, fewest: int = 3) -> tuple[Floats, Floats]:
    """Compute the sample mean excess function e(u) = mean(x - u | x > u).

    Where the tail is generalised Pareto, it is a straight line with the slope xi / (1 - xi).

    Args:
        losses: The sample.
        fewest: How many losses must exceed a threshold.

    Returns:
        The thresholds, which are the distinct losses in ascending order, and the mean excess over each.
    """
    ordered = np.sort(finite_losses(losses))
    thresholds = np.unique(ordered)
    exceedances = len(ordered) - np.searchsorted(ordered, thresholds, side="right")
    has_enough = exceedances >= max(fewest, 1)
    thresholds, exceedances = thresholds[has_enough], exceedances[has_enough]
    sums_of_largest = np.cumsum(ordered[::-1])
    return thresholds, sums_of_largest[exceedances - 1] / exceedances - thresholds


def qq_points(tail: Tail) -> tuple[Floats, Floats]:
    """Return the points of a QQ plot: the fitted quantiles of the k excesses at i / (k + 1), and the observed ones."""
    positions = np.arange(1, tail.exceedances + 1) / (tail.exceedances + 1)
    return pareto_var(threshold=0.0, shape=tail.shape, scale=tail.scale, share=1.0, level=positions), tail.excesses


def kolmogorov_smirnov(tail: Tail) -> tuple[float, float]:
    """Test the fit by D, the largest gap between the empirical and the fitted distribution function of the excesses.

    Returns:
        D and its p-value. That is the textbook one for a known distribution. This one was fitted to the same excesses,
        so the p-value is too large.
    """
    from scipy.stats import kstest  # Importing scipy.stats is slow, and a backtest needs nothing else of it.

    result = kstest(1 - pareto_survival(tail.excesses, tail.shape, tail.scale), "uniform")
    return float(result.statistic), float(result.pvalue)
