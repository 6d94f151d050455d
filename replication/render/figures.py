"""The look of every figure, and the plots that several pages share."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import wraps
from itertools import cycle
from typing import Any, ParamSpec

import matplotlib
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike
from PIL import Image
from scipy import stats

from replication.core.backtests.decision import CRITICAL_Z
from replication.core.describe import autocorrelations

# The Okabe-Ito palette, which stays distinct under colour blindness.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#999999"
_VAR_COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)  # Grey is kept for the losses.
COLOURS = (*_VAR_COLOURS, GREY)
DASHES = ("-", "--", "-.", ":")
_PAGE_WIDTH = 8.0  # inches
_DOTS_PER_INCH = 300
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "lines.linewidth": 1.1,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3 fonts.
    "text.parse_math": False,  # a dollar sign in a user's column name stays a dollar sign
}
Arguments = ParamSpec("Arguments")


@contextmanager
def _drawing() -> Iterator[None]:
    """Draw in the site's style. A character of a user's name that no font has becomes a box, without a warning."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"(?s)Glyph \d+ .* missing from")
        warnings.filterwarnings("ignore", r"Matplotlib currently does not support \w+ natively")
        yield


def font_families(text: str) -> list[str]:
    """Return the usual font families, and then installed ones for the characters of a user's name that those lack."""
    families = list(matplotlib.rcParams["font.family"])
    usual = FT2Font(font_manager.findfont(font_manager.FontProperties()))
    missing = set(map(ord, text)) - usual.get_charmap().keys()
    for path in sorted(font_manager.findSystemFonts()) if missing else ():
        with suppress(OSError, RuntimeError):  # Matplotlib cannot read every font.
            font = FT2Font(path)
            if found := missing & font.get_charmap().keys():
                font_manager.fontManager.addfont(path)  # Its own list lacks a font that was installed later.
                families.append(font.family_name)
                missing -= found
    return families


class VectorPng(bytes):
    """The image of a `vector_chart`. It keeps the figure, to give it as a vector file too."""

    figure: Figure

    def as_pdf(self) -> bytes:
        """Return the figure as a PDF, which has no date and so is the same on every run."""
        buffer = io.BytesIO()
        with _drawing():
            self.figure.savefig(buffer, format="pdf", metadata={"Creator": None, "CreationDate": None})
        return buffer.getvalue()


def _as_png(figure: Figure) -> bytes:
    """Return an image fit for print. A palette keeps it small, since pages embed it and the record ships it."""
    figure.set_dpi(_DOTS_PER_INCH)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")  # A PDF reuses the layout that has just been found.
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    buffer = io.BytesIO()
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(buffer, "png", dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH))
    return buffer.getvalue()


def chart(draw: Callable[Arguments, Figure]) -> Callable[Arguments, bytes]:
    """Decorate a function that returns a figure, so that it draws in the site's style and returns a PNG instead."""

    @wraps(draw)
    def draw_png(*args: Arguments.args, **kwargs: Arguments.kwargs) -> bytes:
        with _drawing():
            return _as_png(draw(*args, **kwargs))

    return draw_png


def vector_chart(draw: Callable[Arguments, Figure]) -> Callable[Arguments, VectorPng]:
    """Decorate a function as `chart` does, and let a page offer its figure as a PDF too.

    Every plotted number can be read back from a PDF, so this is for figures of statistics, and never of daily data.
    """

    @wraps(draw)
    def draw_png(*args: Arguments.args, **kwargs: Arguments.kwargs) -> VectorPng:
        with _drawing():
            figure = draw(*args, **kwargs)
            png = VectorPng(_as_png(figure))
        png.figure = figure
        return png

    return draw_png


def panels(rows: int = 1, columns: int = 1, height: float = 3.2, **shared: Any) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as the page, and its axes row by row.

    Args:
        rows: The number of rows of panels.
        columns: The number of columns of panels.
        height: The height of the whole figure, in inches.
        **shared: Further arguments of `Figure.subplots`, such as `sharex`.
    """
    figure = Figure(figsize=(_PAGE_WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def legend_below(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """Add one legend below the whole figure, for what is labelled in `axes`."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def date_axis(axes: Axes) -> None:
    """Label the x axis with a few short dates."""
    locator = AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def plot_backtest(axes: Axes, losses: pd.Series, forecasts: Mapping[str, ArrayLike], mark: str = "") -> None:
    """Plot daily losses as grey spikes, with a line for each VaR forecast.

    Args:
        axes: Where to draw.
        losses: The losses as fractions, indexed by day.
        forecasts: The VaR on the same days, by the name for the legend.
        mark: The name of the forecast whose violations are marked with dots.
    """
    axes.vlines(losses.index, 0, losses.to_numpy(), color=GREY, linewidth=0.5, label="Loss")
    for (name, var), dashes, colour in zip(forecasts.items(), cycle(DASHES), cycle(_VAR_COLOURS)):
        axes.plot(losses.index, var, linestyle=dashes, color=colour, linewidth=0.9, label=name)
    if mark:
        violations = losses[losses.to_numpy() > np.asarray(forecasts[mark])]
        axes.plot(violations.index, violations.to_numpy(), "o", color="black", markersize=2.6, label="Violation")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if isinstance(losses.index, pd.DatetimeIndex):
        date_axis(axes)


def plot_published(axes: Axes, x: ArrayLike, y: ArrayLike) -> None:
    """Plot published values as rings, so that a dot for an equal value of ours fits inside."""
    axes.plot(x, y, "o", color="black", markerfacecolor="none", markersize=8.5, markeredgewidth=0.7, label="Published")


def plot_autocorrelations(axes: Axes, values: ArrayLike, title: str, lags: int = 20) -> None:
    """Plot the sample autocorrelations of a series, at lags 1 to `lags`."""
    plot_correlogram(axes, autocorrelations(values, lags), np.size(values), title)


def plot_correlogram(axes: Axes, correlations: ArrayLike, observations: int, title: str) -> None:
    """Plot autocorrelations from lag 1, with the band ±1.96 / √n that holds 95% of those of white noise."""
    axes.bar(np.arange(1, np.size(correlations) + 1), correlations, width=0.45)
    bound = CRITICAL_Z / np.sqrt(observations)
    for height in (-bound, bound):
        axes.axhline(height, color=RED, linestyle="--", linewidth=0.8)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title=title, xlabel="Lag", ylabel="Autocorrelation")


def plot_quantiles(axes: Axes, theoretical: ArrayLike, observed: ArrayLike, title: str, distribution: str) -> None:
    """Draw a QQ plot with its diagonal. `distribution` names the source of the theoretical quantiles."""
    axes.plot(theoretical, observed, "o", markersize=2.2)
    ends = [np.min(theoretical), np.max(theoretical)]
    axes.plot(ends, ends, color=RED, linestyle="--", linewidth=0.9)
    axes.set(title=title, xlabel=f"{distribution} quantile", ylabel="Observed")


def plot_normal_quantiles(axes: Axes, values: ArrayLike, title: str) -> None:
    """Draw a QQ plot of a sample against the standard normal distribution."""
    theoretical, observed = stats.probplot(values, fit=False)
    plot_quantiles(axes, theoretical, observed, title, "Normal")
