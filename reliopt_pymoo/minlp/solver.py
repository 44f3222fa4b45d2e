"""The Pyomo step: a MINLP over the whole space, or over the neighbourhood of one design."""

import logging
import math
from typing import Any

import numpy as np

from ..checks.errors import InputError
from ..clock import Clock
from ..exact.options import Options, TooLargeError
from ..local.slsqp import Refiner
from ..model.evaluation import Evaluation
from ..model.system import System
from .choices import NoOptionError
from .formulation import Formulation

SCIP = "scip_direct"
# A long log fills a pipe and hangs the solve. The default tolerance of 1e-6 lets designs break their limits.
_SCIP_OPTIONS = {"display/verblevel": 0, "numerics/feastol": 1e-8, "limits/gap": 1e-8, "limits/memory": 700}
# With variable reliabilities SCIP finds the counts early, then spends minutes on digits that SLSQP gives at once.
_WITH_REALS = {"numerics/feastol": 1e-7, "limits/gap": 1e-4, "limits/stallnodes": 500}


def solve_minlp(
    system: System,
    clock: Clock,
    known: Evaluation | None = None,
    radius: int | None = None,
    solver: str = SCIP,
    nodes: int | None = None,
) -> Evaluation | None:
    """The solver's design, with its reliabilities settled by SLSQP, or None if it has none.

    With a `radius`, each subsystem gains or loses at most that many units against `known`, or swaps that many.
    `nodes` stops SCIP after a set amount of work.
    """

    def near(block: int, options: Options) -> np.ndarray:
        assert known is not None and radius is not None
        now = known.point.counts[options.kinds]
        change = options.counts - now
        moved = np.maximum(np.maximum(change, 0).sum(axis=1), np.maximum(-change, 0).sum(axis=1))
        whole_swap = (np.abs(change.sum(axis=1)) <= radius) & ((options.counts > 0).sum(axis=1) == 1)
        return (moved <= radius) | whole_swap | (not now.any())

    engine = find_solver(solver)
    try:
        formulation = Formulation(system, known, True, None if radius is None else near)
    except NoOptionError:
        return None
    except TooLargeError as error:
        raise InputError(f"the Pyomo model is too large: {error}.") from None
    if clock.expired or not _run(engine, solver, formulation.model, clock, nodes):
        return None
    design = formulation.choices.design()
    return (
        Refiner(system, design).run(lambda: clock.expired) if system.hardware.allows(design.counts[None])[0] else None
    )


def find_solver(name: str) -> Any:
    """The Pyomo solver of this `name`. It raises `InputError` if that is not installed."""
    import pyomo.environ as pyo
    from pyomo.contrib.solver.common.factory import SolverFactory

    logger = logging.getLogger("pyomo.opt")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # it logs a traceback for a name that it does not know
    try:
        engine = SolverFactory(SCIP) if name in ("scip", SCIP) else pyo.SolverFactory(name)
        available = engine.available() if name in ("scip", SCIP) else engine.available(exception_flag=False)
    finally:
        logger.setLevel(level)
    if not available:
        raise InputError(f"Pyomo finds no solver named {name!r}. Install it, or leave the solver out to use SCIP.")
    return engine


def _run(engine: Any, name: str, model: Any, clock: Clock, nodes: int | None) -> bool:
    """Says whether the model's variables now hold a solution."""
    limit = clock.left if clock.left < math.inf else None
    if name in ("scip", SCIP):
        options = (
            _SCIP_OPTIONS | (_WITH_REALS if len(model.own_r) else {}) | ({"limits/totalnodes": nodes} if nodes else {})
        )
        results = engine.solve(
            model,
            time_limit=limit,
            solver_options=options,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        # SCIP catches Ctrl-C itself, and returns its best design.
        clock.interrupted |= results.termination_condition.name == "interrupted"
        if results.incumbent_objective is None:
            return False
        results.solution_loader.load_vars()
        return True
    try:
        results = engine.solve(model, load_solutions=False, **({"timelimit": math.ceil(limit)} if limit else {}))
    except Exception as error:  # each solver's interface raises its own kinds
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise InputError(f"the solver {name!r} failed ({cause}). It must accept a MINLP; SCIP does.") from None
    if not len(results.solution):
        return False
    model.solutions.load_from(results)
    return True
