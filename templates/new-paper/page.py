"""The figures of the page, drawn from the results. Nothing is fitted here."""

from matplotlib.figure import Figure

from replication.papers import Results
from replication.render import figures
from replication.render.text import label


@figures.chart
def backtest(results: Results) -> Figure:
    """Draw the daily losses of each series with their VaR."""
    figure, panels = figures.panels(rows=len(results.labels))
    for axes, (series, name) in zip(panels, results.labels.items(), strict=True):
        days = results.daily("var", series)
        var = {label(model): days[model] for model in days.columns.drop("loss")}
        figures.plot_backtest(axes, days["loss"], var, mark=next(iter(var)))
        axes.set(title=name)
    return figure
