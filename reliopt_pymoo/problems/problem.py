"""A system as a pymoo `ElementwiseProblem`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import ElementwiseProblem, LoopedElementwiseEvaluation
from pymoo.core.variable import Integer, Real

from ..checks.errors import InputError, check_keys
from ..files.systems import Source, as_system
from ..local.evaluator import uses_by_kind
from ..model.arrays.hardware import Design
from ..model.designs import DesignDict, describe, read_design
from ..model.evaluation import Evaluation
from ..model.objectives import Objectives, log_hazard
from ..model.system import System
from ..numeric.arrays import FloatArray
from .encoding import Encoding
from .runner import Runner

_FRONT_EFFORT = 1e7
_DIFFERENCE, _LEAST_HAZARD = 1e-6, 1e-290
_EVALUATING_METHODS = "evaluate", "do", "_evaluate_elementwise", "_evaluate", "designs", "quantities", "scores"


class SystemProblem(ElementwiseProblem):
    """`X` is an array in the order of `vars`, or a dictionary by name. Any `X` decodes to a valid design.

    `F` is minimised. For reliability it is `ln(-ln R)`; for a fuzzy goal, minus the satisfaction; otherwise the
    objective itself. `G` has one excess for each limit and each constraint of a rule. A population is evaluated in one
    NumPy call, unless there is a runner. A `confidence` is the last of `G`, and is evaluated design by design.

    Args:
        system, objectives, elementwise_runner: As in `get_problem`, which also takes a file or a name.
    """

    def __init__(
        self, system: System, objectives: str | Sequence[str] | None = None, elementwise_runner: Any = None
    ) -> None:
        self.objectives = None if objectives is None else Objectives(system, objectives, fewest=1)
        self.system = system = self.objectives.system if self.objectives else system
        self.encoding = Encoding(system.hardware)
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
            n_ieq_constr=len(system.ceilings.active) + bool(system.confidence),
            elementwise_runner=elementwise_runner,
            # A pool cannot be pickled. A problem that is read back evaluates in batches until it is given a runner.
            exclude_from_serialization=["elementwise_runner"],
        )
        self._runner = Runner(self.system.hardware)

    def name(self) -> str:
        """The system's name."""
        return self.system.name

    def decode(self, x: Any) -> DesignDict:
        """The design that one `x` stands for, as in a result."""
        return describe(self.system.hardware, self._one_design(x))

    def evaluation(self, x: Any) -> Evaluation:
        """One `x` with its reliability or availability, resources and design."""
        design = self._one_design(x)
        return Evaluation(self.system, design, self._runner.known_quantities(design))

    def _one_design(self, x: Any) -> Design:
        if x is None:
            raise InputError("X is None: the run found no design within the limits. Run it longer, or ease a limit.")
        designs = self.designs(x)
        if len(designs) != 1:
            raise InputError(f"X holds {len(designs)} designs. Decode them one at a time.")
        return designs[0]

    def encode(self, design: Mapping[str, Any]) -> FloatArray:
        """The `X` of a `design` as in a result, to start an algorithm from it."""
        return self.encoding.encode(read_design(self.system.hardware, design)[None])[0]

    def designs(self, x: Any) -> Design:
        """The batch of designs that `x` stands for: one `X` or several, as arrays or as dictionaries."""
        rows = [x] if isinstance(x, Mapping) else x
        if len(rows) and isinstance(rows[0], Mapping):
            check_keys(rows[0], self.vars)
            rows = [[row[name] for name in self.encoding.names] for row in rows]
        array = np.atleast_2d(np.asarray(rows, dtype=float))
        if array.shape[1:] != (self.n_var,) or np.isnan(array).any():
            raise InputError(f"X must hold {self.n_var} numbers for each design, in the order of problem.vars.")
        return self.encoding.decode(array)

    def quantities(self, designs: Design) -> FloatArray:
        """`[design, quantity]` for a batch of `designs`, through the runner if there is one."""
        if self.elementwise_runner is None:
            return self.system.hardware.quantities(designs)
        return self._runner.quantities(self.elementwise_runner, designs)

    def uses(self, designs: Design) -> FloatArray:
        """`[design, resource, kind]`: what each kind of unit uses in the `designs`. A callable gets the runner."""
        if self.elementwise_runner is None or not self.system.hardware.black_box:
            return uses_by_kind(self.system.hardware, designs)
        return self._runner.uses(self.elementwise_runner, designs)

    def gradients(self, designs: Design) -> tuple[FloatArray, FloatArray]:
        """The quantities of the `designs` and their derivatives. A callable's differences go through the runner."""
        if self.elementwise_runner is None or not self.system.hardware.black_box:
            return self.system.hardware.gradients(designs)
        return self._runner.gradients(self.elementwise_runner, designs)

    def scores(self, quantities: FloatArray) -> dict[str, FloatArray]:
        """`F` and `G` of a batch of `quantities`."""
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
        # This is the work of one worker, so it must not turn to the runner again.
        design = Evaluation(self.system, self.designs(x)[0])
        out.update({key: value[0] for key, value in self.scores(design.quantities[None]).items()})
        if self.system.confidence:
            out["G"] = np.append(out["G"], design.shortfall)

    def _evaluate_elementwise(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if _overrides(self, "_evaluate") or self.system.confidence:  # each design needs more than its quantities
            runner = self.elementwise_runner or LoopedElementwiseEvaluation()
            each = runner(self.elementwise_func(self, args, kwargs), x)
            out.update({key: np.array([values[key] for values in each]) for key in each[0]})
        elif "dF" in out and is_plain_system(self):
            quantities, slopes = self.gradients(self.designs(x))
            out.update(self.scores(quantities) | self._derivatives(quantities, slopes))
        else:
            out.update(self.scores(self.quantities(self.designs(x))))

    def _derivatives(self, quantities: FloatArray, slopes: FloatArray) -> dict[str, FloatArray]:
        """`dF` and `dG` by the chain rule, from the `slopes` of the quantities. By a whole variable they are 0."""
        size, width = quantities.shape
        by_variable = np.zeros((size, width, self.n_var))
        by_variable[:, :, ~self.encoding.whole] = slopes[:, :, self.system.hardware.continuous]
        # The scores are cheap and nearly linear in the quantities, so differences give their slopes to ten digits.
        step = _DIFFERENCE * np.maximum(np.abs(quantities), np.append(_LEAST_HAZARD, np.full(width - 1, _DIFFERENCE)))
        steps = step[:, :, None] * np.eye(width)
        with np.errstate(all="ignore"):
            less, more = (self.scores((quantities[:, None] + side * steps).reshape(-1, width)) for side in (-1, 1))
            changes = {
                key: (more[key] - less[key]).reshape(size, width, more[key].shape[1]) / (2 * step[:, :, None])
                for key in more
            }
            return {f"d{key}": change.transpose(0, 2, 1) @ by_variable for key, change in changes.items()}

    def do(self, x: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        """As in pymoo, but `x` may also be one dictionary."""
        return super().do([x] if isinstance(x, Mapping) else x, *args, **kwargs)

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        """Proved points only. None for a callable, for an evaluation of a subclass's own, or past some seconds."""
        from ..exact.front import proved_front

        if self.system.hardware.black_box or not is_plain_system(self):
            return None
        several = self.objectives if self.n_obj > 1 else None
        designs = proved_front(self.aimed(0, np.full(self.n_obj, np.inf)), several, _FRONT_EFFORT)
        return self.scores(np.array([design.quantities for design in designs]))["F"] if designs else None


def is_plain_system(problem: Any) -> bool:
    """Whether the values of `problem` follow from a design's quantities, with no subclass, wrapper or confidence."""
    if not isinstance(problem, SystemProblem) or problem.system.confidence:
        return False
    return not any(_overrides(problem, name) for name in _EVALUATING_METHODS)


def _overrides(problem: SystemProblem, method: str) -> bool:
    return method in vars(problem) or getattr(type(problem), method) is not getattr(SystemProblem, method)


def get_problem(
    system: System | Source, objectives: str | Sequence[str] | None = None, *, elementwise_runner: Any = None
) -> SystemProblem:
    """A system as a pymoo problem.

    Args:
        system: A `System`, a file, or the name of a built-in problem.
        objectives: Up to four, such as `["reliability", "cost"]`. By default there is one, the system's own goal.
        elementwise_runner: One of pymoo's runners, for an expensive callable. It gets each design that has not been
            seen before.
    """
    return SystemProblem(as_system(system), objectives, elementwise_runner)
