"""The options of a module, such as a bridge or a vote, by dynamic programming over its decision diagram."""

import numpy as np

from ...numeric.dominance import undominated
from ...numeric.probability import hazard
from ...structure.diagram import FAILS, WORKS, Diagram, pivot
from .listing import OptionLister
from .params import PARAMS
from .table import Options


def module_options(lister: OptionLister, module: Diagram, members: list[Options], most: int) -> Options | None:
    """The undominated options of a `module` with a stage of `members` on each level, or None past `most` choices.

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
        if size > most or size * (len(live) + len(down)) > PARAMS.most_node_values:
            return None
        earlier, option = np.divmod(np.arange(size), len(stage))
        failure = failure[:, earlier]
        added = pivot(stage.q[option], failure[np.searchsorted(live, down)], failure[np.searchsorted(live, up)])
        needed = last_parent[live] >= nodes.stop
        live = np.append(live[needed], np.arange(nodes.start, nodes.stop))
        failure, use = np.vstack([failure[needed], added]), use[earlier] + stage.use[option]
        columns = len(live) - 2 + len(lister.compared)
        if nodes.stop == module.size or (size > PARAMS.few_combinations and columns <= PARAMS.most_compared):
            kept = undominated(np.column_stack([hazard(failure[2:].T), use[:, lister.compared]]), lister.n_best)
            failure, use, earlier, option = failure[:, kept], use[kept], earlier[kept], option[kept]
        trail.append((earlier, option))
    choice, counts = np.arange(len(use)), []
    for stage, (earlier, option) in zip(reversed(members), reversed(trail), strict=True):
        counts.append(stage.counts[option[choice]])
        choice = earlier[choice]
    kinds = np.concatenate([stage.kinds for stage in reversed(members)])
    return Options.fixed(kinds, np.hstack(counts), failure[-1], use)
