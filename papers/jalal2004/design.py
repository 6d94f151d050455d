"""The design of Jalal and Rockinger: the four methods of Table 1, and the four processes that they are tried on."""

from dataclasses import replace

from scipy import stats

from replication.core.models import Model
from replication.core.processes import Garch, Jumps, Process, Switching
from replication.core.rolling import Method, Parametric, Pareto

WINDOW = 1000  # The n of section 4.
TAIL = Pareto(k=100)  # The k of section 4.
LEVELS = (0.95, 0.99, 0.995)
FORECASTS = 1000  # The length of the test period, which the expected counts of Table 1 imply.

CONDITIONAL_EVT = "conditional-evt"
UNCONDITIONAL_EVT = "unconditional-evt"
FILTER = Model(mean="ar1-no-intercept")  # The AR(1)-GARCH(1,1) of section 2.1.
METHODS = {
    CONDITIONAL_EVT: Method(FILTER, TAIL),
    "conditional-normal": Method(FILTER, Parametric()),
    "conditional-t": Method(replace(FILTER, distribution="t"), Parametric()),
    UNCONDITIONAL_EVT: Method(None, TAIL),
}
EVT_METHODS = {name: METHODS[name] for name in (CONDITIONAL_EVT, UNCONDITIONAL_EVT)}
CLAIMED_CASES = 11  # Section 4 finds unconditional EVT closest to the expected count in this many of 12 cases.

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
# As a daily variance, that omega is far too large for the S&P 500 on which it was estimated. It may be an annual one.
YEAR = 252
ANNUAL_PURE_JUMPS = replace(PURE_JUMPS, omega=PURE_JUMPS.omega / YEAR)

# The position of a process in this dictionary seeds its paths, so a new one goes last.
PROCESSES: dict[str, Process] = {
    "garch": GARCH,
    "switching-regime": SWITCHING,
    "sv-jumps": SV_JUMPS,
    "pure-jumps": PURE_JUMPS,
}
PROCESS_NAMES = {
    "garch": "GARCH",
    "switching-regime": "Switching volatility",
    "sv-jumps": "SV with jumps",
    "pure-jumps": "Pure jumps",
}

# Other values of the parameters that we had to choose or doubt, by process and setting.
OTHER_PARAMETERS: dict[tuple[str, str], Process] = {
    ("garch", "intercept 0.000001"): replace(GARCH, omega=1e-6),
    ("garch", "intercept 0, as printed"): replace(GARCH, omega=0.0, first_variance=1.0),
    ("pure-jumps", "probability 0.002"): replace(PURE_JUMPS, probability=0.002),
    ("pure-jumps", "probability 0.1"): replace(PURE_JUMPS, probability=0.1),
    ("pure-jumps", "variance read as annual"): ANNUAL_PURE_JUMPS,
}


def excess_kurtosis(process: Jumps) -> float:
    """Return the excess kurtosis of a jump process with a constant volatility.

    The normal part has no fourth cumulant, so this is the fourth cumulant of the jump J Z over the squared variance.
    """
    size = stats.norm(process.jump_mean, process.jump_variance**0.5)
    m1, m2, m3, m4 = (process.probability * size.moment(order) for order in (1, 2, 3, 4))
    cumulant = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return cumulant / process.variance**2
