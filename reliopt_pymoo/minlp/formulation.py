"""A system as a Pyomo MINLP. With fixed reliabilities in series it is linear, unless the goal weighs the failure."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from ..checks.errors import InputError
from ..exact.continuous import Box, vertices
from ..exact.options import SearchSpace
from ..model.designs import DesignDict, describe
from ..model.evaluation import Evaluation
from ..model.system import System
from ..numeric.fuzzy import centre
from ..structure.factors import Structure
from .choices import EVERY_OPTION, Choices, Keep, NoOptionError
from .expressions import scaled_failure, weighted
from .risk import WIDEST_RANGE, Risk

_SIDES = 48  # of the polygon under a curve
_LEAST_SCALE = 1e-100
_LEAST_NONLINEAR_SCALE = 1e-15  # nothing caps the coefficients there, and solvers take 1e20 for infinity
_SCALE_BESIDE_PERFECTION = 1e-12  # where the known design cannot fail
_ABOVE_KNOWN = 1.001


def check_written(system: System) -> None:
    """Refuses a `system` that has no algebraic form."""
    if system.confidence:
        raise InputError("the Pyomo model has no form for a confidence. Remove that, or use method auto.")
    if system.hardware.black_box and system.hardware.continuous.any():
        raise InputError("Pyomo cannot see inside a Python callable. Write it as a formula, or use method hybrid.")


class Formulation:
    """`model` has the components that docs/python.md lists.

    Args:
        system: What to model.
        known: A good design. It scales the cumulative hazard to about 1, because solvers' tolerances are absolute.
        only_better: Whether to leave out the options that are dominated or cannot beat `known`. A model that its
            user may extend needs them all.
        keep: Says which further options to leave out.
    """

    def __init__(
        self, system: System, known: Evaluation | None, only_better: bool = False, keep: Keep | None = None
    ) -> None:
        check_written(system)
        self.system, self.hardware = system, system.hardware
        known = known if known is not None and known.feasible else None
        most_hazard, maximizes = system.ceilings.ceiling[0], system.goal.kind == "maximize"
        if only_better and known and maximizes:
            most_hazard = min(most_hazard, known.loss * _ABOVE_KNOWN + _LEAST_SCALE)
        self.scale = _scale(system, known)
        self.model = model = pyo.ConcreteModel()
        self.choices = Choices(model, system, 1 if only_better else EVERY_OPTION, most_hazard, keep)
        self.risk = Risk(self.choices, self.scale, known)
        self._add_totals()
        self._add_rules()
        model.level = pyo.Var(bounds=(system.goal.floor if system.goal.floor > -math.inf else None, None))
        model.objective = pyo.Objective(expr=model.level)
        model.limits, model.goal = self._aims(self.risk.hazard, model.hazard, lambda: self.risk.failure, model.total)
        if self.hardware.continuous.any():
            hazard, totals = self._polygons()
            failure = partial(scaled_failure, hazard, self.scale)
            model.linear_limits, model.linear_goal = self._aims(hazard, self.scale * hazard, failure, totals)

    def _use(self, resource: str, kind: int, n: int, r: Any) -> Any:
        law = self.hardware.units[kind].laws[resource]
        return law.use(np.float64(n), {"r": r} | {name: np.float64(centre(x)) for name, x in law.values.items()})

    def _add_totals(self) -> None:
        choices, self.model.total = self.choices, pyo.Expression(pyo.Any)
        for resource, name in enumerate(self.system.resources):
            curve = partial(self._use, name)
            terms = (choices.figure(block, own.use[:, resource], curve) for block, own in enumerate(choices.options))
            self.model.total[name] = sum(terms)

    def _add_rules(self) -> None:
        rules, choices, self.model.rules = self.hardware.rules, self.choices, pyo.ConstraintList()
        tied = {block for blocks in rules.blocks for block in blocks}
        use = {block: rules.use(block, choices.options[block].counts) for block in tied}
        for row, (blocks, ceiling) in enumerate(zip(rules.blocks, rules.ceilings.tolist(), strict=True)):
            total = sum(weighted(choices.picks[block], use[block][:, row].tolist()) for block in blocks)
            if _is_variable(total):
                self.model.rules.add(total <= ceiling)
            elif ceiling < 0:
                raise NoOptionError(f"no option within the limits meets {rules.texts[rules.rule_of[row]]}. Ease them.")

    def _polygons(self) -> tuple[Any, dict[str, Any]]:
        """Linear lower bounds on the scaled hazard and the totals, from a polygon under each curve.

        They cut off no design. Without them a fraction of an option buys reliability for almost nothing, and SCIP
        cannot tell the counts apart.
        """
        model, choices, figures = self.model, self.choices, [0.0] * (1 + len(self.system.resources))
        model.blend, model.blends = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
        for number, (block, options) in enumerate(zip(self.hardware.blocks, choices.options, strict=True)):
            if not len(options):
                continue
            own = [
                model.own_r[block.name, at] if kind >= 0 else None for at, kind in enumerate(options.continuous_kind)
            ]
            low, high = np.array([(0.0, 0.0) if r is None else r.bounds for r in own]).T
            in_series = number in choices.in_series
            space = SearchSpace(self.hardware, [options], Structure(np.arange(int(in_series))))
            points, shares = vertices(space, Box(np.arange(len(own)), low, high), _SIDES), []
            for at, (pick, r) in enumerate(zip(choices.picks[number], own, strict=True)):
                blend = [pick] if r is None else [model.blend.add() for _ in range(_SIDES + 1)]
                if r is not None:
                    model.blends.add(sum(blend) == pick)
                    model.blends.add(r == r.lb + weighted(blend, (points.r[points.option == at] - r.lb).tolist()))
                shares += blend
            rows = np.vstack([np.minimum(-points.u * in_series / self.scale, WIDEST_RANGE), points.use])
            figures = [x + weighted(shares, row.tolist()) for x, row in zip(figures, rows, strict=False)]
        return figures[0], dict(zip(self.system.resources, figures[1:], strict=True))

    def _aims(self, hazard: Any, whole_hazard: Any, failure: Callable[[], Any], totals: Any) -> tuple[Any, Any]:
        """The limits, and the rows of the goal under a level variable: the smooth form of their greatest."""
        system, goal, limits = self.system, self.system.goal, {}
        for name, position in system.ceilings.stated_limits:
            stated = float(system.ceilings.stated[position])
            figure = totals[name] if position else whole_hazard
            if _is_variable(figure):
                size = max(abs(stated), _LEAST_SCALE) if stated else 1.0 if position else self.scale
                limits[name] = figure / size <= stated / size
        rows = [hazard] if goal.kind == "maximize" else []
        for offset, on_failure, on_use in zip(goal.offset.tolist(), goal.on_failure.tolist(), goal.on_use, strict=True):
            used = weighted([totals[name] for name in system.resources], on_use[: len(system.resources)].tolist())
            rows.append(offset + used + (on_failure * self.scale * failure() if on_failure else 0.0))
        under = {number: row <= self.model.level for number, row in enumerate(rows)}
        return pyo.Constraint(list(limits), rule=limits), pyo.Constraint(list(under), rule=under)

    def described(self) -> DesignDict:
        """The design that the model's variables hold, as `evaluate` takes it."""
        return describe(self.hardware, self.choices.design())


def _scale(system: System, known: Evaluation | None) -> float:
    """The greatest cumulative hazard of any design that is as good as the `known` one, but no more than 1."""
    goal, bounds = system.goal, [1.0, float(system.ceilings.stated[0])]
    if known and goal.kind == "maximize":
        bounds.append(known.loss or _SCALE_BESIDE_PERFECTION)
    elif known:
        weighs = goal.on_failure > 0
        spent = np.minimum(goal.on_use[weighs] @ known.quantities[1:], 0)
        bounds += ((known.loss - goal.offset[weighs] - spent) / goal.on_failure[weighs]).tolist()
    hardware = system.hardware
    linear = not (hardware.structure.diagrams or hardware.continuous.any())
    return max(min(bound for bound in bounds if bound > 0), _LEAST_SCALE if linear else _LEAST_NONLINEAR_SCALE)


def _is_variable(expression: Any) -> bool:
    return any(True for _ in identify_variables(expression))
