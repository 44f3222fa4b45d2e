"""Reliability-redundancy allocation for pymoo, with proofs of optimality.

Each name is imported when it is first used, so that importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .results import outcome as _outcome

if TYPE_CHECKING:
    from .checks.errors import InputError, InputWarning, RunError
    from .files.systems import load
    from .model.evaluation import Evaluation
    from .model.subsystem import Part, Subsystem
    from .model.system import System
    from .numeric.fuzzy import Fuzzy
    from .report.output import save
    from .results.assessment import Assessment
    from .results.front import Front
    from .results.result import Result
    from .results.sensitivity import Sensitivity
    from .results.study import Study
    from .results.sweep import Sweep
    from .runs.export import pyomo_model
    from .runs.front import front
    from .runs.sensitivity import sensitivity
    from .runs.solve import evaluate, solve
    from .runs.study import study
    from .runs.sweep import sweep
    from .validation.audit import validate

_HOMES = {
    "files.systems": ("load",),
    "checks.errors": ("InputError", "InputWarning", "RunError"),
    "model.evaluation": ("Evaluation",),
    "numeric.fuzzy": ("Fuzzy",),
    "model.subsystem": ("Part", "Subsystem"),
    "model.system": ("System",),
    "report.output": ("save",),
    "results.assessment": ("Assessment",),
    "results.front": ("Front",),
    "results.result": ("Result",),
    "results.sensitivity": ("Sensitivity",),
    "results.study": ("Study",),
    "results.sweep": ("Sweep",),
    "runs.export": ("pyomo_model",),
    "runs.front": ("front",),
    "runs.sensitivity": ("sensitivity",),
    "runs.solve": ("evaluate", "solve"),
    "runs.study": ("study",),
    "runs.sweep": ("sweep",),
    "validation.audit": ("validate",),
}

__all__ = [
    "Assessment",
    "Evaluation",
    "Front",
    "Fuzzy",
    "InputError",
    "InputWarning",
    "Part",
    "Result",
    "RunError",
    "Sensitivity",
    "Study",
    "Subsystem",
    "Sweep",
    "System",
    "__version__",
    "evaluate",
    "front",
    "load",
    "pyomo_model",
    "save",
    "sensitivity",
    "solve",
    "study",
    "sweep",
    "validate",
]


def _render(outcome: _outcome.Outcome, form: _outcome.Form) -> str:
    from .report.contents import render

    return render(outcome, form)


_outcome.Outcome.render = _render


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f".{home}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
