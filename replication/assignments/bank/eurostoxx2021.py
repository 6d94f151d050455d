"""Choosing a variance equation and a distribution, and testing VaR and ES."""

from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from replication.assignments.bank import _work
from replication.assignments.bank._work import DAYS, Fitted, both_fits
from replication.assignments.course import Assignment, Rng
from replication.assignments.items import Item, choice, number, written
from replication.core import backtests
from replication.core.describe import describe
from replication.core.models import DISTRIBUTIONS, Model
from replication.report import figures

MODELS = [Model("constant", variance, law) for variance in ("garch", "gjr") for law in ("normal", "t")]
GARCH_T, GJR_T = MODELS[1], MODELS[3]


class Work(_work.FitAndForecast):
    @property
    def conventions(self) -> str:
        return (
            f"{_work.RETURNS} Models are fitted to the first {self.days:,} returns and have a constant mean, "
            "r[t] = c + e[t]. GJR has the variance σ[t]² = ω + (α + γ I) e[t-1]² + β σ[t-1]², where I is 1 if "
            "e[t-1] < 0 and else 0; GARCH has γ = 0. The shock e[t] / σ[t] is normal, or t with estimated degrees of "
            f"freedom and variance 1. {_work.FITS} {self.ewma.text}"
        )

    @cached_property
    def fits(self) -> dict[Model, tuple[Fitted, Fitted]]:
        return {model: both_fits(self.returns[: self.days], model) for model in MODELS}


@figures.chart
def plot(work: Work) -> Figure:
    figure, (axes,) = figures.panels(height=2.8)
    ewma = work.ewma
    losses = pd.Series(ewma.loss / 100, range(ewma.warm_up + 1, DAYS + 1))
    figures.plot_backtest(axes, losses, {"VaR": ewma.var / 100, "ES": ewma.es / 100}, mark="VaR")
    axes.set(xlabel="Day", ylim=(0, None))
    figures.legend_below(figure, axes)
    return figure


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
    starter=_work.STARTER,
)


@ASSIGNMENT.question("EU1")
def skewness(work: Work, rng: Rng) -> Item:
    found = describe(work.returns[: work.days])
    return number(
        f"Compute the skewness m[3] / m[2]^1.5 of the first n = {work.days:,} returns, from central "
        "moments that divide by n.",
        found["skewness"],
        f"Under normality its standard error would be √(6 / n) = {found['skewness-se']:.3f}.",
        margin=0.002,
    )


@ASSIGNMENT.question("EU2")
def leverage(work: Work, rng: Rng) -> Item:
    estimates = ", ".join(f"{name} {value:.4f}" for name, value in work.fits[GJR_T][0].parameters.items())
    return number(
        "Fit GJR with t shocks and give γ.",
        [fit.parameters["gamma"] for fit in work.fits[GJR_T]],
        f"The estimates are {estimates}.",
        margin=0.003,
    )


@ASSIGNMENT.question("EU3")
def likelihood_ratio(work: Work, rng: Rng) -> Item:
    gains = np.array(
        [gjr.loglik - garch.loglik for gjr, garch in zip(work.fits[GJR_T], work.fits[GARCH_T], strict=True)]
    )
    return number(
        "With t shocks, compute the likelihood ratio statistic of GJR against GARCH: twice the gain in log-likelihood.",
        2 * gains,
        f"The log-likelihoods are {work.fits[GJR_T][0].loglik:.3f} and {work.fits[GARCH_T][0].loglik:.3f}. The 5% "
        f"critical value of χ²(1) is {stats.chi2.ppf(0.95, 1):.2f}.",
        margin=0.2,
        mistakes={"The factor 2 is missing.": gains},
    )


@ASSIGNMENT.question("EU4")
def best_by_bic(work: Work, rng: Rng) -> Item:
    bics = np.array([[len(m.names) * np.log(work.days) - 2 * fit.loglik for fit in work.fits[m]] for m in MODELS])
    return choice(
        "Which model has the lowest BIC, k ln n - 2 ln L, where k counts all its parameters?",
        [model.label for model in MODELS],
        bics.argmin(axis=0).tolist(),
        "; ".join(f"{model.label}: {bic:.1f}" for model, bic in zip(MODELS, bics[:, 0], strict=True)) + ".",
        rng,
    )


@ASSIGNMENT.question("EU5")
def t_shortfall(work: Work, rng: Rng) -> Item:
    freedom, sigma, law = int(rng.integers(4, 9)), round(rng.uniform(0.6, 3), 2), DISTRIBUTIONS["t"]
    es = -sigma * law.tail_mean(0.025, freedom)
    return number(
        f"Tomorrow's return has mean 0 and standard deviation {sigma:g}, and follows a scaled t law with ν = {freedom} "
        "degrees of freedom. Compute its 97.5% ES.",
        es,
        "With the textbook t's quantile x and density f, ES = σ √((ν - 2) / ν) f(x) (ν + x²) / (0.025 (ν - 1)).",
        unit="percent",
        mistakes={
            _work.UNSTANDARDISED: es * np.sqrt(freedom / (freedom - 2)),
            "This is the VaR, not the ES.": sigma * law.ppf(0.975, freedom),
        },
    )


@ASSIGNMENT.question("EU6")
def dynamic_quantile(work: Work, rng: Rng) -> Item:
    ewma, lags = work.ewma, int(rng.integers(2, 6))
    test = backtests.dynamic_quantile(ewma.hits, ewma.var, ewma.level, lags)
    return number(
        "For the EWMA forecast let a = 1 - level, and h[t] = 1 - a on a violation and -a otherwise. "
        "Regress h[t] by least "
        f"squares on a constant, VaR[t] and {lags} lags of h; the first {lags} tested days serve only "
        "as lags. Compute the dynamic quantile statistic: the sum of the squared fitted values over a (1 - a).",
        test.statistic,
        f"Under χ²({lags + 2}) its p-value is {test.p:.4f}.",
        mistakes={"Divide by a (1 - a).": test.statistic * ewma.level * (1 - ewma.level)},
    )


@ASSIGNMENT.question("EU7")
def shortfall_test(work: Work, rng: Rng) -> Item:
    ewma = work.ewma
    test, unscaled = (backtests.mcneil_frey(ewma.loss, ewma.var, ewma.es, s, draws=999) for s in (ewma.sigma, None))
    return number(
        "On the m violation days of the EWMA forecast take (L[t] - ES[t]) / √v[t]. Compute McNeil and Frey's t ratio: "
        "their mean times √m over their standard deviation, with the divisor m - 1.",
        test.statistic,
        f"There are {ewma.hits.sum()} violations. A centred bootstrap gives a one-sided p-value of {test.p:.3f}.",
        margin=0.005,
        mistakes={"The residuals are not divided by the volatility.": unscaled.statistic},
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
