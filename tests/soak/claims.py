"""Each function asks the package one kind of question, and holds what it claims against the truth.

They take a `Case`, with `system`, `truth`, `rng`, and `hampered`: whether searches have been made to give up.
"""

import itertools
import math

import reliopt_pymoo as reliopt
from reliopt_pymoo.clock import Clock
from reliopt_pymoo.exact.front import PointProver
from reliopt_pymoo.exact.global_bound import verdict
from reliopt_pymoo.exact.margins import LOWEST_FLOOR
from reliopt_pymoo.exact.search import prove
from reliopt_pymoo.model.objectives import Objectives

from .truth import MEASURES, amount, ceiling, close, meets

_ROUNDING = 1e-9  # by which a returned design may seem to the oracle to break a limit


def _loss_of(case, loss):
    """A loss of the package on the oracle's scale."""
    goal = case.system.goal
    return -math.expm1(-loss) if goal.kind == "maximize" else min(loss, 0) if goal.kind == "satisfy" else loss


def _holds(case, status, best, bound, limits=None):
    truth = case.truth
    limits = truth.limits if limits is None else limits
    least = truth.best_loss(limits)
    if best:
        ours = truth.of(best)
        assert meets(ours, limits, _ROUNDING), "the design breaks a limit or a rule"
        assert status != "optimal" or not truth.clearly_less(least, ours["loss"]), "a false optimum"
    assert status != "infeasible" or least == math.inf, "a false proof of infeasibility"
    assert bound is None or bound <= least + 1e-8 * abs(least) + 1e-12, "a bound cuts off a design"


def _result_holds(case, result, limits=None):
    bound = None if result.bound is None else case.truth.oracle.loss_of(result.bound)
    _holds(case, result.status, result.best, bound, limits)
    assert case.hampered or result.status in ("optimal", "infeasible"), result.reason


def optimum(case):
    result = case.result = reliopt.solve(case.system, "exact")
    _result_holds(case, result)
    if result.best:
        assert case.system.hardware.allows(result.best.point.counts[None])[0]
        assert reliopt.evaluate(case.system, result).failure == close(result.failure), "it does not read back"
    if case.discrete and result.status == "optimal" and not case.hampered:
        ours = case.truth.of(result.best)
        if 0 < 1 - ours["unreliability"] < 1e-9:
            return  # the oracle has too few digits there to tell which of two designs works more often
        as_good = [x for x in case.truth.within() if x["loss"] <= ours["loss"]]
        names = ("unreliability", *case.system.totals)
        for other in as_good:
            if all(other[name] <= ours[name] for name in names):
                assert [other[name] for name in names] == close([ours[name] for name in names]), "a better tie"


class _ShortClock(Clock):
    """Runs out, or is interrupted, when it has been looked at so many times."""

    def __init__(self, looks, interrupts):
        super().__init__(1e9)
        self.looks, self.interrupts = looks, interrupts

    @property
    def left(self):
        self.looks -= 1
        if self.looks == -1 and self.interrupts:
            raise KeyboardInterrupt
        return 1e9 if self.looks >= 0 else 0.0


def cut_short(case):
    rng = case.rng
    clock = _ShortClock(rng.randint(0, 12 + 3 * len(case.system.subsystems)), interrupts=rng.random() < 0.3)
    known = [case.result.best] if case.result.best and rng.random() < 0.3 else []
    try:
        proof = prove(case.system, known, clock, rng.choice([1, 1, 3]), effort=10 ** rng.uniform(2, 5))
    except KeyboardInterrupt:  # it came after the search
        return
    best = proof.designs[0] if proof.designs else None
    found = verdict(case.system.goal, best, proof)
    bound = found.bound if found.bound in (None, math.inf) else _loss_of(case, found.bound)
    _holds(case, found.status, best, bound)
    assert proof.complete or proof.reason
    assert not proof.complete or found.status in ("optimal", "infeasible")


def alternatives(case):
    size = case.rng.randint(2, 6)
    result = reliopt.solve(case.system, "exact", alternatives=size)
    _result_holds(case, result)
    assert len({design.point.counts.tobytes() for design in result.alternatives}) == len(result.alternatives)
    if case.discrete and not result.reason:
        losses = [case.truth.of(design)["loss"] for design in result.alternatives]
        assert losses == close([totals["loss"] for totals in case.truth.within()[:size]])


def worth(case):
    result, truth = case.result, case.truth
    if result.status != "optimal":  # the worths then start from another design
        return
    for name, found in result.worth.items():
        eased = truth.limits[name] + (-found.step if name in (*MEASURES[:2], "mean_up_time") else found.step)
        now = truth.of(result.best)["loss"]
        gain = now - truth.best_loss(truth.limits | {name: eased})
        assert case.hampered or found.proved
        assert not found.proved or found.gain >= gain - 3e-6 * abs(now) - truth.noise, f"the worth of {name}"
        assert not case.discrete or not found.proved or found.gain <= gain + 3e-6 * abs(now) + truth.noise


def next_steps(case):
    result, truth = case.result, case.truth
    if result.status != "optimal":
        return
    now = truth.of(result.best)["loss"]
    if case.discrete and not case.hampered and result.success > 1e-9:  # no lower floor has a proof
        assert len(result.next_steps) == len(case.system.ceilings.stated_limits)
    for name, step in result.next_steps.items():
        better = [
            amount(x, name)
            for x in truth.within(truth.without(name))
            if truth.clearly_less(x["loss"], now - 1e-8 * abs(now))
        ]
        if step.needed is None:
            assert not better, f"easing {name} does buy a better design"
            continue
        ours = truth.of(step.design)
        assert ours["loss"] <= now + 1e-12
        assert meets(ours, truth.limits | {name: step.needed}, 1e-7)
        assert not step.proved or not truth.clearly_less(min(better, default=math.inf), ceiling(name, step.needed))


def remedies(case):
    result, truth = case.result, case.truth
    for name, remedy in result.remedies.items():
        least = min((amount(x, name) for x in truth.within(truth.without(name))), default=math.inf)
        if remedy.needed is None:
            assert not remedy.proved or least >= (1 - 1e-12 if name in MEASURES else math.inf), (
                f"easing {name} does admit a design"
            )
            continue
        assert not remedy.proved or not truth.clearly_less(least, ceiling(name, remedy.needed))
        if case.discrete:
            assert prove(case.system.replace(limits={name: remedy.needed}), break_ties=False).designs or case.hampered


def conflicts(case):
    result, truth = case.result, case.truth
    if result.status != "infeasible" or not case.discrete or case.hampered:
        return
    named = {int(text.split()[1]) for text in result.conflicting_rules}
    every = set(range(1, len(truth.oracle.document.get("rule", [])) + 1))

    def admits(rules, limits):
        return any(meets(x | {"broken": x.get("broken", set()) & rules}, limits) for x in truth.every)

    assert bool(named) == (admits(set(), truth.limits) or not admits(every, {}))
    if named:
        assert result.conflict_with_limits == admits(every, {})
        limits = truth.limits if result.conflict_with_limits else {}
        assert not admits(named, limits)
        assert all(admits(named - {rule}, limits) for rule in named)


def _objectives(case):
    measure = case.system.measure.name
    return case.rng.choice([[measure, "cost"], [measure, "cost"], [measure, "cost", "weight"], ["weight", "cost"]])


def complete_front(case):
    if not case.discrete:
        return
    names, truth = _objectives(case), case.truth
    front = reliopt.front(case.system, names, "exact")
    points = [truth.of(point) for point in front]
    assert all(meets(point, truth.limits, _ROUNDING) for point in points)
    assert not front.proved or not any(truth.dominated(point, names) for point in points)
    for other in truth.within() if front.exact else ():
        covered = (not any(truth.clearly_less(amount(other, x), amount(point, x)) for x in names) for point in points)
        assert any(covered), "a point is missing"


def front_points(case):
    names, truth = _objectives(case), case.truth
    prover = PointProver(Objectives(case.system, names), Clock())
    points = prover.front(6)
    assert not prover.infeasible or not truth.within()
    too_low_for_a_floor = any(0 < point.success < LOWEST_FLOOR for point in prover.unproved)
    assert case.hampered or too_low_for_a_floor or prover.proves(points)
    for point in points:
        ours = truth.of(point)
        assert meets(ours, truth.limits, _ROUNDING)
        assert not prover.proves([point]) or not truth.dominated(ours, names), "a dominated point"


def trade_off(case):
    found, truth = case.result.trade_off, case.truth
    if found is None:
        return
    limits = {name: limit for name, limit in truth.without(found.resource).items() if name not in (*MEASURES, "pfd")}
    for point in found.points:
        ours = truth.of(point)
        assert meets(ours, limits, _ROUNDING)
        assert not found.proved or not truth.dominated(ours, ["reliability", found.resource], limits)


def sweep(case):
    truth = case.truth
    values = sorted({max(totals["cost"], 0) for totals in case.rng.choices(truth.every, k=4)})
    for value, result in zip(values, reliopt.sweep(case.system, "cost", values, "exact"), strict=True):
        limits = truth.limits | {"cost": value}
        _result_holds(case, result, limits)
        found = result.worth.get("cost")
        if found and found.proved and result.status == "optimal":
            now = truth.of(result.best)["loss"]
            assert found.gain >= now - truth.best_loss(limits | {"cost": value + 1}) - 3e-6 * abs(now) - truth.noise


def importance(case):
    best, oracle = case.result.best, case.truth.oracle
    if not best or not hasattr(oracle, "failures") or oracle.pairs or "demand" in oracle.document:
        return
    q = oracle.failures(best.design)
    for name in itertools.filterfalse(oracle.children.get, oracle.tops):
        if best.design[name]["units"]:
            down, up = (oracle.system_failure(best.design, q | {name: state}) for state in (1.0, 0.0))
            assert abs(best.importance[name].birnbaum - (down - up)) < 1e-7 * down + 1e-13


CHEAP = (optimum, cut_short, remedies, conflicts, importance)
DEARER = {alternatives: 3, worth: 4, next_steps: 4, complete_front: 4, front_points: 1.5, trade_off: 0.7, sweep: 0.8}
"""All cheap claims are tried on each case, and one of these by its weight."""

OF_LAST_DIGITS = (next_steps, worth, complete_front)
"""These are tried too where the truth is precise."""
