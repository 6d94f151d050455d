"""The rolling forecasts of section 1.2.1, their backtests of section 1.2.3, and our ranking of the models.

The draft describes the forecasts and the tests, but reports no result. The loss functions are our addition.
"""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError
from replication.core.parallel import parallel_map
from replication.core.rolling import Forecast, roll
from replication.datasets.series import PriceSeries
from replication.readers.history import format_day
from replication.runs.interface import Output, Settings, Tables, tidy

from . import design, uncertainty
from .design import GROSS, LEVELS, METHODS, MODELS, NORMAL_GARCH, RANKED_LEVEL, WINDOW
from .in_sample import Fits, below_a_special_case, fit_all

_FEWEST_RANKED_DAYS = 20


def year_dummies(days: pd.Index) -> Floats:
    """Return the year indicators of equation 1.10. They are collinear with the constant, which the test allows for.

    Where days have no dates, a year is 252 of them.
    """
    years = days.year if isinstance(days, pd.DatetimeIndex) else np.arange(len(days)) // design.YEAR
    return pd.get_dummies(years).to_numpy(float)


def dynamic_quantile_tests(
    hits: Flags, var: Floats, level: float, years: Floats, seed: int
) -> dict[str, backtests.TestResult]:
    """Run the test of equations 1.9 to 1.11 without the `year_dummies` (`dq`) and with them (`dq-years`)."""
    return {
        "dq": backtests.dynamic_quantile(hits, var, level, finite=True, seed=seed),
        "dq-years": backtests.dynamic_quantile(hits, var, level, extra=years, finite=True, seed=seed),
    }


def backtest_table(forecasts: Mapping[str, Forecast], years: Floats, level: float, seed: int) -> pd.DataFrame:
    """Run the tests of section 1.2.3 on every model at one level.

    The coverage tests have their asymptotic p-values. Those of the dynamic quantile test and of McNeil and Frey's test
    of ES are simulated.

    Args:
        forecasts: The forecasts by model.
        years: The `year_dummies` of the test period.
        level: The confidence level, such as 0.99.
        seed: The seed of the simulated p-values.
    """
    rows = {}
    for name, forecast in forecasts.items():
        loss, var, es = forecast.at(level)
        hits = forecast.hits(level)
        assert forecast.sigma is not None
        sigma = forecast.sigma[:-1]  # The last row is for the day after the sample.
        tests = dynamic_quantile_tests(hits, var, level, years, seed)
        tests["es-bootstrap"] = backtests.mcneil_frey(loss, var, es, sigma, seed=seed)
        p_values = {f"{test}-p": result.best_p for test, result in tests.items()}
        rows[name] = backtests.coverage_cells(hits, level) | p_values
    return pd.DataFrame.from_dict(rows, orient="index")


def daily_scores(forecasts: Mapping[str, Forecast], level: float) -> dict[str, dict[str, Floats]]:
    """Return each day's quantile loss and FZ0 loss at one level, by the name of the loss and then by model."""
    scores: dict[str, dict[str, Floats]] = {"quantile": {}, "fz0": {}}
    for name, forecast in forecasts.items():
        loss, var, es = forecast.at(level)
        scores["quantile"][name] = backtests.quantile_loss(loss, var, level)
        scores["fz0"][name] = backtests.fz0_loss(loss, var, es, level)
    return scores


def common_days(scores: Mapping[str, Floats]) -> pd.DataFrame:
    """Return the scores of the days on which every model has a finite one, with a column for each model."""
    return pd.DataFrame(scores).replace(np.inf, np.nan).dropna()


def ranking_table(forecasts: Mapping[str, Forecast], level: float, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rank the models at one level, and say how uncertain that is.

    Returns:
        A row for each model, with the columns of `backtests.rank` and `uncertainty.rank_intervals` behind `quantile-`
        and `fz0-`; and an `uncertainty.parts_row` for each loss.

    Raises:
        InputError: If too few days have a score under every model.
    """
    columns = []
    parts = []
    for loss, scores in daily_scores(forecasts, level).items():
        daily = common_days(scores)
        if len(daily) < _FEWEST_RANKED_DAYS:
            raise InputError(
                f"the models cannot be ranked at the level {level:g}: all have a VaR and a positive, finite ES on only "
                f"{len(daily)} days; `replication backtest --like eurostoxx2021` tests them all the same"
            )
        means = uncertainty.resampled_means(daily, seed)
        columns.append(backtests.rank(scores, seed).join(uncertainty.rank_intervals(means)).add_prefix(f"{loss}-"))
        parts.append({"loss": loss, "level": level, **uncertainty.parts_row(daily, means)})
    return pd.concat(columns, axis=1), tidy(parts, "loss", "level")


def monthly_refit_table(losses: Floats, yearly: Mapping[str, Forecast], refit: int) -> pd.DataFrame:
    """Compare the FZ0 loss of a few models when they are refitted every `refit` days with that of the yearly refit."""
    methods = {model.label: METHODS[model.label] for model in design.MONTHLY_MODELS}
    monthly = roll(losses, methods, levels=LEVELS, window=WINDOW, refit=refit)
    rows = []
    for name, level in product(methods, LEVELS):
        before, after = (backtests.fz0_loss(*forecasts[name].at(level), level) for forecasts in (yearly, monthly))
        test = backtests.diebold_mariano(after, before)
        rows.append(
            {"model": name, "level": level, "refit": refit, "loss-change": (after - before).mean(), "dm-p": test.p}
        )
    return tidy(rows, "model", "level")


def _window_row(last_day: object, fits: Fits) -> dict[str, object]:
    """Count the retried fits of one window, and name the models whose fit is in doubt."""
    return {
        "last-date": format_day(last_day),
        "retried": sum(fits[model].retried for model in MODELS),
        "unconverged": design.SEPARATOR.join(model.label for model in MODELS if not fits[model].converged),
        "outdone": design.SEPARATOR.join(model.label for model in below_a_special_case(fits)),
    }


def _stack_levels(tables: Sequence[pd.DataFrame], levels: Sequence[float]) -> pd.DataFrame:
    return pd.concat(dict(zip(levels, tables, strict=True)), names=["level", "model"])


def forecast_and_rank(
    losses: pd.Series, *, window: int, refit: int, levels: Sequence[float], seed: int, label: str
) -> tuple[dict[str, Forecast], Tables]:
    """Forecast every day after the first window with every model, and rank the models.

    Args:
        losses: The daily losses in percent.
        window: The number of days in each estimation window.
        refit: The number of days between two fits.
        levels: The confidence levels.
        seed: The seed of the bootstraps.
        label: The name under which progress is shown.

    Returns:
        The forecasts by model, and the tables.
    """
    values = losses.to_numpy()
    # The models of a window are fitted together, so that each can start from the estimates of those that it nests.
    window_ends = range(window, len(losses) + 1, refit)
    fits_by_window = parallel_map(fit_all, [(-values[end - window : end],) for end in window_ends], label)
    fits_by_model = {model: [fits[model] for fits in fits_by_window] for model in MODELS}
    forecasts = roll(values, METHODS, levels=levels, window=window, refit=refit, fits=fits_by_model)

    period = {"refit": refit, "forecasts": len(losses) - window, "first-date": format_day(losses.index[window])}
    windows = (_window_row(losses.index[end - 1], fits) for end, fits in zip(window_ends, fits_by_window, strict=True))
    ranks, parts = zip(*parallel_map(ranking_table, [(forecasts, level, seed) for level in levels]), strict=True)
    tables = {
        "contest": tidy([period]),
        "windows": tidy(windows, "last-date"),
        "ranking": _stack_levels(ranks, levels),
        "parts": pd.concat(parts),
    }
    return forecasts, tables


def all_backtests(
    forecasts: Mapping[str, Forecast], days: pd.Index, levels: Sequence[float], seed: int
) -> pd.DataFrame:
    """Return the `backtest_table` at every level, for the forecasts of these days."""
    years = year_dummies(days)
    return _stack_levels(parallel_map(backtest_table, [(forecasts, years, level, seed) for level in levels]), levels)


def daily_var(
    test_losses: pd.Series, forecasts: Mapping[str, Forecast], ranking: pd.DataFrame, level: float
) -> pd.DataFrame:
    """Return each day's loss, and the VaR of the model with the lowest FZ0 loss and of the normal GARCH."""
    winner = ranking.loc[level]["fz0-score"].idxmin()
    days = test_losses.to_frame()
    for name in (winner, NORMAL_GARCH.label):
        _, var, _ = forecasts[name].at(level)
        days[name] = var
    return days


def compare_forecasts(series: PriceSeries, settings: Settings) -> Output:
    """Forecast one index with every model and rank the models.

    On the gross return index, also backtest them, and keep the daily VaR of the winner and of the normal GARCH.
    """
    losses = 100 * series.losses
    test_losses = losses.iloc[WINDOW:]
    refit = design.QUICK_REFIT if settings.quick else design.REFIT
    label = f"eurostoxx2021: {series.key}"
    forecasts, tables = forecast_and_rank(
        losses, window=WINDOW, refit=refit, levels=LEVELS, seed=settings.seed, label=label
    )
    if series.key != GROSS:
        return Output(tables)

    monthly_refit = refit * design.MONTHLY_REFIT // design.REFIT
    tables["backtests"] = all_backtests(forecasts, test_losses.index, LEVELS, settings.seed)
    tables["set-sizes"] = uncertainty.set_sizes(daily_scores(forecasts, RANKED_LEVEL)["fz0"], settings.seed)
    tables["monthly-refit"] = monthly_refit_table(losses.to_numpy(), forecasts, monthly_refit)
    return Output(tables, daily={"var": daily_var(test_losses, forecasts, tables["ranking"], RANKED_LEVEL)})
