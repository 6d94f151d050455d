"""The names on a page of the models and statistics that all papers share. A paper adds its own in `paper.toml`."""

from collections.abc import Mapping

LABELS = {
    "historical": "Historical simulation",
    "filtered-historical": "Filtered historical",
    "conditional-normal": "Conditional normal",
    "conditional-t": "Conditional t",
    "ewma": "EWMA",
    "unconditional-evt": "Unconditional EVT",
    "conditional-evt": "Conditional EVT",
    "conditional-evt-t": "Conditional EVT, t filter",
    "conditional-skew-t": "Conditional skewed t",
    "conditional-ged": "Conditional GED",
    "conditional-skew-ged": "Conditional skewed GED",
    "conditional-sgt": "Conditional SGT",
    "acd-skew-t": "ACD, skewed t",
    "acd-skew-ged": "ACD, skewed GED",
    "observations": "Observations",
    "first-date": "From",
    "last-date": "To",
    "window": "Window",
    "test-length": "Forecasts",
    "expected": "Expected",
    "violations": "Violations",
    "binomial-p": "Binomial p",
    "wald-z": "Wald",
    "wald-p": "Wald p",
    "lr-uc": "Kupiec",
    "lr-ind": "Independence",
    "lr-cc": "Christoffersen",
    "es-v": "ES statistic V",
    "basel-multiplier": "Basel multiplier",
    "mean": "Mean",
    "median": "Median",
    "sd": "Std. deviation",
    "min": "Minimum",
    "max": "Maximum",
    "skewness": "Skewness",
    "kurtosis": "Excess kurtosis",
    "jarque-bera": "Jarque-Bera",
    "threshold": "Threshold",
    "exceedances": "Exceedances",
    "gpd-shape": "Shape ξ",
    "gpd-scale": "Scale β",
    "ljung-box": "Ljung-Box",
}
_SUFFIXES = {"p": "p", "se": "s.e."}


def label(slug: object, names: Mapping[str, str] | None = None) -> str:
    """Return the name on a page of a key such as `lr-uc`. An unknown key is returned as it is.

    A known key followed by `-p` or `-se` names its p-value or its standard error.

    Args:
        slug: The key of a series, a model or a statistic.
        names: Further names, which take precedence over the shared ones.
    """
    slug = str(slug)
    known = {**LABELS, **(names or {})}
    if slug in known:
        return known[slug]
    stem, _, suffix = slug.rpartition("-")
    if stem in known and suffix in _SUFFIXES:
        return f"{known[stem]} {_SUFFIXES[suffix]}"
    return slug
