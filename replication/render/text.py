"""Turning numbers and untrusted text into what a page shows."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real

import numpy as np
import pandas as pd

MISSING = "–"
_SMALLEST_P_VALUE = 0.001  # A smaller one is shown as a bound.
_SMALLEST_PROBABILITY = 0.00001
# The characters that Markdown, HTML or Quarto could take for markup. A colon, dash or point is one only if doubled.
_MARKUP = re.compile(r"""[\\`*_{}\[\]<>#|$@~^&!"']|:(?=:)|-(?=-)|\.(?=\.)""")
_CONTROL = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]+")


def escape(text: object) -> str:
    """Return the text on one line, in a form that neither Markdown, HTML nor Quarto takes for markup."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", _CONTROL.sub(" ", str(text)))


def typst_string(text: object) -> str:
    """Return the text as a Typst string literal, which Quarto passes through untouched."""
    body = re.sub(r'[\\"{}`<>]', lambda match: f"\\u{{{ord(match[0]):x}}}", _CONTROL.sub(" ", str(text)))
    return f'"{body}"'


def number(value: object, spec: str | int = "") -> str:
    """Format a value for a page. Text is returned unchanged, and a missing value becomes a dash.

    Args:
        value: A number, a date, a boolean or a text.
        spec: A spec of Python's `format`, a number of decimals, or "p" for a p-value. By default an integer has no
            decimals, and any other number has three.
    """
    if value is None or value is pd.NA or value is pd.NaT:
        return MISSING
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if float(value) > 0 else "−∞"
    if spec == "p":
        return f"<{_SMALLEST_P_VALUE}" if value < _SMALLEST_P_VALUE else f"{value:.3f}"
    if isinstance(spec, int):
        spec = f",.{spec}f"
    elif not spec:
        spec = ",.0f" if isinstance(value, Integral) else ",.3f"
    text = format(float(value), spec.replace("d", ".0f"))
    rounds_to_zero = not re.search("[1-9]", text)
    return re.sub(r"^-", "" if rounds_to_zero else "−", text)


def probability(p: float) -> str:
    """Format a probability that may be small with the one or two digits that a simulation supports: 0.13, 0.0003."""
    if p < _SMALLEST_PROBABILITY:
        return f"<{decimal(_SMALLEST_PROBABILITY)}"
    return f"{p:.2f}" if round(p, 2) >= 0.01 else decimal(float(f"{p:.1g}"))


def percent(share: float, digits: int = 0) -> str:
    """Format a share as a percentage with `digits` decimals: 0.25 is 25%."""
    return number(share, f".{digits}%")


def decimal(value: float) -> str:
    """Format a small number without an exponent: 0.00001, not 1e-05."""
    return np.format_float_positional(value, trim="-")


def level(value: float) -> str:
    """Format a confidence level with the decimals that it needs: 0.975 is 97.5%."""
    return f"{100 * value:g}%"


def listing(items: Iterable[object], none: str = "none") -> str:
    """Join items as in a sentence: a, b and c. If there are no items, return `none`."""
    names = [str(item) for item in items]
    if not names:
        return none
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return a count with its noun: 1 fit, 2 fits. Give `plural` if it is not the noun with an s."""
    if count != 1:
        noun = plural or f"{noun}s"
    return f"{count:,} {noun}"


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
