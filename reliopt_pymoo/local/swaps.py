"""Local search among the listed options of a network, for the proofs. A good design early shrinks the whole tree."""

import numpy as np

from ..model.system import System
from ..numeric.arrays import FloatArray, IntArray
from ..structure.factors import Structure
from .neighbourhood import Neighbourhood

_NEAR = 30  # upgrades, and as many downgrades, that are combined
_TRIED = 6  # sets of them that are evaluated in full
_STEPS = 12
_LEAST_SPENT = 1e-4  # of the totals, so that a move that is all but free does not rank without limit
_HAZARD_WEIGHT = 1e-9  # against the loss, to order designs of equal loss
_INFEASIBLE, _MOST_EXCESS = 1e200, 1e100  # put a design that breaks a limit after all others, and keep it finite
_TINY = 1e-200
_STEP_EFFORT, _OPTIONS_PER_EFFORT, _NODES_PER_EFFORT = 1_500, 10, 15


class Swaps:
    """A move swaps the option of one stage. The gradient of the cumulative hazard gives its effect.

    Args:
        system: Gives the goal and the limits.
        structure: Its variables are the members of each stage, end to end.
        stage: The stage of each option.
        q: `[option, member]`: the probabilities of failure.
        use: `[option, resource]`.
    """

    def __init__(self, system: System, structure: Structure, stage: IntArray, q: FloatArray, use: FloatArray) -> None:
        self.system, self.structure, self.stage, self.use = system, structure, stage, use
        self.q = q.reshape(len(stage), -1)

    def quantities(self, picks: IntArray) -> FloatArray:
        """`[design, quantity]` for the options `picks[design, stage]`."""
        hazard = self.structure.hazard(self.q[picks].reshape(len(picks), -1))
        return np.column_stack([hazard, self.use[picks].sum(axis=1)])

    def improved(self, picks: IntArray) -> tuple[IntArray, float]:
        """The designs `picks[design, stage]` after every step that helps, and the effort."""
        picks, random, steps = picks.copy(), np.random.default_rng(0), 0
        for design, totals in zip(picks, self.quantities(picks), strict=True):
            for _ in range(_STEPS):
                steps += 1
                neighbours = self._neighbours(design, totals, random)
                found = self.quantities(neighbours)
                best = self.rank(found).argmin()
                if not self.rank(found[best]) < self.rank(totals):
                    break
                design[:], totals = neighbours[best], found[best]
        nodes = sum(diagram.size for diagram in self.structure.diagrams)
        return picks, steps * (_STEP_EFFORT + nodes / _NODES_PER_EFFORT + len(self.stage) / _OPTIONS_PER_EFFORT)

    def _neighbours(self, design: IntArray, totals: FloatArray, random: np.random.Generator) -> IntArray:
        old = design[self.stage]
        slopes = self.structure.hazard_gradient(self.q[design].reshape(1, -1))[1].reshape(len(design), -1)
        effects = np.column_stack([(slopes[self.stage] * (self.q - self.q[old])).sum(axis=1), self.use - self.use[old]])
        spent = (effects[:, 1:] / (np.abs(totals[1:]) + 1 / _MOST_EXCESS)).sum(axis=1)
        # The upgrades that buy most for what they use, and the downgrades that lose least.
        order = np.argsort(effects[:, 0] / (np.abs(spent) + _LEAST_SPENT), kind="stable")
        moves = np.append(order[:_NEAR], order[_NEAR:][effects[order[_NEAR:], 0] > 0][:_NEAR])
        trade_offs = np.nan_to_num(np.column_stack([effects[moves, 0], spent[moves]]))
        neighbourhood = Neighbourhood(effects[moves], self.stage[moves], trade_offs, random)
        sets = neighbourhood.best(lambda summed: (np.zeros(len(summed)), self.rank(totals + summed)), _TRIED)
        neighbours, (neighbour, place) = np.tile(design, (len(sets), 1)), np.nonzero(sets >= 0)
        options = moves[sets[neighbour, place]]
        neighbours[neighbour, self.stage[options]] = options
        return neighbours

    def rank(self, quantities: FloatArray) -> FloatArray:
        """Designs within the limits come first. Of equal losses, the more reliable leaves more room for a next move."""
        limited, hazard = self.system.ceilings.active, np.maximum(quantities[..., 0], _TINY)
        ceiling = self.system.ceilings.ceiling[limited]
        excess = np.maximum(quantities[..., limited] - ceiling, 0) @ (1 / (np.abs(ceiling) + (ceiling == 0)))
        loss = self.system.goal.loss(hazard, quantities[..., 1:])
        within = loss + _HAZARD_WEIGHT * np.abs(loss) * np.log(hazard)
        return np.where(excess > 0, _INFEASIBLE * np.minimum(excess, _MOST_EXCESS), within)
