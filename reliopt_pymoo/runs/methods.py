"""The methods that `solve` knows by name. Listing them imports no solver."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..checks.errors import InputError, as_whole, located, unknown

if TYPE_CHECKING:
    from ..hybrids.base import ArrayAlgorithm
    from ..model.system import System


@dataclass(frozen=True)
class Method:
    """A line that describes a method, its class in `reliopt_pymoo.hybrids`, and how many best designs it gives."""

    summary: str
    algorithm: str | None = None
    alternatives: int = 1


METHODS = {
    "auto": Method("a short hybrid run, then the proof", "HybridGA"),
    "exact": Method("branch and bound alone"),
    "hybrid": Method("a GA, with SLSQP and a local search on its best designs", "HybridGA"),
    "ga": Method("a mixed-variable GA alone", "GeneticAlgorithm"),
    "minlp": Method("a Pyomo MINLP over the whole space, checked by branch and bound"),
    "ngnassi": Method("Ngnassi: binary GA with a feasible population", "NgnassiGA", 7),
    "fmga": Method("Mutingi: fuzzy multi-objective GA", "FMGA", 3),
    "mahato": Method("Mahato: integer GA with a Big-M penalty", "MahatoGA"),
    "mori-ga": Method("Mori: binary GA with inversion", "MoriGA"),
    "sa": Method("Mori: simulated annealing", "SimulatedAnnealing"),
    "ga-sa": Method("Mori: GA, then annealing", "GAThenAnnealing"),
    "es": Method("Mori's baseline: evolution strategy", "EvolutionStrategy"),
    "lagrange": Method("Mori's baseline: Lagrange multipliers", "LagrangeMultipliers"),
    "slsqp": Method("Saleem: SLSQP alone on real counts, then rounded", "MultistartSLSQP"),
    "minimax": Method("Saleem: minimax goal attainment", "Minimax"),
    "ga-slsqp": Method("Saleem: GA, then SLSQP from its final point", "GAThenSLSQP"),
}
FRONT_METHODS = ("auto", "hybrid", "nsga2", "exact")
_ELSEWHERE = {
    **dict.fromkeys(
        ("limit", "limits", "maximize", "minimize", "pessimistic", "mission_time"), "load or System.replace"
    ),
    **dict.fromkeys(("knee", "weights", "reference"), "Front.choose"),
    "fit": "Sweep.fit",
}


def find_method(name: str) -> Method:
    """The method called `name`, or an `InputError`."""
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    return METHODS[name]


def build(algorithm: str, options: Mapping[str, Any], **defaults: Any) -> "ArrayAlgorithm":
    """A pymoo algorithm. Beside its own options, `evaluations` ends it after that many, or the generation then."""
    from .. import hybrids

    kind, options = getattr(hybrids, algorithm), dict(options)
    check_options(options, [*(name for name in inspect.signature(kind).parameters if name != "options"), "evaluations"])
    if "evaluations" in options:
        options["termination"] = ("n_eval", as_whole("evaluations", options.pop("evaluations"), 1))
    built = kind(**(defaults | options))
    if options.get("refine") == "minlp":
        _check_solver(options)
    return built


def _check_solver(options: Mapping[str, Any]) -> None:
    from ..minlp.solver import find_solver

    find_solver(options.get("solver", "scip"))


def check_options(options: Mapping[str, Any], known: list[str]) -> None:
    """Refuses any of the `options` that is not `known`, and says where it belongs if that is elsewhere."""
    for name in options:
        if name in _ELSEWHERE:
            raise InputError(f"{name} is not an option of a method. Use {_ELSEWHERE[name]}.")
        if name not in known:
            raise unknown("option", name, known)


def check_method(name: str, options: Mapping[str, Any], system: "System | None" = None) -> None:
    """Refuses a bad method or option before any time is spent."""
    algorithm = find_method(name).algorithm
    with located(f"method {name}"):
        if system and system.confidence and name in ("lagrange", "slsqp", "minimax"):
            raise InputError("it works on real counts, which are not modelled with a confidence. Use auto or hybrid.")
        if system and "minlp" in (name, options.get("refine")):
            from ..minlp.formulation import check_written

            check_written(system)
        if algorithm:
            build(algorithm, options)
        else:
            check_options(options, ["solver"] if name == "minlp" else [])
        if name == "minlp":
            _check_solver(options)
