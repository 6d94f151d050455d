"""A step runs again exactly for the variants whose fields it has read, and all runs share their slow work."""

import copy
import pickle
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication import InputError
from replication.core.rolling import Empirical, Method, Pareto, roll
from replication.papers import (
    AS_PUBLISHED,
    CORRECTED,
    Output,
    Settings,
    choice,
    convention,
    mistake,
    once,
    roll_shared,
    shared,
    steps,
    tidy,
)
from replication.papers.design import variants
from replication.runs.steps import run_steps
from replication.storage.tables import rows_under


@dataclass(frozen=True)
class Design:
    fixed: int = 1
    free: int = convention(2, otherwise=3)
    slip: int = mistake(4, corrected=5)
    other_slip: int = mistake(6, corrected=7, name="second")
    guess: int = choice(8, tried={"nine": 9, "ten": 10})

    @property
    def free_and_slip(self):
        return self.free * self.slip

    @cached_property
    def cached(self):
        return self.guess


DESIGNS = variants(Design())
CHANGED_BY = {
    "fixed": set(),
    "free": {"without-free"},
    "slip": {CORRECTED, "without-slip"},
    "other_slip": {CORRECTED, "without-second"},
    "guess": {"nine", "ten"},
}


def test_a_variant_replaces_one_field_and_the_corrected_one_every_mistake():
    assert variants(Design()) == {
        AS_PUBLISHED: Design(),
        CORRECTED: Design(slip=5, other_slip=7),
        "without-free": Design(free=3),
        "without-slip": Design(slip=5),
        "without-second": Design(other_slip=7),
        "nine": Design(guess=9),
        "ten": Design(guess=10),
    }


def test_two_variants_of_one_name_are_refused():
    @dataclass(frozen=True)
    class Twice(Design):
        again: int = choice(0, tried={"nine": 9})

    with pytest.raises(InputError, match="field again gives a second variant 'nine'"):
        variants(Twice())


def run_again_for(value_of, designs=DESIGNS):
    """Return the variants that a step runs again for, and check its table against a run of every variant."""
    seen = []

    def step(design, settings):
        seen.append(design)
        return Output({"t": tidy([{"value": value_of(design)}])})

    table = run_steps([step], [], designs, Settings()).tables["t"]
    assert {name: rows_under(table, name).value.item() for name in designs} == {
        name: value_of(design) for name, design in designs.items()
    }
    _, *others = seen
    again = [name for name, design in designs.items() if any(design is other for other in others)]
    assert len(again) == len(others)
    return set(again)


FIELDS = st.lists(st.sampled_from(list(CHANGED_BY)), unique=True)


@given(always=FIELDS, unless_published=FIELDS)
def test_a_step_runs_again_exactly_for_the_fields_that_it_read(always, unless_published):
    def value_of(design):
        values = [getattr(design, name) for name in always]
        if values != [getattr(Design, name) for name in always]:
            values += [getattr(design, name) for name in unless_published]
        return str(values)

    assert run_again_for(value_of) == {variant for name in always for variant in CHANGED_BY[name]}


def test_a_property_reads_only_its_own_fields():
    assert run_again_for(lambda design: design.free_and_slip) == CHANGED_BY["free"] | CHANGED_BY["slip"]


def test_a_replaced_design_reads_the_fields_that_it_keeps():
    again = run_again_for(lambda design: replace(design, guess=0).free_and_slip)
    assert again == CHANGED_BY["free"] | CHANGED_BY["slip"] | CHANGED_BY["other_slip"]


@shared
def guess_of(design):
    return design.guess


@pytest.mark.parametrize(
    "value_of",
    [
        pytest.param(lambda design: pickle.loads(pickle.dumps(design)).guess, id="as a worker gets it"),
        pytest.param(lambda design: copy.copy(design).guess, id="copy"),
        pytest.param(lambda design: asdict(design)["guess"], id="asdict"),
        pytest.param(lambda design: vars(design)["guess"], id="vars"),
        pytest.param(lambda design: design == Design(), id="equality"),
        pytest.param(lambda design: {Design(): 1}.get(design, 0), id="hash"),
        pytest.param(lambda design: design.cached, id="cached property"),
        pytest.param(guess_of, id="shared"),
    ],
)
def test_taking_the_whole_design_reads_every_field(value_of):
    assert run_again_for(value_of, variants(Design())) == DESIGNS.keys() - {AS_PUBLISHED}


def test_a_value_that_the_design_derives_when_it_is_made_follows_its_fields():
    @dataclass(frozen=True)
    class Deriving(Design):
        tripled: int = field(init=False)

        def __post_init__(self):
            object.__setattr__(self, "doubled", 2 * self.guess)
            object.__setattr__(self, "tripled", 3 * self.guess)

    assert run_again_for(lambda design: design.doubled, variants(Deriving())) >= CHANGED_BY["guess"]
    assert run_again_for(lambda design: design.tripled, variants(Deriving())) == CHANGED_BY["guess"]
    assert run_again_for(lambda design: design.free, variants(Deriving())) == CHANGED_BY["free"]


def test_an_experiment_runs_once_and_every_variant_sees_its_table():
    @once
    def experiment(design, settings):
        return Output({"t": tidy([{"slip": design.slip}])})

    table = run_steps([experiment], [], DESIGNS, Settings()).tables["t"]
    assert table.to_dict("list") == rows_under(table, CORRECTED).to_dict("list") == {"slip": [4]}


def test_daily_detail_is_kept_as_published_and_corrected():
    def step(design, settings):
        return Output({}, {"var": pd.DataFrame({"var": [design.free_and_slip]})})

    daily = run_steps([step], [], DESIGNS, Settings()).daily
    assert {name: detail["var"].item() for name, detail in daily.items()} == {"var": 8, "var.corrected": 10}


def test_equal_work_is_shared_by_the_steps_and_variants_of_one_run_only():
    calls = []

    @shared
    def slow(values, power):
        calls.append((values.sum(), power))
        return (values**power).sum()

    def first(design, settings):
        return Output({"first": tidy([{"value": slow(np.array([design.free]), power=2) + design.slip}])})

    def second(design, settings):
        return Output({"second": tidy([{"value": slow(np.array([2]), power=design.free)}])})

    for _ in range(2):
        calls.clear()
        tables = run_steps([first, second], [], DESIGNS, Settings()).tables
        assert calls == [(2, 2), (3, 2), (2, 3)]
        assert [rows_under(table, "without-free").value.item() for table in tables.values()] == [13, 8]


def test_a_method_is_rolled_once_for_the_same_losses_and_options(monkeypatch):
    rolled = []

    def counting_roll(losses, methods, **options):
        rolled.extend(methods)
        return roll(losses, methods, **options)

    monkeypatch.setattr(steps, "roll", counting_roll)
    losses = np.random.default_rng(0).standard_t(5, 320)
    historical = Method(None, Empirical())
    evt = Method(None, Pareto(share=0.1))
    asked = [
        (losses, {"first": historical}, 300),
        (pd.Series(losses), {"renamed": historical, "evt": evt, "twin": evt}, 300),
        (losses, {"other window": evt}, 310),
        (-losses, {"other losses": evt}, 300),
    ]
    with steps.sharing():
        for values, methods, window in asked:
            found = roll_shared(values, methods, levels=[0.99], window=window)
            assert list(found) == list(methods)
            for name, alone in roll(values, methods, levels=[0.99], window=window).items():
                np.testing.assert_array_equal(found[name].var, alone.var)
    assert rolled == ["first", "evt", "twin", "other window", "other losses"]


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ({"t": tidy([{"a": 1}])}, "must return an Output, not a dict"),
        (Output({"cells": tidy([{"a": 1}])}), "cannot name a table"),
        (Output({"../x": tidy([{"a": 1}])}), "cannot name a table"),
        (Output({"t": pd.DataFrame({"a": [1, 2]})}), "needs keys"),
        (Output({"t": tidy([{"k": 1, "a": 1}, {"k": 1, "a": 2}], "k")}), "needs keys"),
        (Output({"t": tidy([{"source": 1}])}), "column `source`"),
        (Output({"t": tidy([{"variant": "mine", "a": 1}], "variant")}), "column `variant`"),
        (Output({"t": tidy([{"a": 1}])}), "makes the table 't', as an earlier step does"),
    ],
)
def test_a_table_that_cannot_be_stored_is_refused(output, cause):
    def step(design, settings):
        return output

    with pytest.raises(InputError, match=cause):
        run_steps([step, step], [], DESIGNS, Settings())
