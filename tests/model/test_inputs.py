"""A changed input gives the system that editing the file would."""

import pytest

import reliopt_pymoo as reliopt
from reliopt_pymoo import Fuzzy, InputError, Part, Subsystem, System


def plant(heavy=None, light=None, pump=None, valve=None, seal=None, **top):
    parts = [
        Part("heavy", **{"mtbf": "1 year", "cost": 30} | (heavy or {})),
        Part("light", **{"mtbf": 3000, "cost": 12, "mttr": 30} | (light or {})),
    ]
    subsystems = [
        Subsystem("pump", parts=parts, **pump or {}),
        Subsystem("valve 1.a", **{"failure_rate": 1e-4, "cost": "4 * n + 1"} | (valve or {})),
        Subsystem("seal", **{"mtbf": Fuzzy(800, 1000, 1400), "mttr": 2, "cost": 1} | (seal or {})),
    ]
    return System(subsystems, **{"defaults": {"mttr": 10, "max_units": 3}, "limits": {"cost": 90}} | top)


def figures(system):
    return [(x.downtime, x.resources["cost"]) for x in (reliopt.evaluate(system, d) for d in DESIGNS)]


DESIGNS = ["2*heavy,1,2", "1*light,3,1"]


@pytest.mark.parametrize(
    ("changes", "edited"),
    [
        ({"pump/heavy.mtbf": "x0.5"}, {"heavy": {"mtbf": 4380}}),
        ({"pump.mtbf": "2 months"}, {"heavy": {"mtbf": "2 months"}, "light": {"mtbf": "2 months"}}),
        ({"pump.mttr": "x3"}, {"heavy": {"mttr": 30}, "light": {"mttr": 90}}),
        ({"*.mttr": "x2"}, {"pump": {"mttr": 20}, "light": {"mttr": 60}, "valve": {"mttr": 20}, "seal": {"mttr": 4}}),
        ({"*.mtbf": 500}, {"heavy": {"mtbf": 500}, "light": {"mtbf": 500}, "seal": {"mtbf": 500}}),
        ({"valve 1.a.mtbf": 700}, {"valve": {"failure_rate": None, "mtbf": 700}}),
        ({"valve 1.a.cost": "x2"}, {"valve": {"cost": "8 * n + 2"}}),
        ({"seal.mtbf": "x2"}, {"seal": {"mtbf": Fuzzy(1600, 2000, 2800)}}),
        ({"pump+seal.crews": 1}, {"pump": {"crews": 1}, "seal": {"crews": 1}}),
        (
            {"seal.cost": 5, "*.cost": "x2"},
            {"heavy": {"cost": 60}, "light": {"cost": 24}, "valve": {"cost": "8*n+2"}, "seal": {"cost": 10}},
        ),
    ],
)
def test_a_change_is_that_edit(changes, edited):
    system = plant()
    changed, expected = figures(system.with_inputs(changes)), figures(plant(**edited))
    assert changed == [pytest.approx(pair, rel=1e-12) for pair in expected]
    assert changed != figures(system) == figures(plant())


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("pumps.mtbf", 1, "Did you mean 'pump'"),
        ("pump/hevy.cost", 1, "Did you mean 'pump/heavy'"),
        ("pump.mtfb", 1, "Did you mean 'mtbf'"),
        ("pump/heavy.max_units", 2, "Write pump.max_units"),
        ("*.fit", 2, "no subsystem gives fit"),
        ("valve 1.a.mtbf", "x2", "a factor has nothing to scale"),
        ("seal.standby", "x2", "a factor cannot scale"),
        ("seal.mttr", -1, "seal.mttr: subsystem 'seal': mttr is -1"),
    ],
)
def test_a_bad_change_names_its_fault(name, value, message):
    with pytest.raises(InputError, match=message):
        plant().with_inputs({name: value})


def test_a_new_repair_time_ends_an_availability_that_restated_the_old():
    system = System([Subsystem("pump", mtbf=990, mttr=10, availability=0.99, max_units=1)])
    assert reliopt.evaluate(system.with_inputs({"pump.mttr": 110})).availability == pytest.approx(0.9)


def test_a_changed_event_outlasts_a_new_mission(tmp_path):
    (tmp_path / "tree.xml").write_text(
        """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>
        <basic-event name="b"/></and></define-gate></define-fault-tree><model-data>
        <define-basic-event name="a"><float value="0.1"/></define-basic-event>
        <define-basic-event name="b"><float value="0.2"/></define-basic-event></model-data></opsa-mef>"""
    )
    own = [Subsystem("b", unreliability=0.2)]
    system = System(own, fault_tree=tmp_path / "tree.xml", mission_time=10)
    assert system.with_inputs({"a.unreliability": 0.3}).warnings == system.warnings != []
    changed = system.with_inputs({"a.unreliability": "x2", "mission_time": "x3"})
    assert (changed.mission_time, changed.from_fault_tree) == (30, True)
    assert reliopt.evaluate(changed).unreliability == pytest.approx(0.04)
