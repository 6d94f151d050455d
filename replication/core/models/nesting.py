"""Fitting many models to one window, so that none is less likely than a model that it nests."""

from collections.abc import Iterable
from typing import Any

from replication.core.models.estimation import fit
from replication.core.models.results import Fit
from replication.core.models.specification import Model


def fit_nested(returns: Any, models: Iterable[Model]) -> dict[Model, Fit]:
    """Each model and each of its special cases, from its own starts and, if that falls short, from theirs."""
    fits: dict[Model, Fit] = {}

    def fitted(model: Model) -> Fit:
        if model not in fits:
            cases = [fitted(case) for case in model.special_cases()]
            found = fit(returns, model, starts=cases if model.dynamic else ())
            if any(found.loglik < case.loglik or not found.converged for case in cases):
                found = max(found, fit(returns, model, starts=cases), key=lambda one: one.loglik + 1e-4 * one.converged)
            fits[model] = found
        return fits[model]

    for model in models:
        fitted(model)
    return fits
