"""Each paper's claims on its recorded results, and on results that are made up so that a claim turns the other way."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from replication import InputError, papers
from replication.core import backtests
from replication.datasets.library import Library
from replication.runs.conventions import AS_PUBLISHED
from replication.runs.first_stage import Job, _compute_or_take_from_record
from replication.runs.interface import Settings
from replication.storage.results import key_columns, with_keys_as_columns
from replication.verdicts.conclusions import conclude
from replication.verdicts.published import Wording
from replication.verdicts.variants import try_alternatives

PAPER_OF = {"K": "kourouma2011", "B": "bjorkhage2017", "J": "jalal2004", "E": "eurostoxx2021"}


@cache
def recorded(key):
    results = _compute_or_take_from_record(key, Job(Library(), recorded=True))
    return results, conclude(results)


def edited(results, table, query, change):
    """Return the results with `change(rows)`, a mapping of columns, in the rows that `query` picks."""
    parts = dict(results.parts)
    for part in results.parts_with_table(table):
        rows = with_keys_as_columns(part.tables[table])
        picked = rows.query(query) if query else rows
        if len(picked):
            for column, values in change(picked).items():
                rows[column] = rows[column].astype(object)
                rows.loc[picked.index, column] = values
        rows = rows.infer_objects()
        keys = key_columns(part.tables[table])
        parts[part.name] = replace(part, tables=part.tables | {table: rows.set_index(keys) if keys else rows})
    return replace(results, parts=parts)


def values(**columns):
    return lambda rows: {name.replace("_", "-"): value for name, value in columns.items()}


def violated(times_expected):
    """Replace backtests by those of evenly spaced violations."""

    def change(rows):
        tests = []
        for row in rows.to_dict("records"):
            level = row.get("level", 0.99)
            hits = np.zeros(int(row["days"]), bool)
            hits[np.linspace(1, len(hits) - 2, round(times_expected * row["expected"]), dtype=int)] = True
            tests.append(backtests.coverage_row(hits, level))
        return {name: column.to_numpy() for name, column in pd.DataFrame(tests).items() if name in rows}

    return change


def shifted(by):
    return lambda rows: {"error": rows.error + by}


def status(claim, *edits):
    """Judge a claim as published, after some edits of the results."""
    key = PAPER_OF[claim[0]]
    results, conclusions = recorded(key)
    results = results.under(AS_PUBLISHED)
    for edit in edits:
        results = edited(results, *edit)
    return papers.load(key).claims(results, conclusions.comparison)[claim].status


def model(name, more=""):
    return f"model == '{name}'" + (f" and {more}" if more else "")


SP500 = "series == 'sp500' and horizon == 1"
TURNS = [
    ("K1", "holds", "fails", ("moments", SP500, values(kurtosis=-1.0))),
    ("K2", "holds", "fails", ("moments", SP500, values(skewness=0.5))),
    ("K2", "holds", "inconclusive", ("moments", SP500, values(skewness=0.005))),
    ("K3", "holds", "fails", ("tails", SP500, values(gpd_shape=-0.2))),
    ("K4", "holds", "fails", ("goodness-of-fit", "series == 'cac40' and horizon == 10", values(ks_p=0.001))),
    ("K5", "holds", "fails", ("backtests", model("historical", SP500), violated(1))),
    ("K6", "holds", "fails", ("backtests", model("unconditional-evt", SP500), violated(0.2))),
    ("K7", "holds", "fails", ("backtests", model("historical", SP500), violated(1))),
    ("K8", "not reproduced", "holds", ("backtests", model("filtered-historical", "series == 'wheat'"), violated(4))),
    ("K9", "inconclusive", "holds", ("backtests", model("conditional-evt"), violated(0.8))),
    ("K9", "inconclusive", "fails", ("backtests", model("conditional-evt"), violated(4))),
    ("K10", "holds", "fails", ("backtests", model("conditional-evt"), values(es_v=0.0))),
    ("K11", "holds", "fails", ("backtests", model("conditional-evt"), values(mean_var=0.01))),
    ("K12", "holds", "fails", ("scaled-var", "", violated(1))),
    ("K13", "not reproduced", "holds", ("backtests", model("filtered-historical"), values(es_v=0.001))),
    ("B1", "holds", "fails", ("backtests", model("conditional-evt-t", "series == 'hm'"), violated(2))),
    ("B1", "holds", "holds", ("backtests", "series in ['autoliv', 'sas']", violated(2))),
    ("B2", "holds", "fails", ("backtests", model("conditional-normal", "series == 'hm'"), violated(0.3))),
    ("B2", "holds", "holds", ("backtests", "series in ['autoliv', 'sas']", violated(1))),
    ("B3", "holds", "fails", ("backtests", model("conditional-t", "series == 'hm'"), violated(2))),
    ("B3", "holds", "holds", ("backtests", model("conditional-t"), violated(1))),
    ("B4", "holds", "fails", ("backtests", model("unconditional-evt"), violated(1))),
    ("B4", "holds", "holds", ("backtests", "series in ['autoliv', 'sas']", violated(1))),
    ("B5", "holds", "fails", ("backtests", model("unconditional-evt"), lambda rows: {"pairs": 9, "lr-cc-p": 0.9})),
    ("B6", "inconclusive", "holds", ("backtests", model("conditional-evt", "series == 'hm'"), values(lr_cc_p=0.056))),
    ("B6", "inconclusive", "fails", ("backtests", model("conditional-evt"), violated(2))),
    ("B7", "holds", "fails", ("backtests", "series == 'danske-bank'", values(pairs=9, lr_ind_p=0.9))),
    ("B8", "holds", "not reproduced", ("ljung-box", "", values(ljung_box_p=0.5))),
    ("B9", "holds", "fails", ("evt-above-normal", "", values(share=0.3))),
    (
        "B10",
        "holds",
        "fails",
        ("simulated-paths", "", lambda rows: {"violation-probability": rows["violation-rate"] + 0.01}),
    ),
    ("B11", "holds", "fails", ("backtests", model("conditional-evt"), violated(2))),
    ("J1", "holds", "fails", ("paths", "level == 0.95", values(binomial_p=0.01))),
    ("J3", "fails", "holds", ("paths", model("conditional-evt"), shifted(-10))),
    ("J4", "inconclusive", "holds", ("paths", model("conditional-evt"), shifted(10))),
    ("J4", "inconclusive", "fails", ("paths", model("conditional-evt"), shifted(-10))),
    ("J5", "inconclusive", "holds", ("paths", model("conditional-evt", "level == 0.95"), shifted(10))),
    ("J5", "inconclusive", "fails", ("paths", model("conditional-evt", "level == 0.995"), shifted(10))),
    ("J6", "fails", "holds", ("paths", model("unconditional-evt"), values(error=0.0))),
    ("J7", "holds", "fails", ("shortfall-tests", "level == 0.95", values(es_bootstrap_p=0.01))),
    ("J8", "holds", "fails", ("recovery", "", values(beta=0.5))),
    ("J8", "holds", "fails", ("recovery", "path < 200", values(sizes_p=0.01))),
    ("E1", "holds", "fails", ("moments", "", values(sd=2.0))),
    ("E2", "holds", "fails", ("moments", "", values(skewness=0.22))),
    ("E3", "holds", "fails", ("moments", "", values(kurtosis_p=0.5))),
    ("E4", "holds", "fails", ("moments", "", values(jarque_bera_p=0.5))),
    ("E5", "holds", "fails", ("moments", "", values(skewness=0.0))),
    ("E6", "holds", "fails", ("moments", "", values(jarque_bera_p=0.5))),
    ("E7", "holds", "fails", ("autocorrelations", "lag == 3", values(autocorrelation=0.0))),
    ("E8", "holds", "fails", ("extremes", "", values(low_date="2009-03-09"))),
    ("E9", "fails", "holds", ("extremes", "", values(peak_date="2001-01-17"))),
    ("E10", "holds", "fails", ("ranking", "series == 'eurostoxx50-price'", values(fz0_mcs_p=0.01))),
    ("E10", "holds", "inconclusive", ("contest", "", values(refit=3276))),
]


@pytest.mark.parametrize(("claim", "before", "after", "edit"), TURNS, ids=[f"{turn[0]} {turn[2]}" for turn in TURNS])
def test_a_claim_follows_the_results(claim, before, after, edit):
    assert (status(claim), status(claim, edit)) == (before, after)


def test_every_claim_is_tested_both_ways():
    claims = {claim for key in PAPER_OF.values() for claim in recorded(key)[1].findings}
    assert claims == {claim for claim, before, after, _ in TURNS if before != after}


@pytest.mark.parametrize("key", PAPER_OF.values())
def test_every_paper_marks_a_main_conclusion_and_words_its_conventions(key):
    published = recorded(key)[1].comparison.published
    assert any(claim.is_main for claim in published.claims)
    assert list(published.conventions) == [convention.name for convention in papers.load(key).conventions]
    assert all(wording.otherwise for wording in published.conventions.values())


def test_a_short_simulation_decides_no_claim():
    results, conclusions = recorded("jalal2004")
    short = edited(results.under(AS_PUBLISHED), "paths", "", values())
    (part,) = short.parts.values()
    tables = {name: table.query("path < 10") for name, table in part.tables.items() if "path" in table.index.names}
    short = replace(short, parts={part.name: replace(part, tables=tables)})
    findings = papers.load("jalal2004").claims(short, conclusions.comparison)
    assert {finding.status for finding in findings.values()} == {"inconclusive"}

    results, conclusions = recorded("bjorkhage2017")
    quick = replace(results.under(AS_PUBLISHED), settings=Settings(quick=True))
    assert papers.load("bjorkhage2017").claims(quick, conclusions.comparison)["B10"].status == "inconclusive"


def test_switching_off_the_wrong_n_changes_the_conclusions_that_rest_on_it():
    switched = {one.convention.name: one for one in recorded("kourouma2011")[1].conventions}
    assert [claim.id for claim in switched["left-tail-n"].changed] == ["K6", "K9", "K11"]
    assert [claim.id for claim in switched["mixed-units"].changed] == ["K10"]
    slip = switched["extra-periods"]
    assert not slip.changed and {cell.key.statistic for cell in slip.with_it - slip.without_it} == {"lr-cc", "lr-cc-p"}


def test_an_alternative_that_was_not_computed_is_refused():
    results, conclusions = recorded("jalal2004")
    published = replace(conclusions.comparison.published, alternatives={"typo": Wording("", "")})
    with pytest.raises(InputError, match="no table has rows for the variant 'typo'"):
        try_alternatives(papers.load("jalal2004"), results, published)
