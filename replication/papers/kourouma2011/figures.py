"""Figures 1 to 4."""

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from replication.core.tails import mean_excess, qq_points
from replication.papers.kourouma2011.design import BASEL_LEVEL, DAILY, ESTIMATION_DAYS
from replication.papers.kourouma2011.exhibits import capital_charges
from replication.papers.kourouma2011.study import Study
from replication.report import figures


@figures.chart
def mean_excesses(study: Study) -> Figure:
    figure, panels = figures.panels(2, 2, 4.8)
    for axes, series in zip(panels, study.inputs.series.values(), strict=True):
        thresholds, means = mean_excess(series.losses.iloc[:ESTIMATION_DAYS], fewest=5)
        axes.plot(thresholds[thresholds > 0], means[thresholds > 0], "o", markersize=1.5)
        axes.axvline(DAILY.threshold, color=figures.RED, linestyle="--")
        axes.set(title=series.label, xlabel="Threshold", ylabel="Mean excess")
    return figure


@figures.chart
def quantiles(study: Study) -> Figure:
    figure, panels = figures.panels(2, 2, 4.8)
    for axes, (key, series) in zip(panels, study.inputs.series.items(), strict=True):
        figures.plot_quantiles(axes, *qq_points(study.runs[key, 1].last_tail), series.label, "GPD")
    return figure


@figures.chart
def backtests(study: Study) -> Figure:
    figure, panels = figures.panels(2, 2, 5.6)
    for axes, (key, series) in zip(panels, study.inputs.series.items(), strict=True):
        run = study.runs[key, 1]
        lines = {
            "Conditional EVT, as published": run.published["conditional-evt"],
            "Conditional EVT, corrected": run.corrected["conditional-evt"],
            "Historical simulation": run.published["historical"],
        }
        var = {name: forecast.at(BASEL_LEVEL)[1] for name, forecast in lines.items()}
        figures.plot_backtest(axes, run.losses, var, mark=next(iter(lines)))
        axes.set(title=series.label, ylim=(0, None))
    figures.legend_below(figure, panels[0], 3)
    return figure


@figures.chart
def capital(study: Study) -> Figure:
    figure, panels = figures.panels(2, 2, 5.2)
    for axes, (key, series) in zip(panels, study.inputs.series.items(), strict=True):
        for (name, charge), dashes in zip(capital_charges(study, key).items(), figures.DASHES, strict=False):
            axes.plot(charge.path, linestyle=dashes, label=name)
        axes.set(title=series.label, ylim=(0, None))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        figures.date_axis(axes)
    figures.legend_below(figure, panels[0])
    return figure
