"""A system as a Pyomo MINLP: one binary for each option of each subsystem, and a real for each chosen reliability."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue

from ..exact.options import OptionLister, Options
from ..model import algebra
from ..model.designs import DesignDict, describe
from ..model.diagram import FAILS, WORKS, pivot
from ..model.errors import InputError
from ..model.evaluation import Evaluation
from ..model.fuzzy import centre
from ..model.hardware import Design
from ..model.structure import hazard
from ..model.system import System

EVERY_OPTION = 10**9
_ALMOST_CERTAIN = 1 - 1e-12  # keeps the logarithm finite where something never works


def _poisson_tail(mean: Any, count: Any) -> Any:
    return 1 - pyo.exp(-mean) * (1 + sum(mean**j / math.factorial(j) for j in range(1, int(count))))


for _name, _function in {
    "exp": pyo.exp,
    "log": pyo.log,
    "expm1": lambda x: pyo.exp(x) - 1,
    "log1p": lambda x: pyo.log(1 + x),
    "poisson_tail": _poisson_tail,
    "minimum": lambda x, y: (x + y - abs(x - y)) / 2,
    "select": lambda x, where, otherwise: x if where else otherwise,
}.items():
    getattr(algebra, _name).register(NumericValue, _function)


class Formulation:
    """`model` has these parts for a user to extend:

    - `pick[subsystem, option]`, `r[subsystem, part]`: the variables. `part` is "" where there is no choice.
    - `units[subsystem]`, `count[subsystem, part]`, `failure[subsystem]`, `total[resource]`, `hazard`: expressions.
    - `limits` and `objective`. The hazard is `-ln R`, which keeps its digits where `R` would not.

    For a solve, `depth=1` leaves out dominated options, `keep(block, options)` others, and a `known` design scales
    the hazard to about 1, because solvers' tolerances are absolute.
    """

    def __init__(
        self,
        system: System,
        depth: int = EVERY_OPTION,
        known: Evaluation | None = None,
        keep: Callable[[int, Options], np.ndarray] | None = None,
    ) -> None:
        self.system, self.hardware = system, system.hardware
        hardware, blocks = self.hardware, system.hardware.blocks
        if hardware.black_box and hardware.chosen.any():
            raise InputError("Pyomo cannot see inside a Python callable. Write it as a formula, or use method hybrid.")
        lister = OptionLister(hardware, system.ceilings.ceiling[1:], depth)
        self.most_hazard = system.ceilings.ceiling[0]
        if known is not None and known.feasible and system.goal.kind == "maximize":
            self.most_hazard = min(self.most_hazard, known.loss * 1.001 + 1e-300)
        self.singles = set(hardware.structure.singles.tolist())
        self.options = [self._usable(number, lister.own(number), keep) for number in range(len(blocks))]
        self.scale = max(self.most_hazard, 1e-18) if self.most_hazard < 1 else 1.0
        self.model = model = pyo.ConcreteModel()
        names = [block.name for block in blocks]
        self.labels = [
            (names[block], unit.part or "") for block, unit in zip(hardware.block_of, hardware.units, strict=True)
        ]
        model.pick = pyo.Var(
            [(x, at) for x, own in zip(names, self.options, strict=True) for at in range(len(own))], domain=pyo.Binary
        )
        ranges = {
            label: (unit.low, unit.high) for label, unit in zip(self.labels, hardware.units, strict=True) if unit.chosen
        }
        model.r = pyo.Var(
            list(ranges), bounds=lambda _, *label: ranges[label], initialize=lambda _, *label: ranges[label][0]
        )
        self.picks = [[model.pick[x, at] for at in range(len(own))] for x, own in zip(names, self.options, strict=True)]
        self._add_choices()
        self._add_figures()
        self._add_aims()

    def _usable(self, block: int, options: Options, keep: Callable[[int, Options], np.ndarray] | None) -> Options:
        usable = np.ones(len(options), dtype=bool) if keep is None else keep(block, options)
        if block in self.singles:
            usable &= hazard(options.q) <= self.most_hazard
        return options[np.flatnonzero(usable)]

    def _add_choices(self) -> None:
        model, modules, blocks = self.model, self.hardware.modules, self.hardware.blocks
        model.one_option = pyo.ConstraintList()
        for leaf in (number for number in range(len(blocks)) if not modules.children[number]):
            line = [leaf]
            while line[-1] in modules.parent:
                line.append(modules.parent[line[-1]])
            picks = [pick for item in line for pick in self.picks[item]]
            if not picks:
                raise NoOptionError(f"no option of {blocks[leaf].name!r} fits within the limits")
            model.one_option.add(sum(picks) == 1)
        counts = {
            self.labels[kind]: _weighted(picks, options.counts[:, column].tolist())
            for picks, options in zip(self.picks, self.options, strict=True)
            for column, kind in enumerate(options.kinds)
        }
        model.count = pyo.Expression(list(counts), initialize=counts)
        units = {block.name: sum(model.count[block.name, unit.part or ""] for unit in block.units) for block in blocks}
        model.units = pyo.Expression(list(units), initialize=units)

    def _failures(self, block: int) -> list[Any]:
        options, arrangement = self.options[block], self.hardware.blocks[block].arrangement
        shy = 1.0 if arrangement.independent else _ALMOST_CERTAIN
        return [
            q if kind < 0 else arrangement.failure(shy * (1 - self.model.r[self.labels[kind]]), int(n))
            for q, kind, n in zip(options.q.tolist(), options.chosen, options.counts.sum(axis=1), strict=True)
        ]

    def _uses(self, block: int, resource: int) -> list[Any]:
        options, uses = self.options[block], self.options[block].use[:, resource].tolist()
        for at in np.flatnonzero((options.chosen >= 0) & self.hardware.varies[resource, options.chosen]):
            kind = options.chosen[at]
            law: Any = self.hardware.units[kind].laws[self.system.resources[resource]]
            values = {name: centre(value) for name, value in law.values.items()}
            uses[at] = law.rule(values | {"n": options.counts[at].sum(), "r": self.model.r[self.labels[kind]]})
        return uses

    def _add_figures(self) -> None:
        model, blocks = self.model, self.hardware.blocks
        failures = [self._failures(block) for block in range(len(blocks))]
        by_name = {
            block.name: _weighted(picks, q) for block, picks, q in zip(blocks, self.picks, failures, strict=True)
        }
        model.failure = pyo.Expression(list(by_name), initialize=by_name)
        totals = {
            name: sum(_weighted(picks, self._uses(block, resource)) for block, picks in enumerate(self.picks))
            for resource, name in enumerate(self.system.resources)
        }
        model.total = pyo.Expression(list(totals), initialize=totals)
        total = sum(_weighted(self.picks[block], list(map(_hazard, failures[block]))) for block in sorted(self.singles))
        model.node, model.pivots = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
        for diagram in self.hardware.structure.diagrams:
            value: dict[int, Any] = {FAILS: 1.0, WORKS: 0.0}
            for number, (block, down, up) in enumerate(diagram.nodes, 2):
                value[number] = model.node.add()
                model.pivots.add(value[number] == pivot(model.failure[blocks[block].name], value[down], value[up]))
            total += _hazard(value[diagram.size - 1])
        model.hazard = pyo.Expression(expr=total)

    def _add_aims(self) -> None:
        model, goal, ceilings = self.model, self.system.goal, self.system.ceilings
        model.limits = pyo.Constraint(pyo.Any)
        for name, position in zip(ceilings.names, ceilings.active, strict=True):
            size = max(abs(ceilings.stated[position]), 1e-18) if ceilings.stated[position] else 1.0
            figure = model.total[name] if position else model.hazard
            model.limits[name] = figure / size <= ceilings.stated[position] / size
        # A linear objective with a level variable suits every solver, and is the smooth form of a greatest row.
        model.level = pyo.Var(bounds=(goal.floor if goal.floor > -math.inf else None, None))
        model.goal = pyo.ConstraintList()
        if goal.kind == "maximize":
            model.goal.add(model.hazard / self.scale <= model.level)
        for offset, on_failure, on_use in zip(goal.offset, goal.on_failure, goal.on_use, strict=True):
            row = float(offset) + _weighted(list(model.total.values()), on_use.tolist())
            model.goal.add(
                (row + float(on_failure) * (1 - pyo.exp(-model.hazard)) if on_failure else row) <= model.level
            )
        model.objective = pyo.Objective(expr=model.level)

    def described(self) -> DesignDict:
        return describe(self.hardware, self.design())

    def design(self) -> Design:
        """The design that the model's variables hold."""
        counts, r = np.zeros(len(self.labels)), self.hardware.low.copy()
        for picks, options in zip(self.picks, self.options, strict=True):
            counts[options.kinds] = np.array([(pick.value or 0) > 0.5 for pick in picks]) @ options.counts
        for kind in np.flatnonzero(self.hardware.chosen):
            r[kind] = self.model.r[self.labels[kind]].value
        return Design(counts, np.clip(r, self.hardware.low, self.hardware.high))


class NoOptionError(InputError):
    """Some subsystem has no option within the limits, so there is no model to write."""


def _weighted(variables: list[Any], weights: list[Any]) -> Any:
    return pyo.quicksum(x * w for x, w in zip(variables, weights, strict=True) if isinstance(w, NumericValue) or w)


def _hazard(q: Any) -> Any:
    return -pyo.log(1 - _ALMOST_CERTAIN * q) if isinstance(q, NumericValue) else float(hazard(np.float64(q)))
