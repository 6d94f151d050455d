"""The figure that the `plot` methods return. They import this module when called, because Matplotlib loads slowly."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

_WIDTH = 8.0  # inches


class NotebookFigure(Figure):
    """A figure that shows once in a notebook, when it is a cell's last value or is passed to `display`.

    pyplot does not know of it, so it chooses no backend and does not show it a second time at the end of the cell.
    A plain `Figure` would show as text until pyplot has drawn something.
    """

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    """Return a figure in the user's own Matplotlib style, and its axes row by row. `height` is in inches."""
    figure = NotebookFigure(figsize=(_WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)
