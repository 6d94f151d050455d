"""Turning the models that a user gives, by name, as a `Model` or as a function, into forecasting methods."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models import DISTRIBUTIONS, Model
from replication.core.rolling import METHODS, Ewma, Method, OwnFunction, Parametric, Pareto
from replication.storage.messages import quoted

GivenModel = str | Model | Callable[[Floats, float], tuple[float, float]]
GivenModels = GivenModel | Iterable[GivenModel] | Mapping[str, GivenModel]

MODELS = {
    **METHODS,
    "ewma": Method(Ewma(), Parametric()),
    **{f"conditional-{name}": Method(Model(distribution=name), Parametric()) for name in DISTRIBUTIONS},
    **{f"acd-{name}": Method(Model(distribution=name, dynamic=True), Parametric()) for name in ("skew-t", "skew-ged")},
}


def by_name(models: GivenModels) -> dict[str, GivenModel]:
    """Return the user's models under their names. A `Model` goes by its label, and a function by its own name."""
    if isinstance(models, Mapping):
        return {str(name): model for name, model in models.items()}
    named: dict[str, GivenModel] = {}
    for model in models if isinstance(models, Iterable) and not isinstance(models, str) else [models]:
        name = model.label if isinstance(model, Model) else getattr(model, "__name__", str(model))
        if named.setdefault(name, model) != model:
            raise InputError(f"two models have the name {quoted(name)}; give a dictionary of names and models")
    return named


def as_methods(models: Mapping[str, GivenModel], available: Mapping[str, Method]) -> dict[str, Method]:
    """Return the method of each model. A text must be the name of an `available` one."""
    choices = "; ".join(available)
    if not models:
        raise InputError(f"no model is given; choose among {choices}")
    methods = {}
    for name, model in models.items():
        if isinstance(model, Model):
            methods[name] = Method(model, Parametric())
        elif callable(model):
            methods[name] = Method(None, OwnFunction(model))
        elif isinstance(model, str) and model in available:
            methods[name] = available[model]
        else:
            raise InputError(f"there is no model {quoted(str(model))}; choose among {choices}")
    return methods


def _is_unconditional_evt(method: Method) -> bool:
    return method.filter is None and isinstance(method.tail, Pareto)


def with_tail_options(methods: Mapping[str, Method], k: int | None, threshold: float | None) -> dict[str, Method]:
    """Give unconditional EVT the `threshold`, and every other EVT method the tail size `k`."""
    if threshold is not None and not any(_is_unconditional_evt(method) for method in methods.values()):
        raise InputError(
            "a threshold is a loss and applies to unconditional-evt, which is not among the models; give k"
        )
    changed = dict(methods)
    for name, method in methods.items():
        if threshold is not None and _is_unconditional_evt(method):
            changed[name] = replace(method, tail=Pareto(threshold=threshold))
        elif k is not None and isinstance(method.tail, Pareto):
            changed[name] = replace(method, tail=Pareto(k=k))
    return changed


def with_filter_options(
    methods: Mapping[str, Method], mean: str | None, variance: str | None, own_names: Collection[str]
) -> dict[str, Method]:
    """Give the user's mean and variance equation to every estimated filter, except the user's own models."""
    given = {"mean": mean, "variance": variance}
    equations: dict[str, Any] = {part: name for part, name in given.items() if name is not None}
    Model(**equations)  # This refuses an unknown name, even if no method has a filter.
    changed = dict(methods)
    for name, method in methods.items():
        if method.model is not None and name not in own_names:
            changed[name] = replace(method, filter=replace(method.model, **equations))
    return changed
