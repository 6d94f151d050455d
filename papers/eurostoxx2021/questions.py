"""The assignment on the Euro Stoxx 50 study: choosing a model, and testing VaR and ES. Its table stands last."""

from functools import cached_property
from textwrap import dedent

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from replication.assignments import (
    Assignment,
    Item,
    Prices,
    Recipe,
    RecipeStep,
    Rng,
    TableEntry,
    TableTask,
    carried,
    choice,
    counted,
    derived,
    measured,
    number,
    series,
    with_mistakes,
    written,
)
from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.backtests import SIGNIFICANCE
from replication.core.describe import describe
from replication.core.models import DISTRIBUTIONS, Model
from replication.render import figures

GARCH_NORMAL = Model(mean="constant", variance="garch", distribution="normal")
GARCH_T = Model(mean="constant", variance="garch", distribution="t")
GJR_NORMAL = Model(mean="constant", variance="gjr", distribution="normal")
GJR_T = Model(mean="constant", variance="gjr", distribution="t")
MODELS = [GARCH_NORMAL, GARCH_T, GJR_NORMAL, GJR_T]


class Work(series.FitAndForecast):
    """One student's data for this assignment, which each of its questions gets.

    Attributes:
        table: The student's data file, with the columns `date` and `close`.
        returns: The 1,500 log returns, in percent.
        losses: The returns with their signs reversed.
        days: The models are fitted to the first `days` returns.
        ewma: The forecast to backtest. Its arrays `loss`, `sigma`, `var`, `es` and `hits` cover the days after the
            first `warm_up`, and its `level` is 0.95 or 0.975.
    """

    @property
    def conventions(self) -> str:
        """The definitions that stand above the questions."""
        return (
            f"{series.RETURNS} Models are fitted to the first {self.days:,} returns and have a constant mean, "
            "r[t] = c + e[t]. GJR has the variance σ[t]² = ω + (α + γ I) e[t-1]² + β σ[t-1]², where I is 1 if "
            "e[t-1] < 0 and else 0; GARCH has γ = 0. The shock e[t] / σ[t] is normal, or t with estimated degrees of "
            f"freedom and variance 1. {series.FITS} {self.ewma.text}"
        )

    @cached_property
    def fits(self) -> dict[Model, series.Fits]:
        """Each of `MODELS`, as this package estimates it (`ours`) and as `arch` does (`arch`)."""
        return {model: series.both_fits(self.returns[: self.days], model) for model in MODELS}


@figures.chart
def plot(work: Work) -> Figure:
    """Draw the losses against the VaR and the ES of the EWMA forecast."""
    figure, (axes,) = figures.panels(height=2.8)
    ewma = work.ewma
    losses = pd.Series(ewma.loss / 100, range(ewma.warm_up + 1, series.DAYS + 1))
    figures.plot_backtest(axes, losses, {"VaR": ewma.var / 100, "ES": ewma.es / 100}, mark="VaR")
    axes.set(xlabel="Day", ylim=(0, None))
    figures.legend_below(figure, axes)
    return figure


def preparation(work: Work) -> str:
    """Return the code that the questions' worked solutions share."""
    fitted = f"""
        # The four models. In arch, o=1 adds the term with gamma that makes GARCH a GJR.
        sample = returns.to_numpy()[:{work.days}]
        fits = {{}}
        for name, o in [("GARCH", 0), ("GJR", 1)]:
            for dist in ["normal", "t"]:
                model = arch_model(sample, mean="Constant", o=o, dist=dist, rescale=False)
                fits[f"{{name}}, {{dist}}"] = model.fit(disp="off")
    """
    return f"{dedent(fitted)}\n{work.ewma.code}"


ASSIGNMENT = Assignment(
    title="Choosing a model and testing ES (the Euro Stoxx 50 study)",
    order=4,
    goals=(
        "choose between variance equations and distributions",
        "compute the dynamic quantile test and a test of ES",
        "tell a better fit from a better forecast",
    ),
    minutes=180,
    draw=Work.draw,
    plot=plot,
    caption="The losses against the EWMA forecast.",
    preparation=preparation,
)


@ASSIGNMENT.question("EU1")
def skewness(work: Work, rng: Rng) -> Item:
    moments = describe(work.returns[: work.days])
    return number(
        f"Compute the skewness m[3] / m[2]^1.5 of the first n = {work.days:,} returns, from central moments that "
        "divide by n.",
        moments["skewness"],
        f"Under normality its standard error would be √(6 / n) = {moments['skewness-se']:.3f}.",
        margin=0.002,
        code="""
            deviations = sample - sample.mean()
            m2 = np.mean(deviations**2)
            m3 = np.mean(deviations**3)
            answer = m3 / m2**1.5
        """,
    )


@ASSIGNMENT.question("EU2")
def leverage(work: Work, rng: Rng) -> Item:
    return number(
        "Fit GJR with t shocks and give γ.",
        [fit.parameters["gamma"] for fit in work.fits[GJR_T]],
        f"{series.estimates_text(work.fits[GJR_T].ours)} The last is the degrees of freedom.",
        margin=0.003,
        code='answer = fits["GJR, t"].params["gamma[1]"]',
    )


@ASSIGNMENT.question("EU3")
def likelihood_ratio(work: Work, rng: Rng) -> Item:
    gjr = work.fits[GJR_T]
    garch = work.fits[GARCH_T]
    gains = np.array([gjr.ours.loglik - garch.ours.loglik, gjr.arch.loglik - garch.arch.loglik])
    critical_value = stats.chi2.ppf(1 - SIGNIFICANCE, df=1)
    return number(
        "With t shocks, compute the likelihood ratio statistic of GJR against GARCH: twice the gain in log-likelihood.",
        2 * gains,
        f"The log-likelihoods are {gjr.ours.loglik:.3f} and {garch.ours.loglik:.3f}. The {SIGNIFICANCE:.0%} critical "
        f"value of χ²(1) is {critical_value:.2f}.",
        margin=0.2,
        mistakes={"The factor 2 is missing.": gains},
        code="""
            gain = fits["GJR, t"].loglikelihood - fits["GARCH, t"].loglikelihood
            answer = 2 * gain
        """,
    )


@ASSIGNMENT.question("EU4")
def best_by_bic(work: Work, rng: Rng) -> Item:
    def bic(model: Model, loglik: float) -> float:
        return len(model.names) * np.log(work.days) - 2 * loglik

    our_bics = [bic(model, work.fits[model].ours.loglik) for model in MODELS]
    arch_bics = [bic(model, work.fits[model].arch.loglik) for model in MODELS]
    return choice(
        "Which model has the lowest BIC, k ln n - 2 ln L, where k counts all its parameters?",
        [model.label for model in MODELS],
        right=[int(np.argmin(our_bics)), int(np.argmin(arch_bics))],
        solution="; ".join(f"{model.label}: {value:.1f}" for model, value in zip(MODELS, our_bics, strict=True)) + ".",
        rng=rng,
        code="""
            bic = {}
            for label, fit in fits.items():
                bic[label] = len(fit.params) * np.log(len(sample)) - 2 * fit.loglikelihood
            answer = min(bic, key=bic.get)
        """,
    )


@ASSIGNMENT.question("EU5")
def t_shortfall(work: Work, rng: Rng) -> Item:
    degrees = int(rng.integers(4, 9))
    sigma = round(rng.uniform(0.6, 3), 2)
    standardised_t = DISTRIBUTIONS["t"]
    es = -sigma * standardised_t.tail_mean(0.025, degrees)
    return number(
        f"Tomorrow's return has mean 0 and standard deviation {sigma:g}, and follows a scaled t distribution with "
        f"ν = {degrees} degrees of freedom. Compute its 97.5% ES.",
        es,
        "With the textbook t's 97.5% quantile x and density f, ES = σ √((ν - 2) / ν) f(x) (ν + x²) / (0.025 (ν - 1)).",
        unit="percent",
        mistakes={
            series.UNSTANDARDISED: es * np.sqrt(degrees / (degrees - 2)),
            "This is the VaR, not the ES.": sigma * standardised_t.ppf(0.975, degrees),
        },
        code=f"""
            sigma = {sigma:g}
            nu = {degrees}
            x = stats.t.ppf(0.975, nu)
            textbook_es = stats.t.pdf(x, nu) * (nu + x**2) / (0.025 * (nu - 1))
            # The textbook t has the variance nu / (nu - 2), so scale it to variance 1 first.
            answer = sigma * np.sqrt((nu - 2) / nu) * textbook_es
        """,
    )


@ASSIGNMENT.question("EU6")
def dynamic_quantile(work: Work, rng: Rng) -> Item:
    ewma = work.ewma
    lags = int(rng.integers(2, 6))
    test = backtests.dynamic_quantile(ewma.hits, ewma.var, ewma.level, lags)
    return number(
        "For the EWMA forecast let a = 1 - level, and h[t] = 1 - a on a violation and -a otherwise. Regress h[t] by "
        f"least squares on a constant, VaR[t] and {lags} lags of h; the first {lags} tested days serve only as lags. "
        "Compute the dynamic quantile statistic: the sum of the squared fitted values over a (1 - a).",
        test.statistic,
        f"Under χ²({lags + 2}) its p-value is {test.p:.4f}.",
        mistakes={"Divide by a (1 - a).": test.statistic * ewma.level * (1 - ewma.level)},
        code=f"""
            lags = {lags}
            h = pd.Series(hits - a)
            regressors = pd.DataFrame({{"constant": 1.0, "var": var}})
            for lag in range(1, lags + 1):
                regressors[f"lag {{lag}}"] = h.shift(lag)
            regressors = regressors.iloc[lags:]  # The first days serve only as lags.
            coefficients = np.linalg.lstsq(regressors, h.iloc[lags:])[0]
            fitted = regressors @ coefficients
            answer = np.sum(fitted**2) / (a * (1 - a))
        """,
    )


@ASSIGNMENT.question("EU7")
def shortfall_test(work: Work, rng: Rng) -> Item:
    ewma = work.ewma
    test = backtests.mcneil_frey(ewma.loss, ewma.var, ewma.es, sigma=ewma.sigma, draws=999)
    unscaled = backtests.mcneil_frey(ewma.loss, ewma.var, ewma.es, sigma=None, draws=999)
    return number(
        "On the m violation days of the EWMA forecast take (L[t] - ES[t]) / √v[t]. Compute McNeil and Frey's t ratio: "
        "their mean times √m over their standard deviation, with the divisor m - 1.",
        test.statistic,
        f"There are {ewma.hits.sum()} violations. A centred bootstrap gives a one-sided p-value of {test.p:.3f}.",
        margin=0.005,
        mistakes={"The residuals are not divided by the volatility.": unscaled.statistic},
        code="""
            es = volatility * stats.norm.pdf(stats.norm.ppf(1 - a)) / a  # The normal ES.
            residuals = ((loss - es) / volatility)[hits]
            answer = residuals.mean() * np.sqrt(len(residuals)) / residuals.std(ddof=1)
        """,
    )


@ASSIGNMENT.question("EU8")
def quantile_loss(work: Work, rng: Rng) -> Item:
    ewma = work.ewma
    return number(
        "Compute the mean quantile loss of the EWMA forecast: the mean of (I[t] - a) (L[t] - VaR[t]), "
        "where I[t] is 1 on a violation and else 0, and a = 1 - level.",
        backtests.quantile_loss(ewma.loss, ewma.var, ewma.level).mean(),
        "The true VaR minimises this mean, so it ranks forecasts that the tests cannot separate.",
        unit="percent",
        code="answer = np.mean((hits - a) * (loss - var))",
    )


@ASSIGNMENT.question("EU9")
def judge_the_paper(work: Work, rng: Rng) -> Item:
    return written(
        "The draft plans to backtest dozens of models and name the best. In three to five sentences, "
        "say why neither the lowest BIC nor the most passed tests settles that, and what you would report.",
        "BIC judges the whole density in sample, while VaR and ES concern one tail out of sample.",
        "Among many models and tests some pass or fail by chance, and a pass is no ranking.",
        "Report out-of-sample losses with Diebold-Mariano tests or a model confidence set.",
    )


# Table 1.1.

_RETURNS = "Compute the returns"
_SUMMARY = "Summarise them"
_SHAPE = "Measure skewness and kurtosis"
_NORMALITY = "Test for normality"
_MOMENTS = "With the central moments m[j], which divide by n, S = m[3] / m[2]^1.5 and K = m[4] / m[2]² - 3."
_FILTER = "Fit the filter"
_RESIDUAL_TOLERANCE = 0.03  # Beyond the range between our fit and that of `arch`.


_RESIDUAL_STEPS = [
    RecipeStep(
        _RETURNS,
        "Give the number n of returns (observations).",
        """
        cells["returns", "observations"] = len(returns)
        """,
    ),
    RecipeStep(
        _FILTER,
        "Fit r[t] = μ + φ r[t-1] + e[t] with σ[t]² = ω + α e[t-1]² + β σ[t-1]² and normal innovations to all the "
        "returns, by maximum likelihood. The first variance may be the sample's or the default of the arch "
        "package. Give β (beta). The standardised residuals are e[t] / σ[t], and you may drop the first.",
        """
        fit = arch_model(returns, mean="AR", lags=1, rescale=False).fit(disp="off")
        cells["filter", "beta"] = fit.params["beta[1]"]
        samples = {"returns": returns, "residuals": fit.std_resid[1:]}
        """,
    ),
    RecipeStep(
        _SUMMARY,
        "For the returns and for the residuals, give the mean, the median, the greatest and the least value, and "
        "the standard deviation with the divisor n - 1 (mean, median, max, min, sd).",
        """
        for row, sample in samples.items():
            cells[row, "mean"] = sample.mean()
            cells[row, "median"] = np.median(sample)
            cells[row, "max"] = sample.max()
            cells[row, "min"] = sample.min()
            cells[row, "sd"] = sample.std(ddof=1)
        """,
    ),
    RecipeStep(
        _SHAPE,
        f"{_MOMENTS} Give both (skewness, kurtosis).",
        """
        for row, sample in samples.items():
            cells[row, "skewness"] = stats.skew(sample)
            cells[row, "kurtosis"] = stats.kurtosis(sample)
        """,
    ),
    RecipeStep(
        _NORMALITY,
        "Under normality, S / √(6 / n) and K / √(24 / n) are standard normal. Give their two-sided p-values "
        "(skewness-p, kurtosis-p), and Jarque and Bera's statistic n (S² + K² / 4) / 6 (jarque-bera).",
        """
        for row, sample in samples.items():
            n, s, k = len(sample), cells[row, "skewness"], cells[row, "kurtosis"]
            cells[row, "skewness-p"] = 2 * stats.norm.sf(abs(s) / np.sqrt(6 / n))
            cells[row, "kurtosis-p"] = 2 * stats.norm.sf(abs(k) / np.sqrt(24 / n))
            cells[row, "jarque-bera"] = n * (s**2 + k**2 / 4) / 6
        """,
    ),
]


def _sample_moments(row: str, samples: list[Floats], within: float, margin: float, unit: str) -> list[TableEntry]:
    """Return a row's moments. Each accepts the range over `samples`, which are the same series as two fits give it."""
    described = pd.DataFrame([describe(sample) for sample in samples])
    summary = [
        measured(row, name, _SUMMARY, *described[name], within=within, margin=margin, unit=unit)
        for name in ("mean", "median", "max", "min", "sd")
    ]
    shape = [
        measured(row, name, _SHAPE, *described[name], within=within, margin=max(margin, 0.0005))
        for name in ("skewness", "kurtosis")
    ]
    return summary + shape


def _returns_and_residuals(returns: Floats) -> list[TableEntry]:
    fits = series.both_fits(returns, Model())
    residuals = [fit.residuals for fit in fits]
    return [
        counted("returns", "observations", _RETURNS, len(returns)),
        measured("filter", "beta", _FILTER, *(fit.parameters["beta"] for fit in fits), margin=0.005),
        *_sample_moments("returns", [returns], within=0.005, margin=0.00005, unit="percent"),
        *_sample_moments("residuals", residuals, within=_RESIDUAL_TOLERANCE, margin=0.003, unit=""),
    ]


def _residual_recipe(prices: Prices) -> Recipe:
    wrong_tables = {
        series.DESCRIBES_LOSSES: _returns_and_residuals(prices.losses),
        series.SIMPLE_RETURNS: _returns_and_residuals(prices.simple_returns),
    }
    n, beta, *moments = with_mistakes(_returns_and_residuals(prices.returns), wrong_tables)
    entries = [beta, n]
    for row in ("returns", "residuals"):
        cells = {entry.column: entry for entry in moments if entry.row == row}
        skewness, kurtosis = cells["skewness"], cells["kurtosis"]
        cells["kurtosis"] = kurtosis.mistaken(series.NOT_EXCESS, kurtosis.low + 3, kurtosis.high + 3)
        entries += [
            *cells.values(),
            derived(row, "skewness-p", _NORMALITY, carried.skewness_p, n, skewness),
            derived(row, "kurtosis-p", _NORMALITY, carried.kurtosis_p, n, kurtosis),
            derived(row, "jarque-bera", _NORMALITY, carried.jarque_bera_statistic, n, skewness, kurtosis),
        ]
    return Recipe(_RESIDUAL_STEPS, entries)


TABLES = [
    TableTask(
        initials="EU",
        table="1.1",
        subject="the moments of returns and of GARCH residuals",
        departures="The draft names the R package rugarch for its models, and you may use any package.",
        minutes=45,
        days=(1100, 1500),
        recipe=_residual_recipe,
    )
]
