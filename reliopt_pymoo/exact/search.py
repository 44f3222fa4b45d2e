"""Runs a search to its end or to a limit, and says what it has proved."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..clock import Clock
from ..model.evaluation import Evaluation
from ..model.goal import least_sum, most_reliable
from ..model.limits import Limits
from ..model.system import System
from .menu import Menu, menus
from .network import NetworkSearch
from .options import TooLargeError
from .pool import TOLERANCE, Pool
from .query import Query, Steps
from .rows import Window, failure_weight
from .series import SeriesSearch
from .vertices import Box

_TIE_EFFORT = 2e6
_MANY_TIES = 2_000
_FIRST_PROBE = 1e5
_PROBE_SHARE = 0.25
_BLACK_BOX = "nothing bounds a Python callable between the reliabilities that were tried; write it as a formula"


@dataclass(frozen=True)
class Proof:
    """No design within the limits has a loss under `bound`. It is infinite if there is no design at all."""

    designs: list[Evaluation]
    bound: float | None
    complete: bool  # whether `designs` are proved to be the best ones
    reason: str | None  # why not
    nodes: int
    effort: float


def prove(
    system: System,
    known: Iterable[Evaluation] = (),
    clock: Clock | None = None,
    size: int = 1,
    effort: float = math.inf,
    break_ties: bool = True,
) -> Proof:
    """The `size` best designs with distinct counts. It starts from `known` designs, and spends at most `effort`."""
    clock, pool = clock or Clock(), Pool(system, size)
    for design in known:
        pool.offer(design.under(system))
    if system.hardware.black_box and system.hardware.chosen.any():
        return Proof(pool.designs, None, False, _BLACK_BOX, 0, 0.0)
    search = _Search(system, pool, clock, break_ties)
    try:
        with clock.interruptible():
            search.run(effort)
            if break_ties and search.complete and pool.best:
                _break_ties(search, pool.best)
    except TooLargeError as error:
        search.reason = str(error)
    reason: str | None = None if search.complete else search.reason or f"the search was stopped by {clock.cause}"
    bound = search.bound if search.bound is None or not pool.best else min(search.bound, pool.best.loss)
    return Proof(pool.designs, bound, search.complete, reason, search.query.nodes, search.spent)


class _Search:
    def __init__(self, system: System, pool: Pool, clock: Clock, break_ties: bool) -> None:
        self.system, self.pool, self.clock = system, pool, clock
        ties = system.hardware.chosen.sum() <= 30 and system.goal.kind == "maximize" and break_ties
        self.query = Query(system, pool, ties=ties)
        self.bound: float | None = None
        self.reason: str | None = None
        self.complete, self.spent = False, 0.0

    def run(self, most_effort: float) -> None:
        system, query, goal = self.system, self.query, self.system.goal
        self.menus = menus(system.hardware, system.ceilings.ceiling[1:], self.pool.size, clock=self.clock)
        least = [menu.least() for menu in self.menus]
        self.bound = min((float(goal.loss(each[0], each[1:])) for each in least), default=math.inf)
        if not system.hardware.chosen.any():
            query.tolerance = 1e-10
        probes, probed = self._probes(), -_FIRST_PROBE * (1 if self.clock.limit < math.inf else 10)
        # The prices of a lone series bound it closely enough, and a probe would only repeat its work.
        priced = len(self.menus) == 1 and not (self.menus[0].structure.diagrams or failure_weight(system))
        for effort in search_all(query, self.menus):
            self.spent += effort
            # On a network ties cost next to nothing while they are few, and a second search would cost as much again.
            few_ties = query.ties and not (priced or system.hardware.chosen.any()) and query.offered < _MANY_TIES
            if self.spent > _TIE_EFFORT and not few_ties:
                query.ties, query.tolerance = False, TOLERANCE
            self.bound = max(self.bound, min(query.floor, query.lowest))
            while -probed < _PROBE_SHARE * self.spent and not (self.clock.expired or priced):
                probed -= next(probes)
            if self.clock.expired or self.spent > most_effort:
                self.reason = None if self.clock.expired else "the search reached its limit of effort"
                return
            self.clock.report(self._progress)
        if query.unsettled:
            self.reason, probed = query.unsettled[0], 0.0
            while probed < min(self.spent, 5e6) and not self.clock.expired:
                probed += next(probes)
            return
        self.complete = True
        best = self.pool.best.loss if self.pool.best else math.inf
        self.bound = max(self.bound, min(best, query.lowest))

    def _probes(self) -> Steps:
        """Raises the bound beside the main search, by asking for designs far better than the best and finding none."""
        fraction, budget = 0.5, _FIRST_PROBE
        while True:
            yield 1_000
            if self.pool.best is None or self.bound is None:
                continue
            low, high = self.bound, self.pool.best.loss
            if self.system.goal.kind == "maximize":
                low = max(low, 1e-6 * high)
            geometric = low > 0
            ceiling = low * (high / low) ** fraction if geometric else low + fraction * (high - low)
            probe, spent = Query(self.system, self.pool, ceiling), 0.0
            for effort in search_all(probe, self.menus):
                yield effort
                if (spent := spent + effort) > budget + 300 * len(self.system.subsystems):
                    fraction, budget = max(fraction / 2, 0.05), 1.6 * budget
                    break
            else:
                if not probe.unsettled:
                    self.bound = max(self.bound, min(ceiling, probe.lowest, self.pool.best.loss))

    def _progress(self) -> str:
        best, text = self.pool.best, f"proving: {self.query.nodes:,} nodes"
        if best is None or self.bound is None:
            return text
        return f"{text}, best {best.objective:.10g}, gap {self.system.goal.gap(best.loss, self.bound):.2g}"


def search_all(query: Query, all_menus: Sequence[Menu]) -> Steps:
    """Finds or rules out every design under the cutoff."""
    system, goal = query.system, query.system.goal
    weight = failure_weight(system)
    hazard_counts = goal.kind == "maximize" or goal.on_failure.any() or system.ceilings.ceiling[0] < math.inf
    for menu in all_menus:
        least, windows = menu.least(), [(Window(), Box.whole(menu))]
        while windows:
            if goal.loss(least[0], least[1:]) > query.cutoff or not system.ceilings.met(
                least * (1 - 1e-15 * np.sign(least))
            ):
                break
            window, box = windows.pop()
            if weight:
                spare = (query.cutoff - goal.offset[0] - goal.on_use[0] @ least[1:]) / weight
                window = Window(window.low, min(window.high, spare * (1 + 1e-9)))
                window = window.within(least[0], system.ceilings.ceiling[0])
                if window.low > window.high:
                    continue
            if not (menu.structure.diagrams and hazard_counts):
                series = SeriesSearch(query, menu, window, box, menu is all_menus[-1] and not windows)
                parts = yield from series.run()
                windows += [(part, series.box) for part in parts]
            elif weight and weight * window.error() > 2e-3 * min(abs(query.cutoff - goal.offset[0]), weight):
                windows += [(part, box) for part in window.split()]
            else:
                yield from NetworkSearch(query, menu, window).run()


def _break_ties(search: _Search, best: Evaluation) -> None:
    """Of the designs with the best objective, finds one that no other beats on reliability and every resource."""
    system, goal, effort = search.system, search.system.goal, 3 * search.spent + 2 * _TIE_EFFORT
    dead = goal.kind == "maximize" and _never_works(best)
    if goal.kind != "maximize":
        pinned = np.where(np.append(False, goal.on_use.any(axis=0)), best.quantities, system.ceilings.stated)
        other = system.aimed(most_reliable(len(system.resources)), Limits(pinned, system.resources))
    elif system.resources and (dead or not (search.query.ties or system.hardware.chosen.any())):
        use = best.quantities[1:]
        pinned = np.append(system.ceilings.stated[0] if dead else best.quantities[0], use)
        other = system.aimed(least_sum(1 / (np.abs(use) + (use == 0))), Limits(pinned, system.resources))
    else:
        return
    proof = prove(other, [best], search.clock, effort=effort, break_ties=goal.kind != "maximize")
    if proof.designs:
        found = Evaluation(system, proof.designs[0].point)
        allowed = best.loss + 1e-11 * (abs(best.loss) + np.abs(goal.offset).sum())
        if found.feasible and (dead or found.loss <= allowed):
            search.pool.promote(found)


def _never_works(design: Evaluation) -> bool:
    """Whether some factor fails for certain. The hazards of such designs differ, but their reliabilities do not."""
    hardware, point = design.system.hardware, design.point[None]
    q = hardware.block_failure(point.counts, hardware.unit_failure(point.r))
    factors = [q[0, hardware.structure.singles], *(diagram.failure(q.T) for diagram in hardware.structure.diagrams)]
    return bool(np.concatenate(factors).max() > 1 - 1e-15)
