"""Seeded random plants with spares, maintenance, unlike spares, trains or voted channels. They are small."""

import random

from generate import random_structure

from .upkeep_oracle import YEAR, UpkeepOracle

_VOTES = ("1oo1", "1oo2", "2oo2", "2oo3", "1oo3")


class _Drawer:
    def __init__(self, rng):
        self.rng, self.measure = rng, rng.choice(["availability"] * 4 + ["reliability", "pfd"])
        self.repaired = self.measure == "availability"

    def sometimes(self, chance, **keys):
        return keys if self.rng.random() < chance else {}

    def uses(self):
        rng = self.rng
        return {"cost": rng.randint(1, 30), "weight": rng.randint(0, 9)} | self.sometimes(0.4, annual_cost=rng.random())

    def part(self):
        rng, keys = self.rng, self.uses()
        if self.measure == "pfd":
            rates = {f"lambda_{kind}": rng.randint(kind == "du", 40) * 1e-7 for kind in ("du", "dd", "s")}
            return keys | rates | {"mttr": rng.choice([8, 72]), "proof_test_cost": rng.random()}
        return (
            keys | {"mtbf": rng.randint(10, 150) * 100} | ({"mttr": rng.randint(1, 20) * 10} if self.repaired else {})
        )

    def with_parts(self, block, chance):
        if self.rng.random() >= chance:
            return block | self.part()
        return block | {"part": [{"name": name, **self.part()} for name in "AB"]}

    def group(self, block):
        rng = self.rng
        block |= {"max_units": 3, "voting": rng.sample(_VOTES, rng.randint(1, 3))}
        block |= {"proof_test_interval": rng.sample([2190, 8760, 17520], rng.randint(1, 2))}
        block |= self.sometimes(0.3, proof_test_coverage=0.8, overhaul_interval=87600)
        return self.with_parts(block | {"common_cause": rng.choice([0, 0.02, 0.1])}, 0.3)

    def waiting(self):
        rng = self.rng
        if rng.random() < 0.4:
            return {"standby": "warm", "dormancy": 0.3} | ({} if self.repaired else self.sometimes(0.5, switch=0.9))
        shared = {} if self.repaired else self.sometimes(0.4, switching="shared")
        return {"standby": "cold"} | self.sometimes(0.4, switch=0.9, **shared)

    def mixed(self, block):
        block = self.with_parts(block | {"mixing": True, "max_units": 3} | self.sometimes(0.8, **self.waiting()), 1)
        block["part"][1] |= self.sometimes(0.3, installed=1)
        if "required" not in block and not (self.repaired and "switch" in block) and self.rng.random() < 0.4:
            block["demand"] = 100
            for part in block["part"]:
                part["capacity"] = self.rng.choice([40, 50, 100])
        return block | (self.sometimes(0.4, crews=1) if self.repaired else {})

    def ageing(self, block):
        rng = self.rng
        form = rng.choice(["weibull", "gamma"])
        block |= self.uses() | {f"{form}_shape": rng.choice([1.5, 3]), f"{form}_scale": rng.randint(10, 60) * 100}
        block |= {"mttr": 100, "replacement_time": rng.choice([0, 5]), "failure_cost": rng.random()}
        return block | {"replacement_age": rng.sample([500, 2000, "never"], 2), "replacement_cost": rng.random() / 9}

    def subsystem(self, name):
        rng = self.rng
        block = {"name": name, "max_units": rng.randint(1, 2)}
        if self.measure == "pfd":
            return self.group(block)
        block |= self.sometimes(0.25, required=2, max_units=3)
        kind = rng.choice(["plain", "mixed", *["spares", "ageing"] * self.repaired])
        if self.repaired:
            block |= self.sometimes(0.3, maintenance_interval=2000, maintenance_time=rng.choice([4, 100]))
        if kind == "mixed":
            return self.mixed(block)
        if kind == "ageing":
            return self.ageing(block)
        block |= self.sometimes(0.4, **self.waiting()) | (self.sometimes(0.3, crews=1) if self.repaired else {})
        if kind == "spares":
            block |= {"lead_time": rng.choice([300, 3000]), "max_spares": rng.randint(1, 2)}
        elif rng.random() < 0.4:
            block["common_cause"] = 0.1
        elif self.repaired:
            block["failure_cost"] = rng.random()
        block = self.with_parts(block | (self.sometimes(0.5, failure_cost=0.5) if kind == "spares" else {}), 0.3)
        return block | (self.sometimes(0.2, installed=1) if "part" not in block else {})

    def train(self, name, members):
        """Of some blocks, which lose their installed units."""
        for keys in (keys for member in members for keys in (member, *member.get("part", ()))):
            keys.pop("installed", None)
        gate = self.rng.choice(["series(", "series(", "parallel(", "k_of_n(2, "])
        block = {"name": name, "made_of": f"{gate}{', '.join(member['name'] for member in members)})", "max_units": 2}
        return block | self.uses() | self.sometimes(0.4, required=2, max_units=3)

    def document(self):
        rng = self.rng
        tops = [self.subsystem(f"s{number}") for number in range(rng.randint(1, 4))]
        every = list(tops)
        while self.measure != "pfd" and len(tops) > 1 and rng.random() < 0.3:
            members = [tops.pop() for _ in range(rng.randint(2, min(len(tops), 3)))]
            tops.append(self.train(f"s{len(every)}", members))
            every.append(tops[-1])
        document = {"format": 3, "subsystem": every, "service_life": 10 * YEAR, "discount_rate": rng.choice([0, 0.08])}
        document |= {"mission_time": 1000} if self.measure == "reliability" else {}
        document |= self.sometimes(0.5 * self.repaired, downtime_cost=rng.choice([0.001, 0.1]))
        names = [block["name"] for block in tops]
        if self.measure != "pfd" and len(names) > 1 and rng.random() < 0.4:
            return document | random_structure(rng, names)
        return document | (self.sometimes(0.2, rule=[{"same_units": names[:2]}]) if len(names) > 1 else {})

    def aims(self, oracle):
        """Limits lie just to one side of the totals of some designs."""
        rng, document, designs = self.rng, oracle.document, oracle.designs()
        names = ["cost", "weight", "annual_cost", {"availability": "downtime"}.get(self.measure, self.measure)]
        names += ["life_cycle_cost"] * ("downtime_cost" not in document) + ["spurious_trip_rate"] * (
            self.measure == "pfd"
        )
        in_series = not document.keys() & {"structure", "paths", "edges"} and not oracle.members
        if self.repaired and in_series and not any("mixing" in block for block in document["subsystem"]):
            names += ["mean_up_time"] * 3
        first, limits = oracle.totals(rng.choice(designs)), {}
        for name in rng.sample(names, rng.randint(0, 3)):
            value = (first if rng.random() < 0.7 else oracle.totals(rng.choice(designs)))[name]
            looser = rng.choice([1e-5, 1e-5, -1e-5, 0.3])
            if name == "reliability":
                limits[name] = value - looser * min(value, 1 - value) if value > 1e-9 else 0  # less is rounding
            else:
                limits[name] = value / (1 + looser) if name == "mean_up_time" else min(value * (1 + looser), YEAR)
        goals = [{"minimize": "life_cycle_cost"}] * 2 + [{"minimize": "cost"}]
        goals += [{"minimize": "pfd"}, {"minimize": "cost + 5000 * pfd"}] if self.measure == "pfd" else [{}]
        return {"limits": limits} | rng.choice(goals)


def random_upkeep(seed, most_designs=200):
    """A document of format 3."""
    drawer = _Drawer(random.Random(seed))
    while True:
        oracle = UpkeepOracle(document := drawer.document())
        size = 1
        for name in oracle.blocks:
            size *= len(oracle.entries(name, False))
        if 0 < size <= most_designs:
            return document | drawer.aims(oracle)
