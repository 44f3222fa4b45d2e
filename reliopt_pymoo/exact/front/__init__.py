"""Fronts with proof: the complete front of a discrete system, and proved points of any other."""

from ...clock import Clock
from ...model.evaluation import Evaluation
from ...model.objectives import Objectives
from ...model.system import System
from ..options import TooLargeError
from ..search import prove
from .complete import complete_front
from .points import PointProver

__all__ = ["PointProver", "complete_front", "proved_front"]

_POINTS = 100  # of a front that is not complete


def proved_front(system: System, objectives: Objectives | None, effort: float) -> list[Evaluation]:
    """The optimum of a `system`, or with `objectives` its front. Empty if this `effort` does not prove it."""
    if objectives is None:
        proof = prove(system, effort=effort)
        return proof.designs if proof.complete else []
    if not system.hardware.continuous.any():
        try:
            return complete_front(objectives, Clock())
        except TooLargeError:
            pass
    prover = PointProver(objectives, Clock(), effort)
    designs = prover.front(_POINTS)
    return designs if prover.proves(designs) and not prover.stopped else []
