"""The one GA loop. Every genetic method here is this loop with its own operators."""

import math
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mating import Mating
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from ..checks.errors import InputError, as_whole, shown
from ..local.descent import MANY_SUBSYSTEMS
from ..numeric.arrays import FloatArray, IntArray
from ..problems.problem import is_plain_system
from .base import ArrayAlgorithm
from .breeding import OwnSelection, breed, has_repair, reaches_every_point, repaired, without_duplicates
from .ledger import Ledger, most_evaluations
from .operators import MixedCrossover, MixedMutation
from .refining.base import Refinement, Settings
from .refining.optimum import OptimumRefinement
from .refining.system import SystemRefinement
from .scored import Scored, first_of_each
from .space import Space

MOST_MEMBERS = 100_000

# The hybrids' operators on a problem that is not a system. But for the redrawing, they are those of pymoo's GAs.
_GENERAL_CROSSOVER = {"eta": 15.0}
_GENERAL_MUTATION = {"eta": 20.0, "prob": 0.9, "redrawn": 0.1}
_EVALUATIONS_FOR_FORMULAS = 10_000
_TRIES = 2  # to fill a generation with children that are new
_SURPLUS, _MOST_SURPLUS = 1.4, 5  # bred for each child that is expected to be needed, and the most for each wanted
_LAST_TRIES = 8  # once breeding gives nothing new at all, before the run ends


class GeneticAlgorithm(ArrayAlgorithm):
    """A mixed-variable GA: tournaments that put feasibility first, and the best distinct candidates survive.

    Parameters
    ----------
    pop_size
        The size of the population.
    generations
        When to stop, unless a termination is given.
    crossover, mutation, selection, survival
        Any of pymoo's operators, in place of this algorithm's own.
    mating
        In place of the first three, such as a `MixedVariableMating`.
    sampling
        A pymoo sampling, or some `X` or a population to start from. Random points fill up a population that is short.
    repair
        A pymoo repair. It, and the repair of each operator, is applied to every point that is evaluated.
    eliminate_duplicates
        True to breed only points that were never evaluated, or one of pymoo's tests for that in addition. With False,
        a population may hold a point twice. In each case no point is evaluated twice.
    n_offsprings
        The children of a generation. By default `pop_size`.
    refine
        `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does.
    **options
        Those of every pymoo algorithm, such as `seed`, `callback` and `evaluator`.
    """

    stage = "ga"
    interleaves = False
    """Whether refined points breed. Then the smallest design of a system is also in the first population, since on a
    long series no random one is feasible.
    """

    def __init__(
        self,
        pop_size: int = 100,
        generations: int = 100,
        *,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        sampling: Any = None,
        selection: Selection | None = None,
        survival: Survival | None = None,
        mating: InfillCriterion | None = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = None,
        n_offsprings: int | None = None,
        refine: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(("n_gen", as_whole("generations", generations, 1)), **options)
        self.pop_size = as_whole("pop_size", pop_size, 2, MOST_MEMBERS)
        self.n_offsprings = self.pop_size
        if n_offsprings is not None:
            self.n_offsprings = as_whole("n_offsprings", n_offsprings, 1, MOST_MEMBERS)
        self.mating = _checked("mating", mating, InfillCriterion) or Mating(
            _checked("selection", selection, Selection) or OwnSelection(),
            _checked("crossover", crossover, Crossover) or MixedCrossover(),
            _checked("mutation", mutation, Mutation) or MixedMutation(),
        )
        self._own_operators = crossover is None and mating is None, mutation is None and mating is None
        self.sampling = sampling
        self.survival = _checked("survival", survival, Survival)
        self.repair = _checked("repair", repair, Repair)
        if isinstance(eliminate_duplicates, NoDuplicateElimination):
            eliminate_duplicates = False
        if not isinstance(eliminate_duplicates, bool):
            _checked("eliminate_duplicates", eliminate_duplicates, DuplicateElimination)
        self.eliminate_duplicates = eliminate_duplicates
        self._share_of_new = 1.0  # among the children that were bred last
        self.settings = Settings(refine).checked()

    def prepare(self, problem: Any) -> None:
        """Checks the `problem`, draws the user's sample, and chooses the refinement that suits them."""
        self._given, sampled = self.sampling, None
        if callable(getattr(self.sampling, "do", None)):
            self._given = self.sampling(problem, self.pop_size, algorithm=self, random_state=self.random_state)
            sampled = self._given.get("X").dtype
        self.check_objectives(problem)
        self.space = Space(problem, sampled)
        if self.interleaves and not self.space.encoding:
            self._use_general_operators()
        if self.settings.method or self.eliminate_duplicates is not None:
            self.ledger = Ledger(self.space)
        self.moves_integers = bool(self.space.encoding) or reaches_every_point(self.mating)
        """Whether any integers within the bounds may be tried."""
        by_formulas = is_plain_system(problem) and not has_repair(self)
        if self.settings.method == "minlp" and not by_formulas:
            raise InputError(
                'refine="minlp" needs a problem from get_problem, and no repair. For any other, use refine="slsqp".'
            )
        if self.settings.method == "slsqp" and by_formulas:
            by_formulas = most_evaluations(self.termination) >= self.evaluations_for_formulas(problem)
        if self.settings.method:
            self.refiner = self.system_refinement() if by_formulas else self.general_refinement()

    def evaluations_for_formulas(self, problem: Any) -> float:
        """The least budget for `system_refinement` of a `problem`. It saves time by spending many evaluations."""
        by_prices = len(problem.system.hardware.equipment) >= MANY_SUBSYSTEMS
        has_kinks = not problem.objectives and len(problem.system.goal.offset) > 1  # which F alone would hide
        return 0 if by_prices or has_kinks else _EVALUATIONS_FOR_FORMULAS

    def _use_general_operators(self) -> None:
        """Shorter steps than a system's, as in NSGA-II: they keep what a variable has found in a rugged landscape."""
        own_crossover, own_mutation = self._own_operators
        if own_crossover:
            self.mating.crossover = MixedCrossover(**_GENERAL_CROSSOVER)
        if own_mutation:
            self.mating.mutation = MixedMutation(**_GENERAL_MUTATION)

    def system_refinement(self) -> Refinement:
        """The refinement of a problem from `get_problem`, which reads the system itself."""
        return SystemRefinement(self)

    def general_refinement(self) -> Refinement:
        """The refinement of any other problem, or on a small budget, which sees only what the problem gives."""
        return OptimumRefinement(self)

    def propose(self) -> FloatArray:
        """The first population, or a generation's offspring."""
        if not self.is_initialized:
            return self.first_members()
        if self.__dict__["pop"] is not None:  # it was read, and a callback may have changed it
            self.members = Scored.of_population(self.pop, self.space)
            self.remember(self.members)
        return self._new_children() if self.eliminate_duplicates else breed(self, self.n_offsprings)

    def _new_children(self) -> FloatArray:
        """Children that were never evaluated. There are none once the search has nothing left to try."""
        children = np.zeros((0, self.space.n_var))
        for _ in range(_TRIES):
            if missing := self.n_offsprings - len(children):
                bred = math.ceil(missing * min(_SURPLUS / self._share_of_new, _MOST_SURPLUS))
                more = self._new_ones(np.vstack([children, breed(self, bred)]))
                self._share_of_new = (len(more) - len(children) + 1) / (bred + 1)
                children = more[: self.n_offsprings]
            if self._share_of_new < _SURPLUS / _MOST_SURPLUS / _TRIES:  # another try would not fill it either
                break
        for _ in range(_LAST_TRIES):
            if len(children):
                break
            tried = self.random_points(self.pop_size) if self.draws_freely else breed(self, self.pop_size)
            children = self._new_ones(tried)[: self.n_offsprings]
        return children

    def _new_ones(self, x: FloatArray) -> FloatArray:
        return without_duplicates(self, self.unknown(x))

    @property
    def draws_freely(self) -> bool:
        """Whether a random point within the bounds is a candidate."""
        return self.moves_integers or not self.space.whole.any()

    def random_points(self, count: int) -> FloatArray:
        """`count` random points, repaired."""
        return repaired(self, self.space.first(count, self.random_state))

    def accept(self, scored: Scored) -> bool:
        """Lets the `scored` candidates compete for a place in the population."""
        if self.survival is None:
            self.members = self.survive(scored) if self.is_initialized else self.found(scored)
        else:
            everyone = self.as_population(self.merged(scored) if self.is_initialized else scored)
            survivors = self.survival.do(
                self.problem, everyone, n_survive=self.pop_size, algorithm=self, random_state=self.random_state
            )
            self.members = Scored.of_population(survivors, self.space)
        self.pop = None
        return True

    def first_members(self) -> FloatArray:
        """The user's sample, filled up with random points."""
        x, given = self.space.first(self.pop_size, self.random_state), self._given
        if self.interleaves and self.space.encoding:
            x[-1] = self.space.xl
        if given is None:
            x = repaired(self, x)
        else:
            given = self._given_points(given)
            x = np.vstack([given, repaired(self, x[len(given) :])]) if self.draws_freely else given
        if self.eliminate_duplicates:
            x = x[first_of_each(self.space.keys(x, reals=True))]
        return without_duplicates(self, x)

    def _given_points(self, given: Any) -> FloatArray:
        """Repaired, except for individuals that are evaluated already. Those go into the ledger."""
        if not isinstance(given, Population):
            return repaired(self, self.space.snap(self.space.inward(given)))
        x = self.space.inward(given.get("X"))
        evaluated = np.array(["F" in individual.evaluated for individual in given])
        if self.ledger is not None and evaluated.any():
            self.record(given[evaluated])
        x[~evaluated] = repaired(self, self.space.snap(x[~evaluated]))
        return x

    @property
    def allowed_violation(self) -> float:
        """The violation that still counts as feasible in survival, as pymoo's epsilon constraint handling sets it."""
        return getattr(self, "config", {}).get("cv_eps", 0.0)

    def found(self, first: Scored) -> Scored:
        """The first population, from the `first` candidates."""
        return first

    def standing(self) -> IntArray:
        """Each member's place: the lower wins a tournament."""
        return np.argsort(self.members.order(self.allowed_violation))

    def select(self, count: int) -> IntArray:
        """`count` parents, each the winner of a tournament of two members."""
        standing, random = self.standing(), self.random_state
        if self.interleaves:  # each member enters as many tournaments as any other, so that fewer are lost by chance
            rounds = [random.permutation(len(standing)) for _ in range(2 * count // len(standing) + 1)]
            first, second = np.concatenate(rounds)[: 2 * count].reshape(count, 2).T
        else:
            first, second = random.integers(len(standing), size=(2, count))
        first_wins = standing[first] <= standing[second]
        return np.asarray(np.where(first_wins, first, second))

    def survive(self, children: Scored) -> Scored:
        """The next population, from the members and their `children`."""
        merged = self.merged(children)
        return merged[merged.order(self.allowed_violation)[: self.pop_size]]

    def merged(self, children: Scored) -> Scored:
        """The members and the `children`, with each design once. Of two that are the same, the child stays."""
        both = children + self.members
        all_new = self.eliminate_duplicates and children is self.offspring
        if all_new or self.eliminate_duplicates is False:
            return both
        return both.distinct(self.space.keys(both.X, reals=True))


def _checked(name: str, operator: Any, kind: type) -> Any:
    if operator is not None and not isinstance(operator, kind):
        raise InputError(f"{name} is {shown(operator)}, but must be a pymoo {kind.__name__}, given from Python.")
    return operator
