"""The assignment on Björkhage (2017): GARCH filtering, conditional EVT and coverage tests."""

from functools import cached_property
from textwrap import dedent

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from replication.assignments import Assignment, Item, Rng, choice, number, series, written
from replication.core import backtests
from replication.core.backtests import SIGNIFICANCE
from replication.core.describe import ljung_box
from replication.core.models import DISTRIBUTIONS, Model
from replication.core.tails import fit_tail, pareto_var
from replication.render import figures

from . import questions_tables

TABLES = questions_tables.TABLES


class Work(series.FitAndForecast):
    """One student's data for this assignment, which each of its questions gets.

    Attributes:
        table: The student's data file, with the columns `date` and `close`.
        returns: The 1,500 log returns, in percent.
        losses: The returns with their signs reversed.
        days: The filter is fitted to the first `days` returns.
        ewma: The forecast to backtest. Its arrays `loss`, `sigma`, `var`, `es` and `hits` cover the days after the
            first `warm_up`, and its `level` is 0.95 or 0.975.
    """

    @property
    def conventions(self) -> str:
        """The definitions that stand above the questions."""
        return (
            f"{series.RETURNS} “The filter” is r[t] = c + φ r[t-1] + e[t], with normal e[t] of variance "
            f"σ[t]² = ω + α e[t-1]² + β σ[t-1]², on the first {self.days:,} returns. {series.FITS} {self.ewma.text}"
        )

    @cached_property
    def fits(self) -> series.Fits:
        """The filter, a normal AR(1)-GARCH(1,1), as this package estimates it (`ours`) and as `arch` does (`arch`)."""
        return series.both_fits(self.returns[: self.days], Model())


@figures.chart
def plot(work: Work) -> Figure:
    """Draw the autocorrelations of the squared returns and of the squared residuals."""
    figure, (left, right) = figures.panels(1, 2, height=2.8, sharey=True)
    figures.plot_autocorrelations(left, work.returns[: work.days] ** 2, "Squared returns")
    figures.plot_autocorrelations(right, work.fits.ours.residuals**2, "Squared residuals")
    return figure


def preparation(work: Work) -> str:
    """Return the code that the questions' worked solutions share."""
    fitted = f"""
        # The filter, and its forecast for the day after the sample.
        sample = returns.to_numpy()[:{work.days}]
        model = arch_model(sample, mean="AR", lags=1, vol="GARCH", rescale=False)
        fit = model.fit(disp="off")
        forecast = fit.forecast(horizon=1)
        next_mean = forecast.mean.iloc[-1, 0]
        next_variance = forecast.variance.iloc[-1, 0]
    """
    return f"{dedent(fitted)}\n{work.ewma.code}"


ASSIGNMENT = Assignment(
    title="GARCH filters and coverage tests (Björkhage 2017)",
    order=2,
    goals=(
        "filter returns with a GARCH model",
        "forecast VaR with a t distribution and with a tail fitted to the residuals",
        "test the number and the timing of violations",
    ),
    minutes=180,
    draw=Work.draw,
    plot=plot,
    caption="Autocorrelations of the squares, before and after the filter.",
    preparation=preparation,
)


@ASSIGNMENT.question("BJ1")
def clustering(work: Work, rng: Rng) -> Item:
    lags = int(rng.integers(5, 16))
    test = ljung_box(work.returns**2, lags)
    critical_value = stats.chi2.ppf(1 - SIGNIFICANCE, lags)
    return number(
        f"Compute the Ljung-Box statistic n (n + 2) Σ ρ[j]² / (n - j) of all n squared returns, over the lags j = 1 to "
        f"{lags}. Each autocorrelation ρ[j] is a sum of products about the overall mean, over the whole sum of "
        "squares.",
        test.statistic,
        f"Without autocorrelation it would stay below {critical_value:.1f} in {1 - SIGNIFICANCE:.0%} of samples.",
        mistakes={"These are the returns: square them first.": ljung_box(work.returns, lags).statistic},
        code=f"""
            squares = returns.to_numpy() ** 2
            centred = squares - squares.mean()
            n = len(centred)
            total = 0
            for j in range(1, {lags} + 1):
                rho = np.sum(centred[j:] * centred[:-j]) / np.sum(centred**2)
                total += rho**2 / (n - j)
            answer = n * (n + 2) * total
        """,
    )


@ASSIGNMENT.question("BJ2")
def reaction(work: Work, rng: Rng) -> Item:
    return number(
        "Fit the filter and give α.",
        [fit.parameters["alpha"] for fit in work.fits],
        series.estimates_text(work.fits.ours),
        margin=0.003,
        mistakes={"This is β, the weight of the last variance.": [fit.parameters["beta"] for fit in work.fits]},
        code='answer = fit.params["alpha[1]"]',
    )


@ASSIGNMENT.question("BJ3")
def next_volatility(work: Work, rng: Rng) -> Item:
    last_sigma = work.fits.ours.sigma[-1]
    return number(
        f"Give the filter's forecast of σ for day {work.days + 1:,}.",
        [fit.next_sigma for fit in work.fits],
        f"Put the last shock and the last σ, {last_sigma:.4f}, through the variance equation once more.",
        unit="percent",
        mistakes={
            "This is the last day's σ, not the next day's.": [fit.sigma[-1] for fit in work.fits],
            "This is the variance: take its root.": [fit.next_sigma**2 for fit in work.fits],
        },
        code="answer = np.sqrt(next_variance)",
    )


@ASSIGNMENT.question("BJ4")
def t_var(work: Work, rng: Rng) -> Item:
    degrees = int(rng.integers(4, 8))
    quantile = DISTRIBUTIONS["t"].ppf(0.99, degrees)
    unscaled_quantile = stats.t.ppf(0.99, degrees)
    mean = work.fits.ours.next_mean
    return number(
        f"Keep the filter's mean and σ for day {work.days + 1:,}, but let the shock follow a t distribution with "
        f"{degrees} degrees of freedom, scaled to variance 1. Compute the 99% VaR.",
        [fit.next_sigma * quantile - fit.next_mean for fit in work.fits],
        f"The scaled quantile is {quantile:.4f}. VaR is σ times that, less the mean return {mean:.4f}.",
        unit="percent",
        mistakes={series.UNSTANDARDISED: [fit.next_sigma * unscaled_quantile - fit.next_mean for fit in work.fits]},
        code=f"""
            nu = {degrees}
            # SciPy's t has the variance nu / (nu - 2), so scale it to variance 1.
            quantile = stats.t.ppf(0.99, nu) * np.sqrt((nu - 2) / nu)
            answer = np.sqrt(next_variance) * quantile - next_mean
        """,
    )


@ASSIGNMENT.question("BJ5")
def conditional_evt_var(work: Work, rng: Rng) -> Item:
    level = 0.995
    k = int(rng.integers(80, 121))
    quantiles = []
    right_vars = []
    wrong_n_vars = []
    for fit in work.fits:
        tail = fit_tail(-fit.residuals, k=k)
        quantile = tail.var(level)
        positive_losses = np.sum(fit.residuals < 0)
        wrong_n_quantile = pareto_var(tail.threshold, tail.shape, tail.scale, k / positive_losses, level)
        quantiles.append(quantile)
        right_vars.append(fit.next_sigma * quantile - fit.next_mean)
        wrong_n_vars.append(fit.next_sigma * wrong_n_quantile - fit.next_mean)
    return number(
        f"Take the filter's N residual losses -e[t] / σ[t]. Let u be the next loss below the {k} largest, and fit a "
        f"generalised Pareto distribution (shape ξ, scale b) by maximum likelihood to the {k} excesses over u. With "
        f"z = u + (b / ξ) (({1 - level:g} N / {k})^(-ξ) - 1), compute the {level:.1%} VaR for day {work.days + 1:,}: "
        "σ z less the mean return.",
        right_vars,
        f"The residuals' quantile is z = {quantiles[0]:.4f}, where the normal distribution has "
        f"{stats.norm.ppf(level):.4f}.",
        unit="percent",
        mistakes={series.WRONG_N: wrong_n_vars, "This is z: scale it by σ and subtract the mean return.": quantiles},
        code=f"""
            # The first day serves only as a lag, and has no residual.
            residual_losses = -fit.std_resid[1:]
            n = len(residual_losses)
            k = {k}
            descending = np.sort(residual_losses)[::-1]
            u = descending[k]
            xi, _, b = stats.genpareto.fit(descending[:k] - u, floc=0)
            z = u + b / xi * (({1 - level:g} * n / k) ** -xi - 1)
            answer = np.sqrt(next_variance) * z - next_mean
        """,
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
        code="answer = hits.sum()",
    )


@ASSIGNMENT.question("BJ7")
def kupiec(work: Work, rng: Rng) -> Item:
    hits = work.ewma.hits
    test = backtests.kupiec(int(hits.sum()), len(hits), work.ewma.level)
    return number(
        "The EWMA forecast has x violations in T days, where the expected rate is a = 1 - level. Compute Kupiec's "
        "statistic 2 (x ln(x / (a T)) + (T - x) ln((T - x) / (T - a T))).",
        test.statistic,
        f"With x = {hits.sum()} and T = {len(hits):,}, its p-value under χ²(1) is {test.p:.4f}.",
        margin=0.001,
        mistakes={"This is the p-value, not the statistic.": test.p},
        code="""
            x = hits.sum()
            days = len(hits)
            # Compare the observed rate with a. The binomial coefficients cancel.
            loglik_observed = stats.binom.logpmf(x, days, x / days)
            loglik_expected = stats.binom.logpmf(x, days, a)
            answer = 2 * (loglik_observed - loglik_expected)
        """,
    )


@ASSIGNMENT.question("BJ8")
def independence(work: Work, rng: Rng) -> Item:
    n00, n01, n10, n11 = backtests.transitions(work.ewma.hits)
    return number(
        "Count the T - 1 day-to-day transitions between “no violation” and “violation” of the EWMA forecast. Compute "
        "Christoffersen's independence statistic: twice the log-likelihood of a Markov chain less that of one common "
        "rate, both on those transitions, with 0 ln 0 = 0.",
        backtests.markov_statistic(n00, n01, n10, n11),
        f"The chain's rate of violations is {n11} / {n10 + n11} after a violation, and {n01} / {n00 + n01:,} after any "
        "other day.",
        margin=0.001,
        code="""
            def loglik(days):
                # The log-likelihood of these days at their own rate, with 0 ln 0 = 0.
                counts = [np.sum(days), np.sum(~days)]
                return sum(n * np.log(n / len(days)) for n in counts if n > 0)


            yesterday = hits[:-1]
            today = hits[1:]
            # The chain has one rate after a violation, and another after any other day.
            markov_chain = loglik(today[yesterday]) + loglik(today[~yesterday])
            common_rate = loglik(today)
            answer = 2 * (markov_chain - common_rate)
        """,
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
        right=[0],
        solution="The Markov chain looks back one day. A duration test sees longer memory.",
        rng=rng,
    )


@ASSIGNMENT.question("BJ10")
def judge_the_paper(work: Work, rng: Rng) -> Item:
    return written(
        "The thesis ranks its models by how seldom coverage tests reject them. In three to five sentences, say what a "
        "pass shows and what it does not, and name one further check.",
        "A pass means only that the count and the one-day timing are compatible with the model.",
        "At high levels there are few violations, so the tests have little power, and they ignore how large the "
        "losses are.",
        "A further check is a duration test, an ES test or a comparison by a loss function.",
    )
