"""The Pyomo model's variables: a binary for each option of each block, and a real for each variable reliability."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue

from ..checks.errors import InputError, listed
from ..exact.options import OptionLister, Options, TooLargeError
from ..local.slsqp import stretch, unstretch
from ..model.arrays.blocks import Train
from ..model.arrays.hardware import Design
from ..model.system import System
from ..numeric.arrays import BoolArray, FloatArray
from ..numeric.interval import Interval
from ..numeric.probability import hazard
from .expressions import weighted

EVERY_OPTION = 10**9
Keep = Callable[[int, Options], BoolArray]
"""From a block and its options to those that the model is to hold."""

_CELLS = 200  # in which the range of a reliability is tried against the limits
_MOST_JOINT_OPTIONS = 50_000


class NoOptionError(InputError):
    """Some subsystem has no option within the limits, so there is no model to write."""


class Choices:
    """Adds `pick`, `own_r`, `count`, `units`, `running`, `decided` and `r` to a model.

    An option that is not picked has its reliability held at its lowest, where its terms are cancelled by constants.
    That avoids products of variables, and keeps a convex formula convex.
    """

    def __init__(self, model: Any, system: System, depth: int, most_hazard: float, keep: Keep | None) -> None:
        self.model, self.hardware = model, system.hardware
        hardware = system.hardware
        self.in_series = set() if hardware.flow else set(hardware.structure.singles.tolist())
        # Where more than its probability of failure matters of a block, none of its options can be called dominated.
        lister = OptionLister(
            hardware, system.ceilings.ceiling[1:], EVERY_OPTION if hardware.flow or hardware.backups else depth
        )
        model.pick, model.own_r = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary), pyo.Var(pyo.Any, dense=False)
        model.held = pyo.ConstraintList()
        model.joint, model.joints = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
        self.options: list[Options] = []
        self.picks: list[list[Any]] = []
        for block in range(len(hardware.blocks)):
            options = lister.own(block)
            options = options[np.flatnonzero(keep(block, options))] if keep else options
            self._add_options(block, options, lister.room[block], most_hazard if block in self.in_series else math.inf)
        self._pick_one_on_each_line()
        self._add_counts()

    def _add_options(self, block: int, options: Options, room: FloatArray, most_hazard: float) -> None:
        """Only those that can meet the limits, each with the range of reliabilities over which it can."""
        hardware, name = self.hardware, self.hardware.blocks[block].name
        options = options[np.argsort(options.q, kind="stable")[: np.count_nonzero(hazard(options.q) <= most_hazard)]]
        low, high = hardware.low[options.continuous_kind], hardware.high[options.continuous_kind]
        curved = np.flatnonzero(options.continuous_kind >= 0)
        edges = unstretch(np.linspace(stretch(low), stretch(high), 1 + (_CELLS if len(curved) else 1)), low, high)
        fits = np.ones(edges[1:].shape, dtype=bool)
        if len(curved):
            kinds, cell = options.continuous_kind[curved], Interval(edges[:-1, curved], edges[1:, curved])
            n = np.broadcast_to(options.counts[curved].sum(axis=1), cell.low.shape)
            fits[:, curved] = hazard(hardware.group_failure(kinds, n, 1 - cell.high)) <= most_hazard
            for resource in range(len(hardware.resources)):
                fits[:, curved] &= ~(Interval.of(hardware.group_use(resource, kinds, n, cell)).low > room[resource])
        usable = np.flatnonzero(fits.any(axis=0))
        self.options.append(options[usable])
        self.picks.append([self.model.pick[name, at] for at in range(len(usable))])
        for at, column in enumerate(usable):
            if options.continuous_kind[column] >= 0:
                cells, r = np.flatnonzero(fits[:, column]), self.model.own_r[name, at]
                r.bounds = float(edges[cells[0], column]), float(edges[cells[-1] + 1, column])
                r.value = r.lb
                self.model.held.add(r <= r.lb + (r.ub - r.lb) * self.picks[block][at])

    def _pick_one_on_each_line(self) -> None:
        """From a top module down to a leaf. A plain subsystem is such a line by itself."""
        modules, blocks = self.hardware.modules, self.hardware.blocks
        self.model.one_option = pyo.ConstraintList()
        for leaf in (number for number in range(len(blocks)) if not modules.children[number]):
            line = [leaf]
            while line[-1] in modules.parent:
                line.append(modules.parent[line[-1]])
            picks = [pick for item in line for pick in self.picks[item]]
            if not picks:
                raise NoOptionError(f"no option of {blocks[leaf].name!r} fits within the limits. Ease them.")
            self.model.one_option.add(sum(picks) == 1)

    def _add_counts(self) -> None:
        model = self.model
        model.count, model.r, model.units, model.running, model.decided = (pyo.Expression(pyo.Any) for _ in range(5))
        for number, (block, options) in enumerate(zip(self.hardware.blocks, self.options, strict=True)):
            if block.event:
                continue
            picks, parts = self.picks[number], [unit.part or "" for unit in block.units]
            for part in dict.fromkeys(parts):
                own = [kind for kind, other in enumerate(parts) if other == part]
                model.count[block.name, part] = weighted(picks, options.counts[:, own].sum(axis=1).tolist())
                if block.units[own[0]].continuous:
                    model.r[block.name, part] = self.figure(
                        number, 0 * options.q, partial(_r_of, options.kinds[own[0]])
                    )
            model.units[block.name] = sum(model.count[block.name, part] for part in dict.fromkeys(parts))
            running = np.minimum(options.counts, [unit.redundancy.running for unit in block.units])
            model.running[block.name] = weighted(picks, running.sum(axis=1).tolist())
            if block.train:
                self._add_members(block.train, picks, np.sign(options.counts))
            for name, values in block.decisions.items():
                for value in values:
                    has_it = np.sign(options.counts) @ [unit.choice.get(name) == value for unit in block.units]
                    model.decided[block.name, name, value] = weighted(picks, has_it.tolist())

    def _add_members(self, train: Train, picks: Sequence[Any], builds: FloatArray) -> None:
        """The counts in one copy of a train, from `builds[option, build]`, which marks the build of each option."""
        members, counts = train.members, builds @ train.builds
        for number, block in enumerate(members.blocks):
            own = counts[:, members.kinds_of(number)]
            for part in block.parts or [None]:
                self.model.count[block.name, part or ""] = weighted(picks, own[:, block.kinds_of(part)].sum(axis=1))
            self.model.units[block.name] = weighted(picks, own.sum(axis=1))
            if block.train:
                self._add_members(block.train, picks, np.sign(own))

    def figure(self, block: int, plain: FloatArray, curve: Callable[[int, int, Any], Any]) -> Any:
        """The picked option's figure: `plain[option]`, or with a variable reliability `curve(kind, n, r)`."""
        options, terms = self.options[block], []
        for at, (pick, kind) in enumerate(zip(self.picks[block], options.continuous_kind.tolist(), strict=True)):
            if kind < 0:
                terms += [float(plain[at]) * pick] if plain[at] else []
                continue
            r, n = self.model.own_r[self.hardware.blocks[block].name, at], int(options.counts[at].sum())
            value = curve(kind, n, r)
            idle = float(pyo.value(value))
            terms.append((value - idle if isinstance(value, NumericValue) else 0) + idle * pick)
        return pyo.quicksum(terms)

    def jointly(self, blocks: Sequence[int]) -> tuple[list[Any], list[np.ndarray]]:
        """A variable for each choice of one option in each of some blocks, and `[block][choice]`: those options.

        Whole picks leave one of these variables at 1, so that any figure of the blocks together is linear in them.
        """
        sizes = [len(self.options[block]) for block in blocks]
        if len(blocks) == 1:
            return self.picks[blocks[0]], [np.arange(sizes[0])]
        if math.prod(sizes) > _MOST_JOINT_OPTIONS:
            names = listed([self.hardware.blocks[block].name for block in blocks])
            raise TooLargeError(
                f"{names} can be built in over {_MOST_JOINT_OPTIONS:,} ways; list fewer parts, or allow fewer units"
            )
        options = list(np.array(list(itertools.product(*map(range, sizes)))).T)
        variables = [self.model.joint.add() for _ in options[0]]
        for block, own in zip(blocks, options, strict=True):
            for at, pick in enumerate(self.picks[block]):
                self.model.joints.add(pyo.quicksum(variables[x] for x in np.flatnonzero(own == at)) == pick)
        return variables, options

    def design(self) -> Design:
        """The design that the model's variables hold."""
        counts, r = np.zeros(len(self.hardware.units)), self.hardware.low.copy()
        for block, picks, options in zip(self.hardware.blocks, self.picks, self.options, strict=True):
            for at in (at for at, pick in enumerate(picks) if (pick.value or 0) > 0.5):
                counts[options.kinds] = options.counts[at]
                if options.continuous_kind[at] >= 0:
                    r[options.continuous_kind[at]] = self.model.own_r[block.name, at].value
        return Design(counts, np.clip(r, self.hardware.low, self.hardware.high))


def _r_of(wanted: int, kind: int, n: int, r: Any) -> Any:
    return r if kind == wanted else 0.0
