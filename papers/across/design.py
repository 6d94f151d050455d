"""The design of the page across papers: the methods that they have in common, with one window and set of levels."""

from dataclasses import dataclass

from replication.core.rolling import METHODS, Method

RANKED_LEVEL = 0.99  # the level at which the model confidence set is computed
# For each method with a GARCH filter, the method that estimates the tail in the same way without one.
UNFILTERED = {"conditional-evt": "unconditional-evt", "filtered-historical": "historical"}
MODELS = (
    "historical",
    "unconditional-evt",
    "filtered-historical",
    "conditional-evt",
    "conditional-normal",
    "conditional-t",
)


@dataclass(frozen=True)
class Design:
    """The one design that all methods get."""

    window: int = 1000
    levels: tuple[float, ...] = (0.95, 0.99, 0.995)

    @property
    def methods(self) -> dict[str, Method]:
        """The six methods, by name."""
        return {name: METHODS[name] for name in MODELS}
