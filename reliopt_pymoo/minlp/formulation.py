"""A system as a Pyomo MINLP: one binary for each option of each subsystem, and a real for each chosen reliability."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.visitor import identify_variables

from ..checks.errors import InputError
from ..exact.continuous import Box, vertices
from ..exact.options import OptionLister, Options, SearchSpace
from ..model.designs import DesignDict, describe
from ..model.evaluation import Evaluation
from ..model.hardware import Design
from ..model.system import System
from ..numeric import algebra
from ..numeric.arrays import BoolArray, FloatArray
from ..numeric.fuzzy import centre
from ..numeric.interval import Interval
from ..numeric.probability import hazard
from ..refine.slsqp import stretch, unstretch
from ..structure.diagram import FAILS, WORKS, pivot
from ..structure.factors import Structure

EVERY_OPTION = 10**9
_CELLS, _SIDES = 200, 48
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


def check_written(system: System) -> None:
    if system.hardware.black_box and system.hardware.chosen.any():
        raise InputError("Pyomo cannot see inside a Python callable. Write it as a formula, or use method hybrid.")


class Formulation:
    """`model` has these parts for a user to extend:

    - `pick[subsystem, option]` and, where a reliability is chosen, `own_r[subsystem, option]`: the variables.
    - `units[subsystem]`, `count[subsystem, part]`, `r[subsystem, part]`, `failure[subsystem]`, `total[resource]` and
      `hazard`: expressions. `part` is "" where there is no choice, and `r` is 0 for a part that is not fitted.
    - `limits` and `objective`. The hazard is `-ln R`, which keeps its digits where `R` would not.

    An option that is not picked has its reliability held at its lowest, where its terms are cancelled by constants.
    That avoids products of variables, and keeps a convex formula convex.

    For a solve, `depth=1` leaves out dominated options, `keep(block, options)` others, and a `known` design scales
    the hazard to about 1, because solvers' tolerances are absolute.
    """

    def __init__(
        self,
        system: System,
        depth: int = EVERY_OPTION,
        known: Evaluation | None = None,
        keep: Callable[[int, Options], BoolArray] | None = None,
    ) -> None:
        self.system, self.hardware = system, system.hardware
        hardware, blocks = self.hardware, system.hardware.blocks
        check_written(system)
        lister = OptionLister(hardware, system.ceilings.ceiling[1:], depth)
        self.most_hazard = system.ceilings.ceiling[0]
        if known is not None and known.feasible and system.goal.kind == "maximize":
            self.most_hazard = min(self.most_hazard, known.loss * 1.001 + 1e-300)
        self.scale = max(self.most_hazard, 1e-18) if self.most_hazard < 1 else 1.0
        self.singles = set(hardware.structure.singles.tolist())
        self.model = model = pyo.ConcreteModel()
        model.pick, model.own_r = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary), pyo.Var(pyo.Any, dense=False)
        model.held = pyo.ConstraintList()
        self.options: list[Options] = []
        self.picks: list[list[Any]] = []
        for number in range(len(blocks)):
            options = lister.own(number)
            self._add_options(
                number, options[np.flatnonzero(keep(number, options))] if keep else options, lister.room[number]
            )
        self._add_choices()
        self._add_figures()
        model.level = pyo.Var(bounds=(system.goal.floor if system.goal.floor > -math.inf else None, None))
        model.objective = pyo.Objective(expr=model.level)
        model.limits, model.goal = self._aims(model.hazard, model.total)
        if hardware.chosen.any():
            model.linear_limits, model.linear_goal = self._aims(*self._polygons())

    def _add_options(self, block: int, options: Options, room: FloatArray) -> None:
        """Only those that can meet the limits, each with the range of reliabilities over which it can."""
        hardware, name = self.hardware, self.hardware.blocks[block].name
        most = self.most_hazard if block in self.singles else np.inf
        options = options[np.argsort(options.q, kind="stable")[: np.count_nonzero(hazard(options.q) <= most)]]
        kinds, low, high = options.chosen_kind, hardware.low[options.chosen_kind], hardware.high[options.chosen_kind]
        edges = unstretch(np.linspace(stretch(low), stretch(high), _CELLS + 1), low, high)
        n, fits = np.broadcast_to(options.counts.sum(axis=1), edges[1:].shape), np.ones(edges[1:].shape, dtype=bool)
        if len(curved := np.flatnonzero(kinds >= 0)):
            kinds, n, cell = kinds[curved], n[:, curved], Interval(edges[:-1, curved], edges[1:, curved])
            fits[:, curved] = hazard(hardware.group_failure(kinds, n, 1 - cell.high)) <= most
            for resource, spare in enumerate(room):
                fits[:, curved] &= ~(Interval.of(hardware.group_use(resource, kinds, n, cell)).low > spare)
        usable = np.flatnonzero(fits.any(axis=0))
        self.options.append(options[usable])
        self.picks.append([self.model.pick[name, at] for at in range(len(usable))])
        for at, column in enumerate(usable):
            if options.chosen_kind[column] >= 0:
                cells, r = np.flatnonzero(fits[:, column]), self.model.own_r[name, at]
                r.bounds = float(edges[cells[0], column]), float(edges[cells[-1] + 1, column])
                r.value = r.lb
                self.model.held.add(r <= r.lb + (r.ub - r.lb) * self.picks[block][at])

    def _term(self, block: int, plain: FloatArray, curve: Callable[[int, int, Any], Any]) -> Any:
        """The picked option's figure: `plain[option]`, or with a chosen reliability `curve(kind, n, r)`."""
        options, terms = self.options[block], []
        for at, (pick, kind) in enumerate(zip(self.picks[block], options.chosen_kind.tolist(), strict=True)):
            if kind < 0:
                terms += [float(plain[at]) * pick] if plain[at] else []
                continue
            r, n = self.model.own_r[self.hardware.blocks[block].name, at], int(options.counts[at].sum())
            value = curve(kind, n, r)
            idle = float(pyo.value(value))
            terms.append((value - idle if isinstance(value, NumericValue) else 0) + idle * pick)
        return pyo.quicksum(terms)

    def _add_choices(self) -> None:
        model, modules, blocks = self.model, self.hardware.modules, self.hardware.blocks
        model.one_option = pyo.ConstraintList()
        for leaf in (number for number in range(len(blocks)) if not modules.children[number]):
            line = [leaf]
            while line[-1] in modules.parent:
                line.append(modules.parent[line[-1]])
            picks = [pick for item in line for pick in self.picks[item]]
            if not picks:
                raise NoOptionError(f"no option of {blocks[leaf].name!r} fits within the limits. Ease them.")
            model.one_option.add(sum(picks) == 1)
        model.count, model.r, model.units = (pyo.Expression(pyo.Any) for _ in range(3))
        for number, (block, options) in enumerate(zip(blocks, self.options, strict=True)):
            for column, (unit, kind) in enumerate(zip(block.units, options.kinds, strict=True)):
                label, counts = (block.name, unit.part or ""), options.counts[:, column]
                model.count[label] = _weighted(self.picks[number], counts.tolist())
                if unit.chosen:
                    model.r[label] = self._term(number, 0 * counts, partial(_if_kind, kind))
            model.units[block.name] = sum(model.count[block.name, unit.part or ""] for unit in block.units)

    def _failure(self, kind: int, n: int, r: Any) -> Any:
        arrangement = self.hardware.blocks[self.hardware.block_of[kind]].arrangement
        return arrangement.failure((1 - r) * (1.0 if arrangement.independent else _ALMOST_CERTAIN), n)

    def _use(self, resource: str, kind: int, n: int, r: Any) -> Any:
        law: Any = self.hardware.units[kind].laws[resource]
        return law.rule({"r": r, "n": np.float64(n)} | {name: np.float64(centre(x)) for name, x in law.values.items()})

    def _add_figures(self) -> None:
        model, blocks, options = self.model, self.hardware.blocks, self.options
        model.failure, model.total = pyo.Expression(pyo.Any), pyo.Expression(pyo.Any)
        for number, block in enumerate(blocks):
            model.failure[block.name] = self._term(number, options[number].q, self._failure)
        for resource, name in enumerate(self.system.resources):
            terms = (self._term(at, own.use[:, resource], partial(self._use, name)) for at, own in enumerate(options))
            model.total[name] = sum(terms)
        total = sum(
            self._term(block, hazard(options[block].q), lambda *at: _hazard(self._failure(*at)))
            for block in sorted(self.singles)
        )
        model.node, model.pivots = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
        for diagram in self.hardware.structure.diagrams:
            value: dict[int, Any] = {FAILS: 1.0, WORKS: 0.0}
            for number, (slot, down, up) in enumerate(diagram.nodes, 2):
                value[number] = model.node.add()
                model.pivots.add(value[number] == pivot(model.failure[blocks[slot].name], value[down], value[up]))
            total += _hazard(value[diagram.size - 1])
        model.hazard = pyo.Expression(expr=total)

    def _polygons(self) -> tuple[Any, dict[str, Any]]:
        """Linear lower bounds on the hazard and the totals, from a polygon under each curve.

        They cut off no design. Without them a fraction of an option buys reliability for almost nothing, and SCIP
        cannot tell the counts apart.
        """
        model, figures = self.model, [0.0] * (1 + len(self.system.resources))
        model.blend, model.blends = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
        for number, (block, options) in enumerate(zip(self.hardware.blocks, self.options, strict=True)):
            if not len(options):
                continue
            own = [model.own_r[block.name, at] if kind >= 0 else None for at, kind in enumerate(options.chosen_kind)]
            low, high = np.array([(0.0, 0.0) if r is None else r.bounds for r in own]).T
            space = SearchSpace(self.hardware, [options], Structure(np.arange(int(number in self.singles))))
            points, shares = vertices(space, Box(np.arange(len(own)), low, high), _SIDES), []
            for at, (pick, r) in enumerate(zip(self.picks[number], own, strict=True)):
                blend = [pick] if r is None else [model.blend.add() for _ in range(_SIDES + 1)]
                if r is not None:
                    model.blends.add(sum(blend) == pick)
                    model.blends.add(r == r.lb + _weighted(blend, (points.r[points.option == at] - r.lb).tolist()))
                shares += blend
            rows = np.vstack([-points.u * (number in self.singles), points.use])
            figures = [x + _weighted(shares, row.tolist()) for x, row in zip(figures, rows, strict=True)]
        return figures[0], dict(zip(self.system.resources, figures[1:], strict=True))

    def _aims(self, hazard: Any, totals: Any) -> tuple[Any, Any]:
        """The limits, and the rows of the goal under a level variable: the smooth form of their greatest."""
        goal, ceilings, limits = self.system.goal, self.system.ceilings, {}
        for name, position in zip(ceilings.names, ceilings.active.tolist(), strict=True):
            stated, figure = float(ceilings.stated[position]), totals[name] if position else hazard
            size = max(abs(stated), 1e-18) if stated else 1.0
            if any(True for _ in identify_variables(figure)):
                limits[name] = figure / size <= stated / size
        rows = [hazard / self.scale] if goal.kind == "maximize" else []
        for offset, on_failure, on_use in zip(
            *(x.tolist() for x in (goal.offset, goal.on_failure, goal.on_use)), strict=True
        ):
            rows.append(offset + _weighted([totals[name] for name in self.system.resources], on_use))
            rows[-1] += on_failure * (1 - pyo.exp(-hazard)) if on_failure else 0.0
        under = {number: row <= self.model.level for number, row in enumerate(rows)}
        return pyo.Constraint(list(limits), rule=limits), pyo.Constraint(list(under), rule=under)

    def described(self) -> DesignDict:
        return describe(self.hardware, self.design())

    def design(self) -> Design:
        """The design that the model's variables hold."""
        counts, r = np.zeros(len(self.hardware.units)), self.hardware.low.copy()
        for block, picks, options in zip(self.hardware.blocks, self.picks, self.options, strict=True):
            for at in (at for at, pick in enumerate(picks) if (pick.value or 0) > 0.5):
                counts[options.kinds] = options.counts[at]
                if options.chosen_kind[at] >= 0:
                    r[options.chosen_kind[at]] = self.model.own_r[block.name, at].value
        return Design(counts, np.clip(r, self.hardware.low, self.hardware.high))


class NoOptionError(InputError):
    """Some subsystem has no option within the limits, so there is no model to write."""


def _if_kind(wanted: int, kind: int, n: int, r: Any) -> Any:
    return r if kind == wanted else 0.0


def _weighted(variables: list[Any], weights: list[Any]) -> Any:
    return pyo.quicksum(x * w for x, w in zip(variables, weights, strict=True) if isinstance(w, NumericValue) or w)


def _hazard(q: Any) -> Any:
    return -pyo.log(1 - _ALMOST_CERTAIN * q) if isinstance(q, NumericValue) else float(hazard(np.array(q)))
