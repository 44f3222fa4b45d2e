"""The Pyomo model of a system, for users who want to extend it or hand it to another solver."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..checks.errors import InputError
from ..exact.options import TooLargeError
from ..exact.search import prove
from ..files.atomic import write_atomically
from ..files.systems import Source, as_system
from ..model.system import System

if TYPE_CHECKING:
    from ..minlp.formulation import Formulation

MODEL_SUFFIXES = (".nl", ".gms", ".bar")
_EFFORT_FOR_THE_SCALE = 2e6


def pyomo_model(system: System | Source) -> Any:
    """A `ConcreteModel` with every option that fits the limits. docs/python.md lists its components.

    After a solve, `model.design()` gives the design that its variables hold, as `evaluate` takes it.

    Args:
        system: A `System`, a path or a built-in name.
    """
    formulation = _formulation(as_system(system))
    formulation.model.design = formulation.described
    return formulation.model


def _formulation(system: System) -> "Formulation":
    """A short search finds a good design, whose only use is to scale the model."""
    from ..minlp.formulation import Formulation, check_written

    check_written(system)
    known = prove(system, effort=_EFFORT_FOR_THE_SCALE, break_ties=False).designs
    try:
        return Formulation(system, next(iter(known), None))
    except TooLargeError as error:
        raise InputError(f"the Pyomo model is too large: {error}.") from None


def save_model(system: System, path: Path) -> None:
    """Writes the model in the language that the suffix names. An `.nl` file gets a `.col` and a `.row` beside it."""
    from ..minlp.writing import model_files

    for suffix, content in model_files(_formulation(system), path.suffix.lower()).items():
        write_atomically(path if suffix == path.suffix.lower() else path.with_suffix(suffix), content)
