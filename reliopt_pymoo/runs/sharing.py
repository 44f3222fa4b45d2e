"""Proves the quick points of a sweep together, before the runs of its points begin.

What each run is handed depends only on the sweep, so its result is the same on any worker and after any restart.
"""

from collections.abc import Sequence

import numpy as np

from ..clock import Clock
from ..exact.global_bound import Proof
from ..exact.neighbours import Neighbours
from ..exact.ties import never_works
from ..model.system import System
from .limits import eased
from .solve import Shared

_EFFORT, _EFFORT_OF_A_POINT = 6e6, 3e5  # what takes longer is left to the runs, which workers and checkpoints serve
_MOST_POINTS = 500


def shared_proofs(systems: Sequence[System], clock: Clock) -> list[Shared]:
    """For each of some `systems` that differ in one limit, what can be proved quickly, under a `clock`."""
    first = systems[0]
    if len(systems) < 2 or first.hardware.black_box or any(x.hardware is not first.hardware for x in systems):
        return [Shared()] * len(systems)
    # The loosest come first, since a proof under looser limits may settle the next point too.
    order = sorted(range(len(systems)), key=lambda at: tuple(-systems[at].ceilings.stated))[:_MOST_POINTS]
    questions: dict[tuple[int, str | None], System] = {}
    for at in order:
        questions |= {(at, name): eased(systems[at], name).system for name, _ in systems[at].ceilings.stated_limits}
        questions[at, None] = systems[at]
    loosest = np.max([system.ceilings.stated for system in questions.values()], axis=0)
    neighbours = Neighbours(first.aimed(first.goal, first.ceilings.restated(loosest)), clock)

    proofs: dict[tuple[int, str | None], Proof] = {}
    if neighbours.can_survey(list(questions.values())):
        answers = neighbours.prove_all(list(questions.values()), _EFFORT_OF_A_POINT)
        for (at, name), answer in zip(questions, answers, strict=True):
            # A variable reliability leaves ties on the resources to chance, but none on the cumulative hazard.
            untied = answer.untied.all() if first.goal.kind == "maximize" else answer.untied[0]
            untied = untied and not any(map(never_works, answer.proof.designs))  # all such designs tie
            if answer.proof.complete and (name or untied or not answer.proof.designs):
                proofs[at, name] = answer.proof
    for (at, name), system in questions.items():
        if neighbours.spent > _EFFORT or clock.expired or neighbours.solvers is None:
            break
        if (at, name) not in proofs:
            proof = neighbours.prove(system, _EFFORT_OF_A_POINT, break_ties=name is None)
            if not proof.complete or clock.expired:
                break
            proofs[at, name] = proof
            clock.report(lambda: f"{sum(name is None for _, name in proofs)} of {len(systems)} points")

    def handed_to(at: int) -> Shared:
        names = [name for name, _ in systems[at].ceilings.stated_limits if (at, name) in proofs]
        return Shared(proofs.get((at, None)), {name: proofs[at, name] for name in names})

    return [handed_to(at) for at in range(len(systems))]
