"""A price series, as a paper's computation receives it."""

import hashlib
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd


class Fidelity(StrEnum):
    """How near a series is to the one that a paper's authors used."""

    SAME_SERIES = "same-series"  # the paper's series, from another vendor
    REBUILT = "rebuilt"  # computed from its ingredients
    PARTIAL = "partial"  # with days missing
    PROXY = "proxy"  # a related instrument
    ADDITIONAL = "additional"  # in none of the papers
    USER_SUPPLIED = "user-supplied"  # the reader's own file, in place of ours
    LOCAL = "local"  # a file that the manifest does not describe


def checksum(prices: pd.Series) -> str:
    """Return the SHA-256 of a series' dates and prices, which depends on neither the file nor the platform."""
    days = prices.index.to_numpy("datetime64[D]").astype("<i8")
    return hashlib.sha256(days.tobytes() + prices.to_numpy("<f8").tobytes()).hexdigest()


def _losses(prices: pd.Series) -> pd.Series:
    return -np.log(prices).diff().iloc[1:].rename("loss")


@dataclass(frozen=True)
class PriceSeries:
    """The daily prices of one asset.

    Attributes:
        key: Its name in result tables, which is that in the manifest or of its local file.
        label: Its name on a page.
        prices: The paper's sample.
        all_prices: The paper's sample, followed by any prices after its last day.
        fidelity: How near it is to the paper's own series: a `Fidelity`, or a word of a user's manifest entry.
        note: How it differs from the paper's own series.
        origin: Where it was found.
        is_packaged_copy: Whether a dependency's copy is used in place of the pinned files.
    """

    key: str
    label: str
    prices: pd.Series
    all_prices: pd.Series
    fidelity: str
    note: str
    origin: str
    is_packaged_copy: bool = False

    @property
    def losses(self) -> pd.Series:
        """The losses -ln(P_t / P_{t-1}) of the paper's sample, each dated by the later day."""
        return _losses(self.prices)

    @property
    def all_losses(self) -> pd.Series:
        """The losses of `all_prices`."""
        return _losses(self.all_prices)
