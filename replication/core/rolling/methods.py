"""A forecasting method is a filter and an estimator of the tail of what the filter leaves."""

from dataclasses import dataclass

from replication.core.models import Model
from replication.core.rolling.estimators import Empirical, Parametric, Pareto


@dataclass(frozen=True)
class Method:
    """Without a filter the method is unconditional."""

    filter: Model | None
    tail: Parametric | Empirical | Pareto


METHODS = {
    "historical": Method(None, Empirical()),
    "filtered-historical": Method(Model(), Empirical()),
    "conditional-normal": Method(Model(), Parametric()),
    "conditional-t": Method(Model(distribution="t"), Parametric()),
    "unconditional-evt": Method(None, Pareto()),
    "conditional-evt": Method(Model(), Pareto()),
    "conditional-evt-t": Method(Model(distribution="t"), Pareto()),
}
