"""The choices of some stages that keep the rules among them, as the paths through a layered graph.

Each layer adds one stage. A *state* is what the stages so far have added to the constraints of the rules, so two
partial designs in the same state can go on in the same ways.
"""

from dataclasses import dataclass

import numpy as np

from ... import effort
from ...effort import Work
from ...numeric.arrays import FloatArray, IntArray, run_starts
from ...numeric.dominance import undominated
from ..options import SearchSpace
from .params import PARAMS
from .paths import Paths

_NO_STATE = -1  # the target of an option that breaks a rule


@dataclass(frozen=True)
class _Layer:
    options: IntArray  # of the search space
    target: IntArray  # [state, option]: the state in the next layer, or _NO_STATE


class RuleGraph:
    """The `Cluster` of some stages in series, with `terms[option, quantity]` for all options. `build` makes one."""

    def __init__(self, stages: list[int], layers: list[_Layer], terms: FloatArray) -> None:
        self.stages, self.layers, self.terms = stages, layers, terms

    @staticmethod
    def build(
        space: SearchSpace, terms: FloatArray, stages: IntArray, columns: IntArray, room: FloatArray
    ) -> "RuleGraph | None":
        """For `stages` of a `space`, whose use in some `columns` may add up to `room`. None if it is too large."""
        options = {stage: space.starts[stage] + np.arange(space.sizes[stage]) for stage in stages.tolist()}
        builder = _Builder({stage: space.use[own][:, columns] for stage, own in options.items()}, room)
        order, layers = [], []
        while builder.left:
            step = builder.add_best_stage()
            if step is None:
                return None
            order.append(step[0])
            layers.append(_Layer(options[step[0]], step[1]))
        return RuleGraph(order, layers, terms)

    @property
    def has_a_path(self) -> bool:
        """Whether any choice keeps the rules."""
        return bool(self._least_to_go(np.zeros(len(self.terms)))[0].min(initial=np.inf) < np.inf)

    def quantities(self, picks: IntArray) -> FloatArray:
        """See `Cluster.quantities`."""
        return self.terms[picks].sum(axis=1)

    def _least_to_go(self, score: FloatArray) -> list[FloatArray]:
        """For each layer and one more: the least sum of `score[option]` from each of its states to the end."""
        to_go = [np.zeros(1)]
        for layer in reversed(self.layers):
            after = np.append(to_go[-1], np.inf)  # so that _NO_STATE leads nowhere
            to_go.append((score[layer.options] + after[layer.target]).min(axis=1))
        return to_go[::-1]

    def good_path(self, weights: FloatArray, known: IntArray) -> Work[IntArray]:
        """The shortest path. There must be one."""
        score, state, picks = self.terms @ weights, 0, []
        for layer, after in zip(self.layers, self._least_to_go(score)[1:], strict=True):
            targets = layer.target[state]
            best = int(np.argmin(score[layer.options] + np.append(after, np.inf)[targets]))
            picks.append(layer.options[best])
            state = targets[best]
        yield effort.GRAPH_LAYER() * len(self.layers)
        return np.array(picks)

    def paths(self, weights: FloatArray, highest: float, n_best: int, beam: int) -> Work[Paths]:
        """See `Cluster.paths`. Each layer keeps the most promising partial paths."""
        terms, score = self.terms, self.terms @ weights
        to_go = self._least_to_go(score)
        state, total, sums = np.zeros(1, dtype=np.intp), np.zeros(1), np.zeros((1, terms.shape[1]))
        trail, complete, work = [], True, 0
        for layer, after in zip(self.layers, to_go[1:], strict=True):
            targets = layer.target[state]
            least = total[:, None] + score[layer.options] + np.append(after, np.inf)[targets]
            parent, added = np.nonzero((least <= highest) & (least < np.inf))
            work += least.size + len(parent)
            grown = sums[parent] + terms[layer.options[added]]
            keep = _undominated_in_each_state(targets[parent, added], grown, n_best)
            if len(keep) > beam:
                complete = False
                keep = keep[np.argpartition(least[parent[keep], added[keep]], beam)[:beam]]
            parent, added = parent[keep], added[keep]
            state, total, sums = targets[parent, added], total[parent] + score[layer.options[added]], grown[keep]
            trail.append((parent, layer.options[added]))
        picks, at = np.empty((len(state), len(trail)), dtype=np.intp), np.arange(len(state))
        for number, (parent, option) in reversed(list(enumerate(trail))):
            picks[:, number], at = option[at], parent[at]
        yield effort.GRAPH_LAYER() * len(self.layers) + effort.PATHS(work)
        return Paths(picks, complete)


def _undominated_in_each_state(state: IntArray, sums: FloatArray, n_best: int) -> IntArray:
    order = np.argsort(state, kind="stable")
    return np.concatenate(
        [own[undominated(sums[own], n_best)] for own in np.split(order, run_starts(state[order])[1:])]
    )


class _Builder:
    """Adds stages one at a time, each with `use[stage][option, constraint]`, in an order that keeps the states few."""

    def __init__(self, use: dict[int, FloatArray], room: FloatArray) -> None:
        self.use, self.room = use, room
        self.left = set(use)
        self.touches = {stage: np.ptp(own, axis=0) > 0 for stage, own in use.items()}
        self.still_least = np.sum([own.min(axis=0) for own in use.values()], axis=0)
        self.still_most = np.sum([own.max(axis=0) for own in use.values()], axis=0)
        self.started = np.zeros(len(room), dtype=bool)
        self.states = np.zeros((1, len(room)))

    def add_best_stage(self) -> tuple[int, IntArray] | None:
        """The stage and its targets, or None if every candidate has too many edges."""
        steps = [step for stage in self._candidates() if (step := self._step(stage))]
        if not steps:
            return None
        stage, target, self.states = min(steps, key=lambda step: len(step[2]))
        self.left.remove(stage)
        self.started |= self.touches[stage]
        self.still_least = self.still_least - self.use[stage].min(axis=0)
        self.still_most = self.still_most - self.use[stage].max(axis=0)
        return stage, target

    def _candidates(self) -> list[int]:
        """Those that go on with constraints that are begun, and begin the fewest others."""
        joined = [stage for stage in self.left if (self.touches[stage] & self.started).any()] or self.left

        def new_constraints(stage: int) -> tuple[int, int]:
            touches = self.touches[stage]
            return int((touches & ~self.started).sum() - (touches & self.started).sum()), stage

        return sorted(joined, key=new_constraints)[: PARAMS.most_candidates]

    def _step(self, stage: int) -> tuple[int, IntArray, FloatArray] | None:
        signatures, signature_of = np.unique(self.use[stage], axis=0, return_inverse=True)
        if len(self.states) * len(signature_of) > PARAMS.most_edges:
            return None
        least = self.still_least - signatures.min(axis=0)
        most = self.still_most - signatures.max(axis=0)
        sums = self.states[:, None, :] + signatures
        possible = (sums + least <= self.room).all(axis=2)
        # A constraint that can no longer be broken is the same to all that follows, however much room it has.
        sums = np.maximum(sums[possible], self.room - most)
        telling = np.flatnonzero((sums != sums[:1]).any(axis=0))
        keys = sums[:, telling] if len(telling) else np.zeros((len(sums), 1))
        _, first, state_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        target = np.full(possible.shape, _NO_STATE)
        target[possible] = state_of.ravel()
        return stage, target[:, signature_of.ravel()], sums[first]
