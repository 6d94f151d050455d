"""The variants that conventions give, and the part that needs several series at once."""

import pytest

from replication import InputError
from replication.datasets.library import Library
from replication.runs.computing import compute
from replication.runs.conventions import Basis, Convention, Kind, variants
from replication.runs.interface import Computation, Joint, Output, Settings, tidy
from replication.storage.results import Part, Results, Source

CHOICE = Convention("choice", Basis.STATED, Kind.CHOICE)
SLIP = Convention("slip", Basis.INFERRED, Kind.MISTAKE)
OTHER_SLIP = Convention("other", Basis.INFERRED, Kind.MISTAKE)
ALL = (CHOICE, SLIP, OTHER_SLIP)


def test_corrected_has_every_mistake_off_and_every_choice_on():
    assert variants(ALL, SLIP) == {"published": set(ALL), "corrected": {CHOICE}, "without-slip": {CHOICE, OTHER_SLIP}}
    assert variants(ALL, CHOICE) == {"published": set(ALL), "without-choice": {SLIP, OTHER_SLIP}}


@pytest.mark.parametrize(("variant", "counts"), [("published", [1, 2]), ("other", [9, 2]), ("absent", [1, 2])])
def test_a_variant_replaces_its_own_rows_and_keeps_their_order(variant, counts):
    rows = [("other", "a", 9), ("published", "a", 1), ("published", "b", 2)]
    table = tidy([dict(zip(("variant", "model", "count"), row, strict=True)) for row in rows], "variant", "model")
    part = Part("simulation", Source.COMPUTED, "", tables={"counts": table, "plain": tidy([{"x": 1}])})
    results = Results("p", Settings(), {}, {"simulation": part}).under(variant)
    assert results.table("counts").to_dict("list") == {"model": ["a", "b"], "count": counts}
    assert results.row("plain").x == 1


def nothing(series, settings):
    return Output({})


def days_apart(one, other, settings):
    return Output({"gap": tidy([{"days": len(one.prices) - len(other.prices)}])})


@pytest.mark.parametrize(("other", "is_computed"), [("nasdaq", True), ("cac40", False)])
def test_the_joint_part_is_computed_only_with_all_its_series(other, is_computed):
    computation = Computation(("sp500", other), nothing, joint=Joint(("sp500", other), days_apart))
    results = compute("p", computation, Library(), Settings())
    assert ("joint" in results.parts) == is_computed and "joint" not in results.labels
    if is_computed:
        assert results.row("gap").days == 6001 - 5031


def test_a_joint_part_needs_series_of_its_computation():
    with pytest.raises(InputError, match="two or more of its"):
        Computation(("sp500",), nothing, joint=Joint(("sp500", "wti"), days_apart))
