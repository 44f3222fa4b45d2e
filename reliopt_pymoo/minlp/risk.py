"""The cumulative hazard and the probability of failure in the Pyomo model, each scaled to lie near 1.

A solver's tolerances are absolute. Unscaled, it could not tell an unreliability of 1e-9 from one of 1e-12.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue

from ..checks import size_limits
from ..exact.options import TooLargeError
from ..model.arrays.flow import Flow, Stream
from ..model.evaluation import Evaluation
from ..numeric.probability import hazard
from ..structure.diagram import FAILS, WORKS, Diagram, pivot
from .choices import Choices
from .expressions import ALMOST_CERTAIN, hazard_of, scaled_failure, scaled_hazard, weighted

WIDEST_RANGE = 1e8
"""In the goal, an option's hazard counts as at most this many times the scale, which a solver can still handle."""

_NEVER_MET = 40.0  # a greater hazard changes no probability


class Risk:
    """Adds `failure` and `hazard` to a model. `known` is a good design, which sets the scale of each inner figure.

    The attributes `hazard` and `failure` are the scaled ones.
    """

    def __init__(self, choices: Choices, scale: float, known: Evaluation | None) -> None:
        self.choices, self.scale = choices, scale
        self.model, self.hardware = model, hardware = choices.model, choices.hardware
        model.node, model.pivots = pyo.VarList(bounds=(0, None)), pyo.ConstraintList()
        model.failure = pyo.Expression(pyo.Any)
        for number, block in enumerate(hardware.blocks):
            model.failure[block.name] = choices.figure(number, choices.options[number].q, self._group_failure)
        if hardware.flow is not None:
            self.failure = self._of_flow(hardware.flow)
            self.hazard = scaled_hazard(self.failure, scale)
            model.hazard = pyo.Expression(expr=scale * self.hazard)
            return
        diagrams = hardware.structure.diagrams
        if sum(diagram.size for diagram in diagrams) > size_limits.PYOMO_NODES:
            raise TooLargeError(f"its decision diagram has over {size_limits.PYOMO_NODES:,} nodes; use method exact")
        point = known and known.point[None]
        typical = hardware.block_failure(point.counts, hardware.unit_failure(point.r))[0] if point else None
        of_diagrams = sum(scaled_hazard(self._of_diagram(diagram, typical), scale) for diagram in diagrams)
        self.hazard = self._of_series(WIDEST_RANGE) + of_diagrams
        model.hazard = pyo.Expression(expr=scale * (self._of_series(math.inf) + of_diagrams))

    @cached_property
    def failure(self) -> Any:
        return scaled_failure(self._variable(self.hazard, math.inf), self.scale)

    def _variable(self, value: Any, most: float) -> Any:
        """A variable that equals a scaled figure, so that a solver holds it to its tolerance on that scale."""
        variable = self.model.node.add()
        variable.setub(most if most < WIDEST_RANGE else None)
        self.model.pivots.add(variable == value)
        return variable

    def _group_failure(self, kind: int, n: int, r: Any) -> Any:
        redundancy = self.hardware.units[kind].redundancy
        return redundancy.failure((1 - r) * (1.0 if redundancy.independent else ALMOST_CERTAIN), n)

    def _group_hazard(self, kind: int, n: int, r: Any) -> Any:
        q = self._group_failure(kind, n, r)
        return (hazard_of(q) if isinstance(q, NumericValue) else float(hazard(q))) / self.scale

    def _of_series(self, most: float) -> Any:
        choices = self.choices
        return sum(
            choices.figure(block, np.minimum(hazard(choices.options[block].q) / self.scale, most), self._group_hazard)
            for block in sorted(choices.in_series)
        )

    def _of_diagram(self, diagram: Diagram, typical: np.ndarray | None) -> Any:
        """Its probability of failure, over the scale. Each block and node is a variable on a scale of its own."""
        typical = np.ones(len(self.hardware.blocks)) if typical is None else typical
        sizes = np.maximum(diagram.node_failures(typical[:, None])[:, 0], self.scale).tolist()
        sizes[-1] = self.scale
        q = {}
        for block in diagram.variables.tolist():
            size = max(float(typical[block]), self.scale)
            failure = self._block_failure(block)
            q[block] = size * self._variable(failure / size, 1 / size) if isinstance(failure, NumericValue) else failure
        value: dict[int, Any] = {FAILS: 1.0, WORKS: 0.0}
        for number, (block, down, up) in enumerate(diagram.nodes, 2):
            scaled = self._variable(pivot(q[block], value[down], value[up]) / sizes[number], 1 / sizes[number])
            value[number] = sizes[number] * scaled
        return scaled

    def _block_failure(self, block: int) -> Any:
        """A main stands for itself and its backup together, and the backup then is of no further help."""
        choices = self.choices
        for pair in self.hardware.backups:
            if block == pair.backup:
                return 1.0
            if block == pair.main:
                variables, (main, backup) = choices.jointly([pair.main, pair.backup])
                counts = choices.options[pair.main].counts[main], choices.options[pair.backup].counts[backup]
                return weighted(variables, pair.failure(*counts).tolist())
        return self.model.failure[self.hardware.blocks[block].name]

    def _of_flow(self, flow: Flow) -> Any:
        """The probability of failure, over the scale. At each level, the streams' cumulative hazards add up."""
        factors = [self._level_hazards(flow, factor) for factor in flow.factors]
        total = 0.0
        for level, share in enumerate(flow.demand.shares.tolist()):
            size = min(self.scale / share, 1.0)
            terms = (
                weighted(own, np.minimum(hazards[:, level] / size, WIDEST_RANGE).tolist()) for own, hazards in factors
            )
            total += share * size / self.scale * scaled_failure(self._variable(sum(terms), math.inf), size)
        return total

    def _level_hazards(self, flow: Flow, stream: Stream) -> tuple[list[Any], np.ndarray]:
        hardware = self.hardware
        variables, picked = self.choices.jointly(stream.blocks)
        counts, failure = (
            np.zeros((len(variables), len(hardware.units))),
            np.ones((len(variables), len(hardware.blocks))),
        )
        for block, at in zip(stream.blocks, picked, strict=True):
            options = self.choices.options[block]
            counts[:, options.kinds], failure[:, block] = options.counts[at], options.q[at]
        masses = flow.masses(stream, counts, np.broadcast_to(hardware.q, counts.shape), failure)
        return variables, np.minimum(hazard(flow.shortfalls(stream, masses)), _NEVER_MET)
