"""Merges the modules of a structure into one stage each. A series of redundant groups then is a plain series.

The structure sees a module only through its probability of failure, and never gains by a higher one. So of all the
ways to fit a module, those that others dominate can be dropped, as they are from the list of one subsystem.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...numeric.dominance import undominated
from ...numeric.probability import hazard
from ...structure.diagram import FAILS, WORKS, Diagram, at_least, pivot
from ...structure.factors import Structure, factorise
from ...structure.modules import collapsed, is_module, other_modules, series_and_parallel_sets
from .listing import OptionLister
from .params import PARAMS
from .table import Options


def merge_modules(lister: OptionLister, stages: list[Options], structure: Structure) -> tuple[list[Options], Structure]:
    """Fewer stages and their structure, with the same best designs as these `stages` in this `structure`.

    The `lister` prunes each merged list.
    """
    if not (structure.diagrams and PARAMS.merge_modules):
        return stages, structure
    merger = _Merger(lister, stages)
    factors = [merger.merged(diagram) for diagram in structure.diagrams]
    singles = np.concatenate([structure.singles, *(factor.singles for factor in factors)])
    rest = Structure(singles, tuple(diagram for factor in factors for diagram in factor.diagrams))
    if len(merger.stages) == len(stages):
        return stages, structure
    return list(merger.stages.values()), rest.substitute({old: [new] for new, old in enumerate(merger.stages)})


class _Merger:
    """Holds the `stages` by their variables. A merged stage takes over the lowest variable of its module."""

    def __init__(self, lister: OptionLister, stages: list[Options]) -> None:
        self.lister = lister
        self.stages = dict(enumerate(stages))

    def merged(self, diagram: Diagram) -> Structure:
        """What is left of `diagram` once its modules are merged, from the inside out."""
        levels = 0
        while levels < PARAMS.most_levels:
            levels += len(diagram.levels)
            self.lister.check_time()
            members = [self.stages[variable] for variable in diagram.variables.tolist()]
            if sum(stage.discrete for stage in members) < 2:
                break
            if math.prod(map(len, members)) <= PARAMS.most_combinations and self._merge(diagram):
                return Structure(diagram.variables[:1])
            modules = list(self._series_and_parallel(diagram))
            if not modules:
                guesses = other_modules(diagram)
                modules = [module for module in guesses if is_module(diagram, module) and self._merge(module)]
            if not modules:
                break
            diagram = collapsed(diagram, modules)
        return factorise(diagram)

    def _series_and_parallel(self, diagram: Diagram) -> Iterator[Diagram]:
        """Merges each set of stages in series or in parallel, or runs of it if one list would be too long."""
        for in_series, variables in series_and_parallel_sets(diagram):
            members = [variable for variable in variables if self.stages[variable].discrete]
            if len(members) < 2 or not is_module(diagram, _gate(in_series, members)):
                continue
            whole = len(members) == len(diagram.variables)
            run = members[:1]
            for variable in members[1:]:
                pair = _gate(in_series, [run[-1], variable])
                if self._merge(pair, PARAMS.most_pairs, PARAMS.most_combinations if whole else PARAMS.most_options):
                    run.append(variable)
                    continue
                if len(run) > 1:
                    yield _gate(in_series, run)
                run = [variable]
            if len(run) > 1:
                yield _gate(in_series, run)

    def _merge(self, module: Diagram, most_combinations: int | None = None, most_options: float = math.inf) -> bool:
        """Makes the stages of `module` one, unless that takes too many combinations or leaves too many options."""
        self.lister.check_time()
        variables = module.variables.tolist()
        members = [self.stages[variable] for variable in variables]
        if not all(stage.discrete for stage in members):
            return False
        options = listed(self.lister, module, members, most_combinations or PARAMS.most_combinations)
        if options is None or len(options) > most_options:
            return False
        self.stages[variables[0]] = options
        for variable in variables[1:]:
            del self.stages[variable]
        return True


def _gate(in_series: bool, variables: list[int]) -> Diagram:
    return at_least(len(variables) if in_series else 1, variables)


def listed(lister: OptionLister, module: Diagram, members: list[Options], most_combinations: int) -> Options | None:
    """The undominated options of a `module` with a stage of `members` on each level, or None if they are too many.

    Stages are added from the bottom up. All that a partial choice means for the levels above is its use, and the
    probability of failure at each node that they lead to. Less of each is never worse.
    """
    last_parent = np.zeros(module.size, dtype=np.intp)
    for children in (module.down, module.up):
        np.maximum.at(last_parent, children, np.arange(module.size))
    last_parent[[FAILS, WORKS, -1]] = module.size
    live = np.array([FAILS, WORKS])
    failure, use = np.array([[1.0], [0.0]]), np.zeros((1, members[0].use.shape[1]))  # [live node, choice]
    trail = []  # for each level: the partial choice that each choice extends, and by which option
    for stage, (_, nodes, down, up) in zip(members, module.levels, strict=True):
        size = len(use) * len(stage)
        if size > most_combinations or size * (len(live) + len(down)) > PARAMS.most_node_values:
            return None
        earlier, option = np.divmod(np.arange(size), len(stage))
        failure = failure[:, earlier]
        added = pivot(stage.q[option], failure[np.searchsorted(live, down)], failure[np.searchsorted(live, up)])
        needed = last_parent[live] >= nodes.stop
        live = np.append(live[needed], np.arange(nodes.start, nodes.stop))
        failure, use = np.vstack([failure[needed], added]), use[earlier] + stage.use[option]
        if nodes.stop == module.size or (
            size > PARAMS.few_combinations and len(live) - 2 + len(lister.compared) <= PARAMS.most_compared
        ):
            kept = undominated(np.column_stack([hazard(failure[2:].T), use[:, lister.compared]]), lister.depth)
            failure, use, earlier, option = failure[:, kept], use[kept], earlier[kept], option[kept]
        trail.append((earlier, option))
    choice, counts = np.arange(len(use)), []
    for stage, (earlier, option) in zip(reversed(members), reversed(trail), strict=True):
        counts.append(stage.counts[option[choice]])
        choice = earlier[choice]
    kinds = np.concatenate([stage.kinds for stage in reversed(members)])
    return Options.fixed(kinds, np.hstack(counts), failure[-1], use)
