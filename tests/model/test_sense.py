"""What is valid but hardly meant gets a warning, whatever it was read from."""

import networkx
import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, System

FLEET = [{"name": name, "capacity": size, "availability": 0.9, "max_units": 1} for name, size in (("a", 40), ("b", 70))]


@pytest.mark.parametrize(
    ("subsystems", "keys", "message"),
    [
        ([{"name": "a", "mtbf": 4, "mttr": 48}], {}, "subsystem 'a' (4 h, beside an MTTR of 48 h)"),
        ([{"name": "a", "mtbf": 400, "mttr": 480}], {}, "below the MTTR"),
        ([{"name": "a", "failure_rate": 0.02, "mttr": 4}], {}, "below 100 h"),
        ([{"name": "a", "mtbf": 4}], {"mission_time": 8760}, "seldom lasts"),
        ([{"name": "a", "reliability": 0}, {"name": "b", "reliability": 0.9}], {}, "as a fails for certain"),
        ([{"name": "a", "reliability": 0}, {"name": "b", "reliability": 0.9}], {"structure": "Parallel(a, b)"}, None),
        ([{"name": "a", "fit": 5, "part": [{"name": "x", "mtbf": 9e4}]}], {"mission_time": 1}, "own fit had no effect"),
        (FLEET, {"demand": 100}, "as a can deliver at most 40. With no structure"),
        (FLEET, {"demand": 100, "structure": "SERIES"}, "as a can deliver at most 40. Check"),
        (FLEET, {"demand": 120, "structure": "parallel"}, "as a and b can deliver at most 110"),
        (FLEET, {"demand": 110, "structure": "parallel"}, None),
    ],
)
def test_a_system_is_checked_for_sense(subsystems, keys, message):
    assert [message in text for text in System(subsystems, **keys).warnings] == ([True] if message else [])


def test_a_design_that_cannot_meet_its_demand_says_why():
    fleet = [entry | {"max_units": 3} for entry in FLEET]
    (warning,) = reliopt.evaluate(System(fleet, demand=100), [1, 1]).warnings
    assert 'structure = "parallel"' in warning
    assert reliopt.evaluate(System(fleet, demand=100, structure="parallel"), [1, 1]).availability == pytest.approx(0.81)


def test_a_graph_keeps_the_attributes_that_the_system_knows():
    graph = networkx.cycle_graph(3)
    networkx.set_node_attributes(graph, 5.0, "Latitude")
    for name, value in {"LinkLabel": "10G", "km": 7, "name": "fibre", "reliability": 0.9}.items():
        networkx.set_edge_attributes(graph, value, name)
    system = System(graph=graph, terminals="all", resources={"cost": "km * n"})
    assert reliopt.evaluate(system).resources == {"cost": 21}
    (warning,) = system.warnings
    assert "'LinkLabel', 'name' and 'Latitude' were passed over" in warning


@pytest.mark.parametrize("limit", [">= 5000", 5000])
def test_a_limit_on_the_mtbf_gets_no_advice_on_capacity(limit):
    with pytest.raises(InputError, match="a figure of one unit"):
        reliopt.load("overspeed", limits={"mtbf": limit})
