"""Is anyone worse off with the hybrids? Wins, ties and losses against each peer, at equal counts of calls.

    python -m benchmarks.swap_in single --budgets 200 3000 --seeds 5
    python -m benchmarks.swap_in fronts --budgets 20000 --half held-out
    python -m benchmarks.swap_in single --budgets 3008 --workers 16

A result is judged by its values without noise. A win or a loss is a one-sided rank test over the seeds, at 5%.
No peer plans by its budget, so one run of each is read at every budget. With `--workers`, a batch is charged for the
workers that it leaves idle, so an equal budget is an equal number of rounds.
"""

import argparse
import contextlib
import dbm.dumb
import functools
import math
import shelve
import statistics
from collections import Counter

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions
from scipy.optimize import differential_evolution
from scipy.stats import mannwhitneyu

from hybrids.script import show
from reliopt_pymoo.hybrids import HybridGA, HybridNSGA2

from .black_boxes import FRONTS, ONE_OBJECTIVE, BlackBox

OURS = "ours"
_INFEASIBLE = 1e12  # times one plus the violation: the feasibility rule, for the peers that take one number
_DIGITS = 8  # values that agree to so many are a tie


class _EndedError(Exception):
    """The budget is spent, or the problem is solved."""


class Meter:
    """Counts calls, and charges each batch for whole rounds of the `workers`."""

    def __init__(self, workers: int) -> None:
        self.workers, self.calls, self.charged = workers, 0, 0

    def charge(self, batch: int) -> None:
        self.calls += batch
        self.charged += math.ceil(batch / self.workers) * self.workers


class Watched(Problem):
    """A black box as a pymoo problem. `scores` has, for each budget, the true value of the best point seen in it."""

    def __init__(self, box: BlackBox, budgets: list[int], seed: int, meter: Meter) -> None:
        self.box, self.meter, self.random = box, meter, np.random.default_rng(seed)
        self.scores, self._best = dict.fromkeys(budgets, math.inf), math.inf
        shape = {"n_var": len(box.low), "xl": box.low, "xu": box.high}
        if box.integers:
            kinds = [Integer if at < box.integers else Real for at in range(len(box.low))]
            bounds = [(kind.vtype(a), kind.vtype(b)) for kind, a, b in zip(kinds, box.low, box.high, strict=True)]
            shape = {"vars": {f"x{at}": kind(bounds=bounds[at]) for at, kind in enumerate(kinds)}}
        super().__init__(n_ieq_constr=len(box.function(box.high)) - 1, **shape)

    def _evaluate(self, x, out, *args, **kwargs):
        rows = [[point[name] for name in self.vars] for point in x] if self.box.integers else x
        values = self.values(np.array(rows, dtype=float))
        out.update(F=values[:, :1], G=values[:, 1:])

    def values(self, x: np.ndarray) -> np.ndarray:
        box, before, values = self.box, self.meter.charged, []
        self.meter.charge(len(x))
        for call, point in enumerate(x, before + 1):
            values.append(box.seen(box.function, point, self.random))
            if values[-1][0] < self._best and max(values[-1][1:], default=0) <= 0:
                self._best, true = values[-1][0], box.function(point)[0]
                score = -math.inf if box.is_solved(true) else true
                self.scores |= {budget: score for budget in self.scores if call <= budget}
                if score == -math.inf:
                    raise _EndedError
        if self.meter.charged >= max(self.scores):
            raise _EndedError
        return np.array(values)

    def penalised(self, x: np.ndarray) -> np.ndarray:
        x = np.where(np.arange(x.shape[1]) < self.box.integers, np.rint(x), x)
        values = self.values(np.clip(x, self.box.low, self.box.high))
        violation = np.maximum(values[:, 1:], 0).sum(axis=1)
        return np.where(violation > 0, _INFEASIBLE * (1 + violation), values[:, 0])


def _hybrid_ga(problem: Watched, budget: int, seed: int) -> None:
    options = {"n_workers": problem.meter.workers} if problem.meter.workers > 1 else {}
    minimize(problem, HybridGA(**options), ("n_eval", budget), seed=seed)


def _stock_ga(problem: Watched, budget: int, seed: int) -> None:
    minimize(problem, MixedVariableGA() if problem.box.integers else GA(), ("n_eval", budget), seed=seed)


def _cma_es(problem: Watched, budget: int, seed: int) -> None:
    """With its own handling of integers, and restarts that double the population."""
    import cma

    box, random = problem.box, np.random.default_rng(seed)
    margin = 0.499 * (np.arange(len(box.low)) < box.integers)
    low, high = box.low - margin, box.high + margin
    options = {"bounds": [low, high], "CMA_stds": high - low, "integer_variables": list(range(box.integers))}
    for restart in range(budget):
        own = {"popsize_factor": 2**restart, "seed": int(random.integers(1, 2**31)), "verbose": -9}
        strategy = cma.CMAEvolutionStrategy(random.uniform(low, high), 0.25, options | own)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, problem.penalised(np.array(points)).tolist())


def _differential_evolution(problem: Watched, budget: int, seed: int) -> None:
    box = problem.box
    options = {"integrality": np.arange(len(box.low)) < box.integers, "tol": 0, "maxiter": budget, "polish": False}
    bounds = list(zip(box.low, box.high, strict=True))
    differential_evolution(lambda x: problem.penalised(x[None])[0], bounds, rng=seed, **options)


SINGLE = {OURS: _hybrid_ga, "GA": _stock_ga, "CMA-ES": _cma_es, "DE": _differential_evolution}


def single_run(name: str, solver: str, budgets: list[int], seed: int, meter: Meter) -> dict[int, float]:
    problem = Watched(ONE_OBJECTIVE[name](), budgets, seed, meter)
    with contextlib.suppress(_EndedError):
        SINGLE[solver](problem, max(budgets), seed)
    return problem.scores


@functools.cache
def _directions(objectives: int) -> np.ndarray:
    if objectives == 2:
        return get_reference_directions("das-dennis", 2, n_points=100)
    return get_reference_directions("energy", objectives, 100, seed=1)


SEVERAL = {
    OURS: lambda objectives, workers: HybridNSGA2(**({"n_workers": workers} if workers > 1 else {})),
    "NSGA-II": lambda objectives, workers: NSGA2(),
    "NSGA-III": lambda objectives, workers: NSGA3(_directions(objectives)),
    "SMS-EMOA": lambda objectives, workers: SMSEMOA(),
}


def front_run(name: str, solver: str, budgets: list[int], seed: int, meter: Meter) -> dict[int, float]:
    """The score is minus the hypervolume, up to a point that lies 1 beyond the true front in each objective."""
    number, objectives, noise = FRONTS[name]
    positions = max(2 * (objectives - 1), 4)
    true, problem = (get_problem(f"wfg{number}", positions + 10, objectives, k=positions) for _ in range(2))
    random, scores = np.random.default_rng(seed), {}

    def on_batch(x, out):
        meter.charge(len(x))
        out["F"] += noise * random.normal(size=out["F"].shape)

    def judge(algorithm):
        # The last generation that a budget holds is the one that counts.
        for budget in budgets:
            if budget - 2 * max(algorithm.pop_size, meter.workers) <= meter.charged <= budget + meter.workers:
                chosen = algorithm.opt if solver == OURS else algorithm.pop
                scores[budget] = -moocore.hypervolume(true.evaluate(chosen.get("X")), ref=2 * np.arange(objectives) + 3)

    problem.callback = on_batch
    minimize(problem, SEVERAL[solver](objectives, meter.workers), ("n_eval", max(budgets)), seed=seed, callback=judge)
    return scores


def verdict(ours: list[float], theirs: list[float]) -> str:
    """Whether the scores `ours` are lower than `theirs` beyond the seeds' scatter."""
    ours, theirs = ([float(f"{score:.{_DIGITS}g}") for score in scores] for scores in (ours, theirs))
    for word, side in (("win", "less"), ("loss", "greater")):
        # The exact test is not corrected for ties, which makes it the more cautious one.
        if mannwhitneyu(ours, theirs, alternative=side, method="exact").pvalue < 0.0501:
            return word
    return "tie"


def compare(arguments: argparse.Namespace, names: list[str], kept: dict) -> list[list]:
    """One row for each budget and peer. `kept` holds the runs that are done already."""
    run, solvers = (single_run, SINGLE) if arguments.part == "single" else (front_run, SEVERAL)
    workers, seeds = arguments.workers, range(1, arguments.seeds + 1)

    def outcome(name: str, solver: str, budget: int, seed: int) -> tuple[float, float]:
        key = functools.partial("{}|{}|{}|{}|{}".format, name, solver, workers, seed)
        if key(budget) not in kept:
            meter = Meter(workers)
            scores = run(name, solver, [budget] if solver == OURS else arguments.budgets, seed, meter)
            kept.update({key(within): (score, meter.calls / meter.charged) for within, score in scores.items()})
        return kept[key(budget)]

    rows = []
    for budget in arguments.budgets:
        for peer in arguments.peers or list(solvers)[1:]:
            # SMS-EMOA's hypervolumes take 30 s for 3,000 calls in five objectives.
            cases = [x for x in names if peer != "SMS-EMOA" or FRONTS[x][1] < 5 or max(arguments.budgets) <= 200]
            runs = {x: [[outcome(x, who, budget, seed) for seed in seeds] for who in (OURS, peer)] for x in cases}
            verdicts = {x: verdict(*([score for score, _ in own] for own in runs[x])) for x in cases}
            counts = Counter(verdicts.values())
            busy = [statistics.mean(share for x in cases for _, share in runs[x][who]) for who in (0, 1)]
            lost = "; ".join(x for x in cases if verdicts[x] == "loss")
            shares = "{:.0%} against {:.0%}".format(*busy)
            rows.append([budget, peer, counts["win"], counts["tie"], counts["loss"], shares, lost])
    return rows


def main(*flags: str) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["single", "fronts"])
    parser.add_argument("--budgets", type=int, nargs="+", default=[200, 3_000])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--half", choices=["tuned", "held-out"], help="by default both, apart")
    parser.add_argument("--peers", nargs="+", help="by default all")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--keep", metavar="FILE", help="keeps each run, so that the comparison can be resumed")
    arguments = parser.parse_args(flags or None)
    names = list(ONE_OBJECTIVE if arguments.part == "single" else FRONTS)
    with shelve.Shelf(dbm.dumb.open(arguments.keep) if arguments.keep else {}) as kept, np.errstate(all="ignore"):
        for first, half in enumerate(["tuned", "held-out"]):
            if arguments.half in (None, half):
                header = ["calls", "peer", "wins", "ties", "losses", "workers busy", "lost on"]
                show(f"The {half} half, {arguments.seeds} seeds", header, compare(arguments, names[first::2], kept))


def swap_in() -> None:
    """The tables of the manual."""
    for part, stock in (("single", "GA"), ("fronts", "NSGA-II")):
        main(part, "--half", "tuned")
        main(part, "--half", "held-out", "--budgets", "200", "3000", "20000")
        main(part, "--half", "held-out", "--budgets", "3008", "--workers", "16", "--peers", stock)


if __name__ == "__main__":
    main()
