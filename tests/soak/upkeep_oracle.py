"""The oracle for spares, maintenance, unlike spares, trains, safety functions and costs over a life.

Nothing here comes from the package. Each model is written out state by state, or integrated by SciPy.
"""

import itertools
import math
import re
from collections import Counter

from oracle import structure_works
from scipy.integrate import quad

from . import blocks
from .plant_oracle import PlantOracle

YEAR = 8760


def steady(start, moves):
    """`{state: probability}`. States are removed one by one, and their flows passed on."""
    rates, states = {}, [start]
    for state in states:
        rates[state] = Counter({target: rate for target, rate in moves(state) if rate > 0})
        states += [target for target in rates[state] if target not in states]
    inflows = {}
    for state in reversed(states[1:]):
        leaving = rates.pop(state)
        leaving.pop(state, None)
        total = sum(leaving.values())
        inflows[state] = {source: own.pop(state) / total for source, own in rates.items() if state in own}
        for (source, share), (target, rate) in itertools.product(inflows[state].items(), leaving.items()):
            rates[source][target] += share * rate
    weights = {start: 1.0}
    for state in states[1:]:
        weights[state] = sum(weights[source] * share for source, share in inflows[state].items())
    return {state: weight / sum(weights.values()) for state, weight in weights.items()}


def renewal(part, age):
    """The mean times up and down of a lone unit, and the chance that it is replaced before it fails."""
    if "mtbf" in part:
        return part["mtbf"], part["mttr"], 0.0
    kept = 0.0 if age == "never" else 1 - blocks.ended_by(part, age)
    end = 60 * part.get("weibull_scale", part.get("gamma_scale")) if age == "never" else age
    up = quad(lambda t: 1 - blocks.ended_by(part, t), 0, end, epsrel=1e-11, limit=200)[0]
    return up, (1 - kept) * part["mttr"] + kept * part.get("replacement_time", 0), kept


def enough(units, up):
    return sum(unit.get("capacity", 1) for unit, works in zip(units, up, strict=True) if works) >= need(units[0])


def need(part):
    return part.get("demand", part.get("required", 1))


def running(units, up):
    """The first working units that meet the need; or all, if they are active."""
    found, delivered = [], 0
    for unit, works in zip(units, up, strict=True):
        found.append(works and (delivered < need(unit) or "standby" not in unit))
        delivered += works * unit.get("capacity", 1)
    return found


def changed(state, at, value):
    return (*state[:at], value, *state[at + 1 :])


def under_repair(units, spares, age):
    """The unavailability, and the outages and failures in an hour.

    A state has the units on order, and for each place whether it works, is being restored or waits for a spare.
    """
    if not units or not enough(units, [True] * len(units)):
        return 1.0, 0.0, 0.0
    first, beta = units[0], units[0].get("common_cause", 0)
    cycles = [renewal(unit, age)[:2] for unit in units]
    rates = [((1 + down / up) ** (1 - beta) - 1) / down for up, down in cycles]

    def failures(state):
        ordered, places = state
        up = [place == "works" for place in places]
        for at, (unit, runs) in enumerate(zip(units, running(units, up), strict=True)):
            if up[at]:
                place = "waits" if "lead_time" in first and ordered >= spares else "restored"
                pace = 1 if runs else unit.get("dormancy", 0)
                yield (ordered + ("lead_time" in first), changed(places, at, place)), pace * rates[at]

    def moves(state):
        ordered, places = state
        yield from failures(state)
        for at in [at for at, place in enumerate(places) if place == "restored"][: first.get("crews")]:
            yield (ordered, changed(places, at, "works")), 1 / cycles[at][1]
        if ordered:
            filled = changed(places, places.index("waits"), "restored") if "waits" in places else places
            yield (ordered - 1, filled), ordered / first["lead_time"]

    def down(state):
        up = [place == "works" for place in state[1]]
        return 1 - first.get("switch", 1) ** up.count(False) if enough(units, up) else 1.0

    chances = steady((0, ("works",) * len(units)), moves)
    q = sum(chance * down(state) for state, chance in chances.items())
    flows = [(p * rate, down(to) - down(state)) for state, p in chances.items() for to, rate in failures(state)]
    shock = 1 - (1 + cycles[0][1] / cycles[0][0]) ** -beta
    outages = sum(flow * rise for flow, rise in flows) * (1 - shock) + shock / cycles[0][1] * (1 - q)
    return shock + (1 - shock) * q, outages, sum(flow for flow, _ in flows)


def maintained(units, spares, age):
    """The same with each unit out in its turn."""
    q, outages, failures = under_repair(units, spares, age)
    whole, mixed = q, [q, outages]
    for at, unit in enumerate(units):
        if "maintenance_time" in unit:
            share = unit["maintenance_time"] / unit["maintenance_interval"]
            short = under_repair(units[:at] + units[at + 1 :], spares, age)
            mixed[0] += share * (short[0] - q)
            mixed[1] += share * (short[1] - outages) + (short[0] - whole) / unit["maintenance_interval"]
    return *mixed, failures


def over_a_mission(units, time):
    if not units or not enough(units, [True] * len(units)):
        return 1.0
    beta = units[0].get("common_cause", 0)

    def failure(switch):
        def moves(up):
            found, runs = [], running(units, up)
            for at, unit in enumerate(units):
                rate = up[at] * (1 - beta) / unit["mtbf"] * (1 if runs[at] else unit.get("dormancy", 0))
                after = changed(up, at, False)
                saved = switch if runs[at] and not enough(units, changed(runs, at, False)) else 1
                found += [(after if enough(units, after) else None, rate * saved), (None, rate * (1 - saved))]
            return [move for move in found if move[1]]

        return blocks.absorbed(moves, (True,) * len(units), time)

    switch = units[0].get("switch", 1)
    shared = units[0].get("switching") == "shared"
    q = switch * failure(1) + (1 - switch) * failure(0) if shared else failure(switch)
    return q + (1 - q) * -math.expm1(-beta * time / units[0]["mtbf"])


def voted(part, vote, interval):
    """The PFD, and the spurious trips in a year."""
    m, n = map(int, vote.split("oo"))
    du, dd, safe, mttr, beta = (part[key] for key in ("lambda_du", "lambda_dd", "lambda_s", "mttr", "common_cause"))
    found = part.get("proof_test_coverage", 1)
    hidden = [(found * interval + (1 - found) * part.get("overhaul_interval", 0)) / (i + 2) + mttr for i in range(n)]
    times = [(du * own + dd * mttr) / (du + dd) for own in hidden]
    pfd = n * (du + dd) * times[0]
    if m < n:
        alone = (1 - beta) * du + (1 - beta / 2) * dd
        together = math.factorial(n) / math.factorial(m - 1) * math.prod(alone * t for t in times[: n - m + 1])
        pfd = together + beta * du * hidden[0] + beta / 2 * dd * mttr
    return pfd, YEAR * (m * math.comb(n, m) * ((1 - beta) * safe) ** m * mttr ** (m - 1) + beta * safe)


class UpkeepOracle(PlantOracle):
    def __init__(self, document):
        self.members = {
            block["name"]: re.findall(r"\bs\d+", block["made_of"])
            for block in document["subsystem"]
            if "made_of" in block
        }
        inside = set(itertools.chain(*self.members.values()))
        super().__init__(document | {"subsystem": [x for x in document["subsystem"] if x["name"] not in inside]})
        self.document, self.blocks = document, {block["name"]: block for block in document["subsystem"]}
        self.children = {name: self.members.get(name, []) for name in self.blocks}
        self.measure = "pfd" if "lambda_du" in str(document) else self.measure

    def entries(self, name, modular):
        block, found = self.blocks[name], []
        for entry in super().entries(name, False):
            options = {key: block[key] for key in ("replacement_age", "proof_test_interval") if key in block}
            if "voting" in block:
                options["voting"] = [vote for vote in block["voting"] if vote.endswith(str(entry["units"]))]
            if "lead_time" in block:
                options["spares"] = range(block["max_spares"] + 1)
            choices = itertools.product(*options.values()) if entry["units"] else [()]
            found += [entry | dict(zip(options, choice, strict=False)) for choice in choices]
        return found

    def designs(self, names=None):
        designs = [{}]
        for name in self.tops if names is None else names:
            copies = self.designs(self.members.get(name, []))
            ways = [{name: entry} | copy for entry in self.entries(name, False) for copy in copies]
            designs = [design | way for design in designs for way in ways]
        return designs

    def figures(self, name, design):
        """A subsystem's probability of failure, and the figures of it that add up."""
        key = name, repr([design[inner] for inner in self._family(name)])
        if key not in self.known:
            self.known[key] = self._figures(name, design)
        return self.known[key]

    def _family(self, name):
        return [name, *itertools.chain(*map(self._family, self.members.get(name, [])))]

    def _figures(self, name, design):
        entry, sums = design[name], Counter()
        units, spares, age = self.units(name, entry), entry.get("spares", 0), entry.get("replacement_age", "never")
        for unit in units:
            sums.update({key: unit.get(key, 0) for key in ("cost", "weight", "annual_cost")})
        if not units:
            return 1.0, sums
        first = units[0]
        sums["cost"] += spares * first["cost"] - sum(x.get("installed", 0) * x["cost"] for x in self.parts(name))
        if name in self.members:
            return self._of_train(name, design, sums), sums
        if "voting" in entry:
            pfd, sums["spurious_trip_rate"] = voted(first, entry["voting"], entry["proof_test_interval"])
            sums["annual_cost"] += len(units) * first["proof_test_cost"] * YEAR / entry["proof_test_interval"]
            return pfd, sums
        if self.time:
            return over_a_mission(units, self.time), sums
        q, outages, renewals = maintained(units, spares, age)
        kept = renewal(first, age)[2]
        each = (1 - kept) * first.get("failure_cost", 0) + kept * first.get("replacement_cost", 0)
        sums.update(annual_cost=YEAR * renewals * each, outages=outages / max(1 - q, 1e-12))
        return q, sums

    def _of_train(self, name, design, sums):
        block, copies, q = self.blocks[name], design[name]["units"], {}
        for member in self.members[name]:
            q[member], own = self.figures(member, design)
            sums.update({key: copies * value for key, value in own.items()})
        one = 0.0
        for state in itertools.product((True, False), repeat=len(q)):
            if not structure_works({"structure": block["made_of"]}, dict(zip(q, state, strict=True))):
                one += math.prod(1 - x if up else x for x, up in zip(q.values(), state, strict=True))
        return blocks.falls_short([(1, one)] * copies, block.get("required", 1))

    def failures(self, design):
        return {name: self.figures(name, design)[0] for name in self.tops}

    def system_failure(self, design, q):
        return sum(q.values()) if self.measure == "pfd" else super().system_failure(design, q)

    def totals(self, design):
        document, sums = self.document, Counter()
        for name in self.tops:
            sums.update(self.figures(name, design)[1])
        failure = self.system_failure(design, self.failures(design))
        totals = {key: sums[key] for key in ("cost", "weight", "annual_cost", "spurious_trip_rate")}
        years = range(1, document["service_life"] // YEAR + 1)
        yearly = sums["annual_cost"] + document.get("downtime_cost", 0) * YEAR * failure
        totals["life_cycle_cost"] = sums["cost"] + sum(yearly / (1 + document["discount_rate"]) ** t for t in years)
        totals |= dict.fromkeys(("unreliability", "unavailability", "pfd"), failure) | {"downtime": YEAR * failure}
        totals |= dict.fromkeys(("reliability", "availability"), 1 - failure)
        up_time = 1 / sums["outages"] if sums["outages"] else math.inf
        return totals | {"mean_up_time": up_time, "broken": self.broken_rules(design)}
