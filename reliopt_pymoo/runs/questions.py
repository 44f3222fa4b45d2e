"""What the further questions about a result share: the time that is left, and a way to solve a changed system."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..clock import Clock
from ..exact.confidence import prove_with_confidence
from ..exact.global_bound import Proof
from ..exact.search import prove
from ..local.descent import Descent
from ..model.evaluation import Evaluation
from ..model.system import System

_DESCENT_SHARE, _MOST_DESCENT = 0.1, 2e5  # of the effort


class TimeLeft:
    """The `seconds` that a run has left for questions that are answered when first read.

    With `pass_on_interrupt`, Ctrl-C is raised again, so that an answer that was cut short is never kept.
    """

    def __init__(self, seconds: float, pass_on_interrupt: bool = False) -> None:
        self.seconds = seconds
        self.pass_on_interrupt = pass_on_interrupt

    @contextmanager
    def clock(self) -> Iterator[Clock]:
        """For one question. Ctrl-C ends it, and leaves no time for the next."""
        clock = Clock(self.seconds)
        with clock.interruptible():
            yield clock
        self.seconds = clock.left
        if clock.interrupted and self.pass_on_interrupt:
            raise KeyboardInterrupt


def solve_again(system: System, known: Sequence[Evaluation], clock: Clock, effort: float, proving: bool) -> Proof:
    """The best design of a changed `system`, from the designs `known`, within some `effort` and under a `clock`.

    A proof calls a callable for every count, so that is done only if the run was `proving` already.
    """
    if system.confidence:
        return prove_with_confidence(system, known, clock, effort=effort, break_ties=False)
    hardware = system.hardware
    descent = Descent(system, np.random.default_rng(0), clock, min(_DESCENT_SHARE * effort, _MOST_DESCENT))
    starts = [design.under(system) for design in known]
    if hardware.black_box and (hardware.continuous.any() or not proving):
        starts += [descent.descend(descent.polish(design.point)) for design in known[:1]]
        feasible = sorted((design for design in starts if design.feasible), key=lambda design: design.loss)
        return Proof.none(feasible[:1])
    if hardware.continuous.any():
        starts += [descent.polish(design.point) for design in known[:1]]
    return prove(system, starts, clock, effort=effort, break_ties=False)
