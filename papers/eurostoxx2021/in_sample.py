"""The maximum likelihood fits of sections 1.2.1 and 1.2.2, and the tables that we make of them on the whole sample.

The draft reports none of these results.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from replication.core.arrays import Floats
from replication.core.describe import ljung_box
from replication.core.models import Fit, Model, fit_nested
from replication.runs.interface import Tables, tidy

from . import design
from .design import ACD, LAGS, MODELS, NORMAL_GARCH, constant_model

Fits = dict[Model, Fit]

_LOGLIK_TOLERANCE = 1e-3
_STANDARD_SHOCKS = np.linspace(-4, 4, 161).round(2)  # In standard deviations of the returns.


def fit_all(returns: Floats) -> Fits:
    """Fit every model of the study to one sample."""
    return fit_nested(returns, MODELS)


def below_a_special_case(fits: Fits) -> list[Model]:
    """Return the models whose likelihood is below that of a model that they nest, so that their fit is no maximum."""
    return [
        model
        for model, fit in fits.items()
        if any(fit.loglik < fits[case].loglik - _LOGLIK_TOLERANCE for case in model.special_cases())
    ]


def _distribution_parameters(fit: Fit) -> list[Floats]:
    """Return each parameter of the distribution on every day of the sample. They vary only in an ACD model."""
    filtered = fit.extend(later_returns=())
    # The filter's output ends with the day after the sample, which is dropped.
    return [np.broadcast_to(values, len(filtered.mean))[:-1] for values in filtered.dist_parameters]


def criteria(fits: Fits) -> pd.DataFrame:
    """Return the information criteria and residual diagnostics of every model.

    The diagnostics are Ljung-Box tests of the standardised residuals and of their squares, and a Kolmogorov-Smirnov
    test of whether the fitted distribution function makes the residuals uniform.
    """
    not_at_maximum = below_a_special_case(fits)
    rows = []
    for model in MODELS:
        fit = fits[model]
        probabilities = model.dist.cdf(fit.residuals, *_distribution_parameters(fit))
        rows.append(
            {
                "model": model.label,
                "loglik": fit.loglik,
                "aic": fit.aic,
                "bic": fit.bic,
                "persistence": fit.persistence,
                "residuals-p": ljung_box(fit.residuals, LAGS).p,
                "squares-p": ljung_box(fit.residuals**2, LAGS).p,
                "distribution-p": stats.kstest(probabilities, "uniform").pvalue,
                "converged": fit.converged,
                "outdone": model in not_at_maximum,
            }
        )
    return tidy(rows, "model")


def estimates(fits: Fits) -> pd.DataFrame:
    """Return every parameter of every model, with its robust standard error."""
    rows = []
    for model in MODELS:
        errors = fits[model].standard_errors()
        for name, value in fits[model].parameters.items():
            rows.append({"model": model.label, "parameter": name, "estimate": value, "se": errors[name]})
    return tidy(rows, "model", "parameter")


class LikelihoodRatio(NamedTuple):
    """A likelihood ratio statistic, its degrees of freedom and its chi-squared p-value."""

    statistic: float
    df: int
    p: float


def likelihood_ratio(acd: Fit, constant: Fit) -> LikelihoodRatio:
    """Test an ACD model against its special case with constant skew and shape.

    The statistic LR = 2 (ln L_acd - ln L_constant) is referred to a chi-squared distribution with one degree of freedom
    for each further parameter. That is only a guide, because the lag coefficients are not identified under the null
    hypothesis. `sizes` simulates the test's size.
    """
    statistic = 2 * (acd.loglik - constant.loglik)
    df = len(acd.model.estimated) - len(constant.model.estimated)
    return LikelihoodRatio(statistic, df, float(stats.chi2.sf(statistic, df)))


def acd_tests(fits: Fits) -> pd.DataFrame:
    """Return the likelihood ratio test of each ACD model."""
    rows = []
    for model in ACD:
        test = likelihood_ratio(fits[model], fits[constant_model(model)])
        rows.append({"model": model.label, "statistic": test.statistic, "freedom": test.df, "p": test.p})
    return tidy(rows, "model")


def news_impact(fits: Fits) -> pd.DataFrame:
    """Return tomorrow's variance as a function of today's shock, for each variance equation with the skewed t.

    Today's volatility is held at the standard deviation of the returns.
    """
    sigma = float(fits[NORMAL_GARCH].returns.std())
    shocks = _STANDARD_SHOCKS * sigma
    curves = {name: fits[design.model(name, "skew-t")].news_impact(shocks, sigma) for name in design.VARIANCES}
    return pd.DataFrame({"shock": shocks, **curves}, index=pd.Index(_STANDARD_SHOCKS, name="standard-shock"))


def tables(fits: Fits) -> Tables:
    """Return all tables of the fits to the whole sample, by name."""
    return {
        "criteria": criteria(fits),
        "estimates": estimates(fits),
        "acd-tests": acd_tests(fits),
        "news-impact": news_impact(fits),
    }


def acd_paths(fits: Fits, days: pd.Index) -> pd.DataFrame:
    """Return each day's shape and skew under the two ACD models."""
    paths = {}
    for model in ACD:
        for name, values in zip(model.dist.names, _distribution_parameters(fits[model]), strict=True):
            paths[f"{model.distribution} {name}"] = values
    return pd.DataFrame(paths, index=days)
