"""What the audit checks in this thesis alone, and the effect of the wrong degrees of freedom that it finds."""

import math

import pandas as pd
from scipy import stats

from replication.core.backtests import rejects
from replication.verdicts.audit import Relation
from replication.verdicts.comparison import Comparison
from replication.verdicts.decisions import published_rejects
from replication.verdicts.rules import is_close

from .design import SIMULATED_LEVEL, WINDOW

_NOMINAL_RATE = 1 - SIMULATED_LEVEL

RULES = (
    # Section 6: one price is lost to the first return, and a window of returns to the first fit.
    Relation("observations", f"{{}} + 1 + {WINDOW}", ("test-length",), lambda days: days + 1 + WINDOW),
    Relation(
        "ljung-box-p",
        "P(χ²(ln({1} − 1)) > {0})",
        ("ljung-box", "observations"),
        lambda statistic, prices: stats.chi2.sf(statistic, df=math.log(prices - 1)),
    ),
    Relation(
        "t",
        f"({{}} − {_NOMINAL_RATE:g}) / ({{}} / √{{}})",
        ("violation-rate-mean", "violation-rate-sd", "replications"),
        lambda mean, sd, paths: (mean - _NOMINAL_RATE) / (sd / math.sqrt(paths)),
    ),
    Relation(
        "t-p", "P(|t({1} − 1)| > |{0}|)", ("t", "replications"), lambda t, paths: 2 * stats.t.sf(abs(t), paths - 1)
    ),
)


def conditional_coverage_tests(comparison: Comparison) -> pd.DataFrame:
    """Return the published tests of Table 5, with their decisions as printed and with two degrees of freedom.

    `one_degree` says whether the audit contradicts a p-value that is the chi-squared tail with one degree of freedom.
    """
    printed = {cell.key: cell for cell in comparison.published.cells}
    rows = []
    for cell in (row.printed for row in comparison.select(statistic="lr-cc-p")):
        statistic = float(printed[cell.key._replace(statistic="lr-cc")].text)
        p = stats.chi2.sf(statistic, df=2)
        rows.append(
            {
                **cell.key._asdict(),
                "printed": cell.text,
                "p": p,
                "one_degree": bool(cell.reason) and is_close("lr-cc-p", cell.text, stats.chi2.sf(statistic, df=1)),
                "rejected_as_printed": bool(published_rejects(cell, printed)),
                "rejected": rejects(p),
            }
        )
    return pd.DataFrame(rows)
