"""The print against itself: what a cell should be, by arithmetic on the paper's other printed numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import pandas as pd
from scipy import stats

from replication.core import backtests
from replication.report.comparison import Comparison
from replication.report.entries import Marked
from replication.report.published import Printed, Published
from replication.report.verdicts import as_decimal, decimals


@dataclass(frozen=True)
class _Row:
    """The printed numbers that bear on one cell: those of its own row, series or horizon."""

    published: Published
    cell: Printed

    def __call__(self, statistic: str) -> float:
        """A neighbour's value; if it is a contradicted count or length, the value that the paper worked with."""
        for other in self.published.cells:
            fields = zip(other.key[1:], self.cell.key[1:], strict=True)
            if other.key.statistic == statistic and all(theirs in (None, "", ours) for theirs, ours in fields):
                return float(other.implied if other.implied and statistic in _WORKED_WITH else other.text)
        raise LookupError(statistic)

    @property
    def trial(self) -> tuple[int, int, float]:
        """Violations, days and level. Where no test length is printed, the expected count gives it."""
        level = self.cell.key.level or math.nan
        try:
            days = self("test-length")
        except LookupError:
            days = self("expected") / (1 - level)
        return int(self("violations")), round(days), level

    @property
    def count(self) -> str:
        count, days, level = self.trial
        return f"x = {count}, T = {days}, a = {1 - level:g}"


_WORKED_WITH = ("violations", "test-length")
Working = tuple[float, str]
Table = tuple[int, int, int, int]


def _binomial(row: _Row) -> Working:
    if row.published.binomial == "beyond":
        return backtests.binomial_beyond(*row.trial), f"P(X > x) for X ~ Binomial(T, a) with {row.count}"
    return backtests.binomial(*row.trial).p, f"exact two-sided binomial test with {row.count}"


def _wald(row: _Row) -> Working:
    return backtests.wald(*row.trial).statistic, f"(x − Ta) / √(Ta(1 − a)) with {row.count}"


def _wald_p(row: _Row) -> Working:
    test = backtests.wald(*row.trial)
    return test.p, f"1 − Φ({test.statistic:.4f}), the Wald statistic with {row.count}"


def _kupiec(row: _Row) -> Working:
    formula = "2[x ln(x/Ta) + (T − x) ln((T − x)/(T − Ta))]"
    return backtests.kupiec(*row.trial).statistic, f"{formula} with {row.count}"


def _kupiec_p(row: _Row) -> Working:
    test = backtests.kupiec(*row.trial)
    return test.p, f"P(χ²(1) > {test.statistic:.4f}), Kupiec's statistic with {row.count}"


def _coverage_p(row: _Row) -> Working:
    statistic = row("lr-cc")
    working = f"P(χ²(2) > {statistic:g}) = exp(−{statistic:g}/2)"
    return stats.chi2.sf(statistic, 2), f"{working}; χ²(1) would give {stats.chi2.sf(statistic, 1):.3f}"


def _transition_tables(count: int, days: int) -> Iterator[Table]:
    """Every (n00, n01, n10, n11) that `count` violations in `days` can give."""
    for runs, first, last in product(range(min(count, 1), count + 1), (0, 1), (0, 1)):
        n01, n10, n11 = runs - first, runs - last, count - runs
        n00 = days - 1 - n01 - n10 - n11
        if min(n00, n01, n10) >= 0:
            yield n00, n01, n10, n11


def _nearest_attainable(row: _Row, definitions: Callable[[Table], dict[str, float]]) -> Working:
    """`definitions` names the ways to define the statistic, with what each adds to LRind for a table."""
    count, days, _ = row.trial
    values = {
        (name, table): added + backtests.markov_statistic(*table)
        for table in _transition_tables(count, days)
        for name, added in definitions(table).items()
    }
    name, table = min(values, key=lambda case: abs(values[case] - float(row.cell.text)))
    working = f"no order of {count} violations in {days} periods gives the print; the nearest is {name}"
    return values[name, table], f"{working}, with transitions n00, n01, n10, n11 = {', '.join(map(str, table))}"


def _coverage(row: _Row) -> Working:
    count, days, level = row.trial

    def definitions(table: Table) -> dict[str, float]:
        later = table[1] + table[3]
        without_first = backtests.kupiec(later, days - 1, level).statistic
        first_day = -2 * math.log(level if later == count else 1 - level)
        return {
            "LRuc + LRind": backtests.kupiec(count, days, level).statistic,
            "LRuc without the first day + LRind": without_first,
            "the Markov chain against the nominal rate on all days": without_first + first_day,
        }

    try:
        return row("lr-uc") + row("lr-ind"), f"LRuc + LRind = {row('lr-uc'):g} + {row('lr-ind'):g}"
    except LookupError:
        return _nearest_attainable(row, definitions)


def _count(row: _Row) -> Working:
    _, days, level = row.trial
    printed = int(row.cell.text)
    kupiec = {x: backtests.kupiec(x, days, level).statistic for x in range(max(printed - 10, 0), printed + 11)}
    count = min(kupiec, key=lambda x: abs(kupiec[x] - row("lr-uc")))
    working = f"the row's Kupiec statistic is {row('lr-uc'):g}"
    return count, f"{working}; {printed} violations give {kupiec[printed]:.3f}, and {count} give {kupiec[count]:.3f}"


def _test_length(row: _Row) -> Working:
    return row("observations") - 1001, f"{row('observations'):g} prices − 1 − a window of 1000, as in the other tables"


def _ks_critical(row: _Row) -> Working:
    return 1.358 / math.sqrt(row("exceedances")), f"1.358/√Nu with Nu = {row('exceedances'):g}"


def _ks_distance(row: _Row) -> Working:
    point = stats.kstwobign.isf(row("ks-p"))
    working = f"p = {row('ks-p'):g} means √n·D = {point:.3f}, and the critical value {row('ks-critical'):g} is 1.358/√n"
    return point * row("ks-critical") / 1.358, working


def _jarque_bera(row: _Row) -> Working:
    return row(
        "jarque-bera"
    ), f"the table's value, which fits its skewness {row('skewness'):g} and kurtosis {row('kurtosis'):g}"


def _closest_cases(row: _Row) -> Working:
    printed = pd.DataFrame([{**cell.key._asdict(), "text": cell.text} for cell in row.published.cells])
    counts = printed[printed.statistic.isin(["violations", "expected"])].astype({"text": float})
    by_model = counts.pivot_table("text", ["series", "level"], "model")
    errors = by_model.drop(columns="").sub(by_model[""], axis=0).abs()
    lead = errors.drop(columns=row.cell.key.model).min(axis=1) - errors[row.cell.key.model]
    wins, ties, losses = (int(cases.sum()) for cases in (lead > 0, lead == 0, lead < 0))
    return wins, f"by |count − expected| against the best other model: {wins} wins, {ties} ties and {losses} losses"


_RULES: dict[str, Callable[[_Row], Working]] = {
    "binomial-p": _binomial,
    "wald-z": _wald,
    "wald-p": _wald_p,
    "lr-uc": _kupiec,
    "lr-uc-p": _kupiec_p,
    "lr-ind": lambda row: _nearest_attainable(row, lambda table: {"LRind": 0.0}),
    "lr-cc": _coverage,
    "lr-cc-p": _coverage_p,
    "violations": _count,
    "test-length": _test_length,
    "ks-critical": _ks_critical,
    "ks-d": _ks_distance,
    "jarque-bera": _jarque_bera,
    "closest-cases": _closest_cases,
}


def arithmetic(published: Published, cell: Printed) -> Working:
    """The value that the paper's other numbers imply for an erratum, and the working.

    Where no rule here reproduces the value in `errata.csv`, that file's reason stands in for the working.
    """
    implied, printed = as_decimal(cell.implied), as_decimal(cell.text)
    try:
        value, working = _RULES[cell.key.statistic](_Row(published, cell))
    except (LookupError, ValueError):
        value, working = math.nan, ""
    if implied is not None and printed is not None:
        rounding = max(10.0 ** -decimals(implied), 0.25 * 10.0 ** -decimals(printed))  # the inputs are rounded too
        if abs(value - float(implied)) <= rounding:
            return value, working
    return math.nan, cell.reason


def audit_table(comparison: Comparison) -> pd.DataFrame:
    """Every erratum with its arithmetic, linked to and from its cell."""
    rows = [
        {
            "Cell": Marked(
                f"{comparison.name('table', row.printed.table)}: {comparison.describe(row.printed.key)}",
                href=f"#{row.anchor}",
                anchor=f"audit-{row.anchor}",
            ),
            "Printed": row.printed.text,
            "Implied": row.printed.implied,
            "Kind": row.printed.reason.partition(":")[0].replace("-", " "),
            "Arithmetic": arithmetic(comparison.published, row.printed)[1],
        }
        for row in comparison.rows
        if row.printed.implied
    ]
    return pd.DataFrame(rows)
