"""Merges stages, so that the search has fewer decisions to make.

- A *module* is a part of the structure that the rest sees only through its probability of failure, and never gains by a
  higher one. So of all the ways to fit a module, those that others dominate can be dropped, as they are from the list
  of one subsystem. A series of redundant groups then is a plain series.
- Stages that a rule *ties* become one stage, with only the options that keep the rule. It decides several variables of
  the structure, and an option is dominated only if it is no better in each. Identical trains under a vote so merge a
  subsystem at a time, all trains together, until the vote is one module.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...structure.diagram import Diagram, at_least, restricted
from ...structure.factors import Structure, factorise
from ...structure.modules import collapsed, is_module, other_modules, series_and_parallel_sets
from .joint import Gate, JointStage
from .listing import OptionLister
from .module_options import module_options
from .params import PARAMS
from .table import Options, hardly_works


def merged(
    lister: OptionLister, stages: list[Options], structure: Structure, tying: bool
) -> tuple[list[Options], Structure]:
    """Fewer stages with the same best designs.

    Args:
        lister: Prunes each merged list.
        stages: One for each variable of the `structure`.
        structure: Of those stages.
        tying: Whether rules may tie stages that are not in series.

    Returns:
        The stages, and their structure. If the widest stage has `members` variables, those of stage `s` are numbered
        from `s * members`.
    """
    if not structure.diagrams and not lister.rules.coupled_blocks:
        return stages, structure
    merger = _Merger(lister, stages)
    singles = structure.singles.tolist()
    diagrams: list[Diagram] = []
    for diagram in structure.diagrams:
        if tying:
            merger.tie(diagram.variables.tolist(), PARAMS.most_options)
        rest = merger.merge_modules(diagram) if PARAMS.merge_modules else Structure(np.arange(0), (diagram,))
        singles += rest.singles.tolist()
        diagrams += rest.diagrams
    in_diagrams = [variable for diagram in diagrams for variable in diagram.variables.tolist()]
    merger.tie(singles + in_diagrams * tying, PARAMS.most_tied_options, singles)
    return merger.numbered(singles, diagrams)


class _Merger:
    """`stage_of` has the stage of each variable that is left."""

    def __init__(self, lister: OptionLister, stages: list[Options]) -> None:
        self.lister = lister
        self.stage_of: dict[int, JointStage] = {}
        self._stage_of_block: dict[int, JointStage] = {}
        for variable, options in enumerate(stages):
            self._replace([], JointStage(options, (variable,)))
        self._most_pairs = min(PARAMS.most_pairs, PARAMS.pairs_per_stage * len(stages))

    def tie(self, variables: Sequence[int], most_options: int, singles: Sequence[int] = ()) -> None:
        """Joins the stages of each rule that lies among some `variables`, where that pays.

        It does if the rule leaves few of their combinations, or if they are all `singles`, in series with the rest.
        """
        allowed, in_series, refused = set(variables), set(singles), set()
        for blocks in self.lister.rules.coupled_blocks:
            stages = _distinct(self._stage_of_block[block] for block in blocks if block in self._stage_of_block)
            members = frozenset(variable for stage in stages for variable in stage.variables)
            if len(stages) < 2 or not members <= allowed or members in refused:
                continue
            joint = self._joined(stages, [Gate(True, sorted(members & in_series))], PARAMS.most_tied_pairs)
            few = PARAMS.tied_share * math.prod(len(stage.options) for stage in stages)
            most = most_options if members <= in_series else min(most_options, few)
            # Near a `q` of 1, a merged stage would lose digits that its members have apart.
            if joint is None or len(joint.options) > most or hardly_works(joint.options.q).any():
                refused.add(members)
            else:
                self._replace(stages, joint)

    def merge_modules(self, diagram: Diagram) -> Structure:
        """What is left of `diagram` once its modules are merged, from the inside out."""
        levels = 0
        while levels < PARAMS.most_levels:
            levels += len(diagram.levels)
            self.lister.check_time()
            stages = self._stages(diagram.variables.tolist())
            if sum(len(stage.variables) for stage in stages if stage.options.discrete) < 2:
                break
            if math.prod(len(stage.options) for stage in stages) <= PARAMS.most_combinations and self._merge(diagram):
                return Structure(diagram.variables[:1])
            smaller = self._merge_gates(diagram) or self._merge_other_modules(diagram)
            if smaller is None:
                break
            diagram = smaller
        return factorise(diagram)

    def _merge_gates(self, diagram: Diagram) -> Diagram | None:
        """Merges each set of variables in series or in parallel, or runs of it if one list would be too long."""
        gates = []
        for in_series, variables in series_and_parallel_sets(diagram):
            inputs = [variable for variable in variables if self.stage_of[variable].options.discrete]
            if len(inputs) > 1 and is_module(diagram, at_least(len(inputs) if in_series else 1, inputs)):
                gates.append(Gate(in_series, inputs))
        for gate in gates:
            is_whole = len(gate.variables) == len(diagram.variables)
            self._merge_runs(gate, gates, PARAMS.most_combinations if is_whole else PARAMS.most_options)
        # An input that is gone now stands for nothing: it works if it was in series, and has failed otherwise.
        gone = {x: gate.in_series for gate in gates for x in gate.variables if x not in self.stage_of}
        smaller = restricted(diagram, gone) if gone else None
        assert not isinstance(smaller, bool)
        return smaller

    def _merge_runs(self, gate: Gate, gates: Sequence[Gate], most_options: int) -> None:
        """Merges the inputs of one `gate`. Where their stages hold inputs of other `gates`, those merge too."""
        run: list[JointStage] = []
        for variable in gate.variables:
            if variable not in self.stage_of:
                continue
            stages = _distinct([*run, self.stage_of[variable]])
            is_tied = any(len(stage.variables) > 1 for stage in stages)  # and so has more columns to compare
            joint = self._joined(stages, gates, PARAMS.most_tied_pairs if is_tied else self._most_pairs)
            if joint is not None and len(joint.options) <= most_options:
                self._replace(stages, joint)
                run = [joint]
            else:
                run = [self.stage_of[variable]]

    def _merge_other_modules(self, diagram: Diagram) -> Diagram | None:
        modules = [module for module in other_modules(diagram) if is_module(diagram, module) and self._merge(module)]
        return collapsed(diagram, modules) if modules else None

    def _merge(self, module: Diagram) -> bool:
        """Makes the variables of a `module` one, unless that takes too many combinations."""
        self.lister.check_time()
        variables = module.variables.tolist()
        stages = self._stages(variables)
        if not all(stage.options.discrete for stage in stages):
            return False
        if any(len(stage.variables) > 1 for stage in stages):
            joint = self._joined(stages, (), PARAMS.most_combinations)
            joint = joint and joint.through_module(module)
        else:
            members = [stage.options for stage in stages]
            options = module_options(self.lister, module, members, PARAMS.most_combinations)
            joint = None if options is None else JointStage(options, (variables[0],))
        if joint is not None:
            self._replace(stages, self._pruned(joint))
        return joint is not None

    def _joined(self, stages: Sequence[JointStage], gates: Sequence[Gate], most_pairs: int) -> JointStage | None:
        """One stage for some `stages`, with members that meet in the `gates` as one. None if it is too large."""
        joint, *others = stages
        if not others:
            return self._pruned(joint.through_gates(gates)) if len(joint.variables) > 1 else joint
        if not all(stage.options.discrete for stage in stages):
            return None
        for other in others:
            self.lister.check_time()
            pairs = len(joint.options) * len(other.options)
            width = len(joint.options.kinds) + len(other.options.kinds) + joint.options.use.shape[1]
            if pairs > most_pairs or pairs * width > PARAMS.most_paired_values:
                return None
            joint = self._pruned(joint.times(other).through_gates(gates))
        return joint

    def _pruned(self, stage: JointStage) -> JointStage:
        return JointStage(self.lister.prune(stage.options), stage.variables)

    def _stages(self, variables: Iterable[int]) -> list[JointStage]:
        return _distinct(self.stage_of[variable] for variable in variables)

    def _replace(self, stages: Sequence[JointStage], joint: JointStage) -> None:
        for stage in stages:
            for variable in stage.variables:
                del self.stage_of[variable]
        self.stage_of |= dict.fromkeys(joint.variables, joint)
        if self.lister.rules.coupled_blocks:
            self._stage_of_block |= dict.fromkeys(self.lister.hardware.block_of[joint.options.kinds].tolist(), joint)

    def numbered(self, singles: Sequence[int], diagrams: Sequence[Diagram]) -> tuple[list[Options], Structure]:
        """The stages, and the structure that is left of some `singles` and `diagrams`, numbered as `merged` says."""
        stages = self._stages(sorted(self.stage_of))
        members = max(len(stage.variables) for stage in stages)
        number: dict[int, int] = {}
        for at, stage in enumerate(stages):
            number |= {variable: at * members + member for member, variable in enumerate(stage.variables)}
        singles = [variable for variable in singles if variable in number]
        # Only a stage of one member counts as in series. A single that shares its stage is a diagram of one node.
        alone = [number[variable] for variable in singles if len(self.stage_of[variable].variables) == 1]
        shared = [at_least(1, [variable]) for variable in singles if len(self.stage_of[variable].variables) > 1]
        renamed = (diagram.renamed([number[x] for x in diagram.variables.tolist()]) for diagram in (*diagrams, *shared))
        return [stage.options for stage in stages], Structure(np.array(alone, dtype=np.intp), tuple(renamed))


def _distinct(stages: Iterable[JointStage]) -> list[JointStage]:
    return list({stage.variables: stage for stage in stages}.values())
