"""The failure of one subsystem under every redundancy model, by Markov chains, quadrature and sums over states.

Nothing here comes from the package. `part` is a dict of all the keys that apply to one part.
"""

import cmath
import itertools
import math

import numpy as np
from scipy.special import gammainc

# Tanh-sinh nodes on (0, 1), as each node's distance from both ends, and their weights.
_S = [math.pi / 2 * math.sinh(k / 10) for k in range(-36, 37)]
_NODES = [(1 / (1 + math.exp(-2 * s)), 1 / (1 + math.exp(2 * s))) for s in _S]
_WEIGHTS = [math.pi / 40 * math.cosh(k / 10) / math.cosh(s) ** 2 for k, s in zip(range(-36, 37), _S, strict=True)]


def convolved(density, ended, time):
    """Probability that a life with this density and then one with the distribution `ended` are over by `time`."""
    return time * sum(w * density(time * a) * ended(time * b) for (a, b), w in zip(_NODES, _WEIGHTS, strict=True))


def pace(part):
    duty = part.get("duty", 1)
    return duty + (1 - duty) * part.get("dormancy", 0)


def rate(part, time):
    """Of a unit in service. A plain probability stands for a constant rate."""
    items = part.get("quantity", 1)
    if "mtbf" in part:
        return items * pace(part) / part["mtbf"]
    q = part["unreliability"] if "unreliability" in part else 1 - part["reliability"]
    return items * -math.log1p(-q) / time


def ended_by(part, time):
    """The distribution of a Weibull or gamma life of one item."""
    if "weibull_shape" in part:
        return -math.expm1(-((time * pace(part) / part["weibull_scale"]) ** part["weibull_shape"]))
    return float(gammainc(part["gamma_shape"], time * pace(part) / part["gamma_scale"]))


def density(part, time):
    form = "weibull" if "weibull_shape" in part else "gamma"
    shape, scale = part[f"{form}_shape"], part[f"{form}_scale"] / pace(part)
    x = time / scale
    if form == "weibull":
        return shape / scale * x ** (shape - 1) * math.exp(-(x**shape))
    return x ** (shape - 1) * math.exp(-x) / math.gamma(shape) / scale


def ages(part):
    return "weibull_shape" in part or "gamma_shape" in part


def power_of_complement(q, power):
    """`1 - (1 - q)^power`, with its digits."""
    return -math.expm1(power * math.log1p(-q)) if q < 1 else float(power > 0)


def unit_failure(part, time):
    """`time` is None under repair."""
    if "mtbf" in part and time is None:
        load = pace(part) * part["mttr"] / part["mtbf"]
        return power_of_complement(load / (1 + load), part.get("quantity", 1))
    if "mtbf" in part:
        return -math.expm1(-rate(part, time) * time)
    if ages(part):
        q = ended_by(part, time)
    else:
        q = part["unreliability"] if "unreliability" in part else 1 - part.get("reliability", part.get("availability"))
    return power_of_complement(q, part.get("quantity", 1))


def required(part):
    return math.ceil(part["demand"] / part["capacity"]) if "demand" in part else part.get("required", 1)


def delivered(units):
    """`{total: probability}` for independent units, each `(capacity, probability of failure)`."""
    totals = {0: 1.0}
    for capacity, q in units:
        before, totals = totals, {}
        for (total, chance), (more, own) in itertools.product(before.items(), [(0, q), (capacity, 1 - q)]):
            totals[total + more] = totals.get(total + more, 0) + chance * own
    return totals


def falls_short(units, enough):
    return sum(chance for total, chance in delivered(units).items() if total < enough)


def absorbed(moves, start, time):
    """Probability that a chain has reached the state None by `time`. `moves(state)` gives `(next state, rate)`."""
    states, found = [None, start], {}
    for state in states:
        found[state] = [] if state is None else moves(state)
        states += [target for target in dict(found[state]) if target not in states]
    generator = np.zeros((len(states), len(states)))
    for state, own in found.items():
        for target, speed in own:
            generator[states.index(state), states.index(target)] += speed
    # By uniformisation, whose terms are all positive.
    fastest = generator.sum(axis=1).max()
    if not fastest:
        return 0.0
    step = generator / fastest + np.diag(np.maximum(1 - generator.sum(axis=1) / fastest, 0))
    chances, weight, total = np.eye(len(states))[1], math.exp(-fastest * time), 0.0
    for jumps in range(1, int(40 + 3 * fastest * time)):
        chances, weight = chances @ step, weight * fastest * time / jumps
        total += weight * chances[0]
    return float(total)


def waiting_failure(part, count, running, time, switch, share):
    """Over a mission, with a switch that is tried at each switch-over."""
    need = required(part)
    if ages(part):
        return _waiting_with_ageing(part, count, running, time, switch)
    in_service = rate(part, time) * share
    waiting = in_service / pace(part) * part.get("dormancy", 0) if part["standby"] == "warm" else 0.0

    def moves(state):
        working, spares = state
        lost = [((working, spares - 1), spares * waiting)] if spares and waiting else []
        if working > need:
            return [((working - 1, spares), working * in_service), *lost]
        saved = switch if spares else 0.0
        switched = [((working, spares - 1), working * in_service * saved)] if saved else []
        return [(None, working * in_service * (1 - saved)), *switched, *lost]

    return absorbed(moves, (running, count - running), time)


def _waiting_with_ageing(part, count, running, time, switch):
    """One unit is required. Spares have a gamma life, or there is only one."""

    def last_running(at):
        return running * ended_by(part, at) ** (running - 1) * density(part, at)

    def spares_ended(spares):
        if spares == 1:
            return lambda at: ended_by(part, at)
        return lambda at: ended_by(part | {"gamma_shape": spares * part["gamma_shape"]}, at)

    ended = [ended_by(part, time) ** running]
    ended += [convolved(last_running, spares_ended(spares), time) for spares in range(1, count - running + 1)]
    mishandled = sum(switch**used * (1 - switch) * chance for used, chance in enumerate(ended[:-1]))
    return mishandled + switch ** (len(ended) - 1) * ended[-1]


def repaired_failure(part, count, waits, share):
    """The steady state of the number of failed units. A failed switch-over lasts while that failure does."""
    need, q = required(part), power_of_complement(unit_failure(part, None), share)
    load = q / (1 - q)
    dormancy = part.get("dormancy", 0) / pace(part) if part.get("standby") == "warm" else 0.0
    switch, shared = part.get("switch", 1), part.get("switching") == "shared"
    weight, all_handled, never_called, total, down = 1.0, 1.0, 1.0, 0.0, 0.0
    for failed in range(count + 1):
        left = count - failed
        mishandled = (1 - switch) * (1 - never_called) if shared else 1 - all_handled
        total, down = total + weight, down + weight * (1.0 if left < need else mishandled * waits)
        running = min(left, need) if waits else left
        failing = running + dormancy * (left - running)
        called = running / failing if failing else 0.0
        all_handled, never_called = all_handled * (1 - called * (1 - switch)), never_called * (1 - called)
        weight *= failing * load / min(failed + 1, part.get("crews", count))
    return down / total


def block_failure(units, running, time, own_share=1.0):
    """`units` has the part of each fitted unit. They keep `own_share` of their hazard; the rest is a shared cause."""
    if not units:
        return 1.0
    part, count = units[0], len(units)
    standby, beta = part.get("standby", "active"), part.get("common_cause", 0)
    alone = [power_of_complement(unit_failure(unit, time), own_share * (1 - beta)) for unit in units]
    if "demand" in part:
        active = falls_short([(unit["capacity"], q) for unit, q in zip(units, alone, strict=True)], part["demand"])
    else:
        active = falls_short([(1, q) for q in alone], required(part))
    if "crews" in part:
        active = repaired_failure(part, count, False, 1 - beta)
    running, switch = running or required(part), part.get("switch", 1)
    if standby == "active" or count < required(part):
        waiting = active
    elif time is None:
        waiting = repaired_failure(part, count, True, 1 - beta)
    elif part.get("switching") == "shared":
        sound, broken = (waiting_failure(part, count, running, time, works, 1 - beta) for works in (1, 0))
        waiting = switch * sound + (1 - switch) * broken
    else:
        waiting = waiting_failure(part, count, running, time, switch, 1 - beta)
    failure = min(active, waiting) if standby == "best" else waiting
    return failure + (1 - failure) * power_of_complement(unit_failure(part, time), own_share * beta)


def backed_up_failure(main, backup, switch, time):
    """Of active groups of units with constant rates, where `backup` waits cold until `main` has failed."""

    def ended(units, at):
        chances = [1 - cmath.exp(-rate(unit, time) * at) for unit in units]
        return falls_short([(1, q) for q in chances], required(units[0])) if units else 1.0

    def main_density(at):
        return (ended(main, at + 1e-30j * time) + 0j).imag / (1e-30 * time)  # the complex step

    def backup_ended(at):
        return (ended(backup, at) + 0j).real

    at_once, in_mission = ((ended(main, at) + 0j).real for at in (0, time))
    both = at_once * backup_ended(time) + convolved(main_density, backup_ended, time)
    return (1 - switch) * in_mission + switch * both
