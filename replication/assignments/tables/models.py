"""The filters and the forecasting models of the backtest tables: as a sheet words them, and as a student codes them."""

from collections.abc import Mapping
from typing import NamedTuple

from papers.bjorkhage2017.design import STATED_DF
from replication.assignments.tables.task import WINDOW
from replication.core.models import Model
from replication.core.rolling import Empirical, Method, Parametric, Pareto

ARCH_HINT = """
from arch.univariate import ARX, GARCH, Normal, StudentsT

# arch builds any of the filters from its parts, as in
# ARX(window, lags=1, constant=False, volatility=GARCH(o=1), distribution=Normal()).
# GARCH(o=1) is the GJR model, and GARCH() the plain one.
"""
FIXED_T_HINT = f"""{ARCH_HINT}# FixedT() is the distribution of the t filter.


class FixedT(StudentsT):
    \"\"\"The standardised t distribution, with its degrees of freedom held at {STATED_DF:g}.\"\"\"

    def bounds(self, resids):
        return [({STATED_DF}, {STATED_DF})]

    def starting_values(self, std_resid):
        return np.array([{STATED_DF}])
"""

FILTER_CODE = '''
def run_filter(constant, asymmetric, distribution):
    """Return each day's mean and sigma of the loss, its residuals, and nu."""
    days = []
    for window in windows:
        # The model describes returns, so signs change on the way in and out.
        model = ARX(-window, lags=1, constant=constant, rescale=False)
        model.volatility = GARCH(p=1, o=int(asymmetric), q=1)
        model.distribution = distribution
        fit = model.fit(disp="off", show_warning=False, backcast=window.var())
        tomorrow = fit.forecast(horizon=1)
        mean = -tomorrow.mean.iloc[-1, 0]
        sigma = np.sqrt(tomorrow.variance.iloc[-1, 0])
        days.append((mean, sigma, -fit.std_resid[1:], fit.params.get("nu")))
    return days


filters = {}
'''


_GARCH = "the GARCH variance σ[t]² = ω + α e[t-1]² + β σ[t-1]², where α + β ≤ 1."
_GJR = (
    "the GJR variance σ[t]² = ω + (α + γ I[t-1]) e[t-1]² + β σ[t-1]². I is 1 if e is negative and 0 otherwise, and "
    "α + γ / 2 + β ≤ 1."
)


class Filter(NamedTuple):
    """A filter's row in the student's table, its description, and the line of code that runs it."""

    row: str
    text: str
    code: str


def describe_filter(model: Model) -> Filter:
    """Put a filter into words and code. It must be an AR(1) with a GARCH or GJR variance and normal or t errors."""
    has_constant = model.mean == "ar1"
    is_asymmetric = model.variance == "gjr"
    if model.distribution == "normal":
        law, distribution = "standard normal", "Normal()"
    elif model.shape_bounds:
        law, distribution = f"standardised t, with ν held at {STATED_DF:g}", "FixedT()"
    else:
        law, distribution = "standardised t, with ν estimated", "StudentsT()"
    row = f"{model.distribution} filter"
    text = (
        f"The {row} is r[t] = {'c + ' if has_constant else ''}φ r[t-1] + e[t], with "
        f"{_GJR if is_asymmetric else _GARCH} Its innovations e[t] / σ[t] are {law}."
    )
    arguments = f"constant={has_constant}, asymmetric={is_asymmetric}, distribution={distribution}"
    return Filter(row, text, f'filters["{row}"] = run_filter(\n    {arguments}\n)')


class Estimator(NamedTuple):
    """A way from a sample to VaR and ES.

    Attributes:
        name: What the sheet calls it.
        text: The definition of its VaR.
        function: The name of the function in `code`.
        code: A function of the sample and of ν, which returns the VaR and the ES at each of the levels `q`.
        es_text: The definition of its ES, if a table needs one.
    """

    name: str
    text: str
    function: str
    code: str
    es_text: str = ""


_PARETO_VAR = (
    "Fit a generalised Pareto distribution with location 0, shape ξ and scale b to the N[u] excesses over u, by "
    f"maximum likelihood. With p = {WINDOW:,} (1 - q) / N[u], VaR[z] = u + (b / ξ) (p^(-ξ) - 1)."
)


def _pareto(description: str, threshold_code: str) -> Estimator:
    code = f"""
def pareto_tail(sample, nu):
    u = {threshold_code}
    excesses = sample[sample > u] - u
    xi, _, b = stats.genpareto.fit(excesses, floc=0)
    var = u + b / xi * (({WINDOW} * (1 - q) / len(excesses)) ** -xi - 1)
    return var, (var + b - xi * u) / (1 - xi)
"""
    return Estimator(
        "a Pareto tail", f"{description} {_PARETO_VAR}", "pareto_tail", code, "ES[z] = (VaR[z] + b - ξu) / (1 - ξ)."
    )


_EMPIRICAL = Estimator(
    "the empirical quantile",
    f"VaR[z] is the (k + 1)th largest value, where k = {WINDOW:,} (1 - q) is a whole number, such as 10 at 99%.",
    "empirical",
    f"""
def empirical(sample, nu):
    descending = np.sort(sample)[::-1]
    sizes = np.rint({WINDOW} * (1 - q)).astype(int)
    return descending[sizes], np.array([descending[:k].mean() for k in sizes])
""",
    "ES[z] is the mean of the k largest.",
)
_NORMAL = Estimator(
    "the normal quantile",
    "VaR[z] is the quantile of the standard normal distribution at q.",
    "normal",
    """
def normal(sample, nu):
    return stats.norm.ppf(q), np.full(len(q), np.nan)  # The table needs no ES.
""",
)
_STUDENT = Estimator(
    "the t quantile",
    "VaR[z] is the quantile at q of the t distribution with the filter's ν, times √((ν - 2) / ν).",
    "student_t",
    """
def student_t(sample, nu):
    var = stats.t.ppf(q, nu) * np.sqrt((nu - 2) / nu)
    return var, np.full(len(q), np.nan)  # The table needs no ES.
""",
)


def estimator_of(method: Method) -> Estimator:
    """Return the second stage of one of the papers' methods."""
    tail = method.tail
    if isinstance(tail, Empirical):
        return _EMPIRICAL
    if isinstance(tail, Parametric):
        return _STUDENT if method.model and method.model.distribution == "t" else _NORMAL
    assert isinstance(tail, Pareto)
    if tail.threshold is not None:
        return _pareto(f"Your threshold is u = {tail.threshold:g}.", f"{tail.threshold:g}")
    k = tail.size(WINDOW)
    return _pareto(
        f"The threshold u is the value in place {k + 1} from the largest down.", f"np.sort(sample)[-{k + 1}]"
    )


def filters_of(methods: Mapping[str, Method]) -> dict[Model, Filter]:
    """Return the distinct filters of some methods."""
    return {method.model: describe_filter(method.model) for method in methods.values() if method.model}
