"""The peers, each set up as its own users would, with no code from this package in what is timed."""

import math
from collections.abc import Callable

import numpy as np

CLASSICS = ("series", "bridge", "series-parallel", "overspeed")


def _bridge(a, b, c, d, e):
    return e * (a + c - a * c) * (b + d - b * d) + (1 - e) * (a * b + c * d - a * b * c * d)


STRUCTURES = {
    "bridge": _bridge,
    "series-parallel": lambda a, b, c, d, e: 1 - (1 - a * b) * (1 - (c + d - c * d) * e),
}
EDGES = {
    "series-parallel": [e.split() for e in ("in x1", "x1 x2", "x2 out", "in x3", "in x4", "x3 x5", "x4 x5", "x5 out")]
}


class Classic:
    """One of the four classic problems, written by hand from the parameters in its system file."""

    def __init__(self, name: str, document: dict) -> None:
        self.name, self.document, self.limits = name, document, document["limits"]
        self.parts = [document["defaults"] | entry for entry in document["subsystem"]]
        self.size = len(self.parts)
        self.ranges = [(1, x["max_units"]) for x in self.parts] + [
            (x["min_reliability"], x["max_reliability"]) for x in self.parts
        ]

    @staticmethod
    def use(part: dict, n, r, exp=math.exp, log=math.log) -> dict:
        cost = part["alpha"] * (-1000 / log(r)) ** part["beta"] * (n + exp(n / 4))
        return {"cost": cost, "weight": part["w"] * n * exp(n / 4), "volume": part["v"] * n**2}

    def figures(self, x, **functions) -> tuple:
        """The reliability and the totals of `x`: the counts, then the reliabilities."""
        pairs = list(zip(x[: self.size], x[self.size :], strict=True))
        uses = [self.use(part, n, r, **functions) for part, (n, r) in zip(self.parts, pairs, strict=True)]
        blocks = [1 - (1 - r) ** n for n, r in pairs]
        reliability = STRUCTURES[self.name](*blocks) if self.name in STRUCTURES else math.prod(blocks)
        return reliability, {key: sum(use[key] for use in uses) for key in self.limits}

    def elementwise(self, objectives: tuple[str, ...] = ()):
        """For stock pymoo. Reliability is scored as this package scores it, which also serves pymoo best."""
        from pymoo.core.problem import ElementwiseProblem
        from pymoo.core.variable import Integer, Real

        variables = {f"v{at}": (Integer if at < self.size else Real)(bounds=x) for at, x in enumerate(self.ranges)}
        outer = self

        class Problem(ElementwiseProblem):
            def _evaluate(self, x, out, *args, **kwargs):
                reliability, totals = outer.figures([x[name] for name in variables])
                out["F"] = [math.log(max(-math.log(reliability), 1e-300)), *(totals[name] for name in objectives)]
                out["G"] = [totals[key] / limit - 1 for key, limit in outer.limits.items()]

        return Problem(vars=variables, n_obj=1 + len(objectives), n_ieq_constr=len(self.limits))


def mixed_ga(classic: Classic, seed: int) -> float | None:
    from pymoo.core.mixed import MixedVariableGA
    from pymoo.optimize import minimize

    found = minimize(classic.elementwise(), MixedVariableGA(), ("n_eval", 10_000), seed=seed)
    return None if found.F is None else math.exp(-math.exp(found.F[0]))


def mixed_nsga2(classic: Classic, resources: tuple[str, ...], seed: int, seconds: float) -> np.ndarray:
    from pymoo.algorithms.moo.nsga2 import RankAndCrowding
    from pymoo.core.mixed import MixedVariableGA
    from pymoo.optimize import minimize

    algorithm = MixedVariableGA(pop_size=100, survival=RankAndCrowding())
    return minimize(classic.elementwise(resources), algorithm, ("time", seconds), seed=seed).F


def differential_evolution(classic: Classic, seed: int) -> float:
    from scipy.optimize import NonlinearConstraint
    from scipy.optimize import differential_evolution as evolve

    limits = NonlinearConstraint(lambda x: list(classic.figures(x)[1].values()), -np.inf, list(classic.limits.values()))
    whole = np.arange(2 * classic.size) < classic.size
    options = {"constraints": limits, "integrality": whole, "rng": seed, "tol": 1e-8, "maxiter": 300, "polish": False}
    found = evolve(lambda x: math.log(max(1 - classic.figures(x)[0], 1e-300)), classic.ranges, **options)
    return classic.figures(found.x)[0]


def scip(classic: Classic, seconds: float) -> float | None:
    """On the textbook model, which maximises the reliability itself."""
    import pyomo.environ as pyo
    from pyomo.contrib.solver.common.factory import SolverFactory

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2 * classic.size), bounds=lambda _, at: classic.ranges[at])
    for at in range(classic.size):
        model.x[at].domain = pyo.Integers
    reliability, totals = classic.figures(list(model.x.values()), exp=pyo.exp, log=pyo.log)
    model.limits = pyo.Constraint(list(totals), rule=lambda _, key: totals[key] <= classic.limits[key])
    model.objective = pyo.Objective(expr=reliability, sense=pyo.maximize)
    options = {"solver_options": {"display/verblevel": 0}, "raise_exception_on_nonoptimal_result": False}
    results = SolverFactory("scip_direct").solve(model, time_limit=seconds, load_solutions=False, **options)
    if results.incumbent_objective is None:
        return None
    results.solution_loader.load_vars()
    return classic.figures([x.value for x in model.x.values()])[0]


def _diagram(document: dict, edges: list | None = None):
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    names = [entry["name"] for entry in document["subsystem"]]
    edges = document.get("edges") or edges or zip(["in", *names], [*names, "out"], strict=True)
    return NonRepairableRBD(list(map(tuple, edges)), {name: FixedEventProbability.from_params(0.1) for name in names})


def _options(document: dict) -> dict:
    from repyability import ComponentOption

    return {
        entry["name"]: [
            ComponentOption(x["name"], x["reliability"], {"cost": x["cost"], "weight": x["weight"]})
            for x in entry["part"]
        ]
        for entry in document["subsystem"]
    }


def repyability(name: str, document: dict) -> Callable[[], float]:
    """The call to time, with the diagram already built."""
    diagram, most = _diagram(document, EDGES.get(name)), document["defaults"]["max_units"]
    if name not in CLASSICS:
        options = _options(document)
        return lambda: diagram.allocate_redundancy(options, budget=document["limits"], max_units=most).reliability
    classic = Classic(name, document)
    uses = {part["name"]: lambda r, n, part=part: classic.use(part, n, r) for part in classic.parts}
    settings = {"budget": classic.limits, "bounds": classic.ranges[-1], "max_units": most}
    return lambda: diagram.allocate_reliability_redundancy(uses, **settings).reliability


def repyability_front(document: dict) -> Callable[[], list]:
    diagram, options = _diagram(document), _options(document)
    return lambda: diagram.redundancy_front(options, max_units=document["defaults"]["max_units"])
