"""What an algorithm expects of its refinement."""

from typing import TYPE_CHECKING, Any, NamedTuple

from ...checks.errors import as_amount, as_whole, unknown
from ...numeric.arrays import FloatArray
from ..scored import Scored
from ..space import Space

if TYPE_CHECKING:
    from ..base import ArrayAlgorithm

REFINEMENTS = ("slsqp", "minlp")
_MOST_STARTS = 1_000


class Settings(NamedTuple):
    """The options of a refinement, as `HybridGA` describes them."""

    method: str | None
    starts: int = 6
    effort: float = 1.0
    solver: str = "scip"

    def stage(self, space: Space) -> str:
        """Its name among the stages of a run. With no real variable in the `space`, SLSQP has nothing to do."""
        return "neighbours" if self.method == "slsqp" and space.whole.all() else str(self.method)

    def checked(self) -> "Settings":
        """The same settings, or an `InputError`."""
        if self.method not in (*REFINEMENTS, None):
            raise unknown("refinement", self.method, REFINEMENTS)
        starts = as_whole("starts", self.starts, 1, _MOST_STARTS)
        return self._replace(starts=starts, effort=as_amount("effort", self.effort))


class Refinement:
    """The refinement that does nothing. Each method gets the `algorithm` that it serves."""

    asks = False
    """Whether its points are evaluated as the search's are, so that under ask and tell it must ask for them."""

    question: FloatArray | None = None
    """Under ask and tell, the points whose values it waits for."""

    refined: Scored | None = None
    """What it has found and keeps apart from the search: the best designs, or the front."""

    def note_search(self, algorithm: "ArrayAlgorithm", offspring: Scored, evaluations: int) -> None:
        """Sees the search's `offspring`, which took so many `evaluations`, before they join the population."""

    def take_turn(self, algorithm: Any) -> bool:
        """Its work after a generation. False if it has a `question`, and must be called again with that answered."""
        return True

    def conclude(self, algorithm: Any) -> bool:
        """Its work at the end of the run, within what is left of the budget. False as for `take_turn`."""
        algorithm.end_stage(algorithm.stage)
        return True

    def summarise(self, algorithm: Any) -> None:
        """Brings `refined` up to date without evaluating anything."""

    def stores(self) -> list[Any]:
        """Its large parts, which the snapshots of a history share."""
        return []
