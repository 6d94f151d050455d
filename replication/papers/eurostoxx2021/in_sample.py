"""Tables of the fits to the whole sample."""

import numpy as np
import pandas as pd
from scipy import stats

from replication.core.describe import describe, ljung_box
from replication.core.models import Fit
from replication.papers.eurostoxx2021.design import ACD, GRID, GROSS, LAGS
from replication.papers.eurostoxx2021.printed import monthly_returns, percent_returns
from replication.papers.eurostoxx2021.sizes import likelihood_ratio
from replication.papers.eurostoxx2021.study import Study
from replication.report import text
from replication.report.entries import Marked, p_value
from replication.report.labels import label

_SYMBOLS = {
    "mu": "c", "ar1": "φ", "omega": "ω", "alpha": "α", "gamma": "γ", "beta": "β", "delta": "δ",
    "shape": "Shape", "skew": "Skew", "tail": "Tail",
}  # fmt: skip
_DESCRIBED = ("observations", "mean", "median", "max", "min", "sd", "skewness", "kurtosis", "jarque-bera-p")


def monthly(study: Study) -> pd.DataFrame:
    series = study.inputs.series[GROSS]
    samples = {"Daily": percent_returns(series), "Monthly": monthly_returns(series)}
    return (
        pd.DataFrame({name: describe(sample) for name, sample in samples.items()}).loc[list(_DESCRIBED)].rename(label)
    )


def _estimate_rows(fit: Fit) -> tuple[dict[str, str], dict[str, str]]:
    errors = fit.standard_errors()
    values = {name: text.number(value, 3) for name, value in fit.parameters.items()}
    return values, {name: f"({text.number(errors[name], 3)})" for name in values}


def estimates(study: Study) -> pd.DataFrame:
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for model in GRID:
        names = ((model.equation.label, model.law.label, line) for line in ("", " "))
        rows |= zip(names, _estimate_rows(study.fits[model]), strict=True)
    table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows)))
    return table[list(_SYMBOLS)].fillna("").rename(columns=_SYMBOLS)


def acd_estimates(study: Study) -> pd.DataFrame:
    columns = {}
    for model in ACD:
        columns[model.law.label, "Estimate"], columns[model.law.label, "(s.e.)"] = _estimate_rows(study.fits[model])
    return (
        pd.DataFrame(columns)
        .loc[list(ACD[0].estimated)]
        .rename(lambda name: _SYMBOLS.get(name, name.replace("_", ": ")))
    )


def criteria(study: Study) -> pd.DataFrame:
    """Fit and residual diagnostics of every model."""
    best, rows = min(study.fits[model].bic for model in GRID + ACD), {}
    for model in GRID + ACD:
        fit = study.fits[model]
        path = fit.extend(())
        laws = (np.broadcast_to(value, len(path.mean))[:-1] for value in path.law_parameters)
        rows[model.label.partition(", ")[::2]] = {
            "Log-likelihood": fit.loglik,
            "AIC": fit.aic,
            "BIC": Marked(fit.bic, "strong" if fit.bic == best else "plain"),
            "Persistence": fit.persistence,
            "Residuals": p_value(ljung_box(fit.residuals, LAGS).p),
            "Squares": p_value(ljung_box(fit.residuals**2, LAGS).p),
            "Law": p_value(stats.kstest(model.law.cdf(fit.residuals, *laws), "uniform").pvalue),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def acd_tests(study: Study) -> pd.DataFrame:
    rows = {model.label: likelihood_ratio(study.fits[model], study.fits[model.special_cases()[0]]) for model in ACD}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Statistic", "Degrees of freedom", "p"])
