"""The price of a design that fails markedly less often. The least easing of a limit may buy next to nothing."""

import math

import numpy as np

from ..model.evaluation import Evaluation
from ..model.objectives import capped
from ..results.findings import Upgrade
from .limits import least_of
from .questions import TimeLeft, solve_again
from .trade_off import traded_resource

_MARKEDLY = 0.8  # the most that is left of the cumulative hazard
_EFFORT = 1e6


def upgrade_of(best: Evaluation, time: TimeLeft) -> Upgrade | None:
    """The design that fails a fifth less often than the `best` for the least of one resource, as `time` allows.

    The limit on that resource is lifted. With a variable reliability there are no steps, and with a callable no search.
    """
    system, resource = best.system, traded_resource(best)
    if resource is None or system.hardware.continuous.any() or system.hardware.black_box or not 0 < best.failure < 1:
        return None
    position = system.position(resource)
    freed = system.aimed(least_of(system, position), system.ceilings.eased(position, math.inf))
    question = freed.aimed(freed.goal, capped(freed, np.array([0]), _MARKEDLY * best.quantities[:1]))
    found = None
    with time.clock() as clock:
        proof = solve_again(question, [], clock, _EFFORT, proving=True)
        if proof.designs and not clock.expired:
            found = Upgrade(resource, proof.designs[0].under(system), proof.complete)
    return found
