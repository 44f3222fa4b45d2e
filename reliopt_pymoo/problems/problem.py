"""A system as a pymoo `ElementwiseProblem`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Integer, Real

from ..checks.errors import InputError, check_keys
from ..files.systems import Source, as_system
from ..model.designs import DesignDict, read_design
from ..model.evaluation import Evaluation
from ..model.hardware import Design, Hardware
from ..model.objectives import Objectives, log_hazard
from ..model.system import System
from ..numeric.arrays import FloatArray
from .encoding import Encoding

_REMEMBERED_NUMBERS = 20_000_000
_FRONT_EFFORT = 1e7


class SystemProblem(ElementwiseProblem):
    """`X` is an array in the order of `vars`, or a dictionary by name. Any `X` decodes to a valid design.

    `F` is minimised. For reliability it is `ln(-ln R)`; for a fuzzy goal, minus the satisfaction; otherwise the
    objective itself. `G` has one relative excess for each limit. A population is evaluated in one NumPy call, unless
    an `elementwise_runner` is given: that gets each design that has not been seen before.
    """

    def __init__(
        self, system: System, objectives: str | Sequence[str] | None = None, elementwise_runner: Any = None
    ) -> None:
        self.system, self.encoding = system, Encoding(system.hardware)
        self.objectives = None if objectives is None else Objectives(system, objectives, fewest=1)
        encoding = self.encoding
        variables = {
            name: Integer(bounds=(int(low), int(high))) if whole else Real(bounds=(low, high))
            for name, low, high, whole in zip(encoding.names, encoding.low, encoding.high, encoding.whole, strict=True)
        }
        if len(variables) < len(encoding.names):
            raise InputError("two variables have the same name. Rename the subsystems or parts with a dot in theirs.")
        super().__init__(
            vars=variables,
            xl=encoding.low.copy(),
            xu=encoding.high.copy(),
            n_obj=len(self.objectives.names) if self.objectives else 1,
            n_ieq_constr=len(system.ceilings.active),
            elementwise_runner=elementwise_runner,
            # A pool cannot be pickled. A problem that is read back evaluates in batches until it is given a runner.
            exclude_from_serialization=["elementwise_runner"],
        )
        self._seen: dict[bytes, FloatArray] = {}

    def name(self) -> str:
        return self.system.name

    def decode(self, x: Any) -> DesignDict:
        """The design that one `X` stands for, as in a result."""
        return self.evaluation(x).design

    def evaluation(self, x: Any) -> Evaluation:
        """One `X` with its reliability, resources and design."""
        if x is None:
            raise InputError("X is None: the run found no design within the limits. Run it longer, or ease a limit.")
        designs = self.designs(x)
        if len(designs) != 1:
            raise InputError(f"X holds {len(designs)} designs. Decode them one at a time.")
        return Evaluation(self.system, designs[0], self.quantities(designs)[0])

    def encode(self, design: Mapping[str, Any]) -> FloatArray:
        """The `X` of a design, to start an algorithm from it."""
        return self.encoding.encode(read_design(self.system.hardware, design)[None])[0]

    def designs(self, x: Any) -> Design:
        rows = [x] if isinstance(x, Mapping) else x
        if len(rows) and isinstance(rows[0], Mapping):
            check_keys(rows[0], self.vars)
            rows = [[row[name] for name in self.encoding.names] for row in rows]
        array = np.atleast_2d(np.asarray(rows, dtype=float))
        if array.shape[1:] != (self.n_var,) or np.isnan(array).any():
            raise InputError(f"X must hold {self.n_var} numbers for each design, in the order of problem.vars.")
        return self.encoding.decode(array)

    def quantities(self, designs: Design) -> FloatArray:
        hardware = self.system.hardware
        if self.elementwise_runner is None:
            return hardware.quantities(designs)
        if len(self._seen) * 2 * len(hardware.units) > _REMEMBERED_NUMBERS:
            self._seen.clear()
        rows = np.hstack([designs.counts, np.where(designs.counts > 0, designs.r, hardware.low)])
        keys = [row.tobytes() for row in rows]
        if new := {key: row for key, row in zip(keys, rows, strict=True) if key not in self._seen}:
            found = self.elementwise_runner(partial(_quantities_of, hardware), np.array(list(new.values())))
            self._seen.update(zip(new, found, strict=True))
        return np.array([self._seen[key] for key in keys])

    def scores(self, quantities: FloatArray) -> dict[str, FloatArray]:
        """`F` and `G` of a batch."""
        goal = self.system.goal
        if self.objectives:
            scores = self.objectives.scores(quantities)
        else:
            loss = goal.loss(quantities[:, 0], quantities[:, 1:])[:, None]
            scores = log_hazard(loss) if goal.kind == "maximize" else loss
        return {"F": scores, "G": self.system.ceilings.excess(quantities)}

    def objective(self, f: Any) -> Any:
        """A value of `F`, in a problem with no `objectives`, as the figure that the system's goal asks for."""
        goal = self.system.goal
        return goal.objective(np.exp(f) if goal.kind == "maximize" else f)

    def aimed(self, objective: int, caps: FloatArray) -> System:
        """The system whose best design has the least `F[objective]`, with the rest of `F` within `caps`."""
        return self.objectives.aimed(objective, caps) if self.objectives else self.system

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out.update({key: value[0] for key, value in self.scores(self.quantities(self.designs(x))).items()})

    def _evaluate_elementwise(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if type(self)._evaluate is SystemProblem._evaluate:
            out.update(self.scores(self.quantities(self.designs(x))))
            return
        # A subclass has its own say on each design.
        each = [self.elementwise_func(self, args, kwargs)(row) for row in x]
        out.update({key: np.array([values[key] for values in each]) for key in each[0]})

    def do(self, x: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        return super().do([x] if isinstance(x, Mapping) else x, *args, **kwargs)

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        """Proved points only. None for a callable, or where that would take more than some seconds."""
        from ..exact.front import proved_front

        if self.system.hardware.black_box:
            return None
        several = self.objectives if self.n_obj > 1 else None
        designs = proved_front(self.aimed(0, np.full(self.n_obj, np.inf)), several, _FRONT_EFFORT)
        return self.scores(np.array([design.quantities for design in designs]))["F"] if designs else None


def _quantities_of(hardware: Hardware, row: FloatArray) -> FloatArray:
    return hardware.quantities(Design(*np.split(row[None], 2, axis=1)))[0]


def get_problem(
    system: System | Source, objectives: str | Sequence[str] | None = None, *, elementwise_runner: Any = None
) -> SystemProblem:
    """The pymoo problem of a built-in name, a file or a `System`: under its own goal, or with up to four objectives."""
    return SystemProblem(as_system(system), objectives, elementwise_runner)
