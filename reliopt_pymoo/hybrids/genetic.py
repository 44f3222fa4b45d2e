"""The one GA. Every genetic method here is this with its own operators."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mating import Mating
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from ..checks.errors import InputError, as_whole, shown
from ..local.black_box.points import Scored, first_of_each
from ..numeric.arrays import FloatArray, IntArray
from ..problems.problem import is_plain_system
from .breeding import OwnSelection, has_repair, mate, reaches_every_point, repaired, without_duplicates
from .budget import Budget
from .cache import Cache
from .generation import EvolutionaryAlgorithm
from .operators import MixedCrossover, MixedMutation
from .refinement.base import Refinement, Settings
from .refinement.optimum import OptimumRefinement
from .refinement.system import SystemRefinement
from .space import Space

MOST_MEMBERS = 100_000

_SURPLUS, _MOST_SURPLUS = 1.4, 5  # bred for each child that is expected to be needed, and the most for each wanted
_TRIES = 8  # once breeding gives nothing new at all, before the run ends

Operator = TypeVar("Operator")


class GeneticAlgorithm(EvolutionaryAlgorithm):
    """A mixed-variable GA: tournaments that put feasibility first, and the best distinct points survive.

    Args:
        pop_size: The size of the population.
        generations: When to stop, unless a termination is given.
        crossover, mutation, selection, survival: Any of pymoo's operators, in place of this algorithm's own.
        mating: In place of the first three, such as a `MixedVariableMating`.
        sampling: A pymoo sampling, or some `X` or a population to start from. Random points fill up a population that
            is short.
        repair: A pymoo repair. It, and the repair of each operator, is applied to every point that is evaluated.
        eliminate_duplicates: True to breed only points that were never evaluated, or one of pymoo's tests for that in
            addition. With False, a population may hold a point twice. In each case no point is evaluated twice.
        n_offsprings: The children of a generation. By default `pop_size`.
        refine: `"slsqp"` or `"minlp"` to refine the best designs at the end, as `HybridGA` does.
        **options: Those of every pymoo algorithm, such as `seed`, `callback` and `evaluator`.
    """

    stage = "ga"

    def __init__(
        self,
        pop_size: int = 100,
        generations: int = 100,
        *,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        sampling: Sampling | Population | ArrayLike | None = None,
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

    def prepare(self, problem: Problem) -> None:
        """Checks the `problem`, draws the user's sample, and chooses the refinement that suits them."""
        self._given, sampled = self.sampling, None
        if isinstance(self.sampling, Sampling):
            drawn = self.sampling(problem, self.pop_size, algorithm=self, random_state=self.random_state)
            self._given, sampled = drawn, drawn.get("X").dtype
        self.check_objectives(problem)
        self.space = Space(problem, sampled)
        if self.settings.method or self.eliminate_duplicates is not None:
            self.cache = Cache(self.space)
        self.moves_integers = bool(self.space.encoding) or reaches_every_point(self.mating)
        """Whether any integers within the bounds may be tried."""
        has_formulas = is_plain_system(problem) and not has_repair(self)
        if self.settings.method == "minlp" and not has_formulas:
            raise InputError(
                'refine="minlp" needs a problem from get_problem, and no repair. For any other, use refine="slsqp".'
            )
        if self.settings.method:
            self.refinement = self.choose_refinement(has_formulas, Budget.of(self, self.clock).most_evaluations)

    def choose_refinement(self, has_formulas: bool, evaluations: float) -> Refinement:
        """The system's own if it `has_formulas` and so many `evaluations` suit it. Otherwise that of a black box."""
        if has_formulas and SystemRefinement.suits(self, evaluations):
            return SystemRefinement(self)
        return OptimumRefinement(self)

    def first_members(self) -> FloatArray:
        """The user's sample, filled up with random points."""
        x = self.first_draw()
        if self._given is None:
            x = self.repaired(x)
        else:
            given = self._given_points(self._given)
            x = np.vstack([given, self.repaired(x[len(given) :])]) if self.draws_freely else given
        if self.eliminate_duplicates:
            x = x[first_of_each(self.space.keys(x, reals=True))]
        return without_duplicates(self, x)

    def first_draw(self) -> FloatArray:
        """The random points of the first population."""
        return self.space.first(self.pop_size, self.random_state)

    def _given_points(self, given: Population | ArrayLike) -> FloatArray:
        """Repaired, except for individuals that are evaluated already. Those go into the cache."""
        if not isinstance(given, Population):
            return self.repaired(self.space.snap(self.space.inward(given)))
        x = self.space.inward(given.get("X"))
        evaluated = np.array(["F" in individual.evaluated for individual in given])
        if self.cache is not None and evaluated.any():
            self.record(given[evaluated])
        x[~evaluated] = self.repaired(self.space.snap(x[~evaluated]))
        return x

    def breed(self, count: int) -> FloatArray:
        """`count` children. With `eliminate_duplicates` they are new, and so may be fewer."""
        if not self.eliminate_duplicates:
            return mate(self, count)
        children = np.zeros((0, self.space.n_var))
        for attempt in range(_TRIES):
            bred = math.ceil((count - len(children)) * min(_SURPLUS / self._share_of_new, _MOST_SURPLUS))
            more = self.random_points(self.pop_size) if attempt > 1 and self.draws_freely else mate(self, bred)
            new = without_duplicates(self, self.unknown(np.vstack([children, more])))
            self._share_of_new = (len(new) - len(children) + 1) / (len(more) + 1)
            children = new[:count]
            if len(children) == count or (len(children) and attempt):
                break
        return children

    def repaired(self, x: FloatArray) -> FloatArray:
        """The points `x` after every repair that the user gave."""
        return repaired(self, x)

    @property
    def draws_freely(self) -> bool:
        """Whether a random point within the bounds is a candidate."""
        return self.moves_integers or not self.space.whole.any()

    def random_points(self, count: int) -> FloatArray:
        """`count` random points, repaired."""
        return self.repaired(self.space.first(count, self.random_state))

    def admit_first(self, first: Scored) -> None:
        """Makes the population of the `first` points."""
        self.members = self.first_survivors(first) if self.survival is None else self._by_survival(first)

    def admit(self, children: Scored) -> None:
        """Lets the `children` compete for a place in the population."""
        self.members = self.survive(children) if self.survival is None else self._by_survival(self.merged(children))
        self.pop = None

    def _by_survival(self, everyone: Scored) -> Scored:
        assert self.survival is not None
        options = {"n_survive": self.pop_size, "algorithm": self, "random_state": self.random_state}
        return self.space.scored(self.survival.do(self.problem, self.as_population(everyone), **options))

    @property
    def allowed_violation(self) -> float:
        """The violation that still counts as feasible in survival, as pymoo's epsilon constraint handling sets it."""
        return getattr(self, "config", {}).get("cv_eps", 0.0)

    def first_survivors(self, first: Scored) -> Scored:
        """The first population, from the `first` points."""
        return first

    def standing(self) -> IntArray:
        """Each member's place: the lower wins a tournament."""
        return np.argsort(self.members.order(self.allowed_violation))

    def select(self, count: int) -> IntArray:
        """`count` parents, each the winner of a tournament of two members."""
        standing, (first, second) = self.standing(), self.entrants(count)
        first_wins = standing[first] <= standing[second]
        return np.asarray(np.where(first_wins, first, second))

    def entrants(self, count: int) -> IntArray:
        """`[2, count]`: the members that meet in each of `count` tournaments."""
        return self.random_state.integers(len(self.members), size=(2, count))

    def survive(self, children: Scored) -> Scored:
        """The next population, from the members and their `children`."""
        merged = self.merged(children)
        return merged[merged.order(self.allowed_violation)[: self.pop_size]]

    def merged(self, children: Scored) -> Scored:
        """The members and the `children`, with each design once. Of two that are the same, the child stays."""
        both = children + self.members
        return both if self.eliminate_duplicates is False else both.distinct(self.space.keys(both.X, reals=True))


def _checked(name: str, operator: Operator, kind: type) -> Operator:
    if operator is not None and not isinstance(operator, kind):
        raise InputError(f"{name} is {shown(operator)}, but must be a pymoo {kind.__name__}, given from Python.")
    return operator
