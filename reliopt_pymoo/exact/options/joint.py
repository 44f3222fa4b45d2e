"""Stages that decide several variables of the structure at once, as the subsystems that a rule ties do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import FloatArray
from ...structure.diagram import Diagram
from .table import Options, in_series_failure, pairs


class Gate(NamedTuple):
    """Some `variables` that the structure sees only in series, or only in parallel. The last may stand for them all."""

    in_series: bool
    variables: Sequence[int]


class JointStage(NamedTuple):
    """The `options` have a column of `q` for each of the `variables`, which are its *members*."""

    options: Options
    variables: tuple[int, ...]

    def times(self, other: "JointStage") -> "JointStage":
        """Every option of this stage with every one of the `other`."""
        return JointStage(pairs(self.options, other.options), self.variables + other.variables)

    def through_gates(self, gates: Sequence[Gate]) -> "JointStage":
        """With those of its members that are inputs of the same one of some `gates` as one."""
        stage = self
        for gate in gates:
            inputs = [variable for variable in gate.variables if variable in stage.variables]
            if len(inputs) > 1:
                q = stage.options.member_q[:, [stage.variables.index(variable) for variable in inputs]]
                stage = stage._replaced(inputs, in_series_failure(q) if gate.in_series else q.prod(axis=1))
        return stage

    def through_module(self, module: Diagram) -> "JointStage":
        """With the variables of a `module`, which are all members, as its lowest one."""
        inputs = module.variables.tolist()
        columns = [self.variables.index(variable) for variable in inputs]
        return self._replaced(inputs[::-1], module.renamed(columns).failure(self.options.member_q.T))

    def _replaced(self, inputs: list[int], q: FloatArray) -> "JointStage":
        others = [column for column, variable in enumerate(self.variables) if variable not in inputs]
        options = self.options.failing(np.column_stack([self.options.member_q[:, others], q]))
        return JointStage(options, (*(self.variables[column] for column in others), inputs[-1]))
