"""Local search among the vertices of a network. It proves nothing, but an early good design shrinks the whole tree."""

import numpy as np

from ...model.system import System
from ...numeric.arrays import FloatArray, IntArray
from ...structure.factors import Structure

_NEAR = 40  # upgrades, and as many downgrades, that are paired
_TRIED = 6  # pairs that are evaluated in full
_ROUNDS = 12
_LEAST_SPENT = 1e-4  # of the totals, so that a move that is all but free does not rank without limit
_HAZARD_WEIGHT = 1e-9  # against the loss, to order designs of equal loss
_INFEASIBLE, _MOST_EXCESS = 1e200, 1e100  # put a design that breaks a limit after all others, and keep it finite
_TINY = 1e-200
_ROUND_EFFORT, _DESIGN_EFFORT, _VERTICES_PER_EFFORT, _NODES_PER_EFFORT = 1_000, 150, 10, 15


class Swaps:
    """Changes two slots at a time. The slopes of the hazard rank the moves, and the best few are evaluated in full."""

    def __init__(self, system: System, structure: Structure, slot: IntArray, q: FloatArray, use: FloatArray) -> None:
        """Each vertex fills one `slot`, gives each member a `q`, and has a `use[resource]`."""
        self.system, self.structure, self.slot, self.q, self.use = system, structure, slot, q, use

    def quantities(self, picks: IntArray) -> FloatArray:
        """`[design, quantity]` for the vertices `picks[design, slot]`."""
        return np.column_stack(
            [self.structure.hazard(self.q[picks].reshape(len(picks), -1)), self.use[picks].sum(axis=1)]
        )

    def improved(self, picks: IntArray) -> tuple[IntArray, float]:
        """The designs `picks[design, slot]` after every move that helps, and the effort."""
        picks, totals, active, effort = picks.copy(), self.quantities(picks), np.arange(len(picks)), 0.0
        nodes = sum(diagram.size for diagram in self.structure.diagrams)
        for _ in range(_ROUNDS):
            trials = self._trials(picks[active], totals[active])
            found = self.quantities(trials.reshape(-1, picks.shape[1])).reshape(*trials.shape[:2], -1)
            rank = self.rank(found)
            moved = np.flatnonzero(rank.min(axis=1) < self.rank(totals[active]))
            effort += len(active) * nodes / _NODES_PER_EFFORT
            effort += _ROUND_EFFORT + len(active) * (_DESIGN_EFFORT + len(self.slot) / _VERTICES_PER_EFFORT)
            active, best = active[moved], rank[moved].argmin(axis=1)
            picks[active], totals[active] = trials[moved, best], found[moved, best]
            if not len(active):
                break
        return picks, effort

    def _trials(self, picks: IntArray, totals: FloatArray) -> IntArray:
        """`[design, trial, slot]`."""
        slot, rows, old = self.slot, np.arange(len(picks))[:, None], picks[:, self.slot]
        slopes = self.structure.hazard_gradient(self.q[picks].reshape(len(picks), -1))[1]
        added = (slopes.reshape(*picks.shape, -1)[:, slot] * (self.q - self.q[old])).sum(axis=2, keepdims=True)
        change = np.concatenate([added, self.use - self.use[old]], axis=2)
        first = second = np.tile(np.arange(len(slot)), (len(picks), 1))
        if len(slot) > _NEAR:
            # The upgrades that buy most for what they use, against the downgrades that lose least.
            spent = np.abs((change[..., 1:] / (np.abs(totals[:, None, 1:]) + 1 / _MOST_EXCESS)).sum(axis=2))
            worth = np.abs(change[..., 0]) / (spent + _LEAST_SPENT)
            ranks = np.where(change[..., 0] < 0, -worth, np.inf), np.where(change[..., 0] > 0, worth, np.inf)
            stays = picks[:, [0, -1]]
            first, second = (np.hstack([np.argpartition(rank, _NEAR, axis=1)[:, :_NEAR], stays]) for rank in ranks)
        expected = (totals[:, None] + change[rows, first])[:, :, None] + change[rows, second][:, None]
        rank = np.where(slot[first][:, :, None] == slot[second][:, None], np.inf, self.rank(expected))
        tried = min(_TRIED, rank[0].size - 1)
        a, b = np.divmod(np.argpartition(rank.reshape(len(picks), -1), tried, axis=1)[:, :tried], second.shape[1])
        trials = np.repeat(picks[:, None], tried, axis=1)
        for vertex in (first[rows, a], second[rows, b]):
            trials[rows, np.arange(tried), slot[vertex]] = vertex
        return trials

    def rank(self, quantities: FloatArray) -> FloatArray:
        """Designs within the limits come first. Of equal losses, the lower hazard leaves more room for a next move."""
        limited, hazard = self.system.ceilings.active, np.maximum(quantities[..., 0], _TINY)
        ceiling = self.system.ceilings.ceiling[limited]
        excess = np.maximum(quantities[..., limited] - ceiling, 0) @ (1 / (np.abs(ceiling) + (ceiling == 0)))
        loss = self.system.goal.loss(hazard, quantities[..., 1:])
        within = loss + _HAZARD_WEIGHT * np.abs(loss) * np.log(hazard)
        return np.where(excess > 0, _INFEASIBLE * np.minimum(excess, _MOST_EXCESS), within)
