"""Each model of repair, standby and capacity against a discrete-event simulation that shares no code with it."""

import math
import random
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import stats

import reliopt_pymoo as reliopt
from reliopt_pymoo import Part, Subsystem, System
from reliopt_pymoo.analysis.outages import downtime_shares, outages

SIGMAS = 4.5
BATCHES, EVENTS = 20, 2_500


@dataclass
class Group:
    """Identical units under repair. Each is an object that runs, waits, queues or is being restored."""

    units: int
    mtbf: float
    mttr: float
    required: int = 1
    crews: float = math.inf
    dormancy: float | None = None  # None: all units run
    switch: float = 1.0
    shared: bool = False
    failed: list = field(
        default_factory=list
    )  # for each failed unit: did it call for a switch-over, and did that fail?

    @property
    def working(self):
        return self.units - len(self.failed)

    @property
    def up(self):
        return self.working >= self.required and not any(stuck for _, stuck in self.failed)

    def next_event(self, rng):
        """The earliest of a clock for each unit and each busy crew."""
        running = self.working if self.dormancy is None else min(self.working, self.required)
        clocks = [(rng.expovariate(1 / self.mtbf), "running") for _ in range(running)]
        if self.dormancy:
            clocks += [(rng.expovariate(self.dormancy / self.mtbf), "waiting") for _ in range(self.working - running)]
        clocks += [(rng.expovariate(1 / self.mttr), "restored") for _ in range(min(len(self.failed), self.crews))]
        return min(clocks)

    def apply(self, event, rng):
        if event == "restored":
            self.failed.pop()
            return
        called = event == "running" and self.dormancy is not None
        proven = self.shared and any(earlier for earlier, _ in self.failed)
        self.failed.append((called, called and not proven and rng.random() > self.switch))


def simulated(groups, service, seed=0):
    """`[batch]` of the share of service that is lost, and of the service lost at once an hour."""
    rng, lost, falls = random.Random(seed), [], []
    for _ in range(BATCHES):
        time = down = fallen = 0.0
        for _ in range(EVENTS):
            (wait, event), group = min(((group.next_event(rng), group) for group in groups), key=lambda x: x[0])
            before = service(*groups)
            group.apply(event, rng)
            time, down, fallen = time + wait, down + wait * (1 - before), fallen + max(before - service(*groups), 0)
        lost.append(down / time)
        falls.append(fallen / time)
    return np.array(lost), np.array(falls)


def about(samples):
    return pytest.approx(samples.mean(), abs=SIGMAS * samples.std(ddof=1) / math.sqrt(len(samples)))


def agrees_under_repair(design, groups, service):
    lost, falls = simulated(groups, service)
    found = outages(design)
    assert design.unavailability == about(lost)
    assert found.frequency == about(8760 * falls)
    assert found.mean_down_time == about(lost / falls)
    assert found.mean_up_time == about((1 - lost) / falls)
    assert design.downtime == pytest.approx(found.frequency * found.mean_down_time)


@pytest.mark.parametrize(
    ("keys", "same"),
    [
        ({}, {}),
        ({"crews": 1}, {"crews": 1}),
        ({"standby": "cold"}, {"dormancy": 0}),
        ({"standby": "warm", "dormancy": 0.4, "crews": 2}, {"dormancy": 0.4, "crews": 2}),
        ({"standby": "cold", "switch": 0.8, "crews": 1}, {"dormancy": 0, "switch": 0.8, "crews": 1}),
        ({"standby": "warm", "dormancy": 0.5, "switch": 0.8}, {"dormancy": 0.5, "switch": 0.8}),
        (
            {"standby": "warm", "dormancy": 0.5, "switch": 0.7, "switching": "shared"},
            {"dormancy": 0.5, "switch": 0.7, "shared": True},
        ),
        ({"duty": 0.5, "dormancy": 0.2}, {"mtbf": 100 / 0.6}),
    ],
    ids=str,
)
def test_a_subsystem_under_repair(keys, same):
    design = reliopt.evaluate(System([Subsystem("a", mtbf=100, mttr=30, required=2, **keys)]), [4])
    agrees_under_repair(design, [Group(**{"units": 4, "mtbf": 100, "mttr": 30, "required": 2} | same)], lambda a: a.up)


def with_availability(units, availability, mttr, **keys):
    return Group(units, mttr * availability / (1 - availability), mttr, **keys)


def test_common_causes_under_repair():
    within = System([Subsystem("a", mtbf=80, mttr=20, common_cause=0.2, crews=1)])
    groups = [with_availability(3, 0.8**0.8, 20, crews=1), with_availability(1, 0.8**0.2, 20)]
    agrees_under_repair(reliopt.evaluate(within, [3]), groups, lambda a, shock: a.up and shock.up)
    across = System(
        [Subsystem("a"), Subsystem("b"), Subsystem("c", mtbf=300)],
        defaults={"mtbf": 80, "mttr": 20},
        structure="parallel(a, series(b, c))",
        common_cause=[{"subsystems": ["a", "b"], "beta": 0.2}],
    )
    groups = [with_availability(n, 0.8**power, 20) for n, power in ((1, 0.8), (2, 0.8), (1, 0.2))] + [Group(1, 300, 20)]
    agrees_under_repair(
        reliopt.evaluate(across, [1, 2, 1]), groups, lambda a, b, shock, c: shock.up and (a.up or (b.up and c.up))
    )


def test_mixed_capacities_under_repair():
    parts = [Part("old", mtbf=60, mttr=25, capacity=40, installed=2), Part("new", mtbf=150, mttr=10, capacity=70)]
    design = reliopt.evaluate(System([Subsystem("a", parts=parts, demand=110)]), "2*old+2*new")
    groups = [Group(2, 60, 25), Group(2, 150, 10)]
    agrees_under_repair(design, groups, lambda old, new: 40 * old.working + 70 * new.working >= 110)


def test_a_demand_curve_on_trains_under_repair():
    parts = [Part("small", mtbf=70, capacity=20), Part("large", mtbf=90, capacity=45)]
    system = System(
        [
            Subsystem("feed", mtbf=400),
            Subsystem("mill", mtbf=60, capacity=30, crews=1),
            Subsystem("kiln", mtbf=120, capacity=50),
            Subsystem("reserve", parts=parts, mixing=True),
        ],
        defaults={"mttr": 15},
        structure="series(feed, parallel(series(mill, kiln), reserve))",
        demand=[{"level": 130, "share": 1}, {"level": 70, "share": 3}],
    )

    def service(feed, mill, kiln, small, large):
        flow = feed.up * (min(30 * mill.working, 50 * kiln.working) + 20 * small.working + 45 * large.working)
        return (flow >= 130) / 4 + 3 * (flow >= 70) / 4

    groups = [Group(1, 400, 15), Group(3, 60, 15, crews=1), Group(2, 120, 15), Group(1, 70, 15), Group(1, 90, 15)]
    agrees_under_repair(reliopt.evaluate(system, "1, 3, 2, 1*small+1*large"), groups, service)


def test_a_backup_under_repair():
    grid, diesel = Subsystem("grid", mtbf=50, mttr=10), Subsystem("diesel", mtbf=40, mttr=20)
    design = reliopt.evaluate(System([grid, diesel], structure="standby(0.8, grid, diesel)"), [1, 2])
    # The grid's own spare never fails, and stands for the switch-over.
    groups = [Group(1, 50, 10, dormancy=0, switch=0.8), Group(2, 40, 20)]
    agrees_under_repair(design, groups, lambda grid, diesel: grid.up or (diesel.up and not grid.failed[0][1]))


def test_the_shares_of_downtime_in_series():
    subsystems = [Subsystem("a", availability=0.99), Subsystem("b", availability=0.9)]
    design = reliopt.evaluate(System(subsystems), [1, 1])
    alone = {"a": 0.01 * 0.9, "b": 0.1 * 0.99}
    assert downtime_shares(design) == pytest.approx({name: x / sum(alone.values()) for name, x in alone.items()})
    assert outages(design) is None


TRIALS, MISSION = 100_000, 1_000


def lifetimes(draw, units, required=1, running=1, dormancy=0.0, switch=1.0, shared=False, seed=0):
    """When each of many subsystems fails. `draw(rng, shape)` gives the lives of running units."""
    rng, trial = np.random.default_rng(seed), np.arange(TRIALS)
    due = np.sort(draw(rng, (TRIALS, running)), axis=1)[:, running - required :]
    decays = draw(rng, (TRIALS, units - running)) / dormancy if dormancy else np.full((TRIALS, units - running), np.inf)
    sound, ended = rng.random(TRIALS) < switch, np.full(TRIALS, np.inf)
    for _ in range(units - running):
        now, which = due.min(axis=1), due.argmin(axis=1)
        fit = decays > now[:, None]
        switched = fit.any(axis=1) & (sound if shared else rng.random(TRIALS) < switch)
        ended = np.minimum(ended, np.where(switched, np.inf, now))
        decays[trial, fit.argmax(axis=1)] = 0
        due[trial, which] = now + draw(rng, TRIALS)
    return np.minimum(ended, due.min(axis=1))


def agrees_over_time(design, lives):
    for time in (MISSION, 2.5 * MISSION):
        assert design.reliability_at(time) == about((lives > time) * 1.0)
    assert design.reliability == pytest.approx(design.reliability_at(MISSION), abs=2e-7)
    assert design.mttf == about(lives)


def exponential(mean):
    return lambda rng, shape: rng.exponential(mean, shape)


def weibull(rng, shape):
    return 700 * rng.weibull(0.7, shape)


WEIBULL = {"weibull_shape": 0.7, "weibull_scale": 700}


@pytest.mark.parametrize(
    ("keys", "draw", "same"),
    [
        ({"mtbf": 900, "standby": "warm", "dormancy": 0.3}, exponential(900), {"dormancy": 0.3}),
        (
            {"mtbf": 2_000, "standby": "warm", "dormancy": 0.6, "required": 2, "switch": 0.9},
            exponential(2_000),
            {"dormancy": 0.6, "required": 2, "running": 2, "switch": 0.9},
        ),
        (
            {"mtbf": 900, "standby": "warm", "dormancy": 0.3, "switch": 0.8, "switching": "shared"},
            exponential(900),
            {"dormancy": 0.3, "switch": 0.8, "shared": True},
        ),
        ({"mtbf": 400, "standby": "warm", "dormancy": 0.2, "duty": 0.25}, exponential(1_000), {"dormancy": 0.5}),
        (WEIBULL | {"standby": "cold", "switch": 0.9}, weibull, {"switch": 0.9}),
        (
            {"gamma_shape": 2.5, "gamma_scale": 200, "standby": "cold", "switch": 0.7, "switching": "shared"},
            lambda rng, shape: rng.gamma(2.5, 200, shape),
            {"switch": 0.7, "shared": True},
        ),
        (
            {"life": stats.lognorm(0.8, scale=600), "standby": "cold", "quantity": 2},
            lambda rng, shape: np.minimum(*600 * rng.lognormal(0, 0.8, (2, *np.atleast_1d(shape)))),
            {},
        ),
        (WEIBULL | {"standby": "mixed", "switch": 0.9}, weibull, {"running": 2, "switch": 0.9}),
        (
            {"mtbf": 1_500, "standby": "mixed", "required": 2, "switch": 0.9},
            exponential(1_500),
            {"required": 2, "running": 3, "switch": 0.9},
        ),
    ],
    ids=lambda value: "-".join(map(str, value)) if isinstance(value, dict) else "",
)
def test_waiting_spares_over_a_mission(keys, draw, same):
    system = System([Subsystem("a", max_units=5, **keys)], mission_time=MISSION)
    design = reliopt.evaluate(system, {"a": {"units": 5, "running": same.get("running", 1)}})
    agrees_over_time(design, lifetimes(draw, 5, **same))


def test_a_backup_of_another_kind_over_a_mission():
    system = System(
        [Subsystem("main", **WEIBULL), Subsystem("backup", mtbf=500, standby="cold"), Subsystem("valve", mtbf=9_000)],
        structure="series(standby(0.8, main, backup), valve)",
        mission_time=MISSION,
    )
    rng = np.random.default_rng(1)
    pair = weibull(rng, (TRIALS, 2)).max(axis=1) + (rng.random(TRIALS) < 0.8) * lifetimes(exponential(500), 3)
    agrees_over_time(reliopt.evaluate(system, [2, 3, 1]), np.minimum(pair, rng.exponential(9_000, TRIALS)))


def test_a_common_cause_across_subsystems_over_a_mission():
    system = System(
        [Subsystem("a"), Subsystem("b")],
        defaults={"mtbf": 1_500},
        structure="parallel(a, b)",
        common_cause=[{"subsystems": ["a", "b"], "beta": 0.25}],
        mission_time=MISSION,
    )
    rng = np.random.default_rng(2)
    lives = np.minimum(rng.exponential(2_000, (TRIALS, 3)).max(axis=1), rng.exponential(6_000, TRIALS))
    agrees_over_time(reliopt.evaluate(system, [1, 2]), lives)


def test_mixed_capacities_and_a_flow_over_a_mission():
    parts = [Part("small", capacity=30, **WEIBULL), Part("large", capacity=70, mtbf=2_000)]
    rng = np.random.default_rng(3)
    lives = np.hstack([weibull(rng, (TRIALS, 3)), rng.exponential(2_000, (TRIALS, 2))])
    left_after = (lives[:, None, :] > lives[:, :, None]) @ [30, 30, 30, 70, 70]
    ended = np.where(left_after < 100, lives, np.inf).min(axis=1)
    for own, whole in ((100, None), (None, 100)):
        system = System([Subsystem("a", parts=parts, mixing=True, demand=own)], demand=whole, mission_time=MISSION)
        agrees_over_time(reliopt.evaluate(system, "3*small+2*large"), ended)


def test_units_of_several_items_under_repair():
    design = reliopt.evaluate(System([Subsystem("a", mtbf=100, mttr=30, quantity=3)]), [2])
    agrees_under_repair(design, [Group(3, 100, 30, required=3) for _ in range(2)], lambda a, b: a.up or b.up)
