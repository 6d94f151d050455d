"""Figures 1.1 to 1.4, and those of the study."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from replication.papers.eurostoxx2021 import design, ranking
from replication.papers.eurostoxx2021.design import ACD, GRID, GROSS, LEVELS, RANKED_LEVEL, SIMPLE
from replication.papers.eurostoxx2021.printed import percent_returns
from replication.papers.eurostoxx2021.study import Study
from replication.report import figures, text


@figures.chart
def over_time(values: pd.Series, name: str) -> Figure:
    figure, (axes,) = figures.panels(height=2.6)
    axes.plot(values, linewidth=0.6)
    axes.set(ylabel=name)
    figures.date_axis(axes)
    return figure


@figures.chart
def density(study: Study) -> Figure:
    figure, panels = figures.panels(1, 2, 3.0)
    returns = percent_returns(study.inputs.series[GROSS])
    grid = np.linspace(returns.min(), returns.max(), 400)
    for axes, scale in zip(panels, ("linear", "log"), strict=True):
        axes.hist(returns, bins=120, density=True, color=figures.SKY, label="Returns")
        axes.plot(grid, stats.norm.pdf(grid, returns.mean(), returns.std()), color=figures.RED, label="Normal")
        axes.set(xlabel="Daily return, %", ylabel=f"Density, {scale} scale", yscale=scale)
    panels[1].set_ylim(3e-4, 1)
    panels[1].yaxis.set_major_formatter("{x:g}")
    figures.legend_below(figure, panels[0])
    return figure


@figures.chart
def correlations(study: Study) -> Figure:
    figure, (left, right) = figures.panels(1, 2, 2.6)
    returns = percent_returns(study.inputs.series[GROSS])
    figures.plot_autocorrelations(left, (returns - returns.mean()).abs(), "Absolute errors", design.LAGS)
    figures.plot_autocorrelations(right, (returns - returns.mean()) ** 2, "Squared errors", design.LAGS)
    return figure


@figures.chart
def news_impact(study: Study) -> Figure:
    figure, panels = figures.panels(1, 2, 3.4, sharey=True)
    sigma = float(study.fits[SIMPLE].returns.std())
    shocks = np.linspace(-4, 4, 161) * sigma
    for axes, asymmetric in zip(panels, (False, True), strict=True):
        names = [name for name in design.VARIANCES if (name in design.ASYMMETRIC) == asymmetric]
        for name, dashes in zip(names, figures.DASHES, strict=True):
            fit = study.fits[design.model(name, "skew-t")]
            axes.plot(shocks, fit.news_impact(shocks, sigma), linestyle=dashes, label=fit.model.equation.label)
        axes.set(title="Asymmetric" if asymmetric else "Symmetric", xlabel="Today's shock, %")
        axes.legend(loc="upper right" if asymmetric else "upper center")
    panels[0].set(ylabel="Tomorrow's variance")
    return figure


@figures.chart
def moving_shapes(study: Study) -> Figure:
    figure, panels = figures.panels(2, len(ACD), 4.2, sharex=True)
    days = study.inputs.series[GROSS].losses.index
    for column, model in enumerate(ACD):
        fit = study.fits[model]
        paths = zip(panels[column :: len(ACD)], model.law.names, fit.extend(()).law_parameters, strict=True)
        for axes, name, path in paths:
            axes.plot(days, path[:-1], linewidth=0.4)
            axes.axhline(fit.parameters[name], color=figures.RED, linestyle="--")
            axes.set(title=f"{name.capitalize()} of the {model.law.label}")
            figures.date_axis(axes)
    return figure


def _heat(axes: Axes, table: pd.DataFrame, title: str, spec: str) -> None:
    """Lighter is better, and every cell carries its number."""
    axes.imshow(table, cmap="Blues", aspect="auto")
    for (row, column), value in np.ndenumerate(table):
        colour = "white" if value > 0.6 * table.to_numpy().max() else "black"
        axes.text(column, row, format(value, spec), ha="center", va="center", color=colour, fontsize=7)
    axes.set_xticks(range(table.shape[1]), table.columns, rotation=45, ha="right")
    axes.set_yticks(range(table.shape[0]), table.index)
    axes.set(title=title)


@figures.chart
def criteria_map(study: Study) -> Figure:
    figure, panels = figures.panels(1, 2, 3.4, sharey=True)
    for axes, name in zip(panels, ("aic", "bic"), strict=True):
        table = ranking.grid({model.label: getattr(study.fits[model], name) for model in GRID})
        _heat(axes, table - table.min(axis=None), f"{name.upper()} above the best", ".0f")
    return figure


@figures.chart
def loss_maps(study: Study, series: str) -> Figure:
    figure, panels = figures.panels(2, len(LEVELS), 6.0, sharex=True, sharey=True)
    for level, upper, lower in zip(LEVELS, panels[: len(LEVELS)], panels[len(LEVELS) :], strict=True):
        quantile, joint = (ranking.grid(ranking.scores(study.contests[series], s, level)) for s in ranking.SCORES)
        _heat(upper, 100 * (quantile / quantile.min(axis=None) - 1), f"Quantile loss, {text.level(level)}", ".1f")
        _heat(lower, 100 * (joint - joint.min(axis=None)), f"FZ0 loss, {text.level(level)}", ".1f")
    return figure


@figures.chart
def backtest(study: Study) -> Figure:
    figure, (axes,) = figures.panels(height=3.6)
    contest = study.contests[GROSS]
    best = str(ranking.scores(contest).idxmin())
    lines = {name: contest.forecasts[name].at(RANKED_LEVEL)[1] / 100 for name in (best, SIMPLE.label)}
    figures.plot_backtest(axes, contest.losses / 100, lines, mark=best)
    axes.set(ylim=(0, None))
    figures.legend_below(figure, axes)
    return figure
