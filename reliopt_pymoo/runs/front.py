"""Finding the Pareto front of a system."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks.errors import as_whole, located, unknown
from ..clock import Progress
from ..exact.front import PointProver, complete_front
from ..exact.options import TooLargeError
from ..files.systems import Source, as_system
from ..model.objectives import Objectives
from ..model.system import System
from ..results.front import Front
from ..results.result import Stage
from .methods import FRONT_METHODS, build, check_options
from .solve import DEFAULT_SEED, as_seed, start_clock

_LARGE = 30  # past this many subsystems, a short exact search finds a better point than a local search does
_EFFORT_OF_A_POINT = 5e5


def front(
    system: System | Source,
    objectives: str | Sequence[str] = ("reliability", "cost"),
    method: str = "auto",
    *,
    points: int = 100,
    seed: int = DEFAULT_SEED,
    time_limit: float | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Front:
    """The designs within the system's limits that no other beats in all of two to four objectives.

    With fixed reliabilities, `exact` gives the complete front while it stays within its stated size, and so does
    `auto` unless there is a callable.
    Otherwise there are about `points`: `exact` proves each, `hybrid` refines those of NSGA-II, and `nsga2` leaves them
    as they are. `auto` then is `hybrid`, or on a large system a short exact search for each point.
    """
    system, clock = as_system(system), start_clock(time_limit, progress)
    aims, points, seed = Objectives(system, objectives), as_whole("points", points, 2, 2_000), as_seed(seed)
    if method not in FRONT_METHODS:
        raise unknown("method", method, FRONT_METHODS)
    settings = {"pop_size": points, "refine": None} if method == "nsga2" else {"points": points}
    with located(f"method {method}"):
        if method == "exact":
            check_options(options, [])
        elif options:
            build("HybridNSGA2", options, **settings)
    hardware, found, notes = system.hardware, Front(aims, [], method, seed, options=options), []
    provable = not hardware.black_box or (method == "exact" and not hardware.chosen.any())
    if method in ("auto", "exact") and provable and not hardware.chosen.any():
        try:
            with clock.interruptible(), clock.share(0.6):
                found.points, found.exact = complete_front(aims, clock), True
        except TooLargeError as error:
            mend = "" if clock.interrupted else " Tighter limits or fewer objectives make that smaller."
            notes.append(f"This is a sample, not the complete front: {error}.{mend}")
    found.proved = found.exact
    large = method == "auto" and len(hardware.blocks) > _LARGE and not options
    if (method == "exact" or large) and provable and not found.exact:
        prover = PointProver(aims, clock, each=_EFFORT_OF_A_POINT if large else np.inf)
        found.points = prover.front(points)
        found.proved = prover.proved
    if found.exact or found.points or found.proved:
        found.stages = [Stage("exact", None, 0, clock.elapsed)]
    else:
        from ..problems.problem import SystemProblem
        from .search import Search

        search = Search(SystemProblem(system, aims.names), build("HybridNSGA2", options, **settings), seed, clock).run()
        found.points = [design for design in search.designs if design.feasible]
        found.stages, found.history = search.stages, search.history
        notes += ["Nothing bounds a Python callable, so no point is proved."] * (method == "exact" and not provable)
    if not found.points:
        notes.append("No design meets the limits." if found.proved else "No design within the limits was found.")
    elif clock.expired and not found.exact:
        notes.append(f"The run was stopped by {clock.cause}.")
    scores = aims.scores(np.array([point.quantities for point in found.points])) if found.points else np.zeros((0, 1))
    found.points, found.notes = [found.points[at] for at in np.lexsort(scores.T[::-1])[::-1].tolist()], notes
    return found
