"""Figures 1 to 4 of the paper, and our plots of the published counts among the simulated ones."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from replication.papers import AS_PUBLISHED, SIMULATION, Results
from replication.render import figures, text
from replication.render.text import label
from replication.verdicts import Comparison

from . import joint_tests
from .design import IN_SAMPLE, UNCONDITIONAL_EVT


@figures.chart
def path(results: Results, series: str) -> Figure:
    """Draw one of Figures 1 to 4: the first path of a process, with its 95% conditional EVT VaR."""
    figure, (axes,) = figures.panels(height=2.6)
    days = results.daily(series, SIMULATION)
    figures.plot_backtest(axes, days["loss"], {"Conditional EVT": days["var"]}, mark="Conditional EVT")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Day of the test period", ylabel="Loss")
    figures.legend_below(figure, axes)
    return figure


@figures.vector_chart
def counts(paths: pd.DataFrame, comparison: Comparison) -> Figure:
    """Draw the counts of Table 1 over our paths, with a panel for each process and level.

    Each model has a row, with a dot for each path, a bar for the central 95% and a diamond for the published value.
    """
    models = paths.model.unique()
    height = 3.2 + 0.85 * len(models)
    figure, panels = figures.panels(paths.series.nunique(), paths.level.nunique(), height, sharex="col", sharey=True)
    jitter = np.random.default_rng(0).uniform(-0.28, 0.28, paths.path.nunique())
    for axes, ((series, level), rows) in zip(panels, paths.groupby(["series", "level"], sort=False), strict=True):
        for y, model in enumerate(models):
            (cell,) = comparison.counts(series=series, model=model, level=level)
            band = cell.as_row()
            values = rows.loc[rows.model == model, "violations"]
            (dots,) = axes.plot(values, y + jitter, ".", color=figures.SKY, markersize=2)
            (bar,) = axes.plot(np.array([band["low"], band["high"]]), [y, y], color=figures.BLUE)
            (diamond,) = axes.plot(float(cell.printed.text), y, "D", color=figures.RED, markersize=4.5)
        # The marks of one model stand for all in the legend.
        dots.set_label("One of our paths")
        bar.set_label("Central 95%")
        diamond.set_label("Published")
        axes.set_yticks(range(len(models)), map(label, models))
        axes.set(title=f"{comparison.name('series', series)}, {text.level(level)}", ylim=(len(models) - 0.5, -0.5))
    figures.legend_below(figure, panels[0])
    return figure


@figures.vector_chart
def total_misses(paths: Mapping[str, pd.DataFrame], published_miss: float) -> Figure:
    """Draw the distribution of unconditional EVT's total miss, as a forecast and in sample, with the published one."""
    figure, (axes,) = figures.panels(height=3.0)
    for variant, name, colour, dashes in (
        (AS_PUBLISHED, "Forecast, as the paper describes", figures.BLUE, "-"),
        (IN_SAMPLE, "Fitted to the days on which it is tested", figures.RED, "--"),
    ):
        probabilities = joint_tests.distribution_of_total_miss(paths[variant], UNCONDITIONAL_EVT)
        shown = probabilities[: np.searchsorted(probabilities.cumsum(), 0.999) + 1]
        axes.plot(shown, color=colour, linestyle=dashes, label=name)
        axes.fill_between(range(len(shown)), shown, color=colour, alpha=0.15, linewidth=0)
    axes.axvline(published_miss, color="black", label="Published")
    axes.set(
        xlabel="Total miss of unconditional EVT, in violations", ylabel="Probability", xlim=(0, None), ylim=(0, None)
    )
    figures.legend_below(figure, axes)
    return figure
