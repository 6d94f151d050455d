"""The backtest tables: each is one paper's models, and a choice of tests."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from papers.bjorkhage2017.conventions import CORRECTED_METHODS
from papers.jalal2004 import design as jalal
from papers.kourouma2011 import conventions as kourouma
from replication.assignments.bank._work import Prices
from replication.assignments.tables import checks
from replication.assignments.tables.checks import Check
from replication.assignments.tables.forecasts import (
    Row,
    forecast_rows,
    has_large_losses,
    opening_entries,
    opening_steps,
)
from replication.assignments.tables.models import ARCH_HINT, FIXED_T_HINT
from replication.assignments.tables.tails import threshold_for
from replication.assignments.tables.task import WINDOW, Entry, Step, Task, with_mistakes
from replication.core.rolling import Method

Methods = Callable[[Prices], Mapping[str, Method]]

_DAYS = (WINDOW + 300, WINDOW + 500)  # No paper's test period has such a length, so its tests cannot be copied.


@dataclass(frozen=True)
class _Backtest:
    """The design of one table. Its methods may depend on the student's series, as a threshold does."""

    methods: Methods
    checks: Sequence[Check]

    def steps(self, prices: Prices) -> list[Step]:
        with_es = checks.SHORTFALL in self.checks or checks.BOOTSTRAP in self.checks
        return [*opening_steps(self.methods(prices), with_es), *(check.step for check in self.checks)]

    def entries(self, prices: Prices) -> list[Entry]:
        right, wrong = forecast_rows(prices, self.methods(prices))
        on_data = [check for check in self.checks if check.needs_data]
        wrong_tables = {feedback: _table(rows, on_data) for feedback, rows in wrong.items()}
        return with_mistakes(_table(right, self.checks), wrong_tables)


def _table(rows: list[Row], chosen: Sequence[Check]) -> list[Entry]:
    opening = opening_entries(rows)
    test_length = opening[0]
    names = {row.name for row in rows}
    entries = [entry for entry in opening if entry.row not in names]
    for row in rows:
        cells = {entry.column: entry for entry in opening if entry.row == row.name}
        for check in chosen:
            cells |= {entry.column: entry for entry in check.entries(row, {"test-length": test_length, **cells})}
        entries += cells.values()
    return entries


def _kourouma_task(table: str, subject: str, models: tuple[str, str], hint: str = "") -> Task:
    def methods(prices: Prices) -> dict[str, Method]:
        all_four = kourouma.methods(frozenset({kourouma.TOP_TENTH}), threshold_for(prices.losses))
        return {name: all_four[name] for name in models}

    tests = (
        checks.VIOLATIONS_AND_PAIRS,
        checks.ONE_SIDED_TESTS,
        checks.KUPIEC,
        checks.COVERAGE_AFTER_KUPIEC,
        checks.SHORTFALL,
    )
    design = _Backtest(methods, tests)
    return Task(
        paper="kourouma2011",
        table=table,
        subject=subject,
        departures=(
            f"Your window is {WINDOW:,} days, your losses are in percent, and you give only the rows for 1 day. Follow "
            "the steps, which have the textbook's formulas. The paper seems to have computed the Pareto VaR, the "
            "binomial p-value, Christoffersen's statistic and some values of V in other ways."
        ),
        minutes=120,
        days=_DAYS,
        steps=design.steps,
        entries=design.entries,
        across="statistic",
        hint=hint,
        is_suitable=has_large_losses,
    )


KOUROUMA_4 = _kourouma_task(
    "4",
    "backtests of historical simulation and of unconditional EVT",
    ("historical", "unconditional-evt"),
)
KOUROUMA_5 = _kourouma_task(
    "5",
    "backtests of filtered historical simulation and of conditional EVT",
    ("filtered-historical", "conditional-evt"),
    ARCH_HINT,
)


def _bjorkhage_task(table: str, subject: str, *tests: Check) -> Task:
    design = _Backtest(lambda prices: CORRECTED_METHODS, tests)
    return Task(
        paper="bjorkhage2017",
        table=table,
        subject=subject,
        departures=(
            "Your test period is shorter. Follow the steps, in which the t filter holds ν at 4, as the thesis states. "
            "The published numbers seem to come from a filter that estimated ν."
        ),
        minutes=150,
        days=_DAYS,
        steps=design.steps,
        entries=design.entries,
        hint=FIXED_T_HINT,
    )


BJORKHAGE_4 = _bjorkhage_task("4", "violations and binomial tests", checks.VIOLATIONS, checks.TWO_SIDED_BINOMIAL)
BJORKHAGE_5 = _bjorkhage_task("5", "tests of conditional coverage", checks.VIOLATIONS_AND_PAIRS, checks.COVERAGE)
BJORKHAGE_6 = _bjorkhage_task("6", "tests of unconditional coverage", checks.VIOLATIONS, checks.KUPIEC)
BJORKHAGE_7 = _bjorkhage_task("7", "tests of independence", checks.VIOLATIONS_AND_PAIRS, checks.INDEPENDENCE)

_ONE_SERIES = "Your one series takes the place of the paper's four simulated processes."
_VIOLATIONS = _Backtest(lambda prices: jalal.METHODS, (checks.VIOLATIONS, checks.TWO_SIDED_BINOMIAL))
_SHORTFALL = _Backtest(
    lambda prices: {jalal.CONDITIONAL_EVT: jalal.METHODS[jalal.CONDITIONAL_EVT]},
    (checks.VIOLATIONS, checks.EXCEEDANCE_RESIDUALS, checks.BOOTSTRAP),
)

JALAL_1 = Task(
    paper="jalal2004",
    table="1",
    subject="violations and binomial tests",
    departures=f"{_ONE_SERIES} Your test period is shorter.",
    minutes=120,
    days=_DAYS,
    steps=_VIOLATIONS.steps,
    entries=_VIOLATIONS.entries,
    hint=ARCH_HINT,
)
JALAL_2 = Task(
    paper="jalal2004",
    table="2",
    subject="the bootstrap test of the ES",
    departures=(
        f"{_ONE_SERIES} You remove the residuals' mean before you resample them. The published p-values are all near "
        "one half, as they are if the mean is left in."
    ),
    minutes=90,
    days=(WINDOW + 800, WINDOW + 950),  # The test needs violations.
    steps=_SHORTFALL.steps,
    entries=_SHORTFALL.entries,
    hint=ARCH_HINT,
)
