"""The unconditional tail at one horizon: its estimates in Table 2, and its Kolmogorov-Smirnov test in Table 3."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from replication.core.arrays import Floats
from replication.core.backtests import SIGNIFICANCE
from replication.core.tails import Tail, fit_tail, kolmogorov_smirnov, pareto_survival
from replication.runs.conventions import variants
from replication.runs.interface import tidy

from .conventions import (
    AVERAGED_ESTIMATES,
    CONVENTIONS,
    WHOLE_SAMPLE_TEST,
    WINDOWS_FROM_2007,
)
from .design import ONE_DAY, Horizon

_HIGHER_THRESHOLD = 0.05  # An alternative for crude oil's daily losses.


def last_window(losses: Floats, window: int, horizon: Horizon) -> Floats:
    """Return the losses from which the last period of the test is forecast."""
    last_period = horizon.test_end - 1
    return losses[last_period - window : last_period]


def estimates_table(losses: Floats, horizon: Horizon) -> pd.DataFrame:
    """Return the row of Table 2 under each variant.

    Section 3.2 averages the estimates over the moving windows. The counts N and Nu are whole numbers, and we take them
    from the last window.

    Args:
        losses: The loss of each period, which in the paper run from 1988 to 2010.
        horizon: The horizon.
    """

    @cache
    def tails(start: int, window: int) -> list[Tail]:
        windows = (losses[period - window : period] for period in range(start, horizon.test_end))
        return [fit_tail(sample, threshold=horizon.threshold) for sample in windows]

    rows = []
    for variant, on in variants(CONVENTIONS, AVERAGED_ESTIMATES, WINDOWS_FROM_2007).items():
        window = horizon.estimation_periods if WINDOWS_FROM_2007 in on else horizon.window
        start = horizon.estimation_periods if WINDOWS_FROM_2007 in on else horizon.test_start
        fits = tails(start, window)
        averaged = fits if AVERAGED_ESTIMATES in on else fits[-1:]
        shape, scale, shape_se, scale_se = np.mean(
            [(t.shape, t.scale, t.shape_se, t.scale_se) for t in averaged], axis=0
        )
        rows.append(
            {
                "variant": variant,
                "tail-observations": int((last_window(losses, window, horizon) > 0).sum()),
                "exceedances": fits[-1].exceedances,
                "threshold": horizon.threshold,
                "gpd-shape": shape,
                "gpd-scale": scale,
                "gpd-shape-se": shape_se,
                "gpd-scale-se": scale_se,
            }
        )
    return tidy(rows, "variant")


def _test_row(variant: str, tail: Tail, distance: float, p: float) -> dict[str, object]:
    critical = stats.kstwobign.isf(SIGNIFICANCE) / np.sqrt(tail.exceedances)
    return {"variant": variant, "excesses": tail.exceedances, "ks-d": distance, "ks-critical": critical, "ks-p": p}


def _upper_steps_test(tail: Tail) -> tuple[float, float]:
    """Measure the distance at the top of each step of the empirical distribution function only, and not at its foot."""
    fitted = 1 - pareto_survival(tail.excesses, tail.shape, tail.scale)
    distance = np.abs(np.arange(1, tail.exceedances + 1) / tail.exceedances - fitted).max()
    return distance, stats.kstwo.sf(distance, tail.exceedances)


def goodness_of_fit_table(series: str, losses: Floats, horizon: Horizon) -> pd.DataFrame:
    """Return the row of Table 3 (equations 16 and 17) under each variant. The paper does not name the test's sample.

    Args:
        series: The key of the series.
        losses: The loss of each period, which in the paper run from 1988 to 2010.
        horizon: The horizon.
    """
    whole = fit_tail(losses, threshold=horizon.threshold)
    last = fit_tail(last_window(losses, horizon.window, horizon), threshold=horizon.threshold)
    tails = {
        variant: whole if WHOLE_SAMPLE_TEST in on else last
        for variant, on in variants(CONVENTIONS, WHOLE_SAMPLE_TEST).items()
    }
    tails["test-to-2007"] = fit_tail(losses[: horizon.estimation_periods], threshold=horizon.threshold)
    if series == "crude-oil" and horizon == ONE_DAY:
        tails["higher-threshold"] = fit_tail(losses, threshold=_HIGHER_THRESHOLD)
    rows = [_test_row(variant, tail, *kolmogorov_smirnov(tail)) for variant, tail in tails.items()]
    rows.append(_test_row("upper-steps", whole, *_upper_steps_test(whole)))
    return tidy(rows, "variant")
