"""Spares, maintenance, unlike spares, trains and proof tests against simulations that share no code with them."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.stats import binom

import reliopt_pymoo as reliopt
from reliopt_pymoo import Part, Subsystem, System

SIGMAS, BATCHES, EVENTS = 4.5, 16, 2_500


def about(samples):
    """Within some standard errors of their mean, which must be few enough to tell."""
    error = SIGMAS * np.std(samples, ddof=1) / math.sqrt(len(samples))
    assert error < 0.2 * np.mean(samples)
    return pytest.approx(np.mean(samples), abs=error)


def simulated(plant):
    """For each batch, the share of the time down, and how often an outage and a failure start in an hour.

    A plant has `up`, a count of `failures`, and `events()`, which gives the wait for each and what it does.
    """
    found = []
    for _ in range(BATCHES):
        time = down = outages = plant.failures = 0
        for _ in range(EVENTS):
            was_up, (wait, act) = plant.up, min(plant.events(), key=lambda event: event[0])
            plant.now, time, down = plant.now + wait, time + wait, down + wait * (not was_up)
            act()
            outages += was_up and not plant.up
        found.append((down / time, outages / time, plant.failures / time))
    return np.array(found).T


def agrees(design, plant):
    down, outages, failures = simulated(plant)
    assert design.unavailability == about(down)
    assert design.outages.frequency / 8760 == about(outages)
    return failures * 8760


class Places:
    """Units with constant rates, each `(mtbf, mttr)`. The first that work run, and crews take the first that failed."""

    def __init__(self, units, required, dormancy=1, crews=None, spares=None, lead_time=None):
        self.units, self.required, self.dormancy, self.crews = units, required, dormancy, crews
        self.shelf, self.lead_time, self.ordered = spares, lead_time, 0
        self.states, self.rng, self.now = ["works"] * len(units), random.Random(1), 0

    @property
    def up(self):
        return self.states.count("works") >= self.required

    def where(self, state):
        return [at for at, own in enumerate(self.states) if own == state]

    def events(self):
        for rank, at in enumerate(self.where("works")):
            if pace := 1 if rank < self.required else self.dormancy:
                yield self.rng.expovariate(pace / self.units[at][0]), lambda at=at: self.fail(at)
        for at in self.where("fitting")[: self.crews]:
            yield self.rng.expovariate(1 / self.units[at][1]), lambda at=at: self.states.__setitem__(at, "works")
        for _ in range(self.ordered):
            yield self.rng.expovariate(1 / self.lead_time), self.arrive

    def fail(self, at):
        self.failures += 1
        self.states[at] = "empty" if self.shelf == 0 else "fitting"
        if self.lead_time:
            self.shelf, self.ordered = max(self.shelf - 1, 0), self.ordered + 1

    def arrive(self):
        self.ordered -= 1
        if empty := self.where("empty"):
            self.states[empty[0]] = "fitting"
        else:
            self.shelf += 1


@pytest.mark.parametrize(
    ("keys", "same"), [({}, {}), ({"standby": "warm", "dormancy": 0.3, "crews": 1}, {"dormancy": 0.3, "crews": 1})]
)
def test_spares_on_a_shelf(keys, same):
    pump = Subsystem("a", mtbf=100, mttr=15, lead_time=60, required=2, failure_cost=1, **keys)
    design = reliopt.evaluate(System([pump]), {"a": {"units": 3, "spares": 2}})
    failures = agrees(design, Places([(100, 15)] * 3, 2, spares=2, lead_time=60, **same))
    assert design.resources["annual_cost"] == about(failures)


@pytest.mark.parametrize(
    ("keys", "same"),
    [({"standby": "cold"}, {"dormancy": 0}), ({"crews": 1}, {"crews": 1})],
)
def test_unlike_parts_under_repair(keys, same):
    parts = [Part("new", mtbf=200, mttr=30), Part("old", mtbf=50, mttr=60)]
    design = reliopt.evaluate(System([Subsystem("a", parts=parts, mixing=True, required=2, **keys)]), "1*new+2*old")
    agrees(design, Places([(200, 30), (50, 60), (50, 60)], 2, **same))


def test_unlike_spares_over_a_mission():
    parts = [Part("new", mtbf=200), Part("old", mtbf=50)]
    keys = {"mixing": True, "required": 2, "standby": "cold", "switch": 0.9}
    design = reliopt.evaluate(System([Subsystem("a", parts=parts, **keys)], mission_time=60), "1*new+3*old")
    rng, lives = random.Random(2), []
    for _ in range(20_000):
        ends, waiting = sorted([rng.expovariate(1 / 200), rng.expovariate(1 / 50)]), 2
        while waiting and rng.random() < 0.9:
            ends, waiting = sorted([ends[1], ends[0] + rng.expovariate(1 / 50)]), waiting - 1
        lives.append(ends[0])
    assert design.reliability == about(np.array(lives) > 60)
    assert design.mttf == about(lives)


class Clocks:
    """Things that each go up and down by themselves. `phases` gives, for each, an endless run of `(up, length)`."""

    def __init__(self, phases, works):
        self.phases, self.works, self.now = phases, works, 0
        self.states, self.ends = map(list, zip(*map(next, phases), strict=True))

    @property
    def up(self):
        return self.works(self.states)

    def events(self):
        for at, end in enumerate(self.ends):
            yield end - self.now, lambda at=at: self.turn(at)

    def turn(self, at):
        self.states[at], length = next(self.phases[at])
        self.ends[at] += length


def exponential(mtbf, mttr, rng):
    while True:
        yield from ((True, rng.expovariate(1 / mtbf)), (False, rng.expovariate(1 / mttr)))


def test_replacement_at_an_age():
    rng, costs = random.Random(3), []

    def ageing():
        while True:
            life = rng.weibullvariate(100, 2.5)
            down, cost = (40, 10) if life < 70 else (8, 1)
            costs.append((cost, min(life, 70) + down))
            yield from ((True, min(life, 70)), (False, down))

    keys = {"weibull_shape": 2.5, "weibull_scale": 100, "mttr": 40, "replacement_age": 70, "replacement_time": 8}
    design = reliopt.evaluate(System([Subsystem("a", failure_cost=10, replacement_cost=1, **keys)]), [2])
    agrees(design, Clocks([ageing(), ageing()], any))
    rates = [2 * 8760 * np.divide(*batch.sum(axis=0)) for batch in np.array_split(np.array(costs), BATCHES)]
    assert design.resources["annual_cost"] == about(rates)


def test_maintenance_of_one_unit_at_a_time():
    """Each of three units is out for 20 h in its turn, whether it has failed or not."""
    rng = random.Random(4)
    turns = itertools.cycle([(0, 20), (None, 30), (1, 20), (None, 30), (2, 20), (None, 30)])
    phases = [*(exponential(150, 15, rng) for _ in range(3)), turns]
    plant = Clocks(phases, lambda states: sum(states[at] for at in range(3) if at != states[3]) >= 2)
    keys = {"mtbf": 150, "mttr": 15, "required": 2, "maintenance_interval": 150, "maintenance_time": 20}
    agrees(reliopt.evaluate(System([Subsystem("a", **keys)]), [3]), plant)


def test_trains_under_repair():
    rng = random.Random(5)
    phases = [exponential(*times, rng) for _ in range(3) for times in ((100, 10), (60, 30), (60, 30))]
    plant = Clocks(phases, lambda up: sum(up[at] and (up[at + 1] or up[at + 2]) for at in (0, 3, 6)) >= 2)
    members = [Subsystem("filter", mtbf=100, mttr=10), Subsystem("pump", mtbf=60, mttr=30)]
    system = System([Subsystem("train", made_of="series(filter, pump)", required=2), *members])
    agrees(reliopt.evaluate(system, [3, 1, 2]), plant)


def test_the_life_of_trains():
    members = [Subsystem("filter", mtbf=100), Subsystem("pump", mtbf=60, standby="cold")]
    system = System([Subsystem("train", made_of="series(filter, pump)", required=2), *members], mission_time=40)
    draw = np.random.default_rng(6)
    lives = np.sort(np.minimum(draw.exponential(100, (20_000, 3)), draw.gamma(2, 60, (20_000, 3))), axis=1)[:, 1]
    design = reliopt.evaluate(system, [3, 1, 2])
    assert (design.reliability, design.mttf) == (about(lives > 40), about(lives))


@pytest.mark.parametrize("vote", ["1oo1", "1oo2", "2oo2", "2oo3", "1oo3", "2oo4"])
@pytest.mark.parametrize("beta", [0, 0.1])
def test_a_pfd_is_the_average_over_a_test_interval(vote, beta):
    """The equations err upwards, by less than the channels times lambda_du times the interval."""
    needed, channels = map(int, vote.split("oo"))
    rate, interval = 2e-6, 8760
    times = (np.arange(2_000) + 0.5) / 2_000 * interval
    alone = binom.sf(channels - needed, channels, -np.expm1(-(1 - beta) * rate * times))
    average = np.mean(alone - (1 - alone) * np.expm1(-beta * rate * times))
    keys = {"lambda_du": rate, "mttr": 1e-6, "proof_test_interval": interval, "common_cause": beta}
    pfd = reliopt.evaluate(System([Subsystem("a", voting=vote, **keys)])).pfd
    # Where all channels are needed, the standard takes no credit for the failures that they have in common.
    credit = 1 - beta * (1 - 1 / channels) if needed == channels else 1
    assert 1 < pfd * credit / average < 1 + channels * rate * interval
