"""The forecasting methods that have a name.

Conditional EVT is the method of McNeil and Frey (2000), and filtered historical simulation follows Barone-Adesi,
Bourgoin and Giannopoulos (1998). Unless a distribution is named, the filter is an AR(1)-GARCH(1,1) with the normal
likelihood.

References:
    Barone-Adesi, G., Bourgoin, F. and Giannopoulos, K. (1998). Don't look back. Risk 11, 100-103.
    McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for heteroscedastic financial time
    series: an extreme value approach. Journal of Empirical Finance 7, 271-300.
"""

from dataclasses import dataclass

from replication.core.models import Model
from replication.core.rolling.estimators import Empirical, OwnFunction, Parametric, Pareto
from replication.core.rolling.filters import Ewma


@dataclass(frozen=True)
class Method:
    """A way to forecast VaR and ES.

    Attributes:
        filter: The model that standardises the losses. With None, the method is unconditional.
        tail: The estimator of VaR and ES, for the standardised residuals or else the losses themselves.
    """

    filter: Model | Ewma | None
    tail: Parametric | Empirical | Pareto | OwnFunction

    @property
    def model(self) -> Model | None:
        """The filter if it is estimated, and None otherwise."""
        return self.filter if isinstance(self.filter, Model) else None


METHODS = {
    "historical": Method(None, Empirical()),
    "filtered-historical": Method(Model(), Empirical()),
    "conditional-normal": Method(Model(), Parametric()),
    "conditional-t": Method(Model(distribution="t"), Parametric()),
    "unconditional-evt": Method(None, Pareto()),
    "conditional-evt": Method(Model(), Pareto()),
    "conditional-evt-t": Method(Model(distribution="t"), Pareto()),
}
