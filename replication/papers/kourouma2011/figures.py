"""Figures 1 to 4 of the paper, each with a panel for every series."""

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from replication.core.tails import mean_excess
from replication.papers.kourouma2011.design import ONE_DAY
from replication.report import figures
from replication.runs.results import Results

_VAR_COLUMNS = {
    "Conditional EVT, as published": "published conditional-evt",
    "Conditional EVT, corrected": "corrected conditional-evt",
    "Historical simulation": "published historical",
}
_CAPITAL_COLUMNS = {
    "Conditional EVT, as published": "published conditional-evt",
    "Conditional EVT, corrected": "corrected conditional-evt",
    "Filtered historical": "published filtered-historical",
}


@figures.chart
def mean_excesses(results: Results) -> Figure:
    """Draw Figure 1, the mean excess function (equation 13) of the daily losses up to 2007."""
    figure, panels = figures.panels(2, 2, height=4.8)
    for axes, (series, name) in zip(panels, results.labels.items(), strict=True):
        thresholds, means = mean_excess(results.daily("losses", series).loss, fewest=5)
        is_loss = thresholds > 0
        axes.plot(thresholds[is_loss], means[is_loss], "o", markersize=1.5)
        axes.axvline(ONE_DAY.threshold, color=figures.RED, linestyle="--")
        axes.set(title=name, xlabel="Threshold", ylabel="Mean excess")
    return figure


@figures.chart
def quantiles(results: Results) -> Figure:
    """Draw Figure 2, the excesses of the last 1-day window against the quantiles of their fitted GPD."""
    figure, panels = figures.panels(2, 2, height=4.8)
    for axes, (series, name) in zip(panels, results.labels.items(), strict=True):
        excesses = results.daily("excesses", series)
        figures.plot_quantiles(axes, excesses.fitted, excesses.observed, name, "GPD")
    return figure


@figures.chart
def backtests(results: Results) -> Figure:
    """Draw Figure 3, the daily losses of the test period against the 99% VaR."""
    figure, panels = figures.panels(2, 2, height=5.6)
    for axes, (series, name) in zip(panels, results.labels.items(), strict=True):
        days = results.daily("var", series)
        lines = {line: days[column] for line, column in _VAR_COLUMNS.items()}
        figures.plot_backtest(axes, days.loss, lines, mark="Conditional EVT, as published")
        axes.set(title=name, ylim=(0, None))
    figures.legend_below(figure, panels[0], columns=3)
    return figure


@figures.chart
def capital(results: Results) -> Figure:
    """Draw Figure 4, the capital charges over time."""
    figure, panels = figures.panels(2, 2, height=5.2)
    for axes, (series, name) in zip(panels, results.labels.items(), strict=True):
        charges = results.daily("capital", series)
        for (line, column), dashes in zip(_CAPITAL_COLUMNS.items(), figures.DASHES, strict=False):
            axes.plot(charges[column], linestyle=dashes, label=line)
        axes.set(title=name, ylim=(0, None))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        figures.date_axis(axes)
    figures.legend_below(figure, panels[0])
    return figure
