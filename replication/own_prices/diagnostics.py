"""The diagnostics in a user's report: are the losses normal, and do they cluster, before and after a GARCH filter?"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure

from replication.core import models
from replication.core.backtests import rejects
from replication.core.describe import describe, ljung_box
from replication.core.errors import InputError
from replication.render import figures
from replication.render.labels import label

_LJUNG_BOX_LAGS = 10
_PLOTTED_LAGS = 20
_MOMENTS = ("mean", "sd", "max", "skewness", "kurtosis")
_NORMALITY = "Normality, p"
_NO_AUTOCORRELATION = "No autocorrelation, p"
_NO_CLUSTERING = "No volatility clustering, p"


@dataclass(frozen=True)
class Diagnostics:
    """Moments and tests of the losses, and of their standardised residuals if a filter can be fitted.

    Attributes:
        samples: The series "Losses", and perhaps "Residuals".
        table: A column of moments and p-values for each sample.
    """

    samples: Mapping[str, pd.Series]
    table: pd.DataFrame

    def shows_clustering(self, sample: str) -> bool:
        """Return whether the Ljung-Box test rejects that the squares of a sample are uncorrelated."""
        return rejects(self.table.loc[_NO_CLUSTERING, sample])

    def rejects_normality(self, sample: str) -> bool:
        """Return whether the Jarque-Bera test rejects that a sample is normal."""
        return rejects(self.table.loc[_NORMALITY, sample])

    @figures.chart
    def chart(self) -> Figure:
        """Draw each sample's normal quantile plot, and the autocorrelations of its squares."""
        figure, panels = figures.panels(len(self.samples), 2, 2.4 * len(self.samples))
        for left, right, (name, values) in zip(panels[::2], panels[1::2], self.samples.items(), strict=True):
            lags = min(_PLOTTED_LAGS, len(values) - 1)
            figures.plot_normal_quantiles(left, (values - values.mean()) / values.std(), f"{name}, standardised")
            figures.plot_autocorrelations(right, values**2, f"Squared {name.lower()}", lags)
        return figure


def diagnose(losses: pd.Series) -> Diagnostics:
    """Describe the losses, and the residuals of a normal AR(1)-GARCH(1,1) that is fitted to all of them."""
    samples = {"Losses": losses}
    with suppress(InputError):  # The series may be too short for a fit, or constant.
        fit = models.fit(-losses, models.Model())
        samples["Residuals"] = pd.Series(-fit.residuals)  # The model is of returns, and the report is of losses.
    table = pd.DataFrame({name: _moments_and_tests(values) for name, values in samples.items()})
    return Diagnostics(samples, table)


def _moments_and_tests(values: pd.Series) -> dict[str, float]:
    description = describe(values)
    lags = min(_LJUNG_BOX_LAGS, len(values) - 1)
    return {
        **{label(moment): description[moment] for moment in _MOMENTS},
        _NORMALITY: description["jarque-bera-p"],
        _NO_AUTOCORRELATION: ljung_box(values, lags).p,
        _NO_CLUSTERING: ljung_box(values**2, lags).p,
    }
