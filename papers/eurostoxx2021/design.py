"""The study that section 1.2 of the Euro Stoxx draft describes.

The draft names its models and its software, but writes out only plain GARCH and ACD. The other variance equations, the
start-up and the cap on persistence are those of the R packages rugarch and racd. The levels, the loss functions and the
two EVT methods are our choices.
"""

from replication.core.models import Model
from replication.core.rolling import Method, Parametric, Pareto

GROSS = "eurostoxx50"  # The gross return index, which section 1.1 describes.
PRICE = "eurostoxx50-price"  # The longer price index, which it names as a robustness check.
SERIES = (GROSS, PRICE)
RESIDUALS = "eurostoxx50-residuals"  # The second column of Table 1.1, in `published.csv`.
FIRST_DAY, LAST_DAY = "2001-01-03", "2021-05-19"  # The dates of the returns, from note 1 of Table 1.1.
YEAR = 252  # Trading days.

# Section 1.2.1. The draft takes TSGARCH for another name of NAGARCH. They differ, so we fit both.
VARIANCES = ("garch", "egarch", "igarch", "gjr", "ngarch", "tgarch", "nagarch", "tsgarch")
ASYMMETRIC = ("egarch", "gjr", "tgarch", "nagarch")
DISTRIBUTIONS = ("normal", "t", "skew-t", "ged", "skew-ged", "sgt")
WINDOW = 2500
REFIT = YEAR
QUICK_REFIT = 13 * REFIT
MONTHLY_REFIT = 22  # We try this shorter interval on a few models.

LEVELS = (0.95, 0.975, 0.99)
RANKED_LEVEL = 0.975  # Basel's level for ES, at which the page names a winner.
LAGS = 20  # For Figure 1.4 and the Ljung-Box tests.
SEPARATOR = "; "  # Stands between the names of several models in one field of a table.


def model(variance: str = "garch", distribution: str = "normal", dynamic: bool = False) -> Model:
    """Return a model with an AR(1) mean and rugarch's conventions. With `dynamic` it is an ACD model."""
    return Model("ar1", variance, distribution, startup="sample", max_persistence=0.999, dynamic=dynamic)


NORMAL_GARCH = model()  # The filter in note 2 of Table 1.1.
GRID = tuple(model(variance, distribution) for variance in VARIANCES for distribution in DISTRIBUTIONS)

# The autoregressive conditional density models of section 1.2.2 and equation 1.6, whose skew and shape move over time.
ACD_SKEW_T = model(distribution="skew-t", dynamic=True)
ACD_SKEW_GED = model(distribution="skew-ged", dynamic=True)
ACD = (ACD_SKEW_T, ACD_SKEW_GED)
MODELS = GRID + ACD
MONTHLY_MODELS = (NORMAL_GARCH, model("garch", "skew-t"), model("nagarch", "skew-t"))

# The draft has no EVT. We add the conditional EVT of the other papers, on two normal filters.
EVT_METHODS = {f"{one.equation.label}, EVT": Method(one, Pareto(share=0.1)) for one in (NORMAL_GARCH, model("gjr"))}
METHODS = {one.label: Method(one, Parametric()) for one in MODELS} | EVT_METHODS


def constant_model(acd: Model) -> Model:
    """Return the special case of an ACD model whose skew and shape are constant."""
    (constant,) = acd.special_cases()
    return constant
