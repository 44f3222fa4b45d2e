"""`HybridGA` and `HybridNSGA2` on pymoo's own test problems and on a long series, with true calls counted."""

import math
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.isres import ISRES
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import reliopt_pymoo as reliopt
from hybrids.script import rough, show
from reliopt_pymoo.hybrids import HybridGA, HybridNSGA2

from .scale import series_document

CONSTRAINED = [f"g{number}" for number in range(1, 25)]
# Each of these computes its true front. Some others download theirs.
FRONTS = ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz1", "dtlz2", "bnh", "mw1", "truss2d"]
SOLVED = 1e-4


class Outcome(NamedTuple):
    """`error` is infinite if the run found nothing feasible."""

    error: float
    calls: int
    repeated: int
    seconds: float


def counted(problem: Any, algorithm: Any, budget: int, seed: int, error_of: Callable, **options: Any) -> Outcome:
    """One run, with the `options` of `minimize`. The problem itself records each point that it is given."""
    points: list[bytes] = []
    problem.callback = lambda batch, out: points.extend(x.tobytes() for x in batch)
    began = time.process_time()
    with np.errstate(all="ignore"):
        found = minimize(problem, algorithm, ("n_eval", budget), seed=seed, **options)
    error = math.inf if found.F is None else float(error_of(found.F))
    return Outcome(error, len(points), len(points) - len(set(points)), time.process_time() - began)


def constrained_run(name: str, algorithm: Any, seed: int, budget: int = 20_000) -> Outcome:
    """The error is the excess over the best known value, relative to that where it is above 1."""
    problem = get_problem(name)
    best = problem.pareto_front().min()

    def error_of(f: np.ndarray) -> float:
        return (f.min() - best) / max(abs(best), 1)

    def stop_once_solved(running: Any) -> None:
        if running.opt[0].feas and error_of(running.opt[0].F) <= SOLVED:
            running.termination.terminate()

    return counted(problem, algorithm, budget, seed, error_of, callback=stop_once_solved)


def front_run(name: str, algorithm: Any, seed: int, budget: int = 25_000) -> Outcome:
    """The error is IGD+, with each objective scaled to the range of the true front."""
    problem = get_problem(name)
    return counted(problem, algorithm, budget, seed, IGDPlus(problem.pareto_front(), zero_to_one=True))


def constrained(kinds: tuple[type, ...] = (HybridGA, GA, DE, ISRES)) -> None:
    rows = []
    for kind in kinds:
        runs = {name: [constrained_run(name, kind(), seed) for seed in (1, 2, 3)] for name in CONSTRAINED}
        every = [run for own in runs.values() for run in own]
        never = [name for name, own in runs.items() if all(run.error > SOLVED for run in own)]
        solved = f"{sum(run.error <= SOLVED for run in every)} of {len(every)}"
        calls = statistics.median(run.calls for run in every), sum(run.repeated for run in every)
        rows.append([kind.__name__, solved, *calls, ", ".join(never)])
    header = ["algorithm", "solved to 1e-4", "median calls", "repeated calls", "never solved"]
    show("G1 to G24, 3 seeds, 20,000 evaluations", header, rows)


def pareto() -> None:
    rows = []
    for name in FRONTS:
        ours, theirs = ([front_run(name, kind(), seed) for seed in range(1, 6)] for kind in (HybridNSGA2, NSGA2))
        mine, stock = (statistics.median(run.error for run in runs) for runs in (ours, theirs))
        seconds = [rough(statistics.mean(run.seconds for run in runs)) for runs in (ours, theirs)]
        calls = max(run.calls for run in ours), sum(run.repeated for run in ours)
        rows.append([name, rough(mine), rough(stock), rough(mine / stock), *calls, *seconds])
    header = ["problem", "HybridNSGA2", "NSGA2", "ratio", "most calls", "repeated calls", "seconds", "NSGA2's"]
    show("Median IGD+ of 5 seeds, 25,000 evaluations", header, rows)


def cost_of_units(n: int, r: float, alpha: float) -> float:
    """The cost formula of the generated series, as a callable."""
    return alpha * (-1000 / math.log(r)) ** 1.5 * (n + math.exp(n / 4))


def long_series() -> None:
    document = series_document(200, variable=True)
    optimum = reliopt.solve(reliopt.System.from_dict(document), "exact")
    assert optimum.status == "optimal"
    rows = []
    for label, cost in (("a formula", document["resources"]["cost"]), ("a callable", cost_of_units)):
        excesses, evaluations, began = [], [], time.process_time()
        for seed in range(1, 6):
            system = reliopt.System.from_dict(document | {"resources": document["resources"] | {"cost": cost}})
            found = reliopt.solve(system, "hybrid", seed=seed)
            excesses.append(math.log(found.reliability) / math.log(optimum.reliability) - 1)
            evaluations.append(sum(stage.evaluations for stage in found.stages))
        seconds = rough((time.process_time() - began) / len(excesses))
        rows.append([label, f"{statistics.median(excesses):.3%}", f"{max(excesses):.3%}", max(evaluations), seconds])
    header = ["the cost is", "median excess of cumulative hazard", "worst", "most evaluations", "seconds a run"]
    show("`hybrid` on a series of 200 with variable reliabilities, 5 seeds", header, rows)
