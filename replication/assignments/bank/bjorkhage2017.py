"""GARCH filtering, conditional EVT and coverage tests."""

from functools import cached_property

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from replication.assignments.bank import _work
from replication.assignments.bank._work import Fitted, both_fits
from replication.assignments.course import Assignment, Rng
from replication.assignments.items import Item, choice, number, written
from replication.core import backtests
from replication.core.describe import ljung_box
from replication.core.models import DISTRIBUTIONS, Model
from replication.core.tails import fit_tail, pareto_var
from replication.report import figures


class Work(_work.FitAndForecast):
    @property
    def conventions(self) -> str:
        return (
            f"{_work.RETURNS} “The filter” is r[t] = c + φ r[t-1] + e[t], with normal e[t] of variance "
            f"σ[t]² = ω + α e[t-1]² + β σ[t-1]², on the first {self.days:,} returns. {_work.FITS} {self.ewma.text}"
        )

    @cached_property
    def fits(self) -> tuple[Fitted, Fitted]:
        return both_fits(self.returns[: self.days], Model())


@figures.chart
def plot(work: Work) -> Figure:
    figure, (left, right) = figures.panels(1, 2, 2.8, sharey=True)
    figures.plot_autocorrelations(left, work.returns[: work.days] ** 2, "Squared returns")
    figures.plot_autocorrelations(right, work.fits[0].residuals ** 2, "Squared residuals")
    return figure


ASSIGNMENT = Assignment(
    title="GARCH filters and coverage tests (Björkhage 2017)",
    order=2,
    goals=(
        "filter returns with a GARCH model",
        "forecast VaR with a t law and with a tail fitted to the residuals",
        "test the number and the timing of violations",
    ),
    minutes=180,
    draw=Work.draw,
    plot=plot,
    caption="Autocorrelations of the squares, before and after the filter.",
    starter=_work.STARTER,
)


@ASSIGNMENT.question("BJ1")
def clustering(work: Work, rng: Rng) -> Item:
    lags = int(rng.integers(5, 16))
    test = ljung_box(work.returns**2, lags)
    return number(
        f"Compute the Ljung-Box statistic n (n + 2) Σ ρ[j]² / (n - j) of all n squared returns, over the lags j = 1 to "
        f"{lags}. Each autocorrelation ρ[j] is a sum of products about the overall mean, over the "
        "whole sum of squares.",
        test.statistic,
        f"Without autocorrelation it would stay below {stats.chi2.ppf(0.95, lags):.1f} in 95% of samples.",
        mistakes={"These are the returns: square them first.": ljung_box(work.returns, lags).statistic},
    )


@ASSIGNMENT.question("BJ2")
def reaction(work: Work, rng: Rng) -> Item:
    estimates = ", ".join(f"{name} {value:.4f}" for name, value in work.fits[0].parameters.items())
    return number(
        "Fit the filter and give α.",
        [fit.parameters["alpha"] for fit in work.fits],
        f"The estimates are {estimates}.",
        margin=0.003,
        mistakes={"This is β, the weight of the last variance.": [fit.parameters["beta"] for fit in work.fits]},
    )


@ASSIGNMENT.question("BJ3")
def next_volatility(work: Work, rng: Rng) -> Item:
    return number(
        f"Give the filter's forecast of σ for day {work.days + 1:,}.",
        [fit.next_sigma for fit in work.fits],
        f"Put the last shock and the last σ, {work.fits[0].sigma[-1]:.4f}, through the variance equation once more.",
        unit="percent",
        mistakes={
            "This is the last day's σ, not the next day's.": [fit.sigma[-1] for fit in work.fits],
            "This is the variance: take its root.": [fit.next_sigma**2 for fit in work.fits],
        },
    )


@ASSIGNMENT.question("BJ4")
def t_var(work: Work, rng: Rng) -> Item:
    freedom = int(rng.integers(4, 8))
    z, raw = DISTRIBUTIONS["t"].ppf(0.99, freedom), stats.t.ppf(0.99, freedom)
    return number(
        f"Keep the filter's mean and σ for day {work.days + 1:,}, but let the shock follow a t law "
        f"with {freedom} degrees of freedom, scaled to variance 1. Compute the 99% VaR.",
        [fit.next_sigma * z - fit.next_mean for fit in work.fits],
        f"The scaled quantile is {z:.4f}. VaR is σ times that, less the mean return {work.fits[0].next_mean:.4f}.",
        unit="percent",
        mistakes={_work.UNSTANDARDISED: [fit.next_sigma * raw - fit.next_mean for fit in work.fits]},
    )


@ASSIGNMENT.question("BJ5")
def conditional_evt_var(work: Work, rng: Rng) -> Item:
    k, right, wrong_n, quantiles = int(rng.integers(80, 121)), [], [], []
    for fit in work.fits:
        tail = fit_tail(-fit.residuals, k=k)
        halved = pareto_var(tail.threshold, tail.shape, tail.scale, k / np.sum(fit.residuals < 0), 0.995)
        quantiles.append(tail.var(0.995))
        right.append(fit.next_sigma * quantiles[-1] - fit.next_mean)
        wrong_n.append(fit.next_sigma * halved - fit.next_mean)
    return number(
        f"Take the filter's N residual losses -e[t] / σ[t]. Let u be the next below the {k} largest, and fit a "
        f"generalised Pareto law (shape ξ, scale b) by maximum likelihood to the {k} excesses over u. With "
        f"z = u + (b / ξ) ((0.005 N / {k})^(-ξ) - 1), compute the 99.5% VaR for day {work.days + 1:,}: "
        "σ z less the mean return.",
        right,
        f"The residuals' quantile is z = {quantiles[0]:.4f}, where the normal law has {stats.norm.ppf(0.995):.4f}.",
        unit="percent",
        mistakes={_work.WRONG_N: wrong_n, "This is z: scale it by σ and subtract the mean return.": quantiles},
    )


@ASSIGNMENT.question("BJ6")
def count_violations(work: Work, rng: Rng) -> Item:
    ewma = work.ewma
    return number(
        "Count the violations of the EWMA forecast.",
        ewma.hits.sum(),
        f"Over {len(ewma.hits):,} days {len(ewma.hits) * (1 - ewma.level):.1f} are expected.",
        within=0,
        margin=0.01,
        mistakes={
            "These are gains above the VaR: count losses.": np.sum(-ewma.loss > ewma.var),
            "The forecast looks ahead: v[t] must not contain r[t].": np.sum(ewma.loss[:-1] > ewma.var[1:]),
        },
    )


@ASSIGNMENT.question("BJ7")
def kupiec(work: Work, rng: Rng) -> Item:
    hits = work.ewma.hits
    test = backtests.kupiec(int(hits.sum()), len(hits), work.ewma.level)
    return number(
        "The EWMA forecast has x violations in T days, where the rate a = 1 - level is due. Compute Kupiec's statistic "
        "2 (x ln(x / (a T)) + (T - x) ln((T - x) / (T - a T))).",
        test.statistic,
        f"With x = {hits.sum()} and T = {len(hits):,}, its p-value under χ²(1) is {test.p:.4f}.",
        margin=0.001,
        mistakes={"This is the p-value, not the statistic.": test.p},
    )


@ASSIGNMENT.question("BJ8")
def independence(work: Work, rng: Rng) -> Item:
    table = backtests.transitions(work.ewma.hits)
    return number(
        "Count the T - 1 day-to-day transitions between “no violation” and “violation” of the EWMA forecast. Compute "
        "Christoffersen's independence statistic: twice the log-likelihood of a Markov chain less that of one common "
        "rate, both on those transitions, with 0 ln 0 = 0.",
        backtests.markov_statistic(*table),
        "The counts are n00 = {}, n01 = {}, n10 = {} and n11 = {}.".format(*table),
        margin=0.001,
    )


@ASSIGNMENT.question("BJ9")
def blind_spot(work: Work, rng: Rng) -> Item:
    return choice(
        "Which fault can the conditional coverage test, which adds Kupiec's and the independence statistic, not see?",
        [
            "Violations that bunch within a month, but never on consecutive days",
            "Twice as many violations as expected",
            "Half as many violations as expected",
            "Violations that always come on two consecutive days",
        ],
        [0],
        "The Markov chain looks back one day. A duration test sees longer memory.",
        rng,
    )


@ASSIGNMENT.question("BJ10")
def judge_the_paper(work: Work, rng: Rng) -> Item:
    return written(
        "The thesis ranks its models by how seldom coverage tests reject them. In three to five sentences, say what a "
        "pass shows and what it does not, and name one further check.",
        "A pass means only that the count and the one-day timing are compatible with the model.",
        "At high levels there are few violations, so the tests have little power, and they ignore how "
        "large the losses are.",
        "A further check is a duration test, an ES test or a comparison by a loss function.",
    )
