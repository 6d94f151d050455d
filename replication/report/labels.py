"""Readers' names for the slugs that all papers share. A paper adds its own in `paper.toml`."""

LABELS = {
    "historical": "Historical simulation",
    "filtered-historical": "Filtered historical",
    "conditional-normal": "Conditional normal",
    "conditional-t": "Conditional t",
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


def label(slug: object, names: dict[str, str] | None = None) -> str:
    """The name of a slug, from `names` or the shared ones. An unknown slug is its own name."""
    slug, known = str(slug), LABELS | (names or {})
    stem, _, suffix = slug.rpartition("-")
    if slug not in known and stem in known and suffix in ("p", "se"):
        return f"{known[stem]} {'p' if suffix == 'p' else 's.e.'}"
    return known.get(slug, slug)
