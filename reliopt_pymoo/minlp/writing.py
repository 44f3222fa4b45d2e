"""The Pyomo model as a file for another solver, with names by which its solution can be read back."""

import json
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from ..redundancy.models import DECISIONS
from ..redundancy.summed import RUNNING
from .formulation import Formulation

_COMMENT = {".gms": "* ", ".bar": "// "}
_LONGEST_LABEL = 50  # GAMS takes 63 characters


def model_files(formulation: Formulation, suffix: str) -> dict[str, bytes]:
    """The content of the file with this suffix, and for `.nl` of the `.col` and `.row` files that name its contents."""
    model = formulation.model
    meanings = ComponentMap(_add_answers(formulation))
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{suffix}"
        if suffix not in _COMMENT:
            model.write(str(draft), io_options={"symbolic_solver_labels": True})
            return {path.suffix: path.read_bytes() for path in Path(folder).iterdir()}
        labels = _Labels()
        model.write(str(draft), io_options={"labeler": labels})
        legend = "".join(f"{_COMMENT[suffix]}{labels(variable)}: {text}\n" for variable, text in meanings.items())
        return {suffix: legend.encode() + draft.read_bytes()}


def _add_answers(formulation: Formulation) -> Iterator[tuple[Any, str]]:
    """A solver reports variables only. So the figures of a design get one each, which is given with its meaning."""
    model = formulation.model
    model.answers = pyo.ConstraintList()
    measure = formulation.system.measure.name
    mixed = [block.name for block in formulation.hardware.blocks if RUNNING.name in block.decisions]
    with_parts = {block.name for block in formulation.hardware.subsystems if block.has_parts}
    wanted = {
        "units": dict(model.units.items()),
        "count": {index: count for index, count in model.count.items() if index[0] in with_parts},
        "running": {name: model.running[name] for name in mixed},
        measure: dict(model.r.items()),
    }
    for (block, name, value), expression in model.decided.items():
        if name != RUNNING.name:
            wanted.setdefault(name, {})[block, str(value)] = expression
    for figure, expressions in wanted.items():
        variables = pyo.Var(pyo.Any, dense=False)
        model.add_component(f"{figure}_of", variables)
        for index, expression in expressions.items():
            short = index[0] if isinstance(index, tuple) and not index[1] else index
            model.answers.add(variables[short] == expression)
            names = short if isinstance(short, tuple) else (short,)
            between = " is " if figure in DECISIONS else ", part "
            yield variables[short], f"{figure} of {between.join(map(json.dumps, names))}"


class _Labels:
    """Names of plain letters, which differ even where case does not count."""

    def __init__(self) -> None:
        self.labels, self.taken = ComponentMap(), set[str]()

    def __call__(self, component: Any) -> str:
        if component not in self.labels:
            label = re.sub("[^A-Za-z0-9]+", "_", component.name).strip("_")[:_LONGEST_LABEL]
            # A bare word may be one that the language reserves.
            while label.lower() in self.taken or "_" not in label:
                label += f"_{len(self.taken)}"
            self.taken.add(label.lower())
            self.labels[component] = label
        return self.labels[component]
