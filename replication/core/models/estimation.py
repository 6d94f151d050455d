"""Maximum likelihood: where to start, when to try again, and what to report.

A warm start is an earlier estimate that the caller gives, and a cold start is one of our own. The likelihood of a
series with little volatility clustering often has several local maxima, so there every cold start is tried.
"""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models.distributions import Values
from replication.core.models.inputs import checked_numbers, checked_parameters, checked_returns, scale_of
from replication.core.models.likelihood import Likelihood
from replication.core.models.optimiser import CONVERGED_GAIN, Point, is_feasible, maximise, point_at
from replication.core.models.results import Fit
from replication.core.models.specification import Model

MIN_RETURNS = 100

_TYPICAL_GARCH = (0.08, 0.90)
NEARLY_CONSTANT = (0.003, 0.10)
GARCH_STARTS = (_TYPICAL_GARCH, (0.15, 0.70), (0.02, 0.975), NEARLY_CONSTANT)
"""The alpha and beta of each cold start."""

ACD_STARTS = ((0.0, 0.0), (0.02, 0.5), (0.01, 0.9))
"""The response to news and the lag of each start of an ACD model. The first is the constant model itself."""

CLEAR_CLUSTERING = 25.0
"""One search is enough if the best cold start beats the nearly constant variance by this much log-likelihood."""

Start = Fit | Mapping[str, float]
_DEFAULT = Model()


def fit(returns: ArrayLike, model: Model = _DEFAULT, starts: Iterable[Start] = ()) -> Fit:
    """Estimate a model by maximum likelihood, on finite returns that are oldest first.

    The public `replication.fit` reads what a user gives and calls this. Its docstring has the equation and the source.
    """
    if not isinstance(model, Model):
        raise InputError(f"model={model!r}: give a Model, such as Model(variance='gjr', distribution='t')")
    sample = checked_returns(returns, MIN_RETURNS)
    if np.isnan(scale_of(sample)):
        raise InputError(
            f"all {len(sample)} returns equal {sample[0]:.6g}: a model of volatility needs returns that vary"
        )
    if model.dynamic:
        likelihood, optima = _search_acd(sample, model, starts)
    else:
        # A parameter that is not estimated has equal bounds.
        likelihood = Likelihood(sample, model, fixed={name: lower for name, (lower, _) in model.bounds.items()})
        optima = _search_constant_distribution(likelihood, starts)
    if not optima:
        raise InputError(f"{model.label} has no finite likelihood on these returns: check them and the model's options")

    # Near ties go to an optimum that converged.
    best = max(optima, key=lambda point: point.loglik + (CONVERGED_GAIN if point.converged else 0.0))
    values = model.rescale(likelihood.values(best.x), likelihood.scale)
    return Fit(
        model=model,
        parameters={name: float(values[name]) for name in model.names},
        loglik=likelihood.unscaled_loglik(best.loglik),
        returns=sample,
        converged=best.converged,
        retried=not optima[0].converged,
        index=returns.index if isinstance(returns, pd.Series) else None,
    )


def filter_at(returns: ArrayLike, model: Model, parameters: Mapping[str, float]) -> Fit:
    """Run a model at given parameters, without estimating anything.

    Args:
        returns: One or more returns.
        model: The model.
        parameters: All of the model's parameters, in the units of the returns.

    Returns:
        A `Fit` with these parameters and their log-likelihood.
    """
    sample = checked_returns(returns, 1)
    values = checked_parameters(model, parameters)
    likelihood = Likelihood(sample, model, values)
    loglik, _ = likelihood(likelihood.scaled_vector(values))
    if not math.isfinite(loglik):
        raise InputError(
            f"{model.label} has no finite likelihood at {values}: a variance or the density is not positive"
        )
    index = returns.index if isinstance(returns, pd.Series) else None
    return Fit(model, values, likelihood.unscaled_loglik(loglik), sample, index=index)


def fit_nested(returns: ArrayLike, models: Iterable[Model]) -> dict[Model, Fit]:
    """Fit each model, after its special cases.

    A model that does not converge from its own starts, or ends below a special case, is fitted again from their
    estimates. So no model ends below one of its `special_cases()`. APARCH lists none, because its presample start-up is
    its own, and the t does not list the normal, because its degrees of freedom are at most 100.

    Args:
        returns: The window.
        models: The models.

    Returns:
        The fit of each model, and of every special case of one.
    """
    fits: dict[Model, Fit] = {}

    def fitted(model: Model) -> Fit:
        if model not in fits:
            cases = [fitted(case) for case in model.special_cases()]
            best = fit(returns, model, starts=cases if model.dynamic else ())
            if any(best.loglik < case.loglik or not best.converged for case in cases):
                best = max(best, fit(returns, model, starts=cases), key=fit_quality)
            fits[model] = best
        return fits[model]

    for model in models:
        fitted(model)
    return fits


def fit_quality(candidate: Fit) -> float:
    """Return a key for choosing between fits: the log-likelihood, with near ties going to one that converged."""
    return candidate.loglik + (1e-4 if candidate.converged else 0.0)


def _search_constant_distribution(likelihood: Likelihood, starts: Iterable[Start]) -> list[Point]:
    """Return the end of each search that was needed, in the order in which they were made."""
    warm = _feasible_best_first(likelihood, (_warm_start(likelihood, start) for start in starts))
    optima = [maximise(likelihood, warm[0])] if warm else []
    if optima and optima[0].converged:
        return optima

    model, mean = likelihood.model, likelihood.returns.mean()
    by_start = {pair: point_at(likelihood, likelihood.vector(cold_values(model, mean, *pair))) for pair in GARCH_STARTS}
    cold = _feasible_best_first(likelihood, by_start.values())
    if cold:
        optima.append(maximise(likelihood, cold[0]))
    first_failed = bool(optima) and not optima[0].converged
    clusters_weakly = bool(cold) and cold[0].loglik - by_start[NEARLY_CONSTANT].loglik < CLEAR_CLUSTERING
    if first_failed or clusters_weakly:
        optima += [maximise(likelihood, point) for point in warm[1:] + cold[1:]]
    return optima


def _search_acd(returns: Floats, model: Model, starts: Iterable[Start]) -> tuple[Likelihood, list[Point]]:
    """Fit the model with a constant skew and shape first. As in racd, those stay the values of the first day."""
    (constant_model,) = model.special_cases()
    given = [_translated(start, model) for start in starts]
    constant_starts = [{name: values[name] for name in values if name in constant_model.names} for values in given]
    constant = fit(returns, constant_model, constant_starts)

    candidates: list[Values] = []
    for response, lag in ACD_STARTS:
        values = dict(constant.parameters)
        for name, link in model.links.items():
            base = link.state(values[name]) * (1 - lag)  # Without a response, the parameter stays where it is.
            values |= zip(link.terms, (base, response, response, lag), strict=True)
        candidates.append(values)
    candidates += [values for values in given if set(model.names) <= set(values)]

    likelihood = Likelihood(returns, model, fixed=constant.parameters)
    points = (point_at(likelihood, likelihood.scaled_vector(values)) for values in candidates)
    return likelihood, [maximise(likelihood, point) for point in _feasible_best_first(likelihood, points)]


def cold_values(model: Model, mean: float, alpha: float, beta: float) -> dict[str, float]:
    """Return parameters for scaled returns that act like a GARCH with this mean, alpha and beta, inside any cap."""
    shrink = 1.0 if model.cap is None else min(1.0, 0.99 * model.cap / (alpha + beta))
    return {
        "mu": mean,
        "ar1": 0.0,
        **model.equation.start(shrink * alpha, shrink * beta),
        **dict(zip(model.dist.names, model.dist.start, strict=True)),
    }


def _warm_start(likelihood: Likelihood, start: Start) -> Point:
    """Evaluate a caller's start. What it leaves out comes from the typical cold start."""
    model = likelihood.model
    defaults = model.rescale(cold_values(model, likelihood.returns.mean(), *_TYPICAL_GARCH), likelihood.scale)
    return point_at(likelihood, likelihood.scaled_vector({**defaults, **_translated(start, model)}))


def _translated(start: Start, model: Model) -> Values:
    """Return the values of a start that mean something in `model`. A special case becomes the very same model."""
    if not isinstance(start, Fit):
        return checked_numbers(model, start)
    values = dict(start.parameters)
    parts = (
        (start.model.variance, model.variance, model.equation),
        (start.model.distribution, model.distribution, model.dist),
    )
    for given_name, own_name, own_part in parts:
        if given_name in own_part.nests:
            values |= own_part.nests[given_name](values)
        elif given_name != own_name:  # The same name then stands for another quantity.
            values = {name: value for name, value in values.items() if name not in own_part.names}
    return values


def _feasible_best_first(likelihood: Likelihood, points: Iterable[Point]) -> list[Point]:
    feasible = [point for point in points if point.loglik > -math.inf and is_feasible(likelihood, point.x)]
    return sorted(feasible, key=lambda point: -point.loglik)
