"""The options of a module, such as a bridge or a vote, by dynamic programming over its decision diagram."""

import numpy as np

from ...numeric.dominance import undominated
from ...numeric.probability import hazard
from ...structure.diagram import Diagram, pivot
from ...structure.frontiers import ENDS, crossings
from .listing import OptionLister
from .params import PARAMS
from .table import Options


def module_options(lister: OptionLister, module: Diagram, members: list[Options], most: int) -> Options | None:
    """The undominated options of a `module` with a stage of `members` on each level, or None past `most` choices.

    Stages are added from the bottom up. All that a partial choice means for the levels above is its use, and the
    probability of failure at each node of the frontier. Less of each is never worse.
    """
    failure, use = np.array([[1.0], [0.0]]), np.zeros((1, members[0].use.shape[1]))  # [node, choice]
    trail = []  # for each level: the partial choice that each choice extends, and by which option
    for stage, (_, down, up) in zip(members, crossings(module), strict=True):
        size = len(use) * len(stage)
        if size > most or size * (len(failure) + len(down)) > PARAMS.most_node_values:
            return None
        earlier, option = np.divmod(np.arange(size), len(stage))
        failure = pivot(stage.q[option], failure[down][:, earlier], failure[up][:, earlier])
        use = use[earlier] + stage.use[option]
        kept = undominated(np.column_stack([hazard(failure[len(ENDS) :].T), use[:, lister.compared]]), lister.n_best)
        failure, use, earlier, option = failure[:, kept], use[kept], earlier[kept], option[kept]
        trail.append((earlier, option))
    choice, counts = np.arange(len(use)), []
    for stage, (earlier, option) in zip(reversed(members), reversed(trail), strict=True):
        counts.append(stage.counts[option[choice]])
        choice = earlier[choice]
    kinds = np.concatenate([stage.kinds for stage in reversed(members)])
    return Options.fixed(kinds, np.hstack(counts), failure[-1], use)
