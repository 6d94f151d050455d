"""The design of Björkhage's thesis, as its text states it. `conventions` holds what the text leaves open."""

from dataclasses import dataclass

from replication.core.models import Model
from replication.core.processes import Garch
from replication.core.rolling import Method, Pareto

SERIES = ("astrazeneca", "autoliv", "danske-bank", "hm", "sas")
APPROXIMATE = ("autoliv", "sas")  # Our prices only approximate the author's, unless the reader supplies them.
EXAMPLE_STOCK = "danske-bank"  # The stock of section 5.2 and of most figures.
MULTIMODAL_STOCK = "hm"  # Its likelihood often has several local maxima.

LEVELS = (0.95, 0.99, 0.995)
WINDOW = 1000  # Section 5.3.1.
TAIL = Pareto(k=100)  # Section 5.4.
STATED_DF = 4.0  # The t's degrees of freedom in section 5.3.1.
COUNT_TESTS = ("binomial", "lr-uc")  # The two tests of the number of violations, in sections 5.5.1 and 5.5.3.

NORMAL_FILTER = Model()  # The AR(1)-GARCH(1,1) of equations 5 to 7, with normal innovations.

# The figures.
ACF_LAGS = 20  # Figures 2, 4 and 5.
NOISE_DRAWS = 10_000  # Figure 5.
SIGNIFICANCE_STEP = 10  # For Figures 6 and 8 we compute standard errors on every tenth window.
PLOTTED_MODELS = ("conditional-normal", "conditional-evt", "unconditional-evt")  # Figure 7.
PLOTTED_PARAMETERS = ("ar1", "alpha", "beta")  # Figure 9.
SHORT_WINDOW = 500  # Figure 9.

# The extensions that section 7 suggests.
NO_AR = Method(Model(mean="constant"), TAIL)
EGARCH = Method(Model(variance="egarch"), TAIL)

# The simulation of section 10.5.
PROCESS = Garch(ar1=0.10, omega=1e-6, alpha=0.08, beta=0.91)
SIMULATED_MODEL = "conditional-normal"
SIMULATED_LEVEL = 0.95
SIMULATED_DAYS = 2000
REPLICATIONS = 50


@dataclass(frozen=True)
class Design:
    """What may differ on a user's series. The defaults are the thesis's.

    Attributes:
        window: The number of days in each estimation window. Every later day is forecast.
        levels: The confidence levels.
        tail: The tail of the three EVT models.
    """

    window: int = WINDOW
    levels: tuple[float, ...] = LEVELS
    tail: Pareto = TAIL

    @property
    def short_window(self) -> int:
        """The shorter of the two windows in Figure 9."""
        return self.window * SHORT_WINDOW // WINDOW


THESIS = Design()
