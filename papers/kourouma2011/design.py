"""The design of Kourouma et al., as sections 2 to 5 state it. `conventions` holds what the text leaves open."""

from dataclasses import dataclass

from replication.core.models import Model

SERIES = ("cac40", "sp500", "wheat", "crude-oil")
LEVELS = (0.95, 0.99, 0.995)
BASEL_LEVEL = 0.99
ESTIMATION_DAYS = 5216  # The days of 1988 to 2007, which Table 1 describes.

FILTER = Model(variance="gjr")  # The AR(1)-GJR-GARCH(1,1) of equations 8 to 10.
COVERAGE_TESTS = ("lr-uc", "lr-cc")  # Equations 19 and 21. A model passes if neither rejects.


@dataclass(frozen=True)
class Horizon:
    """The design at one forecast horizon. A period is a block of `days` returns, and blocks do not overlap.

    Attributes:
        days: The horizon in days.
        window: The number of periods in each estimation window (section 5).
        test_start: The position of the first period that is forecast, counted from 0.
        test_length: The number of periods that are forecast (section 4.3).
        threshold: The threshold u of the unconditional tail (Table 2).
        levels: The confidence levels that Tables 4 and 5 report.
        estimation_days: The number of days before the crisis, which Table 1 describes.
    """

    days: int
    window: int
    test_start: int
    test_length: int
    threshold: float
    levels: tuple[float, ...]
    estimation_days: int = ESTIMATION_DAYS

    @property
    def test_end(self) -> int:
        """The position after the last period that is forecast."""
        return self.test_start + self.test_length

    @property
    def estimation_periods(self) -> int:
        """The number of whole periods before the crisis, which in the paper are those from 1988 to 2007."""
        return self.estimation_days // self.days


ONE_DAY = Horizon(days=1, window=5216, test_start=5216, test_length=250, threshold=0.02, levels=LEVELS)
FIVE_DAYS = Horizon(days=5, window=1042, test_start=1043, test_length=157, threshold=0.025, levels=(0.99,))
TEN_DAYS = Horizon(days=10, window=499, test_start=500, test_length=100, threshold=0.03, levels=(0.99,))
HORIZONS = (ONE_DAY, FIVE_DAYS, TEN_DAYS)
