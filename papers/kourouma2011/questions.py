"""The assignment on Kourouma et al. (2011): tails, historical simulation, horizons and Basel capital."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from replication.assignments import Assignment, Item, Prices, Rng, choice, number, series, written
from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.describe import describe
from replication.core.rolling import aggregate
from replication.core.tails import Tail, fit_tail, mean_excess, pareto_es, pareto_var, qq_points
from replication.render import figures

from . import questions_tables

TABLES = questions_tables.TABLES

ESTIMATION = 1250  # The number of losses in the sample.
TEST_DAYS = series.DAYS - ESTIMATION
_LEVELS = (0.98, 0.985, 0.99, 0.9925, 0.995)


class ParetoArguments(NamedTuple):
    """The arguments of `pareto_var` and `pareto_es`, in their order. `share` is the probability N[u] / N."""

    threshold: float
    shape: float
    scale: float
    share: float
    level: float


@dataclass(frozen=True)
class Work(Prices):
    """One student's data for this assignment, which each of its questions gets.

    Attributes:
        table: The student's data file, with the columns `date` and `close`.
        returns: The 1,500 log returns, in percent.
        losses: The returns with their signs reversed. The first 1,250 are the sample, and the last 250 the test year.
        level: The student's confidence level q, from 0.98 to 0.995.
        threshold: The threshold u of the tail, in percent.
        desk_var: The constant VaR that a trading desk reports throughout the test year, in percent.
    """

    level: float
    threshold: float
    desk_var: float

    @property
    def conventions(self) -> str:
        """The definitions that stand above the questions."""
        return (
            f"{series.RETURNS} “The sample” is the first N = {ESTIMATION:,} losses, and “the test year” the last "
            f"{TEST_DAYS}. “The tail” is a generalised Pareto distribution with shape ξ and scale β, fitted by maximum "
            f"likelihood to the excesses L - u of the sample's N[u] losses strictly above u = {self.threshold:g}."
        )

    @property
    def sample(self) -> Floats:
        """The first 1,250 losses."""
        return self.losses[:ESTIMATION]

    @cached_property
    def tail(self) -> Tail:
        """The generalised Pareto distribution fitted to the sample's excesses over `threshold`."""
        return fit_tail(self.sample, threshold=self.threshold)

    @property
    def positive_losses(self) -> int:
        """The number of strictly positive losses in the sample. The paper's tables use it as N."""
        return int(np.sum(self.sample > 0))

    @property
    def as_published(self) -> ParetoArguments:
        """The arguments that make `pareto_var` and `pareto_es` use the paper's N, at the student's level."""
        return ParetoArguments(
            threshold=self.tail.threshold,
            shape=self.tail.shape,
            scale=self.tail.scale,
            share=self.tail.exceedances / self.positive_losses,
            level=self.level,
        )

    @property
    def violations(self) -> int:
        """The number of losses in the test year that are strictly above `desk_var`."""
        return int(np.sum(self.losses[ESTIMATION:] > self.desk_var))


def draw(rng: Rng, supplied: pd.Series | None) -> Work:
    """Draw a student's work, on a slice of the `supplied` prices or, with None, on simulated ones."""
    prices = Prices(series.price_table(rng, supplied))
    threshold = np.quantile(prices.losses[:ESTIMATION], rng.uniform(0.85, 0.94))
    desk_var = np.quantile(prices.losses[ESTIMATION:], rng.uniform(0.95, 0.995))
    return Work(
        table=prices.table,
        level=float(rng.choice(_LEVELS)),
        threshold=float(f"{threshold:.3g}"),
        desk_var=float(f"{desk_var:.3g}"),
    )


@figures.chart
def plot(work: Work) -> Figure:
    """Draw the sample's mean excess function, and a QQ plot of the excesses against the fitted tail."""
    figure, (left, right) = figures.panels(1, 2, height=2.8)
    thresholds, means = mean_excess(work.sample, fewest=5)
    left.plot(thresholds[thresholds > 0], means[thresholds > 0], "o", markersize=1.5)
    left.axvline(work.threshold, color=figures.RED, linestyle="--")
    left.set(title="Mean excess", xlabel="Threshold, %")
    figures.plot_quantiles(right, *qq_points(work.tail), "Excesses", "GPD")
    return figure


def preparation(work: Work) -> str:
    """Return the code that the questions' worked solutions share."""
    return f"""
        sample = losses.to_numpy()[:{ESTIMATION}]
        test_year = losses.to_numpy()[{ESTIMATION}:]

        # The tail. Excesses start at 0, so floc=0 fixes the location there.
        u = {work.threshold:g}
        excesses = sample[sample > u] - u
        xi, _, beta = stats.genpareto.fit(excesses, floc=0)


        def tail_var(q, n):
            # The VaR at the level q, if the excesses come from n losses.
            return u + beta / xi * ((n * (1 - q) / len(excesses)) ** -xi - 1)
    """


ASSIGNMENT = Assignment(
    title="Tails, horizons and capital (Kourouma et al. 2011)",
    order=1,
    goals=(
        "measure risk by historical simulation and with a fitted tail",
        "turn a backtest into a Basel capital charge",
        "find what one misread symbol does to a paper's conclusion",
    ),
    minutes=150,
    draw=draw,
    plot=plot,
    caption="The mean excess of the sample with the threshold dashed, and the excesses against the fitted tail.",
    preparation=preparation,
)


@ASSIGNMENT.question("KO1")
def excess_kurtosis(work: Work, rng: Rng) -> Item:
    excess = describe(work.sample)["kurtosis"]
    return number(
        "Compute the excess kurtosis of the sample, m[4] / m[2]² - 3, from central moments that divide by N.",
        excess,
        f"The ratio m[4] / m[2]² is {excess + 3:.4f}, where a normal distribution has 3.",
        mistakes={series.NOT_EXCESS: excess + 3},
        code="""
            deviations = sample - sample.mean()
            m2 = np.mean(deviations**2)
            m4 = np.mean(deviations**4)
            answer = m4 / m2**2 - 3
        """,
    )


@ASSIGNMENT.question("KO2")
def historical_var(work: Work, rng: Rng) -> Item:
    return number(
        f"Compute the historical VaR at the level {100 * work.level:g}%: the quantile of the sample with linear "
        "interpolation, as numpy.quantile gives it by default.",
        np.quantile(work.sample, work.level),
        f"Sort the losses and interpolate at position 1 + {work.level:g} (N - 1) = "
        f"{1 + (ESTIMATION - 1) * work.level:.2f}.",
        unit="percent",
        mistakes={"This is the tail of the gains: use the losses.": np.quantile(-work.sample, work.level)},
        code=f"answer = np.quantile(sample, {work.level:g})",
    )


@ASSIGNMENT.question("KO3")
def ten_day_var(work: Work, rng: Rng) -> Item:
    level = int(rng.integers(90, 98)) / 100
    scaled = np.sqrt(10) * np.quantile(work.sample, level)
    return number(
        "Sum the sample over blocks of 10 days that start on day 1 and don't overlap. Compute the historical VaR of "
        f"these sums at the level {level:.0%}, again with linear interpolation.",
        np.quantile(aggregate(work.sample, 10), level),
        f"There are {ESTIMATION // 10} sums. Scaling the 1-day VaR by √10 would give {scaled:.3f}.",
        unit="percent",
        mistakes={"This is the 1-day VaR times √10: use the 10-day sums.": scaled},
        code=f"""
            blocks = sample.reshape(-1, 10)  # One row for each block of 10 days.
            answer = np.quantile(blocks.sum(axis=1), {level:g})
        """,
    )


@ASSIGNMENT.question("KO4")
def tail_shape(work: Work, rng: Rng) -> Item:
    return number(
        "Fit the tail and give its shape ξ, which is positive for a heavy tail.",
        work.tail.shape,
        f"N[u] = {work.tail.exceedances}, and scipy.stats.genpareto.fit(excesses, floc=0) gives β = "
        f"{work.tail.scale:.4f}.",
        margin=0.003,
        code="answer = xi  # SciPy calls the shape c, and gives it the same sign.",
    )


@ASSIGNMENT.question("KO5")
def tail_var(work: Work, rng: Rng) -> Item:
    return number(
        f"Compute the tail's VaR at q = {work.level:g}: u + (β / ξ) ((N (1 - q) / N[u])^(-ξ) - 1).",
        work.tail.var(work.level),
        f"A loss exceeds u with probability N[u] / N = {work.tail.exceedances / ESTIMATION:.4f}.",
        unit="percent",
        mistakes={series.WRONG_N: pareto_var(*work.as_published)},
        code=f"answer = tail_var(q={work.level:g}, n=len(sample))",
    )


@ASSIGNMENT.question("KO6")
def tail_es(work: Work, rng: Rng) -> Item:
    var = work.tail.var(work.level)
    return number(
        f"Compute the tail's ES at q = {work.level:g}: (VaR + β - ξ u) / (1 - ξ), where "
        "VaR = u + (β / ξ) ((N (1 - q) / N[u])^(-ξ) - 1).",
        work.tail.es(work.level),
        f"With VaR = {var:.4f}, the excess over it is again generalised Pareto, and ES adds its mean.",
        unit="percent",
        mistakes={series.WRONG_N: pareto_es(*work.as_published), "This is the VaR, not the ES.": var},
        code=f"""
            var = tail_var(q={work.level:g}, n=len(sample))
            answer = (var + beta - xi * u) / (1 - xi)
        """,
    )


@ASSIGNMENT.question("KO7")
def basel_zone(work: Work, rng: Rng) -> Item:
    zones = ["green", "yellow", "red"]
    desk_zone = backtests.traffic_light(work.violations, TEST_DAYS, 0.99)
    return choice(
        f"A desk reports a 99% VaR of {work.desk_var:g} on every day of the test year. Up to 4 violations are Basel's "
        "green zone, 5 to 9 the yellow one and more the red one. Where is the desk?",
        [f"In the {zone} zone" for zone in zones],
        right=[zones.index(desk_zone)],
        solution=f"The number of violations is {work.violations}.",
        rng=rng,
        code=f"""
            violations = np.sum(test_year > {work.desk_var:g})
            if violations <= 4:
                answer = "In the green zone"
            elif violations <= 9:
                answer = "In the yellow zone"
            else:
                answer = "In the red zone"
        """,
    )


@ASSIGNMENT.question("KO8")
def capital_charge(work: Work, rng: Rng) -> Item:
    multiplier = backtests.basel_multiplier(work.violations)
    return number(
        f"Compute the capital charge of a desk whose 1-day VaR is {work.desk_var:g} throughout the test year: the "
        "multiplier times √10 times that VaR. The multiplier is 3 up to 4 violations; 3.4, 3.5, 3.65, 3.75 and 3.85 "
        "for 5 to 9; and 4 from 10 on.",
        multiplier * np.sqrt(10) * work.desk_var,
        f"The number of violations is {work.violations}, so the multiplier is {multiplier:g}.",
        unit="percent",
        mistakes={"The factor √10 is missing.": multiplier * work.desk_var},
        code=f"""
            desk_var = {work.desk_var:g}
            violations = np.sum(test_year > desk_var)
            if violations <= 4:
                multiplier = 3
            elif violations <= 9:
                multiplier = {{5: 3.4, 6: 3.5, 7: 3.65, 8: 3.75, 9: 3.85}}[violations]
            else:
                multiplier = 4
            answer = multiplier * np.sqrt(10) * desk_var
        """,
    )


@ASSIGNMENT.question("KO9")
def published_var(work: Work, rng: Rng) -> Item:
    true_level = 1 - (1 - work.level) * work.positive_losses / ESTIMATION
    return number(
        "The paper's tables come out if N is the number of strictly positive losses in the sample. Compute "
        f"u + (β / ξ) ((N (1 - q) / N[u])^(-ξ) - 1) at q = {work.level:g} with that N.",
        pareto_var(*work.as_published),
        f"N is now {work.positive_losses}, so this is really the VaR at {true_level:.2%}.",
        unit="percent",
        mistakes={"N is wrong here: this question asks for the paper's N.": work.tail.var(work.level)},
        code=f"""
            positive_losses = np.sum(sample > 0)
            answer = tail_var(q={work.level:g}, n=positive_losses)
        """,
    )


@ASSIGNMENT.question("KO10")
def judge_the_paper(work: Work, rng: Rng) -> Item:
    return written(
        "The paper takes N as the number of positive losses, and finds that its fitted tails have fewer violations in "
        "2008 than historical simulation. In three to five sentences, say what this N does, and what is left of that "
        "finding.",
        "The number of losses above u, divided by N, must estimate the chance of exceeding u, and the paper's N about "
        "doubles that estimate.",
        "The VaR is then one at about half the stated tail probability, and too high.",
        "Fewer violations follow from this error, so the methods must be compared again with the right N.",
    )
