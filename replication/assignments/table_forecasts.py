"""The steps that every backtest table begins with: from the losses, through the forecasts, to the violations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replication.assignments import carried
from replication.assignments.series import wrong_losses
from replication.assignments.tables import WINDOW, Prices, RecipeStep, TableEntry, counted, measured
from replication.core.arrays import Floats, Integers
from replication.core.models import Model
from replication.core.rolling import Empirical, Forecast, Method, Parametric, Pareto, roll
from replication.render import text

Forecasts = dict[str, Forecast]

LEVELS = (0.95, 0.99, 0.995)
TEST_ROW = "test period"

# How far a right forecast may lie from the key's. `benchmarks.assignment_tables` measures whether these are enough.
_FILTERED_BAND = 0.05  # on one day, with a filter: packages start its variance differently, and search differently
_FILTERED_MEAN_TOLERANCE = 0.02  # on the mean over all days
_TAIL_BAND = 0.005  # with only a tail to fit

_LOSSES = "Set up the test"
_FILTER = "Fit the filter"
_FORECAST = "Forecast"
COUNT = "Count the violations"

_LOOK_AHEAD = "One way to get this is to let a day's window include that day: it must end on the day before."
_NO_CAP = "One way to get this is to let the persistence of the variance exceed 1."
_UNSTANDARDISED = "One way to get this is to leave the t quantile unstandardised: multiply it by √((ν - 2) / ν)."


@dataclass(frozen=True)
class ForecastRow:
    """One model's forecasts at one level, on every day of the test period.

    Attributes:
        name: The row's name in the student's table, such as "historical 99%".
        method: The model.
        level: The confidence level.
        loss: The realised losses.
        var: The VaR.
        es: The ES.
        sigma: The conditional standard deviation, which is 1 without a filter.
    """

    name: str
    method: Method
    level: float
    loss: Floats
    var: Floats
    es: Floats
    sigma: Floats

    @property
    def band(self) -> float:
        """The share by which a right VaR may differ from the key's on one day."""
        if self.method.filter:
            return _FILTERED_BAND
        return 0.0 if isinstance(self.method.tail, Empirical) else _TAIL_BAND

    @cached_property
    def ratios(self) -> Floats:
        """Each day's loss over its VaR, which is above 1 on a violation."""
        return self.loss / self.var

    @property
    def closest_days(self) -> Integers:
        """The positions of the days that a student's VaR could make a violation, from the largest ratio down."""
        order = np.argsort(-self.ratios, kind="stable")
        return order[self.ratios[order] > carried.SMALLEST_RATIO * (1 - self.band)]

    def counts(self, ratios: Floats) -> list[int]:
        """Count the ratios above 1: with the key's VaR, and with it at either end of the band."""
        return [int(np.count_nonzero(ratios > factor)) for factor in (1, 1 - self.band, 1 + self.band)]


def _rows(forecasts: Forecasts, methods: Mapping[str, Method], ahead: int = 0) -> list[ForecastRow]:
    """Return a row for each model and level. With `ahead` = 1, each day gets the forecast of the day after it."""
    rows = []
    for name, forecast in forecasts.items():
        loss = forecast.loss[:-1]
        days = slice(ahead, ahead + len(loss))
        sigma = np.ones(len(loss)) if forecast.sigma is None else forecast.sigma[days]
        for column, level in enumerate(LEVELS):
            var, es = forecast.var[days, column], forecast.es[days, column]
            rows.append(ForecastRow(f"{name} {text.level(level)}", methods[name], level, loss, var, es, sigma))
    return rows


def _unstandardised(row: ForecastRow, forecasts: Forecasts) -> ForecastRow:
    if not (isinstance(row.method.tail, Parametric) and row.method.model and row.method.model.distribution == "t"):
        return row
    forecast = forecasts[row.name.rpartition(" ")[0]]
    nu, mean = forecast.parameters["shape"][:-1], forecast.mean[:-1]
    return replace(row, var=mean + (row.var - mean) * np.sqrt(nu / (nu - 2)))


def _exceeds_one(forecast: Forecast) -> bool:
    """Return whether a filter with symmetric innovations has a persistence above 1 in any window."""
    estimates = forecast.parameters
    return bool(estimates) and bool(np.any(estimates["alpha"] + estimates.get("gamma", 0) / 2 + estimates["beta"] > 1))


def _roll_free_and_capped(losses: Floats, methods: Mapping[str, Method]) -> tuple[Forecasts, Forecasts]:
    """Forecast with a free persistence, and with one of at most 1. The slower cap is set only if it binds."""
    free = roll(losses, methods, levels=LEVELS, window=WINDOW)
    capped = {
        name: replace(method, filter=replace(method.model, max_persistence=1.0))
        for name, method in methods.items()
        if method.model and _exceeds_one(free[name])
    }
    return free, free | (roll(losses, capped, levels=LEVELS, window=WINDOW) if capped else {})


def forecast_rows(
    prices: Prices, methods: Mapping[str, Method]
) -> tuple[list[ForecastRow], dict[str, list[ForecastRow]]]:
    """Forecast a student's test period rightly, and with each typical mistake.

    Returns:
        The right rows, and the wrong ones by the feedback on their mistake.
    """
    free, forecasts = _roll_free_and_capped(prices.losses, methods)
    right = _rows(forecasts, methods)
    wrong = {}
    for feedback, losses in wrong_losses(prices).items():
        _, capped = _roll_free_and_capped(losses, methods)
        wrong[feedback] = _rows(capped, methods)
    wrong |= {
        _NO_CAP: _rows(free, methods),
        _LOOK_AHEAD: _rows(forecasts, methods, ahead=1),
        _UNSTANDARDISED: [_unstandardised(row, forecasts) for row in right],
    }
    return right, wrong


def opening_entries(rows: list[ForecastRow]) -> list[TableEntry]:
    """Return the cells of the test period, each filter's first sigma, and each row's mean VaR and violations."""
    loss = rows[0].loss
    entries = [
        counted(TEST_ROW, "test-length", _LOSSES, len(loss)),
        measured(TEST_ROW, "largest-loss", _LOSSES, loss.max(), unit="percent"),
    ]
    sigmas = {}
    for row in rows:
        if row.method.model and row.method.model not in sigmas:
            name = _describe_filter(row.method.model).row
            sigmas[row.method.model] = measured(
                name, "first-sigma", _FILTER, row.sigma[0], within=row.band, unit="percent"
            )
    entries += sigmas.values()

    for row in rows:
        key_var = float(row.var.mean())
        within = _FILTERED_MEAN_TOLERANCE if row.method.filter else _TAIL_BAND
        mean_var = measured(row.name, "mean-var", _FORECAST, key_var, within=within, unit="percent")
        if row.method.model:
            sigma = sigmas[row.method.model]
            mean_var = mean_var.traced(carried.scaled_var, sigma, key_sigma=sigma.key, key_var=key_var)
        entries += [mean_var, days_beyond(row, "violations", row.ratios, mean_var)]
    return entries


def days_beyond(row: ForecastRow, column: str, ratios: Floats, mean_var: TableEntry) -> TableEntry:
    """Return the cell that counts the `ratios` of loss to VaR above 1, into which an error in the VaR is followed."""
    count = counted(row.name, column, COUNT, *row.counts(ratios))
    within_reach = carried.stored(ratios[ratios > carried.SMALLEST_RATIO * (1 - row.band)])
    return count.traced(carried.days_beyond, mean_var, key_var=mean_var.key, ratios=within_reach, band=row.band)


# The filters and the estimators, as a sheet words them and as a student codes them.

_ARCH_HINT = """
from arch.univariate import ARX, GARCH, Normal, StudentsT

# arch builds any of the filters from its parts, as in
# ARX(window, lags=1, constant=False, volatility=GARCH(o=1), distribution=Normal()).
# GARCH(o=1) is the GJR model, and GARCH() the plain one.
"""
_FIXED_T_HINT = """# FixedT() is the distribution of the t filter.


class FixedT(StudentsT):
    \"\"\"The standardised t distribution, with its degrees of freedom held at {nu:g}.\"\"\"

    def bounds(self, resids):
        return [({nu}, {nu})]

    def starting_values(self, std_resid):
        return np.array([{nu}])
"""

_FILTER_CODE = '''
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


class _FilterText(NamedTuple):
    """A filter's row in the student's table, its description, and the line of code that runs it."""

    row: str
    text: str
    code: str


def _describe_filter(model: Model) -> _FilterText:
    """Put a filter into words and code. It must be an AR(1) with a GARCH or GJR variance and normal or t errors."""
    has_constant = model.mean == "ar1"
    is_asymmetric = model.variance == "gjr"
    if model.distribution == "normal":
        law, distribution = "standard normal", "Normal()"
    elif model.shape_bounds:
        law, distribution = f"standardised t, with ν held at {model.shape_bounds[0]:g}", "FixedT()"
    else:
        law, distribution = "standardised t, with ν estimated", "StudentsT()"
    row = f"{model.distribution} filter"
    text = (
        f"The {row} is r[t] = {'c + ' if has_constant else ''}φ r[t-1] + e[t], with "
        f"{_GJR if is_asymmetric else _GARCH} Its innovations e[t] / σ[t] are {law}."
    )
    arguments = f"constant={has_constant}, asymmetric={is_asymmetric}, distribution={distribution}"
    return _FilterText(row, text, f'filters["{row}"] = run_filter(\n    {arguments}\n)')


class _EstimatorText(NamedTuple):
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


def _pareto(description: str, threshold_code: str) -> _EstimatorText:
    code = f"""
def pareto_tail(sample, nu):
    u = {threshold_code}
    excesses = sample[sample > u] - u
    xi, _, b = stats.genpareto.fit(excesses, floc=0)
    var = u + b / xi * (({WINDOW} * (1 - q) / len(excesses)) ** -xi - 1)
    return var, (var + b - xi * u) / (1 - xi)
"""
    return _EstimatorText(
        "a Pareto tail", f"{description} {_PARETO_VAR}", "pareto_tail", code, "ES[z] = (VaR[z] + b - ξu) / (1 - ξ)."
    )


_EMPIRICAL = _EstimatorText(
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
_NORMAL = _EstimatorText(
    "the normal quantile",
    "VaR[z] is the quantile of the standard normal distribution at q.",
    "normal",
    """
def normal(sample, nu):
    return stats.norm.ppf(q), np.full(len(q), np.nan)  # The table needs no ES.
""",
)
_STUDENT = _EstimatorText(
    "the t quantile",
    "VaR[z] is the quantile at q of the t distribution with the filter's ν, times √((ν - 2) / ν).",
    "student_t",
    """
def student_t(sample, nu):
    var = stats.t.ppf(q, nu) * np.sqrt((nu - 2) / nu)
    return var, np.full(len(q), np.nan)  # The table needs no ES.
""",
)


def _estimator_of(method: Method) -> _EstimatorText:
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


def _filters_of(methods: Mapping[str, Method]) -> dict[Model, _FilterText]:
    """Return the distinct filters of some methods."""
    return {method.model: _describe_filter(method.model) for method in methods.values() if method.model}


def hint(methods: Mapping[str, Method]) -> str:
    """Return the Python that the starter offers for building the filters of these methods."""
    filters = _filters_of(methods)
    held = [model.shape_bounds[0] for model in filters if model.shape_bounds]
    return (_ARCH_HINT if filters else "") + (_FIXED_T_HINT.format(nu=held[0]) if held else "")


def _filter_step(methods: Mapping[str, Method]) -> RecipeStep:
    filters = _filters_of(methods).values()
    return RecipeStep(
        _FILTER,
        "".join(f"{each.text}\n" for each in filters)
        + "Fit by maximum likelihood to the returns of every window. The arch package keeps to the bound on α and β. "
        "Start the variance from that of the window, which in arch is fit(backcast=window.var()): its default start "
        "sometimes leads to quite another estimate. Each fit gives the next day's standard deviation σ, and the mean μ "
        "of its loss, which is minus the forecast return. Give σ for the first day of the test period (first-sigma).",
        "\n".join(
            [
                _FILTER_CODE,
                *(each.code for each in filters),
                'for row, days in filters.items():\n    cells[row, "first-sigma"] = days[0][1]',
            ]
        ),
    )


_FORECAST_CODE = '''
def forecast(model, estimator, days):
    """Keep the daily VaR and ES of one model, for each of its rows."""
    risk = [mean + sigma * np.array(estimator(z, nu)) for mean, sigma, z, nu in days]
    for column, level in enumerate(levels):
        row = f"{model} {level}"
        var[row], es[row] = np.array(risk)[:, :, column].T
        cells[row, "mean-var"] = var[row].mean()


var, es = {}, {}
'''
_NO_FILTER_CODE = "no_filter = [(0, 1, window, None) for window in windows]"


def _forecast_step(methods: Mapping[str, Method], with_es: bool) -> RecipeStep:
    sentences, calls = [], []
    for name, method in methods.items():
        estimator = _estimator_of(method)
        if method.model:
            row = _describe_filter(method.model).row
            sentences.append(f"The model {name} uses the {row} and {estimator.name}.")
            calls.append(f'forecast("{name}", {estimator.function}, filters["{row}"])')
        else:
            sentences.append(f"The model {name} uses {estimator.name} without a filter.")
            calls += [_NO_FILTER_CODE] * (_NO_FILTER_CODE not in calls)
            calls.append(f'forecast("{name}", {estimator.function}, no_filter)')
    scaling = []
    if any(method.model for method in methods.values()):
        scaling.append(
            "With a filter, z stands for minus the window's standardised residuals, of which you may drop the first. "
            f"The day's VaR is μ + σ VaR[z]{', and its ES is μ + σ ES[z]' if with_es else ''}."
        )
    if any(not method.model for method in methods.values()):
        scaling.append(
            "Without a filter, z stands for the window's losses. "
            f"The day's VaR is VaR[z]{', and its ES is ES[z]' if with_es else ''}."
        )
    estimators = dict.fromkeys(map(_estimator_of, methods.values()))
    definitions = [
        f"{each.name[0].upper()}{each.name[1:]}: {each.text} {each.es_text if with_es else ''}".strip()
        for each in estimators
    ]
    paragraphs = [
        " ".join(sentences),
        " ".join(scaling),
        *definitions,
        "For each model and level, give the mean of the VaR over the test period (mean-var).",
    ]
    code = "\n".join([*(each.code for each in estimators), _FORECAST_CODE + "\n".join(calls)])
    return RecipeStep(_FORECAST, "\n".join(paragraphs), code)


def opening_steps(methods: Mapping[str, Method], with_es: bool) -> list[RecipeStep]:
    """Return the steps that lead to the forecasts. Their code leaves `tested`, and `var` and `es` by row."""
    levels = [text.level(level) for level in LEVELS]
    setting_up = RecipeStep(
        _LOSSES,
        f"The test period runs from day {WINDOW + 1:,} to the last. Each of its days is forecast from a window of the "
        f"{WINDOW:,} losses before it, at the levels q = {text.listing(levels)}. Give the number T of days in the test "
        "period (test-length), and its largest loss (largest-loss).",
        f"""
        levels = {levels}
        q = np.array({list(LEVELS)})
        windows = [losses[day - {WINDOW} : day] for day in range({WINDOW}, len(losses))]
        tested = losses[{WINDOW}:]
        T = len(tested)
        cells["{TEST_ROW}", "test-length"] = T
        cells["{TEST_ROW}", "largest-loss"] = tested.max()
        """.replace("'", '"'),
    )
    filtering = [_filter_step(methods)] if _filters_of(methods) else []
    return [setting_up, *filtering, _forecast_step(methods, with_es)]
