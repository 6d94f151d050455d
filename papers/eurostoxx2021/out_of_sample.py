"""The rolling forecasts of section 1.2.1, their backtests of section 1.2.3, and our ranking of the models.

The draft describes the forecasts and the tests, but reports no result. The loss functions are our addition.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.arrays import Flags, Floats
from replication.core.models import Model, fit_nested
from replication.core.parallel import parallel_map
from replication.core.rolling import Forecast, Method, roll
from replication.papers import InputError, Output, PriceSeries, Settings, dated, once, shared, stacked, tidy
from replication.papers.checks import fit_counts

from . import uncertainty
from .design import GROSS, PRICE, YEAR, Design, ranked_level
from .in_sample import Fits, below_a_special_case

SEPARATOR = "; "  # Stands between the names of several models in one field of a table.
_BENCHMARK = Model().label  # The normal GARCH, whose VaR is drawn beside the winner's.
_QUICK_FACTOR = 13  # A quick build holds each fit this many times as long.
_FEWEST_RANKED_DAYS = 20


@shared
def _fit_and_roll(
    losses: Floats, methods: Mapping[str, Method], levels: Sequence[float], window: int, refit: int, label: str
) -> tuple[dict[str, Forecast], dict[int, Fits]]:
    """Fit the models of a window together, so that each can start from the estimates of those that it nests."""
    models = list(dict.fromkeys(method.model for method in methods.values() if method.model))
    ends = range(window, len(losses) + 1, refit)
    by_window = parallel_map(fit_nested, [(-losses[end - window : end], models) for end in ends], label)
    by_model = {model: [fits[model] for fits in by_window] for model in models}
    forecasts = roll(losses, methods, levels=levels, window=window, refit=refit, fits=by_model)
    return forecasts, dict(zip(ends, by_window, strict=True))


def _refit(design: Design, settings: Settings) -> int:
    return _QUICK_FACTOR * design.refit if settings.quick else design.refit


def forecast(series: PriceSeries, design: Design, settings: Settings) -> tuple[dict[str, Forecast], dict[int, Fits]]:
    """Forecast the loss in percent of every day after the first window, with every model.

    Returns:
        The forecasts by model, and the fits of each window by the position after its last day.
    """
    losses = 100 * series.losses.to_numpy()
    return _fit_and_roll(losses, design.methods, design.levels, design.window, _refit(design, settings), series.label)


def year_dummies(days: pd.Index) -> Floats:
    """Return the year indicators of equation 1.10. They are collinear with the constant, which the test allows for.

    Where days have no dates, a year is 252 of them.
    """
    years = days.year if isinstance(days, pd.DatetimeIndex) else np.arange(len(days)) // YEAR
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
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def backtest(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Backtest every model at every level, and count its failed fits and implausible forecasts."""
    if series.key == PRICE:
        return Output({})
    forecasts, _ = forecast(series, design, settings)
    years = year_dummies(series.losses.index[design.window :])
    tests = parallel_map(backtest_table, [(forecasts, years, level, settings.seed) for level in design.levels])
    tables = {
        "backtests": stacked(dict(zip(design.levels, tests, strict=True)), "level"),
        "fits": tidy(({"model": name, **fit_counts([one])} for name, one in forecasts.items()), "model"),
    }
    return Output(tables, forecasts=dated(forecasts, series.losses))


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
                f"{len(daily)} days; `replication backtest`, with this paper as `--like`, tests them all the same"
            )
        means = uncertainty.resampled_means(daily, seed)
        columns.append(backtests.rank(scores, seed).join(uncertainty.rank_intervals(means)).add_prefix(f"{loss}-"))
        parts.append({"loss": loss, "level": level, **uncertainty.parts_row(daily, means)})
    return pd.concat(columns, axis=1).rename_axis("model"), tidy(parts, "loss", "level")


def _window_row(fits: Fits, models: Sequence[Model]) -> dict[str, object]:
    """Count the retried fits of one window, and name the models whose fit is in doubt."""
    return {
        "retried": sum(fits[model].retried for model in models),
        "unconverged": SEPARATOR.join(model.label for model in models if not fits[model].converged),
        "outdone": SEPARATOR.join(model.label for model in below_a_special_case(fits)),
    }


def contest(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Rank the models at every level, and keep the daily VaR of the winner and of the normal GARCH."""
    forecasts, fits = forecast(series, design, settings)
    tasks = [(forecasts, level, settings.seed) for level in design.levels]
    ranks, parts = zip(*parallel_map(ranking_table, tasks), strict=True)
    by_level = dict(zip(design.levels, ranks, strict=True))

    level = ranked_level(design.levels)
    daily = 100 * series.losses.iloc[design.window :].to_frame()
    for name in (by_level[level]["fz0-score"].idxmin(), _BENCHMARK):
        _, daily[name], _ = forecasts[name].at(level)

    days = series.losses.index.astype(str)
    period = {"refit": _refit(design, settings), "forecasts": len(daily), "first-date": days[design.window]}
    windows = ({"last-date": days[end - 1], **_window_row(own, design.models)} for end, own in fits.items())
    tables = {
        "contest": tidy([period]),
        "windows": tidy(windows, "last-date"),
        "ranking": stacked(by_level, "level"),
        "parts": pd.concat(parts),
    }
    return Output(tables, {"var": daily})


@once
def other_bootstraps(series: PriceSeries, design: Design, settings: Settings) -> Output:
    """Check how much the confidence set that the page reports depends on its bootstrap."""
    if series.key != GROSS:
        return Output({})
    forecasts, _ = forecast(series, design, settings)
    scores = daily_scores(forecasts, ranked_level(design.levels))["fz0"]
    return Output({"set-sizes": uncertainty.set_sizes(scores, settings.seed)})
