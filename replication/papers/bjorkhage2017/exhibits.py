"""The tables that go beyond the print: the degrees of freedom, and the extensions of section 7."""

import numpy as np
import pandas as pd

from replication.core import backtests
from replication.core.rolling import Forecast
from replication.papers._checks import fit_counts, soundness, tested_count
from replication.papers.bjorkhage2017.design import LEVELS, MOST_FREEDOM
from replication.papers.bjorkhage2017.simulation import t_test
from replication.papers.bjorkhage2017.study import Run, Study
from replication.report import text
from replication.report.entries import Marked, p_value
from replication.report.labels import label


def _name(study: Study, key: str) -> str:
    series = study.inputs.series[key]
    return f"{series.label} ({series.fidelity})"


def _cases(study: Study) -> dict[tuple[str, str], tuple[Run, float]]:
    """Each stock at each level, the faithful ones first."""
    keys = sorted(study.runs, key=lambda key: key not in study.faithful)
    return {(_name(study, key), text.level(level)): (study.runs[key], level) for key in keys for level in LEVELS}


def degrees_of_freedom(study: Study) -> pd.DataFrame:
    rows = {}
    for case, (run, level) in _cases(study).items():
        row: dict[tuple[str, str], object] = {("", "Expected"): len(run.losses) * (1 - level)}
        for model in run.described:
            for version, forecasts in (("As published", run.published), ("As described", run.described)):
                row[label(model), version] = tested_count(forecasts[model].hits(level), level, "binomial", "lr-uc")
        shapes = run.published["conditional-t"].parameters["shape"]
        row["Estimated ν", "Median"] = np.nanmedian(shapes)
        row["Estimated ν", "At the bound"] = np.mean(shapes > MOST_FREEDOM - 1e-6)
        rows[case] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def maxima(study: Study) -> pd.DataFrame:
    return pd.DataFrame(study.maxima, index=[text.level(level) for level in LEVELS]).T


def durations(study: Study) -> pd.DataFrame:
    rows = {
        case: {label(model): p_value(run.durations[model, level].best_p) for model in run.published}
        for case, (run, level) in _cases(study).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _contest(old: Forecast, new: Forecast, level: float) -> dict[str, object]:
    before, after = (backtests.quantile_loss(*forecast.at(level)[:2], level) for forecast in (old, new))
    judged = np.isfinite(before + after)
    p = backtests.diebold_mariano(after[judged], before[judged]).p
    return {
        "Violations before": tested_count(old.hits(level), level, "lr-uc", "lr-cc"),
        "Violations after": tested_count(new.hits(level), level, "lr-uc", "lr-cc"),
        "Change in loss": after[judged].sum() / before[judged].sum() - 1,
        "p": Marked(p, "strong" if p < 0.05 else "plain"),
    }


def extension(study: Study, name: str) -> tuple[pd.DataFrame, dict[str, int]]:
    """Conditional EVT with the paper's filter and with another, and a tally over the faithful series."""
    rows, tally = {}, dict.fromkeys(("cases", "better", "worse"), 0)
    for case, (run, level) in _cases(study).items():
        old = run.extensions["garch"] if name == "egarch" else run.published["conditional-evt"]
        rows[case] = row = _contest(old, run.extensions[name], level)
        if run.series.key in study.faithful:
            tally["cases"] += 1
            tally["better" if row["Change in loss"] < 0 else "worse"] += row["p"].tone == "strong"  # type: ignore
    return pd.DataFrame.from_dict(rows, orient="index"), tally


def simulation_table(study: Study, replications: int) -> pd.DataFrame:
    rates = study.simulation.rates
    rows = {f"The first {replications} paths": t_test(rates[:replications]), f"All {len(rates)} paths": t_test(rates)}
    return pd.DataFrame.from_dict(rows, orient="index").set_axis(["Mean rate", "Std. deviation", "t", "p"], axis=1)


def fits(study: Study) -> pd.DataFrame:
    runs = {run.series.label: run for run in study.runs.values()}
    counts = {name: fit_counts([*run.published.values(), *run.described.values()]) for name, run in runs.items()}
    return soundness(counts, {name: run.arch for name, run in runs.items()})
