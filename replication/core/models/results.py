"""A fitted model.

References:
    Bollerslev, T. and Wooldridge, J. M. (1992). Quasi-maximum likelihood estimation and inference in dynamic models
    with time-varying covariances. Econometric Reviews 11, 143-172.
    Engle, R. F. and Ng, V. K. (1993). Measuring and testing the impact of news on volatility. Journal of Finance 48,
    1749-1778.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models import forward
from replication.core.models.inputs import check_whole_number, checked_returns
from replication.core.models.likelihood import FilterOutput, Likelihood, filter_coefficients, standard_errors
from replication.core.models.recursions import OMEGA, Coefficients, next_sigma
from replication.core.models.specification import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIGMA_BOUND = 10  # A simulated EGARCH's sigma stays below this multiple of the sample's highest.
_BAND = 2  # of the plot, in standard deviations


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model with its estimated parameters on one window of returns, as `fit` returns it.

    Everything is in the units of those returns. Printing a fit shows its estimates and robust standard errors.

    Attributes:
        model: The model that was estimated.
        parameters: The estimates by name.
        loglik: The log-likelihood, summed over all days.
        returns: The returns that it was estimated on.
        converged: Whether a search converged. If not, the parameters are the best that were found.
        retried: Whether the first search failed, so that others were made.
        index: The dates or other labels of the returns, if they were a pandas Series, and otherwise None.
    """

    model: Model
    parameters: dict[str, float]
    loglik: float
    returns: Floats
    converged: bool = True
    retried: bool = False
    index: pd.Index | None = None

    @property
    def residuals(self) -> Floats:
        """The standardised residual z[t] = (r[t] - mean[t]) / sigma[t] of each day."""
        return self._in_sample.residuals

    @property
    def sigma(self) -> Floats:
        """The conditional standard deviation of each day."""
        return self._in_sample.sigma[:-1]

    @property
    def volatility(self) -> pd.Series:
        """`sigma` as a pandas Series, with the dates of the returns. Without dates, the days are numbered from 0."""
        return pd.Series(self.sigma, index=self.index, name="volatility", copy=True)

    @property
    def next_mean(self) -> float:
        """The forecast of the return on the day after the last."""
        return float(self._in_sample.mean[-1])

    @property
    def next_sigma(self) -> float:
        """The forecast of the standard deviation on the day after the last."""
        return float(self._in_sample.sigma[-1])

    @property
    def persistence(self) -> float:
        """The share of a rise in volatility that is expected to last to the next day: alpha + beta in a GARCH."""
        return float(self.model.equation.persistence(self.parameters, self.model.dist))

    @property
    def aic(self) -> float:
        """Akaike's criterion 2 k - 2 L, for k estimated parameters. rugarch divides it by the number of days."""
        return 2 * len(self.model.estimated) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian criterion k ln(n) - 2 L, for k estimated parameters and n days."""
        return math.log(len(self.returns)) * len(self.model.estimated) - 2 * self.loglik

    def standard_errors(self, kind: str = "robust") -> dict[str, float]:
        """Return the standard errors of the estimates.

        With H for minus the Hessian of the log-likelihood, and S for the matrix of daily scores, the covariance is

            H^-1 S S' H^-1    for "robust", the sandwich of Bollerslev and Wooldridge (1992), and
            H^-1              for "hessian".

        Unlike rugarch's, the sandwich has no Newey-West lags.

        Args:
            kind: Either "robust" or "hessian".

        Returns:
            A standard error for each parameter. It is NaN for one that is fixed or lies on a bound, which is held there
            for the others. All are NaN if the Hessian is not negative definite.
        """
        if kind not in ("robust", "hessian"):
            raise InputError(f"unknown kind of standard error {kind!r}: choose robust or hessian")
        likelihood = Likelihood(self.returns, self.model, self.parameters)
        errors = standard_errors(likelihood, likelihood.scaled_vector(self.parameters), kind == "robust")
        return dict.fromkeys(self.parameters, math.nan) | errors

    def summary(self) -> pd.DataFrame:
        """Return the estimates with their robust standard errors and tests.

        The statistic is z = estimate / standard error, and p = 2 Phi(-|z|) is its two-sided p-value. It tests that the
        parameter is zero, also where that is of no interest, as for a shape.

        Returns:
            A row for each parameter, with the columns `estimate`, `std_error`, `z` and `p`. The last three are NaN
            where `standard_errors` gives NaN.
        """
        table = pd.DataFrame({"estimate": self.parameters, "std_error": self.standard_errors()})
        table["z"] = table["estimate"] / table["std_error"]
        table["p"] = 2 * ndtr(-table["z"].abs())
        return table.rename_axis("parameter")

    def forecast(self, days: int, *, paths: int = 10_000, seed: int = 1) -> pd.DataFrame:
        """Forecast the mean and the volatility of each of the next days, and of the return summed up to that day.

        The volatility of day h is the root of v[h] = E sigma[h]^2, which is `residual_variance` in `arch`. In a GARCH,
        as in Baillie and Bollerslev (1992),

            v[h+1] = omega + (alpha + beta) v[h].

        The sum of the first h returns has the variance

            sum over j <= h of (1 + ar1 + ... + ar1^(h-j))^2 v[j].

        The means and the first day are always exact. So is v for GARCH, IGARCH and NAGARCH, for GJR, TGARCH and TSGARCH
        unless the model is `dynamic`, and for EGARCH with the normal distribution. Otherwise v is the mean over the
        paths of `simulate`. An EGARCH with a t or SGT has no finite v beyond the first day, so its result depends on
        the bound in `simulate`; prefer quantiles of the paths there. The parameters are taken as known.

        Args:
            days: The number of days.
            paths: The number of paths, if v is simulated.
            seed: The seed of those paths.

        Returns:
            A row for each `horizon` from 1 to `days`, with the day's `mean` and `volatility`, and the `sum_mean` and
            `sum_volatility` of the returns summed up to it. All are in the units of the returns.

        References:
            Baillie, R. T. and Bollerslev, T. (1992). Prediction in dynamic models with time-dependent conditional
            variances. Journal of Econometrics 52, 91-113.
        """
        horizons = _checked_horizons(days, paths, seed)
        means = forward.follow(self.next_mean, self.parameters.get("mu", 0.0), self.parameters.get("ar1", 0.0), days)
        variances = forward.exact_variances(self.model, self.parameters, self.next_sigma, days)
        if variances is None:
            variances = np.mean(self._paths(days, paths, seed).sigma ** 2, axis=1)
        columns = {
            "mean": means,
            "volatility": np.sqrt(variances),
            "sum_mean": np.cumsum(means),
            "sum_volatility": np.sqrt(forward.variances_of_sums(self.parameters, variances)),
        }
        return pd.DataFrame(columns, index=horizons)

    def simulate(self, days: int, *, paths: int = 10_000, seed: int = 1) -> pd.DataFrame:
        """Simulate the days that follow the sample.

        Every path starts from `next_mean` and `next_sigma`, and follows r[h] = mean[h] + sigma[h] z[h], with z drawn
        from the fitted distribution. One extreme z can make an EGARCH run away, so its sigma is kept below ten times
        the highest of the sample.

        Args:
            days: The number of days.
            paths: The number of paths.
            seed: The seed. The same seed gives the same paths.

        Returns:
            A row for each `horizon` from 1 to `days`. Its parts `["returns"]` and `["volatility"]` each have a column
            for each path, so `["returns"].sum()` is every path's return over all the days.
        """
        horizons = _checked_horizons(days, paths, seed)
        returns, sigmas = self._paths(days, paths, seed)
        parts = {"returns": pd.DataFrame(returns, index=horizons), "volatility": pd.DataFrame(sigmas, index=horizons)}
        return pd.concat(parts, axis="columns", names=[None, "path"])

    def plot(self) -> "Figure":
        """Plot the returns in a band of two sigmas around their mean, and the residuals against their distribution.

        For a `dynamic` model, that distribution has the median skew and shape.

        Returns:
            A Matplotlib figure. A notebook or a `.qmd` shows it if it is a cell's last value. In a script, call its
            `savefig`.
        """
        return _plot_fit(self.model, pd.Series(self.returns, index=self.index), self._in_sample)

    def news_impact(self, shocks: ArrayLike, sigma: float) -> Floats:
        """Return the news impact curve of Engle and Ng (1993): tomorrow's variance as a function of today's shock.

        Args:
            shocks: The possible values of today's return less its conditional mean.
            sigma: Today's conditional standard deviation.

        Returns:
            Tomorrow's variance after each shock.
        """
        coefficients = Coefficients(*filter_coefficients(self.model, self.parameters)[OMEGA:])
        recursion = self.model.equation.recursion.value
        values = checked_returns(np.asarray(shocks), 0)  # Their order is kept, even if they have dates.
        return np.array([next_sigma(recursion, coefficients, float(sigma), shock) ** 2 for shock in values])

    def extend(self, later_returns: ArrayLike) -> FilterOutput:
        """Filter on through later returns, with the parameters and the window's start-up unchanged.

        Args:
            later_returns: The returns that follow the window. There may be none.

        Returns:
            The `mean`, `sigma` and `residuals` of the window and the later days. The first two end with the forecast
            for the day after the last.
        """
        likelihood = Likelihood(self.returns, self.model, self.parameters)
        return likelihood.filter(likelihood.scaled_vector(self.parameters), checked_returns(later_returns, 0))

    def _paths(self, days: int, paths: int, seed: int) -> forward.Paths:
        # A parameter that moves has a value for each day, and the last is tomorrow's.
        tomorrow = [float(np.ravel(parameter)[-1]) for parameter in self._in_sample.dist_parameters]
        first = dict(zip(self.model.dist.names, tomorrow, strict=True))
        z = forward.draw_innovations(self.model, self.parameters, first, days, paths, np.random.default_rng(seed))
        highest_sigma = _SIGMA_BOUND * self._in_sample.sigma.max() if self.model.variance == "egarch" else math.inf
        return forward.run_forward(self.model, self.parameters, self.next_mean, self.next_sigma, z, highest_sigma)

    @cached_property
    def _in_sample(self) -> FilterOutput:
        return self.extend(())

    def __repr__(self) -> str:
        title = f"{self.model.label}, {self.model.mean} mean, on {len(self.returns):,} returns"
        if not self.converged:
            title += ": DID NOT CONVERGE"
        lines = [title, f"{'':<12}{'estimate':>13}{'robust s.e.':>13}"]
        for name, error in self.standard_errors().items():
            error_text = "-" if math.isnan(error) else f"{error:.3g}"
            lines.append(f"{name:<12}{self.parameters[name]:>13.6g}{error_text:>13}")
        lines.append(f"log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}")
        lines.append(f"persistence {self.persistence:.4f}; next mean {self.next_mean:.4g}, sigma {self.next_sigma:.4g}")
        return "\n".join(lines)


def _checked_horizons(days: int, paths: int, seed: int) -> pd.Index:
    check_whole_number("days", days, lowest=1)
    check_whole_number("paths", paths, lowest=1)
    check_whole_number("seed", seed, lowest=0)
    return pd.RangeIndex(1, days + 1, name="horizon")


def _plot_fit(model: Model, returns: pd.Series, filtered: FilterOutput) -> "Figure":
    """Draw the returns in a band around their conditional mean, and a QQ plot of the standardised residuals."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter  # Matplotlib loads slowly.

    from replication.core.plotting import new_figure

    figure, (over_time, quantiles) = new_figure(columns=2)
    grid = over_time.get_gridspec()
    assert grid is not None
    grid.set_width_ratios([2, 1])

    labels = returns.index.to_timestamp() if isinstance(returns.index, pd.PeriodIndex) else returns.index
    has_dates = isinstance(labels, pd.DatetimeIndex) and labels.is_monotonic_increasing
    days = labels if has_dates else np.arange(len(returns))
    mean = filtered.mean[:-1]
    half_width = _BAND * filtered.sigma[:-1]
    over_time.plot(days, returns.to_numpy(), color="0.6", linewidth=0.5, label="Return")
    over_time.plot(days, mean + half_width, color="C0", linewidth=0.9, label=f"Mean ± {_BAND} sigma")
    over_time.plot(days, mean - half_width, color="C0", linewidth=0.9)
    over_time.set(title=model.label, ylabel="Return", xlabel="" if has_dates else "Day")
    over_time.legend(frameon=False, ncols=2)
    if has_dates:
        locator = AutoDateLocator(minticks=3, maxticks=8)
        over_time.xaxis.set_major_locator(locator)
        over_time.xaxis.set_major_formatter(ConciseDateFormatter(locator))

    # If skew and shape move, the residuals are set against the distribution at their medians.
    dist_parameters = [float(np.median(parameter)) for parameter in filtered.dist_parameters]
    positions = np.arange(1, len(returns) + 1) / (len(returns) + 1)
    quantiles.plot(model.dist.ppf(positions, *dist_parameters), np.sort(filtered.residuals), "o", markersize=2.5)
    quantiles.axline((0, 0), slope=1, color="C1", linestyle="--", linewidth=0.9)
    quantiles.set(title="Standardised residuals", xlabel="Fitted quantile", ylabel="Observed")
    return figure
