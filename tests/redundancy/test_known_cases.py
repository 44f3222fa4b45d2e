"""Systems that once got a misleading figure, each against a closed form or another way to write it."""

import math

import pytest
from pytest import approx

import reliopt_pymoo as reliopt
from reliopt_pymoo import Subsystem, System


@pytest.mark.parametrize("standby", ["best", "cold", "warm", "mixed"])
def test_no_kind_of_standby_escapes_a_common_cause(standby):
    unit = Subsystem("a", reliability=0.9, standby=standby, common_cause=0.1, max_units=3)
    own = -0.9 * math.log(0.9)
    expected = 0.9**0.1 * math.exp(-own) * (1 + own + own**2 / 2)
    assert reliopt.solve(System([unit]), "exact").reliability == approx(expected, rel=1e-7)


def test_a_common_cause_on_cold_spares_under_repair():
    genset = Subsystem("genset", mtbf=1500, mttr=20, standby="cold", common_cause=0.05)
    lone = 1500 / 1520
    load = lone**-0.95 - 1
    expected = lone**0.05 * (1 + load) / (1 + load + load**2 / 2)
    assert reliopt.evaluate(System([genset]), [2]).availability == approx(expected, rel=1e-12)


def sharing_a_cause(first, second, order, **keys):
    subsystems = [Subsystem("a", **first), Subsystem("b", **second)]
    system = System(subsystems, structure="parallel(a, b)", common_cause=[{"subsystems": order, "beta": 0.1}], **keys)
    return reliopt.evaluate(system, [1, 1])


@pytest.mark.parametrize("order", [["a", "b"], ["b", "a"]])
def test_a_shared_cause_takes_nothing_from_its_first_member_alone(order):
    quick, slow = {"mtbf": 1000, "mttr": 1}, {"mtbf": 100_000, "mttr": 100}
    design = sharing_a_cause(quick, slow, order)
    assert design.outages is None
    assert any("one mttr for common cause of" in text for text in design.system.assumptions)
    assert sharing_a_cause(quick, quick, order).outages.mean_down_time == approx(1, rel=0.02)
    ageing = {"weibull_shape": 3, "weibull_scale": 1000}
    assert sharing_a_cause({"mtbf": 1000}, ageing, order, mission_time=1000).mttf is None
    assert sharing_a_cause({"mtbf": 1000}, {"failure_rate": 1e-3}, order, mission_time=1000).mttf > 1000


def test_an_event_without_a_repair_time_is_not_taken_to_start_no_outage():
    def outages(**keys):
        grid = Subsystem("grid", event=True, unavailability=0.002, **keys)
        return reliopt.evaluate(System([Subsystem("pump", mtbf=50_000, mttr=4), grid]), [1]).outages

    assert outages() is None
    assert outages(mttr=2).mean_up_time == approx(1 / (1 / 50_000 + 0.002 / 0.998 / 2))


@pytest.mark.parametrize(
    "life", [{"mtbf": 1000}, {"availability": 1000 / 1024}, {"weibull_shape": 2, "weibull_scale": 900}]
)
def test_the_items_of_a_unit_go_on_failing_as_subsystems_do(life):
    together = reliopt.evaluate(System([Subsystem("a", quantity=20, mttr=24, **life)]), [1])
    apart = reliopt.evaluate(System([Subsystem(f"a{at}", mttr=24, **life) for at in range(20)]), [1] * 20)
    assert together.availability == approx(apart.availability)
    assert together.outages.frequency == approx(apart.outages.frequency)


def test_a_backup_that_ages_while_it_waits_is_said_to():
    pair = [Subsystem(name, mtbf=1000, mttr=24) for name in "ab"]
    said = [System(pair, structure=text).assumptions for text in ("standby(1, a, b)", "parallel(a, b)")]
    assert ["(b) fails at its full rate while it waits" in " ".join(texts) for texts in said] == [True, False]
