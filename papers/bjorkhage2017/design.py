"""The design of Björkhage's thesis: what its text states, and what we infer from its numbers.

`paper.toml` puts each convention into words.
"""

from dataclasses import dataclass
from typing import Any

from replication.core.models import Model
from replication.core.processes import Garch
from replication.core.rolling import Method, Parametric, Pareto
from replication.papers import convention, mistake

SERIES = ("astrazeneca", "autoliv", "danske-bank", "hm", "sas")
APPROXIMATE = ("autoliv", "sas")  # Our prices only approximate the author's, unless the reader supplies them.
EXAMPLE_STOCK = "danske-bank"  # The stock of section 5.2 and of most figures.

WINDOW = 1000  # Section 5.3.1.
STATED_DF = 4.0  # The t's degrees of freedom in section 5.3.1.
MAX_DF = 10.0  # fGarch's upper bound on estimated degrees of freedom.
COUNT_TESTS = ("binomial", "lr-uc")  # The two tests of the number of violations, in sections 5.5.1 and 5.5.3.

ACF_LAGS = 20  # Figures 2, 4 and 5.
NOISE_DRAWS = 10_000  # Figure 5.
SIGNIFICANCE_STEP = 10  # For Figures 6 and 8 we compute standard errors on every tenth window.

# The simulation of section 10.5.
PROCESS = Garch(ar1=0.10, omega=1e-6, alpha=0.08, beta=0.91)
SIMULATED_LEVEL = 0.95
REPLICATIONS = 50


@dataclass(frozen=True)
class Design:
    """The thesis as published."""

    window: int = WINDOW  # Every day after the first window is forecast.
    refit: int = 1  # The days for which an estimate is held. Any other number needs `fgarch_start` off.
    levels: tuple[float, ...] = (0.95, 0.99, 0.995)
    tail_size: int = 100  # The k of section 5.4, in a window of at least 1,000 days.
    simulated_test_days: int = 1000  # The days of a simulated path after its first window.

    # The filter is the AR(1)-GARCH(1,1) of equations 5 to 7.
    mean: str = "ar1"
    variance: str = "garch"

    estimated_df: bool = mistake(True, corrected=False, inferred=True, searched=True)
    fgarch_start: bool = convention(True, otherwise=False, inferred=True, searched=True)
    unrounded_df: bool = convention(True, otherwise=False)

    @property
    def short_window(self) -> int:
        """The shorter of the two windows in Figure 9."""
        return self.window // 2

    @property
    def simulated_days(self) -> int:
        """The length of a simulated path."""
        return self.window + self.simulated_test_days

    @property
    def fitting(self) -> dict[str, Any]:
        """How the models are refitted, as arguments of `roll`."""
        return {"window": self.window, "refit": self.refit, "fgarch_start": self.fgarch_start}

    @property
    def tail(self) -> Pareto:
        """The tail of the three EVT models. In a window shorter than the thesis's, it keeps its share."""
        return Pareto(k=self.tail_size * min(self.window, WINDOW) // WINDOW)

    @property
    def filter(self) -> Model:
        """The filter with normal innovations."""
        return Model(self.mean, self.variance)

    @property
    def conditional_normal(self) -> Method:
        """The model whose estimates the figures show, and which section 10.5 simulates."""
        return Method(self.filter, Parametric())

    @property
    def methods(self) -> dict[str, Method]:
        """The five models of sections 5.3 and 5.4. Whatever the t filter estimates, its quantile is that of t(4)."""
        bounds = (2.1, MAX_DF) if self.estimated_df else (STATED_DF, STATED_DF)
        t_filter = Model(self.mean, self.variance, "t", shape_bounds=bounds)
        return {
            "conditional-normal": self.conditional_normal,
            "conditional-t": Method(t_filter, Parametric(shape=STATED_DF if self.estimated_df else None)),
            "conditional-evt": Method(self.filter, self.tail),
            "conditional-evt-t": Method(t_filter, self.tail),
            "unconditional-evt": Method(None, self.tail),
        }


MODELS = tuple(Design().methods)
WITHOUT_T = ("conditional-normal", "conditional-evt", "unconditional-evt")  # The three models of Figure 7.
