"""What a model is: a mean, a variance equation and a distribution, with the conventions of its estimation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Model:
    """A conditional model of returns."""

    mean: str = "ar1"
    variance: str = "garch"
    distribution: str = "normal"
    startup: str = "presample"
    first_variance: float | None = None
    max_persistence: float | None = None
    shape_bounds: tuple[float, float] | None = None
    dynamic: bool = False
