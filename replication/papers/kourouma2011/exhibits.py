"""The tables that go beyond the print: what the inferred conventions and the two corrections do."""

from dataclasses import dataclass

import pandas as pd

from replication.core import backtests
from replication.papers._checks import fit_counts, soundness, tested_count
from replication.papers.kourouma2011.design import BASEL_LEVEL, EVT, QUANTILE_RULES, TESTS
from replication.papers.kourouma2011.study import Study
from replication.report import text
from replication.report.comparison import Comparison, compare
from replication.report.entries import Marked
from replication.report.labels import label

FILTERED, PUBLISHED, CORRECTED = "Filtered historical", "Conditional EVT, as published", "Conditional EVT, corrected"


@dataclass(frozen=True)
class Charge:
    """The multiplier that the 1-day violations earn, times the 10-day VaR."""

    violations: int
    zone: str
    multiplier: float
    path: pd.Series


def capital_charges(study: Study, series: str) -> dict[str, Charge]:
    daily, ten_day = study.runs[series, 1], study.runs[series, 10]
    pairs = {
        PUBLISHED: (daily.published["conditional-evt"], ten_day.published["conditional-evt"]),
        CORRECTED: (daily.corrected["conditional-evt"], ten_day.corrected["conditional-evt"]),
        FILTERED: (daily.published["filtered-historical"], ten_day.published["filtered-historical"]),
    }
    charges = {}
    for name, (tested, charged) in pairs.items():
        count = int(tested.hits(BASEL_LEVEL).sum())
        multiplier = backtests.basel_multiplier(count)
        path = pd.Series(multiplier * charged.at(BASEL_LEVEL)[1], ten_day.losses.index)
        charges[name] = Charge(count, backtests.traffic_light(count, len(daily.losses), BASEL_LEVEL), multiplier, path)
    return charges


def capital_table(study: Study) -> pd.DataFrame:
    rows = {
        (series.label, name): (charge.violations, charge.zone, charge.multiplier, charge.path.mean())
        for key, series in study.inputs.series.items()
        for name, charge in capital_charges(study, key).items()
    }
    columns = ["Violations", "Zone", "Multiplier", "Mean charge"]
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows)), columns)


def corrected_counts(study: Study) -> pd.DataFrame:
    """Violations of both EVT models with either N, beside those of the two simulations."""
    rows = {}
    for run in sorted(study.runs.values(), key=lambda run: run.horizon.days):
        for level in run.horizon.levels:
            row: dict[tuple[str, str], object] = {("", "Expected"): len(run.losses) * (1 - level)}
            for simulation, model in zip(("historical", "filtered-historical"), EVT, strict=True):
                group = model.split("-")[0].capitalize()
                versions = {
                    "Simulation": run.published[simulation],
                    "EVT as published": run.published[model],
                    "EVT corrected": run.corrected[model],
                }
                row |= {(group, name): tested_count(f.hits(level), level, *TESTS) for name, f in versions.items()}
            rows[text.counted(run.horizon.days, "day"), study.inputs.series[run.series].label, text.level(level)] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def corrected_shortfall(study: Study) -> pd.DataFrame:
    """The 1-day conditional ES and its statistic V, as published and with both corrections."""
    rows = {}
    for key, series in study.inputs.series.items():
        run = study.runs[key, 1]
        for level in run.horizon.levels:
            row: dict[tuple[str, str], object] = {}
            for version, forecasts in (("As published", run.published), ("Corrected", run.corrected)):
                loss, var, es = forecasts["conditional-evt"].at(level)
                row |= {(version, "Mean ES"): es.mean(), (version, "V"): backtests.shortfall_v(loss, var, es)}
            rows[series.label, text.level(level)] = row | {("Realised", "Worst loss"): run.losses.max()}
    return pd.DataFrame.from_dict(rows, orient="index")


def quantile_rules(study: Study, comparison: Comparison) -> pd.DataFrame:
    """How many printed cells of the two simulations each quantile rule gives exactly."""
    rows = {}
    for rule in QUANTILE_RULES:
        found = study.cells | {key: value for run in study.runs.values() for key, value in run.by_rule[rule].items()}
        scored = compare(comparison.published, found, study.inputs.series.values())
        models = ["historical", "filtered-historical"]
        rows[label(rule, comparison.published.labels)] = {
            "Counts exact": len(scored.counts(model=models, verdict="exact")),
            "Counts that differ": len(scored.counts(model=models, verdict="differs")),
            "V exact": len(scored.select(statistic="es-v", model=models, verdict="exact")),
            "V that differ": len(scored.select(statistic="es-v", model=models, verdict="differs")),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def ten_day_windows(study: Study, comparison: Comparison) -> pd.DataFrame:
    """Table 2's 10-day rows with the stated window, and with one that reaches the end of 2007."""
    rows = {}
    for key in study.inputs.real:
        row: dict[tuple[str, str], object] = {}
        for statistic in ("tail-observations", "exceedances", "gpd-shape"):
            (cell,) = comparison.select(series=key, horizon=10, statistic=statistic)
            name, spec = comparison.name("statistic", statistic), ".2f" if statistic == "gpd-shape" else "d"
            values = {
                "Printed": float(cell.printed.text),
                "Stated": cell.value,
                "Longer": study.runs[key, 10].to_2007[statistic],
            }
            row |= {(name, window): Marked(text.number(value, spec)) for window, value in values.items()}
        rows[study.inputs.series[key].label] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def fits(study: Study) -> pd.DataFrame:
    runs = {
        s.label: [run for run in study.runs.values() if run.series == key] for key, s in study.inputs.series.items()
    }
    counts = {name: fit_counts(run.published[model] for run in own for model in EVT) for name, own in runs.items()}
    return soundness(counts, {name: pd.concat(run.arch for run in own) for name, own in runs.items()})
