"""The design of Jalal and Rockinger: the four methods of Table 1, and the four processes that they are tried on.

`paper.toml` puts the convention into words.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

from replication.core.models import Model
from replication.core.processes import Garch, Jumps, Process, Switching
from replication.core.rolling import Method, Parametric, Pareto
from replication.papers import choice, mistake

CONDITIONAL_EVT = "conditional-evt"
UNCONDITIONAL_EVT = "unconditional-evt"
IN_SAMPLE = "tail-in-sample"  # the names of two variants
WHOLE_PATH = "tail-of-whole-path"

# Section 2.1 gives omega as 0, under which the variance dies out. Our omega gives the shocks unit variance.
GARCH = Garch(ar1=0.05, omega=0.013, alpha=0.037, beta=0.95)
# Section 3.2, with the parameters of footnote 4.
SWITCHING = Switching(mean=0.0071, calm_sigma=0.0392, turbulent_sigma=0.118, stay_calm=0.991, stay_turbulent=0.9452)
# Section 3.1, with the parameters of footnote 3.
SV_JUMPS = Jumps(
    probability=0.0124,
    jump_mean=-0.0183,
    jump_variance=0.0024,
    omega=1.1273e-4,
    alpha=0.0363,
    beta=0.9494,
    jump_effect=0.0275,
)
# Footnote 3 gives no probability for the pure jumps, so we take that of the other jump process.
PURE_JUMPS = Jumps(probability=0.0124, jump_mean=-0.0043, jump_variance=0.007, omega=0.0113)


class RawTail(Enum):
    """The losses to which unconditional EVT is fitted. Only the first way, that of section 2.2, gives a forecast."""

    ROLLING = auto()  # the window before each day
    TEST_PERIOD = auto()  # the very days on which it is tested
    PATH = auto()  # the first window and the test period together


@dataclass(frozen=True)
class Design:
    """The paper as published."""

    window: int = 1000  # The n of section 4.
    tail_size: int = 100  # The k of section 4.
    levels: tuple[float, ...] = (0.95, 0.99, 0.995)
    test_length: int = 1000  # The expected counts of Table 1 imply it.
    refit: int = 1  # The days between two fits.

    # The filter is the AR(1)-GARCH(1,1) of section 2.1.
    mean: str = "ar1-no-intercept"
    variance: str = "garch"

    garch: Garch = GARCH
    switching: Switching = SWITCHING
    sv_jumps: Jumps = SV_JUMPS
    pure_jumps: Jumps = PURE_JUMPS

    raw_tail: RawTail = choice(RawTail.ROLLING, tried={IN_SAMPLE: RawTail.TEST_PERIOD, WHOLE_PATH: RawTail.PATH})
    # All p-values of Table 2 are near one half, as when a bootstrap resamples the residuals with their mean.
    uncentred_bootstrap: bool = mistake(True, corrected=False, inferred=True)

    @property
    def processes(self) -> dict[str, Process]:
        """The processes by their keys. The position of one seeds its paths, so a new one goes last."""
        return {
            "garch": self.garch,
            "switching-regime": self.switching,
            "sv-jumps": self.sv_jumps,
            "pure-jumps": self.pure_jumps,
        }

    @property
    def filter(self) -> Model:
        """The model of conditional EVT and of the conditional normal."""
        return Model(self.mean, self.variance)

    @property
    def methods(self) -> dict[str, Method]:
        """The four methods of Table 1."""
        tail = Pareto(k=self.tail_size)
        return {
            CONDITIONAL_EVT: Method(self.filter, tail),
            "conditional-normal": Method(self.filter, Parametric()),
            "conditional-t": Method(replace(self.filter, distribution="t"), Parametric()),
            UNCONDITIONAL_EVT: Method(None, tail),
        }


PROCESSES = Design().processes
