"""The stages of a run: a pymoo search, a MINLP solver, and branch and bound. Each imports only what it runs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..clock import Clock
from ..exact.confidence import prove_with_confidence
from ..exact.global_bound import Proof, Verdict, verdict
from ..exact.incumbents import Incumbents
from ..exact.search import prove
from ..model.evaluation import Evaluation
from ..model.system import System
from ..results.findings import Generation, Improvement, Stage
from .methods import build

_MINLP_SHARE = 0.8  # of a time limit
_MINLP_SECONDS = 30.0  # without one

# The short GA that gives branch and bound its first incumbent.
_SHORT_SETTINGS: dict[str, Any] = {"pop_size": 40, "starts": 1, "effort": 0.008}
_SHORT_GENERATIONS = 2, 15  # the fewest and the most
_SHORT_GENES = 10_000  # kinds of unit times generations
_SHORT_SHARE = 0.25  # of the time limit


class Run:
    """What the stages of one run have found so far.

    Args:
        system: Its goal and limits are the question.
        seed: For the random choices of each search.
        clock: Ends each stage at the time limit or on Ctrl-C.
        wanted: How many designs with distinct counts to keep.

    Attributes:
        incumbents: The best feasible designs.
        closest: Of all designs that were met, the one that breaks the limits least.
        proof: What the last branch and bound proved.
        reason: Why the incumbents are not proved best.
        stages: What each stage achieved.
        history: Each generation of the first search.
        improvements: When each better design was found.
    """

    def __init__(self, system: System, seed: int, clock: Clock, wanted: int) -> None:
        self.system, self.seed, self.clock = system, seed, clock
        self.incumbents = Incumbents(system, wanted)
        self.closest: Evaluation | None = None
        self.proof: Proof | None = None
        self.reason: str | None = None
        self.stages: list[Stage] = []
        self.history: list[Generation] = []
        self.improvements: list[Improvement] = []

    @property
    def verdict(self) -> Verdict:
        """The status, bound and gap as they stand."""
        return verdict(self.system.goal, self.incumbents.best, self.proof)

    def offer(self, designs: Sequence[Evaluation]) -> None:
        """Keeps those of the `designs` that beat an incumbent, or come closer to the limits."""
        for design in designs:
            self.incumbents.offer(design)
            if self.closest is None or design.rank < self.closest.rank:
                self.closest = design

    def search(self, name: str, options: Mapping[str, Any], start: Evaluation | None = None, **defaults: Any) -> None:
        """Runs a pymoo algorithm.

        Args:
            name: That of its class in `reliopt_pymoo.hybrids`.
            options: The user's, for that class.
            start: A design to put into its first population.
            **defaults: For the options that the user does not give.
        """
        from ..problems.problem import get_problem
        from .search import Search

        problem = get_problem(self.system)
        if start is not None:
            defaults["sampling"] = problem.encoding.encode(start.point[None])
        algorithm = build(name, options, **defaults)
        algorithm.keep = max(algorithm.keep, self.incumbents.n_best)
        search = Search(problem, algorithm, self.seed, self.clock).run()
        self.offer(search.designs)
        self.stages += search.stages
        self.history = self.history or search.history
        if self.improvements:
            self._note_improvement()
        else:
            self.improvements = search.improvements

    def short_search(self, options: Mapping[str, Any]) -> None:
        """A few generations of the memetic algorithm, fewer in a larger system, with the user's `options`."""
        fewest, most = _SHORT_GENERATIONS
        generations = min(max(_SHORT_GENES // len(self.system.hardware.units), fewest), most)
        with self.clock.share(_SHORT_SHARE):
            self.search("HybridGA", options, generations=generations, **_SHORT_SETTINGS)

    def minlp(self, solver: str = "scip") -> None:
        """Hands the Pyomo model to a `solver`."""
        from ..minlp.solver import solve_minlp

        clock, began = self.clock, self.clock.elapsed
        with clock.share(_MINLP_SHARE, most=math.inf if clock.limit < math.inf else _MINLP_SECONDS):
            found = solve_minlp(self.system, clock, self.incumbents.best, solver=solver)
        self.offer([found] if found else [])
        objective = found.objective if found and found.feasible else None
        self.stages.append(Stage("minlp", objective, 0, clock.elapsed - began))
        self._note_improvement()

    def branch_and_bound(self, effort: float, stage: str = "exact") -> Proof:
        """Proves the incumbents best or finds better ones, within an `effort`. It is recorded as this `stage`."""
        began = self.clock.elapsed
        search = prove_with_confidence if self.system.confidence else prove
        proof = search(self.system, self.incumbents.designs, self.clock, self.incumbents.n_best, effort)
        self.adopt(proof, stage, self.clock.elapsed - began)
        return proof

    def adopt(self, proof: Proof, stage: str = "exact", seconds: float = 0.0) -> None:
        """Takes the designs and the bound of a `proof`, as a `stage` of so many `seconds`."""
        self.proof, self.reason = proof, proof.reason
        self.incumbents.designs = [design.under(self.system) for design in proof.designs]
        objective = self.incumbents.best.objective if self.incumbents.best else None
        self.stages.append(Stage(stage, objective, proof.nodes, seconds))
        self._note_improvement()

    def _note_improvement(self) -> None:
        """At the end of a stage, if the best design is not the one that was last noted."""
        best = self.incumbents.best
        if best and not (self.improvements and self.improvements[-1].objective == best.objective):
            evaluations = sum(each.evaluations for each in self.stages)
            self.improvements.append(Improvement(evaluations, self.clock.elapsed, best.objective))
