"""The conventions of Kourouma et al., and the four models that they give.

`papers/kourouma2011/paper.toml` describes each convention, and `formulas` holds those that are formulas of their own.
"""

from replication.core.rolling import BelowThreshold, Empirical, Method, Pareto, TailCount
from replication.runs.conventions import Basis, Convention, Kind, Switches

from .design import FILTER
from .formulas import KthLargest

LEFT_TAIL_N = Convention("left-tail-n", Basis.STATED, Kind.MISTAKE)
MIXED_UNITS = Convention("mixed-units", Basis.INFERRED, Kind.MISTAKE, searched=True)
EXTRA_PERIODS = Convention("extra-periods", Basis.INFERRED, Kind.MISTAKE, searched=True)
BEYOND_THE_COUNT = Convention("beyond-the-count", Basis.INFERRED, Kind.MISTAKE, searched=True)
KTH_LARGEST = Convention("kth-largest", Basis.INFERRED, Kind.CHOICE, searched=True)
TOP_TENTH = Convention("top-tenth", Basis.INFERRED, Kind.CHOICE, searched=True)
UNBIASED_MOMENTS = Convention("unbiased-moments", Basis.INFERRED, Kind.CHOICE, searched=True)
AVERAGED_ESTIMATES = Convention("averaged-estimates", Basis.STATED, Kind.CHOICE)
WINDOWS_FROM_2007 = Convention("windows-from-2007", Basis.INFERRED, Kind.CHOICE, searched=True)
WHOLE_SAMPLE_TEST = Convention("whole-sample-test", Basis.INFERRED, Kind.CHOICE, searched=True)

CONVENTIONS = (
    LEFT_TAIL_N,
    MIXED_UNITS,
    EXTRA_PERIODS,
    BEYOND_THE_COUNT,
    KTH_LARGEST,
    TOP_TENTH,
    UNBIASED_MOMENTS,
    AVERAGED_ESTIMATES,
    WINDOWS_FROM_2007,
    WHOLE_SAMPLE_TEST,
)

TAIL_SHARE = 0.10  # The share of the residuals in their tail.
OTHER_TAIL_SHARE = 0.05  # Section 3.2 cites both shares from the literature.
TEXTBOOK_QUANTILE = Empirical("inverted_cdf")  # With the ES of equation 24, the mean of the losses beyond the VaR.


def _count(on: Switches) -> TailCount:
    """Return what the N of equation 6 counts: the positive losses of the window, or all of it."""
    return TailCount.LOSSES if LEFT_TAIL_N in on else TailCount.ALL


def residual_tail(on: Switches) -> Pareto:
    """Return the tail that conditional EVT fits to the standardised residuals (section 3.1)."""
    return Pareto(share=TAIL_SHARE if TOP_TENTH in on else OTHER_TAIL_SHARE, count=_count(on))


def simulation_methods(quantile: Empirical) -> dict[str, Method]:
    """Return historical simulation (Appendix A) and its filtered form (Appendix B)."""
    return {"historical": Method(None, quantile), "filtered-historical": Method(FILTER, quantile)}


def methods(on: Switches, threshold: float) -> dict[str, Method]:
    """Return the paper's four models, under the conventions that are `on` and with a threshold from Table 2."""
    raw_tail = Pareto(threshold=threshold, count=_count(on), inside=BelowThreshold.EXTRAPOLATED)
    return {
        **simulation_methods(KthLargest() if KTH_LARGEST in on else TEXTBOOK_QUANTILE),
        "unconditional-evt": Method(None, raw_tail),
        "conditional-evt": Method(FILTER, residual_tail(on)),
    }
