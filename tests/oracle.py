"""Designs evaluated and enumerated in the plainest way, with no code from the package.

Blocks and structures are summed over every state of their units, so this is for small systems only.
"""

import itertools
import math

MATH = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt}


def chance_that(works, probabilities):
    """The probability that `works(states)` holds, over all states of independent things."""
    total = 0.0
    for states in itertools.product((True, False), repeat=len(probabilities)):
        if works(states):
            total += math.prod(p if up else 1 - p for p, up in zip(probabilities, states, strict=True))
    return total


def block_failure(block, units):
    need, beta, standby = block.get("required", 1), block.get("common_cause", 0), block.get("standby", "active")
    if len(units) < need:
        return 1.0
    alone = chance_that(lambda states: sum(states) < need, [r ** (1 - beta) for r in units])
    active = 1 - units[0] ** beta * (1 - alone) if beta else alone
    if standby == "active" or units[0] == 0:
        return active
    load = -need * math.log(units[0])
    terms = [(block.get("switch", 1) * load) ** j / math.factorial(j) for j in range(len(units) - need + 1)]
    cold = max(1 - math.exp(-load) * sum(terms), 0.0)
    return cold if standby == "cold" else min(cold, active)


def structure_works(document, up):
    """`up` says of each top-level subsystem whether it works."""
    if "structure" in document:
        gates = {"series": lambda *x: all(x), "parallel": lambda *x: any(x), "k_of_n": lambda k, *x: sum(x) >= k}
        return eval(document["structure"], gates, up)
    if "paths" in document:
        return any(all(up[name] for name in path) for path in document["paths"])
    if "edges" not in document:
        return all(up.values())
    reached = {"in"}
    while more := {b for a, b in document["edges"] if a in reached and b not in reached and up.get(b, True)}:
        reached |= more
    return "out" in reached


class Oracle:
    def __init__(self, document):
        self.document = document
        self.blocks = {entry["name"]: document.get("defaults", {}) | entry for entry in document["subsystem"]}
        self.children = {name: [x for x, b in self.blocks.items() if b.get("parent") == name] for name in self.blocks}
        self.tops = [name for name, block in self.blocks.items() if "parent" not in block]
        states = itertools.product((True, False), repeat=len(self.tops))
        self.failing = {up for up in states if not structure_works(document, dict(zip(self.tops, up, strict=True)))}
        self.known = {}

    def own(self, name, entry):
        """A block's failure probability and what it uses."""
        key = name, repr(entry)
        if key not in self.known:
            block, units, used = self.blocks[name], [], {}
            for part in block.get("part", [{}]):
                keys = block | part
                if n := entry["parts"].get(part["name"], 0) if part else entry["units"]:
                    r = keys["reliability"] if "reliability" in keys else entry["reliability"]
                    units += [r] * n
                    for resource in ("cost", "weight", "volume"):
                        if resource in keys:
                            law = keys[resource]
                            text = law.replace("^", "**") if isinstance(law, str) else f"{law} * n"
                            used[resource] = used.get(resource, 0) + eval(text, dict(MATH), keys | {"n": n, "r": r})
            self.known[key] = block_failure(block, units), used
        return self.known[key]

    def module_failure(self, name, design):
        """Of a block's own units, or else of its items in series."""
        if design[name]["units"] or not self.children[name]:
            return self.own(name, design[name])[0]
        q = 0.0
        for child in self.children[name]:
            q += (1 - q) * self.module_failure(child, design)
        return q

    def totals(self, design):
        q = [self.module_failure(name, design) for name in self.tops]
        totals = dict.fromkeys(("cost", "weight", "volume"), 0.0)
        for name in self.blocks:
            for resource, used in self.own(name, design[name])[1].items():
                totals[resource] += used
        chances = (math.prod(1 - x if up else x for x, up in zip(q, state, strict=True)) for state in self.failing)
        unreliability = min(sum(chances), 1.0)
        return totals | {"unreliability": unreliability, "reliability": 1 - unreliability}

    def meets(self, totals, slack=1e-12):
        return all(
            totals[name] >= limit - slack if name == "reliability" else totals[name] <= limit + slack * abs(limit)
            for name, limit in self.document.get("limits", {}).items()
        )

    def loss(self, totals):
        document = self.document
        if "minimize" in document:
            return eval(document["minimize"], {}, totals)
        if "attain" in document:
            goals = document["attain"].items()
            return max((totals[x] - g["target"]) / g["weight"] * (-1 if x == "reliability" else 1) for x, g in goals)
        if "satisfy" in document:
            goals = document["satisfy"].items()
            degrees = [
                min(max((totals[x] - g["worst"]) / (g["best"] - g["worst"]), 0), 1) / g["priority"] for x, g in goals
            ]
            return -min(1, *degrees)
        return totals["unreliability"]

    def loss_of(self, objective):
        """An objective or a bound of a result, on the scale of `loss`."""
        if "minimize" in self.document or "attain" in self.document:
            return objective
        return -objective if "satisfy" in self.document else 1 - objective

    def entries(self, name, modular):
        block = self.blocks[name]
        least, most = block.get("min_units", block.get("required", 1)), block["max_units"]
        least = least or (block.get("required", 1) if modular else 0)
        parts = [part["name"] for part in block.get("part", [])]
        if not parts:
            return [{"units": n} for n in range(least, most + 1)]
        return [
            {"units": sum(counts), "parts": {part: n for part, n in zip(parts, counts, strict=True) if n}}
            for counts in itertools.product(range(most + 1), repeat=len(parts))
            if least <= sum(counts) <= most and (block.get("mixing") or sum(map(bool, counts)) <= 1)
        ]

    def designs(self):
        """Every choice of counts."""

        def ways(name):
            own = [{name: entry} for entry in self.entries(name, bool(self.children[name]) or name not in self.tops)]
            return own + (list(combined(self.children[name])) if self.children[name] else [])

        def combined(names):
            for choice in itertools.product(*map(ways, names)):
                yield {name: entry for part in choice for name, entry in part.items()}

        nothing = {name: {"units": 0, "parts": {}} for name in self.blocks}
        return [nothing | design for design in combined(self.tops)]

    def feasible(self):
        """The totals of every design within the limits, best first. For systems with fixed reliabilities."""
        return sorted(filter(self.meets, map(self.totals, self.designs())), key=self.loss)
