"""Our models as Kevin Sheppard's `arch` package estimates them, for checks against code that we did not write."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models import Model

# The arguments of `arch.arch_model` for each part of a model that is translated.
MEANS: dict[str, dict[str, Any]] = {
    "zero": {"mean": "Zero"},
    "constant": {"mean": "Constant"},
    "ar1": {"mean": "AR", "lags": 1},
}
VARIANCES: dict[str, dict[str, Any]] = {
    "garch": {},
    "gjr": {"o": 1},
    "egarch": {"vol": "EGARCH", "o": 1},
    "tgarch": {"o": 1, "power": 1.0},
    "tsgarch": {"power": 1.0},
    "ngarch": {"vol": "APARCH"},
    "aparch": {"vol": "APARCH", "o": 1},
}
DISTRIBUTIONS: dict[str, dict[str, Any]] = {
    "normal": {"dist": "normal"},
    "t": {"dist": "t"},
    "skew-t": {"dist": "skewt"},
    "ged": {"dist": "ged"},
}
_OUR_NAMES = {"Const": "mu", "y[1]": "ar1", "alpha[1]": "alpha", "gamma[1]": "gamma", "beta[1]": "beta", "nu": "shape"}


@dataclass(frozen=True)
class ArchFit:
    """An estimate of `arch`, under the names and in the parameters of our `Fit`.

    `arch` drops the first day of an autoregression, so `residuals` and `sigma` are then one day shorter than ours.
    """

    parameters: dict[str, float]
    loglik: float
    residuals: Floats
    sigma: Floats
    next_mean: float
    next_sigma: float


def to_arch(returns: Floats, model: Model) -> Any:
    """Return the `arch` model with the mean, variance equation and distribution of `model`, not yet estimated.

    Raises:
        InputError: If the model has a part that is not translated.
    """
    from arch import arch_model  # Importing arch takes about a second.

    if model.dynamic or not (
        model.mean in MEANS and model.variance in VARIANCES and model.distribution in DISTRIBUTIONS
    ):
        raise InputError(f"{model.label} with the {model.mean} mean cannot be translated for arch")
    options = MEANS[model.mean] | VARIANCES[model.variance] | DISTRIBUTIONS[model.distribution]
    return arch_model(np.asarray(returns), rescale=False, **options)


def fit_with_arch(returns: Floats, model: Model, *, like_fgarch: bool = False) -> ArchFit:
    """Estimate a model with `arch`.

    Args:
        returns: The returns in percent, which is the size that `arch`'s optimiser expects.
        model: The model. Its start-up, bounds and cap on persistence are not passed on.
        like_fgarch: Whether the variance recursion starts from the mean squared shock of a first fit, as fGarch's and
            ours do. By default it starts from `arch`'s backcast, a weighted mean of the first squared shocks.

    Returns:
        The estimate, translated into our parameters.
    """
    with warnings.catch_warnings(action="ignore"):
        specification = to_arch(returns, model)
        result = specification.fit(disp="off", show_warning=False)
        if like_fgarch:
            mean_square = float(np.nanmean(result.resid**2))
            result = specification.fit(disp="off", show_warning=False, backcast=mean_square)
        tomorrow = result.forecast(horizon=1)
    has_residual = np.isfinite(result.std_resid)
    return ArchFit(
        parameters=_our_parameters(result.params.to_dict(), model),
        loglik=result.loglikelihood,
        residuals=result.std_resid[has_residual],
        sigma=result.conditional_volatility[has_residual],
        next_mean=float(tomorrow.mean.iloc[-1, 0]),
        next_sigma=float(np.sqrt(tomorrow.variance.iloc[-1, 0])),
    )


def _our_parameters(estimate: dict[str, float], model: Model) -> dict[str, float]:
    """Translate `arch`'s parameters into those of ours that describe the same model."""
    values = {_OUR_NAMES.get(name, name): value for name, value in estimate.items()}
    if model.distribution == "skew-t":
        # Hansen's lambda is (xi^2 - 1) / (xi^2 + 1) for Fernández and Steel's xi.
        values["shape"] = values["eta"]
        values["skew"] = np.sqrt((1 + values["lambda"]) / (1 - values["lambda"]))
    if model.variance == "tgarch":
        # arch weighs a rise by alpha and a fall by alpha + gamma; we by alpha (1 - gamma) and alpha (1 + gamma).
        mean_weight = values["alpha"] + values["gamma"] / 2
        values["gamma"] = values["gamma"] / (2 * mean_weight) if mean_weight else 0.0
        values["alpha"] = mean_weight
    if model.variance == "egarch":
        # arch swaps the names alpha and gamma, and centres |z| at the normal's mean whatever the distribution.
        values["alpha"], values["gamma"] = values["gamma"], values["alpha"]
        mean_absolute = sum(model.dist.half_moments(1, *model.dist.parameters(values)))
        values["omega"] += values["gamma"] * (mean_absolute - np.sqrt(2 / np.pi))
    return {name: float(values[name]) for name in model.names}
