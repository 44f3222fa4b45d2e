"""The oracle for every key of a system file: repair, standby, capacity, stock, rules, subdiagrams and links."""

import itertools
import math
import re

from oracle import MATH, Oracle, structure_works

from . import blocks

_STANDBY = re.compile(r"standby\(([\d.]+), (\w+), (\w+)\)")


class PlantOracle(Oracle):
    def __init__(self, document):
        self.document = document
        self.blocks = {entry["name"]: document.get("defaults", {}) | entry for entry in document["subsystem"]}
        self.children = {name: [x for x, b in self.blocks.items() if b.get("parent") == name] for name in self.blocks}
        self.tops = [name for name, block in self.blocks.items() if "parent" not in block]
        self.time = document.get("mission_time")
        self.measure = "reliability" if self.time else "availability"
        self.pairs = _STANDBY.findall(
            " ".join([document.get("structure", ""), *document.get("subdiagrams", {}).values()])
        )
        self.shocks = document.get("common_cause", [])
        self.own_share = {name: 1 - shock["beta"] for shock in self.shocks for name in shock["subsystems"]}
        states = itertools.product((True, False), repeat=len(self.tops))
        self.failing = [up for up in states if not self._works(dict(zip(self.tops, up, strict=True)))]
        self.known = {}

    def _works(self, up):
        document = self.document
        if "terminals" in document:
            return self._connected(up)
        if "structure" not in document:
            return structure_works(document, up)
        for name, text in [*document.get("subdiagrams", {}).items(), ("the top", document["structure"])]:
            up = up | {name: structure_works({"structure": _STANDBY.sub(r"parallel(\2, \3)", text)}, up)}
        return up["the top"]

    def _connected(self, up):
        links = {name: {block["from"], block["to"]} for name, block in self.blocks.items() if "from" in block}
        terminals = self.document["terminals"]
        terminals = sorted(set().union(*links.values())) if terminals == "all" else terminals
        live = [ends for name, ends in links.items() if up[name] and all(up.get(site, True) for site in ends)]
        reached = {terminals[0]}
        for _ in live:
            reached = reached.union(*(ends for ends in live if ends & reached))
        return reached >= set(terminals)

    def parts(self, name):
        block = self.blocks[name]
        return (
            [block | {"part_name": None}]
            if "part" not in block
            else [block | part | {"part_name": part["name"]} for part in block["part"]]
        )

    def units(self, name, entry):
        """The part of each unit that is fitted."""
        counts = entry["parts"] if "part" in self.blocks[name] else {None: entry["units"]}
        chosen = {self.measure: entry[self.measure]} if self.measure in entry else {}
        parts = [part | chosen if f"min_{self.measure}" in part else part for part in self.parts(name)]
        return [part for part in parts for _ in range(counts.get(part["part_name"], 0))]

    def own(self, name, entry):
        key = name, repr(entry)
        if key not in self.known:
            units, used = self.units(name, entry), {"cost": 0.0, "weight": 0.0}
            for _, same in itertools.groupby(units, key=lambda part: part["part_name"]):
                part, *others = same
                for resource in used:
                    used[resource] += self._use(part, resource, 1 + len(others), entry)
            failure = blocks.block_failure(units, entry.get("running"), self.time, self.own_share.get(name, 1))
            self.known[key] = failure, used
        return self.known[key]

    def _use(self, part, resource, count, entry):
        law = part[resource]
        text = law.replace("^", "**") if isinstance(law, str) else f"{law} * n"

        def of(n):
            waits = part.get("standby") in ("cold", "warm", "mixed")
            running = min(n, entry.get("running") or blocks.required(part)) if waits else n
            return eval(text, dict(MATH), {"n": n, "running": running, "r": part.get(self.measure)}) if n else 0

        owned = part.get("installed", 0) if resource == "cost" else 0
        return part.get("quantity", 1) * (of(count) - of(owned))

    def failures(self, design):
        """Of each top-level subsystem, without the shared causes. A main stands for its pair."""
        q = {name: self.module_failure(name, design) for name in self.tops}
        for switch, main, backup in self.pairs:
            key = main, repr(design[main]), repr(design[backup])
            if self.time is None:
                self.known[key] = q[main] * (1 - float(switch) + float(switch) * q[backup])
            elif key not in self.known:
                both = [self.units(name, design[name]) for name in (main, backup)]
                self.known[key] = blocks.backed_up_failure(*both, float(switch), self.time)
            q[main], q[backup] = self.known[key], 1.0
        return q

    def system_failure(self, design, q):
        """From the failure `q[name]` of each top-level subsystem."""
        total = 0.0
        for struck in itertools.product((False, True), repeat=len(self.shocks)):
            chance, dead = 1.0, {}
            for shock, strikes in zip(self.shocks, struck, strict=True):
                unit = blocks.unit_failure(self.parts(shock["subsystems"][0])[0], self.time)
                own = blocks.power_of_complement(unit, shock["beta"])
                chance *= own if strikes else 1 - own
                dead |= dict.fromkeys(shock["subsystems"] * strikes, 1.0)
            if "demand" in self.document:
                total += chance * self._unmet_demand(design, q, dead)
                continue
            given = list((q | dead).values())
            for state in self.failing:
                total += chance * math.prod(1 - x if up else x for x, up in zip(given, state, strict=True))
        return min(total, 1.0)

    def _unmet_demand(self, design, q, dead):
        def capacities(name):
            if name in dead:
                return {0: 1.0}
            if "capacity" not in self.parts(name)[0]:
                return {0: q[name], math.inf: 1 - q[name]}
            share = self.own_share.get(name, 1)
            return blocks.delivered(
                (unit["capacity"], blocks.power_of_complement(blocks.unit_failure(unit, self.time), share))
                for unit in self.units(name, design[name])
            )

        def gate(how):
            def joined(*inputs):
                totals = {}
                for states in itertools.product(*(each.items() for each in inputs)):
                    amounts, chances = zip(*states, strict=True)
                    totals[how(amounts)] = totals.get(how(amounts), 0) + math.prod(chances)
                return totals

            return joined

        names = {name: capacities(name) for name in self.tops}
        text = self.document.get("structure", f"series({', '.join(names)})")
        totals, curve = eval(text, {"series": gate(min), "parallel": gate(sum)}, names), self.document["demand"]
        curve = curve if isinstance(curve, list) else [{"level": curve, "share": 1}]
        unmet = sum(step["share"] * p for step in curve for total, p in totals.items() if total < step["level"])
        return unmet / sum(step["share"] for step in curve)

    def totals(self, design):
        failure = self.system_failure(design, self.failures(design))
        totals = {name: sum(self.own(x, design[x])[1][name] for x in self.blocks) for name in ("cost", "weight")}
        totals |= {"unreliability": failure, "unavailability": failure, "downtime": 8760 * failure}
        return totals | {self.measure: 1 - failure, "broken": self.broken_rules(design)}

    def broken_rules(self, design):
        """Their numbers, from 1."""

        def fitted(item):
            name, _, part = item.partition("/")
            return bool(design[name]["parts"].get(part, 0) if part else design[name]["units"])

        def holds(rule):
            ((kind, items), *_) = rule.items()
            if kind == "same_part":
                sets = {frozenset(part for part, n in design[name]["parts"].items() if n) for name in items}
                return len(sets - {frozenset()}) <= 1
            if kind == "same_units":
                return len({design[name]["units"] for name in items}) == 1
            if kind == "if":
                return fitted(rule["then"]) or not fitted(rule["if"])
            return sum(map(fitted, items)) in ((1,) if kind == "exactly_one" else (0, 1))

        return {number for number, rule in enumerate(self.document.get("rule", []), 1) if not holds(rule)}

    def entries(self, name, modular):
        block, parts = self.blocks[name], self.parts(name)
        mixing = block.get("mixing") or any(part.get("installed") for part in parts)
        ranges = [range(part.get("installed", 0), part.get("stock", block["max_units"]) + 1) for part in parts]
        found = []
        for counts in itertools.product(*ranges):
            fitted = [part for part, count in zip(parts, counts, strict=True) if count]
            need = min(map(blocks.required, parts if mixing or not fitted else fitted))
            least = block.get("min_units", need) or (need if modular else 0)
            if not least <= sum(counts) <= block["max_units"] or (len(fitted) > 1 and not mixing):
                continue
            if not mixing and fitted and need > min(block["max_units"], fitted[0].get("stock", need)):
                continue  # a part of which there can never be enough is not on offer
            entry = {"units": sum(counts)}
            if "part" in block:
                entry["parts"] = {part["name"]: count for part, count in zip(parts, counts, strict=True) if count}
            if block.get("standby") == "mixed" and sum(counts) > need:
                found += [entry | {"running": running} for running in range(need, sum(counts) + 1)]
            else:
                found.append(entry)
        return found
