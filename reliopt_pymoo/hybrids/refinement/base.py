"""The seam between a memetic algorithm and its refinement."""

from typing import NamedTuple, Protocol

import numpy as np
from pymoo.core.problem import Problem

from ...checks.errors import as_amount, as_whole, unknown
from ...clock import Clock
from ...local.black_box.job import Question
from ...local.black_box.points import Scored
from ...numeric.arrays import FloatArray
from ..budget import Budget
from ..log import RunLog
from ..space import Space

REFINEMENTS = ("slsqp", "minlp")
_MOST_STARTS = 1_000


class Settings(NamedTuple):
    """The user's options for a refinement, as `HybridGA` and `HybridNSGA2` describe them."""

    method: str | None
    starts: int = 6
    effort: float = 1.0
    solver: str = "scip"
    points: int = 1

    def stage(self, space: Space) -> str:
        """Its name among the stages of a run. With no real variable in the `space`, SLSQP has nothing to do."""
        return "neighbours" if self.method == "slsqp" and space.whole.all() else str(self.method)

    def checked(self) -> "Settings":
        """The same settings, or an `InputError`."""
        if self.method not in (*REFINEMENTS, None):
            raise unknown("refinement", self.method, REFINEMENTS)
        starts = as_whole("starts", self.starts, 1, _MOST_STARTS)
        return self._replace(starts=starts, effort=as_amount("effort", self.effort))


class Host(Protocol):
    """What a refinement may use of the algorithm that it serves. `GeneticAlgorithm` and its bases explain each."""

    problem: Problem
    space: Space
    settings: Settings
    seed: int | None
    random_state: np.random.Generator
    clock: Clock
    log: RunLog
    interleaves: bool
    moves_integers: bool
    n_workers: int
    keep: int
    members: Scored
    offspring: Scored

    @property
    def candidates(self) -> Scored | None: ...
    @property
    def budget(self) -> Budget: ...
    @property
    def spare_evaluations(self) -> float: ...
    @property
    def is_ending(self) -> bool: ...
    @property
    def draws_freely(self) -> bool: ...
    @property
    def evaluations_are_watched(self) -> bool: ...
    def unknown(self, x: FloatArray) -> FloatArray: ...
    def repaired(self, x: FloatArray) -> FloatArray: ...
    def score(self, x: FloatArray) -> Scored: ...
    def count(self, evaluations: int) -> None: ...
    def admit(self, children: Scored) -> None: ...


class Refinement:
    """The refinement that does nothing. Each method gets the `host` that it serves.

    Attributes:
        stage: Its name among the stages of a run.
        asks: Whether its points go through `ask` and `tell`.
        refined: What it has found and keeps apart from the breeding: the best designs, or the front.
    """

    stage = ""
    asks = False
    refined: Scored | None = None

    def ask(self, host: Host, closing: bool = False) -> Question | None:
        """The points that its searches wait for, or None if it is not their turn. `closing` asks only for the last."""
        return None

    def tell(self, host: Host, answers: Scored | None) -> None:
        """Takes the `answers` to the last question, or None if other points were evaluated in their place."""

    def note_first(self, first: Scored) -> None:
        """Sees the `first` population."""

    def note_offspring(self, host: Host, offspring: Scored) -> None:
        """Sees the `offspring` before they compete for a place."""

    def end_generation(self, host: Host) -> None:
        """Its work after each generation."""

    def conclude(self, host: Host) -> None:
        """Brings `refined` up to date, before a result is read."""

    def release(self) -> None:
        """Frees its threads, once the run has ended."""

    def stores(self) -> list[object]:
        """Its large parts, which the snapshots of a history share."""
        return []
