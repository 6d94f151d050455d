"""The figure of a backtest, for the report and for `Backtest.plot`."""

from collections.abc import Sequence
from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication.core.plotting import new_figure
from replication.own_prices.cases import Case
from replication.render import figures, text
from replication.render.text import label

_MAX_TITLE_LENGTH = 40
_MAX_FRACTIONAL_VAR = 0.5


def is_in_fractions(case: Case) -> bool:
    """Return whether the forecasts look like shares of the position, and not like percent or money."""
    return not case.days["var"].median() > _MAX_FRACTIONAL_VAR


@figures.chart
def backtest_chart(cases: Sequence[Case]) -> Figure:
    """Draw a panel for each case in the report's style."""
    return _draw(*figures.panels(*_grid(len(cases))), cases)


def backtest_figure(cases: Sequence[Case]) -> Figure:
    """Draw the same panels in the user's own style, for a notebook."""
    return _draw(*new_figure(*_grid(len(cases))), cases)


def _grid(panels: int) -> tuple[int, int, float]:
    """Return the rows, the columns and the height in inches."""
    columns = min(panels, 2)
    rows = ceil(panels / columns)
    return rows, columns, 0.8 + 2.0 * rows


def _draw(figure: Figure, panels: Sequence[Axes], cases: Sequence[Case]) -> Figure:
    """Draw each case's losses, its VaR and its violations."""
    for axes, case in zip(panels, cases, strict=False):
        axes.sharey(panels[0])
        figures.plot_backtest(axes, case.tested_days["loss"], {"VaR": case.tested_days["var"]}, mark="VaR")
        name = f"{case.series} {label(case.model)}".strip()
        title = f"{name[:_MAX_TITLE_LENGTH]}: {text.counted(case.violations, 'violation')}"
        axes.set_title(title, parse_math=False, fontfamily=figures.font_families(title))
        if not is_in_fractions(case):
            axes.yaxis.set_major_formatter("{x:g}")
    for unused in panels[len(cases) :]:
        unused.remove()
    panels[0].set_ylim(0, _highest_plausible(cases))
    figures.legend_below(figure, panels[0])
    return figure


def _highest_plausible(cases: Sequence[Case]) -> float | None:
    """Return the top of an axis that implausible VaRs run off, or None to let the data decide if there are none."""
    if not any(case.is_implausible.any() for case in cases):
        return None
    heights = pd.concat(
        values for case in cases for values in (case.days["loss"], case.days["var"][~case.is_implausible])
    )
    return 1.05 * heights.max() if heights.max() > 0 else None
