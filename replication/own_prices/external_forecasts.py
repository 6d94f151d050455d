"""Testing forecasts that another tool made."""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral, Real

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.core.errors import InputError, Option
from replication.core.rolling.plausibility import Implausible, sample_limits
from replication.core.rolling.several_days import MAX_DAYS as MAX_OVERLAP
from replication.own_prices import forecast_checks as checks
from replication.own_prices.cases import Case, implausible_warnings, run_tests
from replication.own_prices.design import MODELS
from replication.own_prices.forecast_columns import (
    SEVERAL_DAYS,
    Columns,
    Content,
    ForecastColumn,
    ForecastOptions,
    as_confidence_level,
    is_forecast_heading,
)
from replication.own_prices.results import Backtest
from replication.readers.calendars import filled_weekdays, is_daily
from replication.readers.frame import Frame
from replication.readers.headings import is_in_percent
from replication.readers.history import MAX_DAYS, format_day
from replication.readers.options import Reading
from replication.readers.prices import find_labels, labels_in_turn, source_label, split_by_labels
from replication.readers.sources import Source, read_frame
from replication.readers.units import find_codes
from replication.storage.messages import quoted

MAX_CASES = 1000
_DEFAULT_MODEL_NAME = "model"
_TEXT_CONTENTS = (Content.MODEL, Content.IMPLAUSIBLE)
_FORECAST_COLUMNS = ["var", "es", "sigma", "implausible"]


def evaluate_source(source: Source, reading: Reading, options: ForecastOptions) -> dict[str, Backtest]:
    """Return the tested forecasts of each series in a file or a frame, by its name.

    Raises:
        InputError: If the forecasts cannot be tested, or have a likely fault.
    """
    if options.level is not None:
        options = replace(options, level=_checked_level(options.level, "the level given"))
    if not isinstance(options.shift, Integral):
        raise InputError(f"shift {options.shift!r}: give a whole number of rows")
    frame = read_frame(source, reading, is_forecast_heading)
    columns = Columns(frame, options)
    used = [position for positions in columns.used.values() for position in positions]
    within = [position for content, position in columns.shared.items() if content in (Content.MODEL, Content.LEVEL)]
    labels = find_labels(frame, used, within) or [column for column in labels_in_turn(frame) if column not in used]

    note = f"Columns used: {'; '.join(f'{content} from {frame.listed(at)}' for content, at in columns.used.items())}."
    if unused := [column for column in range(len(frame.names)) if column not in (*used, *labels, frame.date_column)]:
        note += f" Not used: {frame.listed(unused)}."
    parts = split_by_labels(replace(frame, notes=(*frame.notes, note, *columns.notes)), labels)
    _check_count(len(parts) * len(columns.forecasts))
    portfolios = {}
    for label, rows in parts.items():
        for series in dict.fromkeys(forecast.series for forecast in columns.forecasts):
            name = f"{label} {series}".strip()
            portfolios[name or source_label(source)] = _Portfolio(name, rows, columns, series, reading, options)
    _check_count(sum(len(portfolio.cases) for portfolio in portfolios.values()))
    return {
        name: Backtest(tuple(portfolio.notes), tuple(portfolio.warnings), run_tests(portfolio.cases))
        for name, portfolio in portfolios.items()
    }


def _check_count(cases: int) -> None:
    if not 0 < cases <= MAX_CASES:
        raise InputError(
            f"the forecasts hold {cases:,} cases of a series, a model and a level; give 1 to {MAX_CASES:,}"
        )


def _checked_level(value: object, place: str) -> float:
    """Return a level such as 0.99, however it is written. `place` begins the message of an error."""
    level = as_confidence_level(float(value)) if isinstance(value, Real) else None
    if level is None:
        fault = "the level is missing" if pd.isna(value) else f"{value} is no confidence level"
        raise InputError(f"{place}: {fault}; write one such as 0.99")
    return level


class _Portfolio:
    """The checked forecasts of one series of losses, as `cases` with `notes` and `warnings`."""

    def __init__(
        self, name: str, frame: Frame, columns: Columns, series: str, reading: Reading, options: ForecastOptions
    ) -> None:
        self._name = name
        self._frame = frame
        self._shared = columns.shared
        self._is_wide = len(columns.forecasts) > 1
        self._reading = reading
        self._options = options
        self.notes = list(frame.notes)
        self.warnings = list(columns.warnings)

        rows = pd.concat(self._rows_of(forecast) for forecast in columns.forecasts if forecast.series == series)
        rows = self._with_model_names(self._with_levels(rows.dropna(subset=["loss", "var"], how="all")))
        groups = rows.groupby(["model", "level"], sort=False)
        _check_count(groups.ngroups)
        self._overlap = self._find_overlap(rows)
        self.cases = [self._case(model, level, case_rows) for (model, level), case_rows in groups]
        self.warnings += implausible_warnings(self.cases)
        if rows["es"].notna().any() and Content.SIGMA not in self._shared:
            self.notes.append("Without a column sigma, McNeil and Frey's test did not divide by the volatility.")
        if rows["es"].notna().any() and Content.PIT not in self._shared:
            self.notes.append("Without a column pit, Du and Escanciano's tests did not run.")
        self.notes = list(dict.fromkeys(self.notes))

    def _numbers(self, column: int) -> Floats:
        values = self._frame.numbers(column)
        codes = find_codes(values, only_nines=True)
        for code in codes:
            count = np.count_nonzero(values == code)
            self.notes.append(
                f"{count:,} value(s) of {code:.12g} in {self._frame.listed([column])} are read as missing."
            )
        return np.where(np.isin(values, codes), np.nan, values)

    def _rows_of(self, forecast: ForecastColumn) -> pd.DataFrame:
        """Return a row for each row of the frame, with the numbers of one column of VaR as losses."""
        frame = self._frame
        rows = pd.DataFrame(
            {"position": range(len(frame.days)), "model": "", "sigma": np.nan, "pit": np.nan}, frame.days
        )
        for content, column in self._shared.items():
            rows[content.value] = list(frame.texts(column)) if content in _TEXT_CONTENTS else self._numbers(column)
        outcomes = self._numbers(forecast.outcome)
        sign = -1 if self._options.negative_var else 1
        rows = rows.assign(
            loss=0.0 - outcomes if forecast.is_return else outcomes,  # Unlike negation, this gives no -0.0.
            var=sign * self._numbers(forecast.var),
            es=np.nan if forecast.es is None else sign * self._numbers(forecast.es),
            model=(rows["model"] + f" {forecast.model}").str.strip(),
            outcome=forecast.outcome,
            is_return=forecast.is_return,
        )
        self._mend_percent(rows, forecast)
        heading = frame.names[forecast.var]
        if forecast.level is None and "level" not in rows and self._options.level is None:
            cause = f"{frame.source} has no column level, and {quoted(heading)} names none"
            raise InputError(cause, "add one, or give one such as {}", Option("level", 0.99))
        if forecast.level is None:
            return rows if "level" in rows else rows.assign(level=self._options.level)
        others = [
            each for each in rows.get("level", pd.Series()).dropna() if as_confidence_level(each) != forecast.level
        ]
        if others and not any("=" in name for name in self._options.var_columns):
            cause = (
                f"the heading {quoted(heading)} says {forecast.level:g}, but the column of levels says {others[0]:g}"
            )
            choices = (Option("var_column", f"{heading}={level:g}") for level in (forecast.level, others[0]))
            raise InputError(cause, "give {} or {}", *choices)
        return rows.assign(level=forecast.level)

    def _mend_percent(self, rows: pd.DataFrame, forecast: ForecastColumn) -> None:
        """Give VaR and ES the unit of the losses, if only one side's heading says percent and the sizes agree."""
        units = [100 if is_in_percent(self._frame.names[at]) else 1 for at in (forecast.outcome, forecast.var)]
        factor = units[0] / units[1]
        for column in ("var", "es") if factor != 1 and not self._reading.as_is else ():
            if 1 / 3 < factor * rows[column].abs().median() / rows["loss"].abs().mean() < 30:
                rows[column] *= factor
                self.notes.append(f"Only one heading says percent, so the {column} is multiplied by {factor:g}.")

    def _with_levels(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Give each row a level such as 0.99, and keep only the level that the user asks for, if any."""
        levels = {}
        first_rows = rows.drop_duplicates("level")
        for written, position in zip(first_rows["level"], first_rows["position"], strict=True):
            levels[written] = _checked_level(written, self._frame.where(position))
            if abs(written - levels[written]) > 1e-9:
                self.notes.append(f"Level {written:g} is read as {levels[written]:g}.")
        rows = rows.assign(level=rows["level"].map(levels))
        wanted = self._options.level
        if wanted is not None and wanted not in levels.values():
            raise InputError(f"no forecast has the level {wanted:g}; the levels are {sorted(levels.values())}")
        return rows if wanted is None else rows[rows["level"] == wanted]

    def _with_model_names(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Names that differ only in letter case, Unicode form or a final full stop are one model, the commonest."""
        if Content.MODEL in self._shared and (rows["model"] != "").any():
            self._refuse(rows, rows["model"] == "", "the model is missing; fill it in")
        commonest: dict[str, str] = {}
        names = {}
        for written in rows["model"].value_counts().index:  # The commonest name comes first.
            key = unicodedata.normalize("NFKC", written).casefold().strip().rstrip(".")
            names[written] = commonest.setdefault(key, written)
            if names[written] != written:
                self.notes.append(f"Model {quoted(written)} is read as {quoted(names[written])}.")
        return rows.assign(model=rows["model"].map(names | {"": _DEFAULT_MODEL_NAME}))

    def _find_overlap(self, rows: pd.DataFrame) -> int | None:
        """Return the overlap that the user gives, or else that of the column `overlap`, if there is one."""
        if self._options.overlap is None and "overlap" not in rows:
            return None
        values = rows["overlap"].unique().tolist() if self._options.overlap is None else [self._options.overlap]
        if len(values) != 1 or values[0] not in range(1, MAX_OVERLAP + 1):
            raise InputError(f"the overlap must be one whole number from 1 to {MAX_OVERLAP}, and is {values[:3]}")
        return int(values[0])

    def _refuse(self, rows: pd.DataFrame, flagged: pd.Series, fault: str, advice: str = "", *options: Option) -> None:
        """Raise an error about the first flagged row, if there is one."""
        if flagged.any():
            raise InputError(f"{self._frame.where(rows['position'].iloc[flagged.argmax()])}: {fault}", advice, *options)

    def _case(self, model: str, level: float, rows: pd.DataFrame) -> Case:
        name = f"{quoted(f'{self._name} {model}'.strip())} at {level:g}"
        days = self._one_row_a_day(rows, name)
        if column := checks.wrong_sign_of_forecasts(days, level):
            fault = (
                f"{column} of {name} is negative on most days, a likely sign mistake: VaR and ES are positive losses"
            )
            remedy = "leave out {}" if self._options.negative_var and column == "var" else "give {}"
            remedy = "give VaR and ES the same sign" if column == "es" else f"change their sign, or {remedy}"
            self._refuse(days, days[column] < 0, fault, remedy, Option("negative_var", True))

        overlap = self._overlap or 1
        case = Case(model=model, level=level, days=_with_plausibility(days, level), overlap=overlap)
        for found in self._faults(case, days.loc[case.tested_days.index]):
            advice = found.advice and found.advice + ("; to test other columns alone, give {}" if self._is_wide else "")
            options = (*found.options, Option("var_column")) if self._is_wide else found.options
            self.warnings.append(self._reading.doubt(f"{name}: {found.cause}", advice, *options))
        untested = len(days) - len(case.tested_days) - (overlap if case.ends_with_next_day else 0)
        if untested > 0:
            self.warnings.append(f"{name}: {untested:,} day(s) without a loss or a VaR are in no test.")
        return replace(case, one_day_hits=case.hits) if overlap == 1 and is_daily(days.index) else case

    def _faults(self, case: Case, tested: pd.DataFrame) -> Iterator[InputError]:
        yield from checks.faults_of_timing(tested, self._overlap)
        # A stored backtest of our own knew its horizon and side, so a VaR that is far too high is the model's fault.
        is_stored = case.model in MODELS and case.ends_with_next_day and tested["pit"].isna().all()
        for fault in checks.faults_of_size(tested, case.level, bool(SEVERAL_DAYS.search(case.model))):
            yield InputError(fault.cause) if is_stored else fault
        if checks.losses_seem_reversed(tested):
            # The VaR of a short position or of a commodity may rise after gains, and returns are seldom misnamed.
            heading = self._frame.names[tested["outcome"].iloc[0]]
            is_settled = is_stored or self._options.loss_column or tested["is_return"].iloc[0]
            advice = "" if is_settled else "give {} if it holds losses, or {} if it holds returns"
            cause = f"the VaR rises after gains and not losses, which may be a sign mistake in {quoted(heading)}"
            yield InputError(cause, advice, Option("loss_column", heading), Option("return_column", heading))

    def _one_row_a_day(self, rows: pd.DataFrame, name: str) -> pd.DataFrame:
        """Return the days of one case, oldest first and without repeated rows, and shifted as the user asks."""
        if self._frame.date_column is None:
            rows = rows.set_axis(range(1, len(rows) + 1))
        self._refuse(
            rows, np.isinf(rows[["loss", "var"]]).any(axis=1), "a loss or VaR is infinite; correct or empty it"
        )
        self._refuse(rows, (rows["pit"] < 0) | (rows["pit"] > 1), "pit is no probability from 0 to 1")
        rows = rows[~rows.drop(columns="position").reset_index().duplicated().to_numpy()]
        repeats_a_day = rows.index.duplicated()
        day = format_day(rows.index[repeats_a_day.argmax()])
        fault = f"{name} has two different rows for {day}; remove one, or add a column that names each row's series"
        self._refuse(rows, repeats_a_day, fault)
        rows = rows.sort_index()
        losses = rows["loss"].dropna()
        if not self._reading.as_is and (closed := filled_weekdays(losses) or filled_weekdays(losses.diff()[1:])):
            rows = rows[~rows.index.day_of_week.isin(closed)]
            self.notes.append("Left out the days of the week that are filled in for a closed market.")
        if self._options.shift:
            rows = rows.assign(**rows.filter(_FORECAST_COLUMNS).shift(self._options.shift), pit=np.nan)
        if not 0 < len(rows.dropna(subset=["loss", "var"])) <= MAX_DAYS:
            raise InputError(f"{name} needs from 1 to {MAX_DAYS:,} days with both a loss and a VaR")
        return rows


def _with_plausibility(days: pd.DataFrame, level: float) -> pd.DataFrame:
    """Add the column `implausible`, unless the forecasts bring it from `backtest`, which knew their windows."""
    days = days.filter(["loss", "pit", *_FORECAST_COLUMNS])
    if "implausible" in days and days["implausible"].isin(list(Implausible)).all():
        return days
    limits = sample_limits(days["loss"].to_numpy(), level)
    return days.assign(implausible=limits.check(days[["var"]].to_numpy(), days[["es"]].to_numpy())[:, 0])
