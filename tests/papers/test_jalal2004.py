"""Jalal and Rockinger: the formulas, the sharing of paths between variants, and each claim on the recorded results."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from papers.jalal2004 import claims, experiments, joint_tests, page, study
from papers.jalal2004.design import IN_SAMPLE, PROCESSES, PURE_JUMPS, WHOLE_PATH, Design
from replication.core.rolling import roll
from replication.datasets.library import Library
from replication.papers import AS_PUBLISHED, CORRECTED, SIMULATION, Settings
from replication.papers.design import variants
from replication.papers.folder import find
from replication.runs.computing import Job, first_stage
from replication.runs.steps import run_steps
from replication.storage.tables import rows_under


@pytest.mark.parametrize("process", [PURE_JUMPS, experiments.ANNUAL_PURE_JUMPS])
def test_the_kurtosis_of_pure_jumps_is_that_of_quadrature(process):
    quiet = stats.norm(0, process.omega**0.5)
    jump = stats.norm(process.jump_mean, (process.omega + process.jump_variance) ** 0.5)
    x = np.linspace(-2, 2, 40_001)
    density = (1 - process.probability) * quiet.pdf(x) + process.probability * jump.pdf(x)
    centred = x - integrate.simpson(x * density, x=x)
    second, fourth = (integrate.simpson(centred**order * density, x=x) for order in (2, 4))
    assert page.excess_kurtosis(process) == pytest.approx(fourth / second**2 - 3, rel=1e-6)


def test_the_joint_test_counts_every_combination_of_paths():
    samples = np.random.default_rng(0).integers(0, 9, (3, 6))
    sums = np.array([sum(values) for values in product(*samples)])
    np.testing.assert_allclose(joint_tests.distribution_of_sum(list(samples)), np.bincount(sums) / len(sums))

    rows = pd.DataFrame(
        {"series": series, "path": path, "model": "evt", "error": -error}
        for (series, path), error in np.ndenumerate(samples)
    )
    test = joint_tests.total_miss(rows, rows[rows.path == 0], "evt")
    assert test.printed == samples[:, 0].sum()
    assert test.low < test.p == pytest.approx(np.mean(sums <= test.printed)) and test.p < test.high


def test_all_variants_share_one_fit_of_each_path(monkeypatch):
    fitted = []

    def counting_roll(losses, *arguments, **options):
        fitted.append(losses.tobytes())
        return roll(losses, *arguments, **options)

    monkeypatch.setattr(study, "roll", counting_roll)
    designs = variants(Design(refit=500))
    tables = run_steps([study.violations, study.shortfall_tests], [], designs, Settings(paths=2)).tables
    assert len(fitted) == len(set(fitted)) == 2 * len(PROCESSES)

    changed = tables["paths"].drop(AS_PUBLISHED).reset_index()
    assert set(changed.variant) == {IN_SAMPLE, WHOLE_PATH} and set(changed.model) == {"unconditional-evt"}
    uncentred, centred = (rows_under(tables["shortfall-tests"], variant) for variant in (AS_PUBLISHED, CORRECTED))
    assert uncentred["es-bootstrap-p"].std() < centred["es-bootstrap-p"].std()


@pytest.fixture(scope="module")
def recorded():
    folder = find("jalal2004")
    results = first_stage(folder, Job(Library(), recorded=True))
    return results.under(AS_PUBLISHED), folder.conclude(results).comparison


def with_tables(results, tables):
    part = results.part(SIMULATION)
    return replace(results, parts={SIMULATION: replace(part, tables=part.tables | tables)})


CONDITIONAL = "model == 'conditional-evt'"
TURNS = [
    ("J1", "holds", "fails", "paths", "level == 0.95", "binomial-p", lambda p: 0.01),
    ("J3", "fails", "holds", "paths", CONDITIONAL, "error", lambda error: error - 10),
    ("J4", "inconclusive", "holds", "paths", CONDITIONAL, "error", lambda error: error + 10),
    ("J4", "inconclusive", "fails", "paths", CONDITIONAL, "error", lambda error: error - 10),
    ("J5", "inconclusive", "holds", "paths", f"{CONDITIONAL} and level == 0.95", "error", lambda error: error + 10),
    ("J5", "inconclusive", "fails", "paths", f"{CONDITIONAL} and level == 0.995", "error", lambda error: error + 10),
    ("J6", "fails", "holds", "paths", "model == 'unconditional-evt'", "error", lambda error: 0.0),
    ("J7", "holds", "fails", "shortfall-tests", "level == 0.95", "es-bootstrap-p", lambda p: 0.01),
    ("J8", "holds", "fails", "recovery", "path >= 0", "beta", lambda beta: 0.5),
    ("J8", "holds", "fails", "recovery", "path < 200", "sizes-p", lambda p: 0.01),
]


@pytest.mark.parametrize("turn", TURNS, ids=[f"{claim} {after}" for claim, _, after, *_ in TURNS])
def test_a_claim_follows_the_results(recorded, turn):
    claim, before, after, name, query, column, change = turn
    results, comparison = recorded
    table = results.part(SIMULATION).tables[name].copy()
    picked = table.query(query).index
    table.loc[picked, column] = change(table.loc[picked, column])
    assert claims.RULES[claim].outcome(results, comparison) == before
    assert claims.RULES[claim].outcome(with_tables(results, {name: table}), comparison) == after


def test_every_claim_is_tested_both_ways():
    assert {claim for claim, *_ in TURNS} == set(claims.RULES)


def test_a_short_simulation_decides_no_claim(recorded):
    results, comparison = recorded
    tables = results.part(SIMULATION).tables
    first_paths = {name: table.query("path < 10") for name, table in tables.items() if "path" in table.index.names}
    short = with_tables(results, first_paths)
    assert {rule.outcome(short, comparison) for rule in claims.RULES.values()} == {"inconclusive"}
