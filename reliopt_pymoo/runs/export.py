"""The Pyomo model of a system, for users who want to extend it or hand it to another solver."""

import tempfile
from pathlib import Path
from typing import Any

from ..checks.errors import InputError
from ..exact.options import TooLargeError
from ..files.atomic import write_atomically
from ..files.systems import Source, as_system
from ..model.system import System

MODEL_SUFFIXES = (".nl", ".gms", ".bar")


def pyomo_model(system: System | Source) -> Any:
    """A `ConcreteModel` with every option that fits the limits. docs/python.md lists its components.

    After a solve, `model.design()` gives the design that its variables hold, as `evaluate` takes it.
    """
    from ..minlp.formulation import Formulation

    try:
        formulation = Formulation(as_system(system))
    except TooLargeError as error:
        raise InputError(f"the Pyomo model is too large: {error}.") from None
    formulation.model.design = formulation.described
    return formulation.model


def save_model(system: System, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{path.suffix.lower()}"
        pyomo_model(system).write(str(draft))
        write_atomically(path, draft.read_bytes())
