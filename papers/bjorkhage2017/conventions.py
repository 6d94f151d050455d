"""The conventions of Björkhage's thesis, and the five models of sections 5.3 and 5.4 that they give.

`papers/bjorkhage2017/paper.toml` describes each convention.
"""

from replication.core.models import Model
from replication.core.rolling import Method, Parametric, Pareto
from replication.runs.conventions import AS_PUBLISHED, CORRECTED, Basis, Convention, Kind, Switches, variants

from .design import NORMAL_FILTER, STATED_DF, TAIL

ESTIMATED_DF = Convention("estimated-df", Basis.INFERRED, Kind.MISTAKE, searched=True)
FGARCH_START = Convention("fgarch-start", Basis.INFERRED, Kind.CHOICE, searched=True)
UNROUNDED_DF = Convention("unrounded-df", Basis.STATED, Kind.CHOICE)
CONVENTIONS = (ESTIMATED_DF, FGARCH_START, UNROUNDED_DF)

MAX_DF = 10.0  # fGarch's upper bound on estimated degrees of freedom.
VARIANTS = variants(CONVENTIONS, ESTIMATED_DF, FGARCH_START)  # Those that change a forecast.


def _t_filter(on: Switches) -> Model:
    return Model(distribution="t", shape_bounds=(2.1, MAX_DF) if ESTIMATED_DF in on else (STATED_DF, STATED_DF))


def methods(on: Switches, tail: Pareto = TAIL) -> dict[str, Method]:
    """Return the five models. Whatever the t filter estimates, the conditional t VaR has the quantile of t(4)."""
    return {
        "conditional-normal": Method(NORMAL_FILTER, Parametric()),
        "conditional-t": Method(_t_filter(on), Parametric(shape=STATED_DF if ESTIMATED_DF in on else None)),
        "conditional-evt": Method(NORMAL_FILTER, tail),
        "conditional-evt-t": Method(_t_filter(on), tail),
        "unconditional-evt": Method(None, tail),
    }


PUBLISHED_METHODS = methods(VARIANTS[AS_PUBLISHED])
CORRECTED_METHODS = methods(VARIANTS[CORRECTED])
T_MODELS = ("conditional-t", "conditional-evt-t")
