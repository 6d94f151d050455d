"""Figures 1 to 11."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from replication.core.arrays import Floats
from replication.papers.bjorkhage2017 import design
from replication.papers.bjorkhage2017.design import ACF_LAGS, LEVELS, SHOWN
from replication.papers.bjorkhage2017.study import Study
from replication.report import figures, text
from replication.report.labels import label

_SYMBOLS = {"mu": "c", "ar1": "φ", "omega": "ω", "alpha": "α", "beta": "β"}
NOISE_DRAWS = 10_000


@figures.chart
def losses(study: Study) -> Figure:
    figure, (axes,) = figures.panels(height=2.6)
    figures.plot_backtest(axes, study.inputs.series[SHOWN].losses, {})
    axes.set(ylabel="Daily loss")
    return figure


@figures.chart
def correlations(values: Floats, name: str) -> Figure:
    figure, (left, right) = figures.panels(1, 2, 2.6)
    figures.plot_autocorrelations(left, values, name.capitalize(), ACF_LAGS)
    figures.plot_autocorrelations(right, np.square(values), f"Squared {name}", ACF_LAGS)
    return figure


def noise(study: Study) -> bytes:
    return correlations(np.random.default_rng(study.inputs.settings.seed).standard_normal(NOISE_DRAWS), "normal draws")


@figures.chart
def quantiles(study: Study) -> Figure:
    figure, (left, right) = figures.panels(1, 2)
    values = study.inputs.series[SHOWN].losses
    figures.plot_normal_quantiles(left, (values - values.mean()) / values.std(), "Standardised losses")
    figures.plot_normal_quantiles(right, study.residuals, "Standardised residuals")
    return figure


@figures.chart
def significance(study: Study, shown: bool) -> Figure:
    """The stock of section 5.2, or the others."""
    runs = [run for key, run in study.runs.items() if (key == SHOWN) == shown]
    figure, panels = figures.panels(1, len(runs), 2.3, sharey=True)
    for axes, run in zip(panels, runs, strict=True):
        bars = axes.bar([_SYMBOLS[name] for name in run.significant], list(run.significant.values()), width=0.6)
        axes.bar_label(bars, fmt="{:.0%}", fontsize=7.5)
        axes.set(title=run.series.label, ylim=(0, 1.1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    panels[0].set(ylabel="Windows")
    return figure


@figures.chart
def backtest(study: Study) -> Figure:
    figure, (axes,) = figures.panels(height=3.8)
    run, models = study.runs[SHOWN], ("conditional-normal", "conditional-evt", "unconditional-evt")
    lines = {label(model): run.published[model].at(LEVELS[-1])[1] for model in models}
    figures.plot_backtest(axes, run.losses, lines, mark=label("conditional-evt"))
    axes.set(ylim=(0, None))
    figures.legend_below(figure, axes, 5)
    return figure


@figures.chart
def estimates(study: Study) -> Figure:
    figure, panels = figures.panels(3, 2, 5.0, sharex=True, sharey="row")
    days = study.inputs.series[SHOWN].losses.index
    for column, forecast in enumerate((study.short_window, study.runs[SHOWN].published["conditional-normal"])):
        for axes, name in zip(panels[column::2], ("ar1", "alpha", "beta"), strict=True):
            axes.plot(days[forecast.start :], forecast.parameters[name][:-1], linewidth=0.8)
            axes.set(title=f"{_SYMBOLS[name]}, window of {forecast.start:,} days")
            figures.date_axis(axes)
    return figure


@figures.chart
def differences(study: Study) -> Figure:
    figure, (axes,) = figures.panels()
    run = study.runs[SHOWN]
    for level, dashes in zip(LEVELS, figures.DASHES, strict=False):
        normal, evt = (run.published[model].at(level)[1] for model in ("conditional-normal", "conditional-evt"))
        axes.plot(run.losses.index, normal - evt, linestyle=dashes, linewidth=0.8, label=text.level(level))
    axes.axhline(0, color="black", linewidth=0.6)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    figures.date_axis(axes)
    figures.legend_below(figure, axes)
    return figure


@figures.chart
def simulated_rates(study: Study) -> Figure:
    figure, (axes,) = figures.panels(height=2.6)
    axes.plot(np.arange(1, design.REPLICATIONS + 1), study.simulation.rates[: design.REPLICATIONS], "o", markersize=4)
    axes.axhline(1 - design.SIMULATED_LEVEL, color=figures.RED, linestyle="--")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Path", ylabel="Violation rate")
    return figure
