"""The tables and figures of a user's report, with its diagnostics of the losses before and after a GARCH filter."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication.core import backtests, models
from replication.core.backtests import TestResult, rejects
from replication.core.describe import describe, ljung_box
from replication.core.errors import InputError
from replication.core.plotting import new_figure
from replication.core.position import Position
from replication.core.rolling import Empirical, Ewma, Method, OwnFunction, Pareto
from replication.own_prices.cases import Case, VarVerdict
from replication.own_prices.design import Design
from replication.own_prices.results import Backtest, cases_of
from replication.render import figures, text
from replication.render.entries import Marked, Tone, starred
from replication.render.text import label

_MAX_TITLE_LENGTH = 40
_MAX_FRACTIONAL_VAR = 0.5
_MODELS_PER_TEST_TABLE = 3
_TONES: dict[str, Tone] = {
    VarVerdict.PASSES: Tone.PLAIN,
    VarVerdict.TOO_FEW_DAYS: Tone.UNTESTED,
    VarVerdict.IMPLAUSIBLE: Tone.WARN,
}
_UNDEFINED = Marked("undefined", Tone.UNTESTED, href="#undefined")
IMPLAUSIBLE = Marked("implausible", Tone.WARN)

_LJUNG_BOX_LAGS = 10
_PLOTTED_LAGS = 20
_MOMENTS = ("mean", "sd", "max", "skewness", "kurtosis")
_NORMALITY = "Normality, p"
_NO_AUTOCORRELATION = "No autocorrelation, p"
_NO_CLUSTERING = "No volatility clustering, p"


def verdict_tone(verdict: str) -> Tone:
    """Return the tone in which a table shows a value of `VarVerdict`."""
    return _TONES.get(verdict, Tone.REJECTED)


def outcome_table(result: Backtest) -> pd.DataFrame:
    """Return the next forecast and the main results of each model, grouped by level."""
    summary = result.summary
    cases = cases_of(result)
    table = pd.DataFrame(
        {
            "Next VaR": [IMPLAUSIBLE if case.next_is_implausible else case.next_var for case in cases],
            "Next ES": [np.nan if case.next_is_implausible else case.next_es for case in cases],
            "Violations": summary["violations"],
            "Expected": summary["expected"],
            "The VaR": [Marked(verdict, verdict_tone(verdict)) for verdict in summary["verdict"]],
            "The ES": [_es_decision(case.tests["es-bootstrap"]) for case in cases],
            "Tests that reject": [_rejection_count(case.tests) for case in cases],
        }
    )
    row_labels = [summary["level"].map(text.level), summary["model"].map(label)]
    table.index = pd.MultiIndex.from_arrays(row_labels, names=["", ""])
    by_level = summary["level"].argsort(kind="stable")
    return table.iloc[by_level].dropna(axis=1, how="all")


def _es_decision(test: TestResult) -> Marked:
    if test.undefined:
        return _UNDEFINED
    return starred("too low" if test.rejected else "not rejected", test.rejected)


def _rejection_count(tests: Mapping[str, TestResult]) -> Marked:
    defined = [test for test in tests.values() if not test.undefined]
    rejecting = [test for test in defined if test.rejected]
    return Marked(f"{len(rejecting)} of {len(defined)}", href="#tests") if defined else Marked(None)


def p_value_tables(result: Backtest, level: float) -> list[pd.DataFrame]:
    """Return the p-values of every test at one level, in tables of a few models each."""
    columns = {}
    for case in cases_of(result):
        if case.level == level and not case.tested_days.empty:
            column = {backtests.TITLES[name]: _p_values(test) for name, test in case.tests.items()}
            column["Traffic light, whole period"] = Marked(case.traffic_light)
            columns[label(case.model)] = column
    table = pd.DataFrame(columns)
    starts = range(0, len(columns), _MODELS_PER_TEST_TABLE)
    return [table.iloc[:, start : start + _MODELS_PER_TEST_TABLE] for start in starts]


def _p_values(test: TestResult) -> Marked:
    """Return the deciding p-value, with the textbook one in brackets if the test has both."""
    if test.undefined:
        return _UNDEFINED
    shown = text.number(test.best_p, "p")
    if not pd.isna(test.finite_p):
        shown += f" ({text.number(test.p, 'p')})"
    return starred(shown, test.rejected)


def undefined_table(result: Backtest) -> pd.DataFrame:
    """Return each test without a result, with its reason and the cases that it concerns."""
    rows = []
    for (test, reason), group in result.undefined.groupby(["test", "reason"], sort=False):
        if len(group) == len(result.summary):
            cases = "all"
        else:
            cases = text.listing(f"{label(row.model)} at {text.level(row.level)}" for row in group.itertuples())
        rows.append((backtests.TITLES[test], reason, cases))
    return pd.DataFrame(rows, columns=["Test", "Why it has no result", "Cases"])


def ranking_table(ranks: pd.DataFrame) -> pd.DataFrame:
    """Return the table of a `Ranking` with its headings in words, and with the model confidence set marked."""
    table = ranks.astype(object)
    for score, statistic in ranks.columns:
        if statistic == "mcs-p":
            p_values = ranks[score, statistic]
            table[score, statistic] = [
                Marked(p, Tone.IN_SET if backtests.in_confidence_set(p) else Tone.PLAIN) for p in p_values
            ]
    return table.rename(index=label, columns={"score": "Mean", "dm-p": "Against the best", "mcs-p": "Confidence set"})


def capital_table(result: Backtest) -> pd.DataFrame:
    """Return the Basel capital charge of each model, without one that rests on an implausible forecast."""
    capital = result.capital.set_index("model").rename(index=label).rename_axis(None)
    names = {"violations": "Violations", "zone": "Zone", "multiplier": "Multiplier", "charge": "Charge"}
    table = capital.rename(columns=names | {"charge_money": "In money"}).dropna(axis=1, how="all")
    table = table.filter([*names.values(), "In money"]).astype(object)
    for model in capital.index[capital["implausible"] > 0]:
        table.loc[model, "Charge":] = None
        table.loc[model, "Charge"] = IMPLAUSIBLE
    return table


def money_table(result: Backtest, position: Position) -> pd.DataFrame:
    """Return each model's next VaR and ES in money, with a pair of columns for each level."""
    columns: dict[tuple[str, str], dict[str, object]] = {}
    for case in cases_of(result):
        for name, forecast in (("VaR", case.next_var), ("ES", case.next_es)):
            money = IMPLAUSIBLE if case.next_is_implausible else position.money_lost(forecast)
            columns.setdefault((text.level(case.level), name), {})[label(case.model)] = money
    return pd.DataFrame(columns)


def methods_table(design: Design) -> pd.DataFrame:
    """Return a description of each model's filter and tail."""
    rows = [
        (label(name), _describe_filter(method), _describe_tail(method, design.window))
        for name, method in design.methods.items()
    ]
    return pd.DataFrame(rows, columns=["Model", "Filter", "Quantile"])


def _describe_filter(method: Method) -> str:
    if method.filter is None:
        return "none"
    if isinstance(method.filter, Ewma):
        return f"EWMA with λ = {method.filter.decay:g}, normal; mean zero"
    return f"{method.filter.label}; mean {method.filter.mean}"


def _describe_tail(method: Method, window: int) -> str:
    tail = method.tail
    if isinstance(tail, OwnFunction):
        return "your own function"
    if isinstance(tail, Empirical):
        return "empirical"
    if not isinstance(tail, Pareto):
        return "the filter's own distribution"
    if tail.threshold is None:
        return f"generalised Pareto, on the {tail.size(window)} largest"
    return f"generalised Pareto, on losses above {tail.threshold:g}"


class Diagnostics:
    """Moments and tests of the losses, and of the residuals of a normal AR(1)-GARCH(1,1) that is fitted to them all.

    Attributes:
        samples: The series "Losses", and perhaps "Residuals".
        table: A column of moments and p-values for each sample.
    """

    def __init__(self, losses: pd.Series) -> None:
        self.samples = {"Losses": losses}
        with suppress(InputError):  # The series may be too short for a fit, or constant.
            fit = models.fit(-losses, models.Model())
            self.samples["Residuals"] = pd.Series(-fit.residuals)  # The model is of returns, and the report of losses.
        self.table = pd.DataFrame({name: _moments_and_tests(values) for name, values in self.samples.items()})

    def shows_clustering(self, sample: str) -> bool:
        """Return whether the Ljung-Box test rejects that the squares of a sample are uncorrelated."""
        return rejects(self.table.loc[_NO_CLUSTERING, sample])

    def rejects_normality(self, sample: str) -> bool:
        """Return whether the Jarque-Bera test rejects that a sample is normal."""
        return rejects(self.table.loc[_NORMALITY, sample])

    @figures.chart
    def chart(self) -> Figure:
        """Draw each sample's normal quantile plot, and the autocorrelations of its squares."""
        figure, panels = figures.panels(len(self.samples), 2, 2.4 * len(self.samples))
        for left, right, (name, values) in zip(panels[::2], panels[1::2], self.samples.items(), strict=True):
            lags = min(_PLOTTED_LAGS, len(values) - 1)
            figures.plot_normal_quantiles(left, (values - values.mean()) / values.std(), f"{name}, standardised")
            figures.plot_autocorrelations(right, values**2, f"Squared {name.lower()}", lags)
        return figure


def _moments_and_tests(values: pd.Series) -> dict[str, float]:
    description = describe(values)
    lags = min(_LJUNG_BOX_LAGS, len(values) - 1)
    return {
        **{label(moment): description[moment] for moment in _MOMENTS},
        _NORMALITY: description["jarque-bera-p"],
        _NO_AUTOCORRELATION: ljung_box(values, lags).p,
        _NO_CLUSTERING: ljung_box(values**2, lags).p,
    }


def is_in_fractions(case: Case) -> bool:
    """Return whether the forecasts look like shares of the position, and not like percent or money."""
    return not case.days["var"].median() > _MAX_FRACTIONAL_VAR


@figures.chart
def backtest_chart(cases: Sequence[Case]) -> Figure:
    """Draw a panel for each case in the report's style."""
    return _draw(cases, figures.panels)


def backtest_figure(cases: Sequence[Case]) -> Figure:
    """Draw the same panels in the user's own style, for a notebook."""
    return _draw(cases, new_figure)


def _draw(cases: Sequence[Case], make_panels: Callable[[int, int, float], tuple[Figure, Sequence[Axes]]]) -> Figure:
    """Draw each case's losses, its VaR and its violations, on panels that are made from rows, columns and a height."""
    columns = min(len(cases), 2)
    rows = ceil(len(cases) / columns)
    figure, panels = make_panels(rows, columns, 0.8 + 2.0 * rows)
    for axes, case in zip(panels, cases, strict=False):
        axes.sharey(panels[0])
        figures.plot_backtest(axes, case.tested_days["loss"], {"VaR": case.tested_days["var"]}, mark="VaR")
        name = f"{case.series} {label(case.model)}".strip()
        title = f"{name[:_MAX_TITLE_LENGTH]}: {text.counted(case.violations, 'violation')}"
        axes.set_title(title, parse_math=False, fontfamily=figures.font_families(title))
        if not is_in_fractions(case):
            axes.yaxis.set_major_formatter("{x:g}")
    for unused in panels[len(cases) :]:
        unused.remove()
    panels[0].set_ylim(0, _highest_plausible(cases))
    figures.legend_below(figure, panels[0])
    return figure


def _highest_plausible(cases: Sequence[Case]) -> float | None:
    """Return the top of an axis that implausible VaRs run off, or None to let the data decide if there are none."""
    if not any(case.is_implausible.any() for case in cases):
        return None
    heights = pd.concat(
        values for case in cases for values in (case.days["loss"], case.days["var"][~case.is_implausible])
    )
    return 1.05 * heights.max() if heights.max() > 0 else None
