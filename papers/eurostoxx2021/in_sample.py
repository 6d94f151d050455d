"""The maximum likelihood fits of sections 1.2.1 and 1.2.2, and the tables that we make of them on the whole sample.

The draft reports none of these results.
"""

import numpy as np
import pandas as pd
from scipy import stats

from replication.core.arrays import Floats
from replication.core.describe import ljung_box
from replication.core.models import Fit, Model, fit_nested
from replication.papers import Output, PriceSeries, Settings, tidy

from .design import LAGS, PRICE, Design, constant_model

Fits = dict[Model, Fit]

_LOGLIK_TOLERANCE = 1e-3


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


def _criteria(fit: Fit) -> dict[str, float]:
    """Return the information criteria and residual diagnostics of a fit.

    The diagnostics are Ljung-Box tests of the standardised residuals and of their squares, and a Kolmogorov-Smirnov
    test of whether the fitted distribution function makes the residuals uniform.
    """
    probabilities = fit.model.dist.cdf(fit.residuals, *_distribution_parameters(fit))
    return {
        "loglik": fit.loglik,
        "aic": fit.aic,
        "bic": fit.bic,
        "persistence": fit.persistence,
        "residuals-p": ljung_box(fit.residuals, LAGS).p,
        "squares-p": ljung_box(fit.residuals**2, LAGS).p,
        "distribution-p": stats.kstest(probabilities, "uniform").pvalue,
        "converged": fit.converged,
    }


def likelihood_ratio(fits: Fits, acd: Model) -> dict[str, float]:
    """Test an ACD model against its special case with constant skew and shape.

    The statistic LR = 2 (ln L_acd - ln L_constant) is referred to a chi-squared distribution with one degree of freedom
    for each further parameter. That is only a guide, because the lag coefficients are not identified under the null
    hypothesis. `sizes` simulates the test's size.
    """
    constant = constant_model(acd)
    statistic = 2 * (fits[acd].loglik - fits[constant].loglik)
    freedom = len(acd.estimated) - len(constant.estimated)
    return {"statistic": statistic, "freedom": freedom, "p": float(stats.chi2.sf(statistic, freedom))}


def whole_sample(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Fit every model, with robust standard errors. Test the ACD models, and keep each day's shape and skew."""
    if series.key == PRICE:
        return Output({})
    fits = fit_nested(-100 * series.losses.to_numpy(), design.models)
    outdone = below_a_special_case(fits)
    criteria = []
    estimates = []
    acd_tests = []
    paths = pd.DataFrame(index=series.losses.index)
    for model in design.models:
        fit = fits[model]
        criteria.append({"model": model.label, **_criteria(fit), "outdone": model in outdone})
        errors = fit.standard_errors()
        for name, value in fit.parameters.items():
            estimates.append({"model": model.label, "parameter": name, "estimate": value, "se": errors[name]})
        if model.dynamic:
            acd_tests.append({"model": model.label, **likelihood_ratio(fits, model)})
            for name, values in zip(model.dist.names, _distribution_parameters(fit), strict=True):
                paths[f"{model.distribution} {name}"] = values
    tables = {
        "criteria": tidy(criteria, "model"),
        "estimates": tidy(estimates, "model", "parameter"),
        "acd-tests": tidy(acd_tests, "model"),
    }
    return Output(tables, {"acd": paths})
