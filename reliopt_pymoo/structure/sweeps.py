"""Decision diagrams of networks, built by sweeping across them, so that no route is ever listed.

All that the decided part of a network means for the rest is a small *state*, which says what is joined to what along
the frontier between the two. Ways of deciding that leave equal states share a node. Each step treats all its states at
once, as the rows of an array.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..checks import size_limits
from ..clock import check_building
from ..numeric.arrays import BoolArray, IntArray
from .diagram import FAILS, WORKS, Diagram, Layer, from_layers, too_large
from .orders import site_order, sweep_order

SOURCE, SINK = -1, -2
_OPEN = 2
"""The verdict on a state that is neither `FAILS` nor `WORKS`."""
_STATES_FOR_EACH_NODE = 2
"""States are merged only if they look alike, so a sweep may hold more of them than its diagram has nodes."""
_MOST_BYTES_IN_A_STEP = 100_000_000
_MOST_BYTES_IN_A_SWEEP = 600_000_000


class _Layers:
    """Collects the steps of a sweep over so many `variables`."""

    def __init__(self, variables: int) -> None:
        self.layers: list[Layer] = []
        self.variables, self.states, self.bytes = variables, 0, 0

    def add(self, variable: int, keys: NDArray[np.uint8], verdict: IntArray) -> IntArray:
        """Takes the outcomes of each state, first with `variable` failed and then with it working.

        Gives one outcome for each distinct row of `keys` among the open ones. These are the next states.
        """
        check_building(lambda: f"step {len(self.layers)} of {self.variables}, {self.states:,} states")
        undecided = np.flatnonzero(verdict == _OPEN)
        words = np.zeros((len(undecided), keys.shape[1] // 8 + 1), dtype=np.uint64)
        words.view(np.uint8)[:, : keys.shape[1]] = keys[undecided]
        order = np.lexsort(words.T)
        words = words[order]
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (words[1:] != words[:-1]).any(axis=1)
        following = verdict.astype(np.int32)
        following[undecided[order]] = WORKS + np.cumsum(is_new)
        half = len(verdict) // 2
        self.layers.append((variable, following[:half], following[half:]))  # type: ignore[arg-type]
        self.states += half
        if self.states > _STATES_FOR_EACH_NODE * size_limits.DIAGRAM_NODES:
            raise too_large()
        return undecided[order[is_new]]

    def reserve(self, size: int) -> None:
        """Refuses a step that would need too much memory, or a sweep that would take too long."""
        self.bytes += size
        if size > _MOST_BYTES_IN_A_STEP or self.bytes > _MOST_BYTES_IN_A_SWEEP:
            raise too_large()


def diagram_of_edges(edges: Sequence[tuple[int, int]]) -> Diagram:
    """Works when working vertices lead from `SOURCE` to `SINK` along the one-way `edges`.

    A failed vertex is deleted and a working one is bridged. A state is the matrix of those bridges between undecided
    vertices: `bridges[state, tail, head]`, where tail 0 is the source and head 0 is the sink.
    """
    neighbours: dict[int, set[int]] = {vertex: set() for edge in edges for vertex in edge if vertex >= 0}
    before, after = defaultdict(set), defaultdict(set)
    for tail, head in edges:
        before[head].add(tail)
        after[tail].add(head)
        if tail >= 0 and head >= 0:
            neighbours[tail].add(head)
            neighbours[head].add(tail)
    order = sweep_order(neighbours, [head for tail, head in edges if tail == SOURCE])
    layers, decided = _Layers(len(order)), set()
    tails, heads, bridges = [SOURCE], [SINK], np.zeros((1, 1, 1), dtype=bool)
    entries_to_come = len(after[SOURCE])
    for vertex in order:
        decided.add(vertex)
        entries_to_come -= vertex in after[SOURCE]
        feeding, tails, old_tails = _frontier_after(vertex, tails, before[vertex] - decided)
        fed, heads, old_heads = _frontier_after(vertex, heads, after[vertex] - decided)
        states = len(bridges)
        layers.reserve(2 * states * len(tails) * len(heads))
        inward, outward = np.tile(feeding, (states, 1)), np.tile(fed, (states, 1))
        if (row := old_tails) is not None:
            leaving, bridges = bridges[:, row], np.delete(bridges, row, axis=1)
            leaving = leaving if old_heads is None else np.delete(leaving, old_heads, axis=1)
            outward[:, : leaving.shape[1]] |= leaving
        if (column := old_heads) is not None:
            inward[:, : bridges.shape[1]] |= bridges[:, :, column]
            bridges = np.delete(bridges, column, axis=2)
        outcomes = np.zeros((2, states, len(tails), len(heads)), dtype=bool)
        outcomes[:, :, : bridges.shape[1], : bridges.shape[2]] = bridges
        _bridge(outcomes[1], inward, outward, tails, heads)
        bridges = outcomes.reshape(2 * states, len(tails), len(heads))
        verdict = np.where(bridges[:, 0].any(axis=1) | (entries_to_come > 0), _OPEN, FAILS)
        verdict[bridges[:, 0, 0]] = WORKS
        bridges = bridges[layers.add(vertex, np.packbits(bridges.reshape(2 * states, -1), axis=1), verdict)]
        if not len(bridges):
            break
    return from_layers(layers.layers)


def _frontier_after(vertex: int, side: list[int], near: set[int]) -> tuple[BoolArray, list[int], int | None]:
    """One side of the frontier loses `vertex` and gains its undecided neighbours `near` at its end.

    Gives which of the new side are `near`, the new side, and where `vertex` stood in the old one.
    """
    position = side.index(vertex) if vertex in side else None
    following = [other for other in side if other != vertex] + sorted(near.difference(side))
    return np.array([other in near for other in following]), following, position


def _bridge(bridges: BoolArray, inward: BoolArray, outward: BoolArray, tails: list[int], heads: list[int]) -> None:
    """Joins each tail that leads to a working vertex to each head that it leads to, and drops needless bridges."""
    bridges |= inward[:, :, None] & outward[:, None, :]
    # A vertex that is fed directly needs no other way in, and one that feeds the sink no other way out.
    needed = ~(bridges[:, :1, 1:] | bridges[:, 1:, :1])
    needed &= np.not_equal.outer(tails[1:], heads[1:])
    bridges[:, 1:, 1:] &= needed


def diagram_of_links(
    links: Mapping[int, tuple[int, int]], terminals: Collection[int], site_variables: Mapping[int, int]
) -> Diagram:
    """Works when the `terminals` are joined. `links` and `site_variables` have the variables of links and sites."""
    neighbours, links_at = defaultdict(set), defaultdict(list)
    for link, (first, second) in links.items():
        for here, there in ((first, second), (second, first)):
            neighbours[here].add(there)
            links_at[here].append((link, there))
    sweep = _Components(len(links) + len(site_variables), terminals)
    links_to_come = Counter({site: len(own) for site, own in links_at.items()})
    position: dict[int, int] = {}
    for site in site_order(neighbours):
        position[site] = len(position)
        sweep.enter(site, site_variables.get(site))
        back = [
            (links_to_come[other], position[other], link, other) for link, other in links_at[site] if other in position
        ]
        for *_, link, other in sorted(back):
            links_to_come.subtract((site, other))
            sweep.decide_link(link, site, other, [end for end in (site, other) if not links_to_come[end]])
    return from_layers(sweep.layers.layers)


class _Components:
    """The states of a sweep over links: `labels[state, column]`, with a column for each site of the frontier.

    A label is twice the first column of the site's component, plus 1 if a terminal is in that component. A failed
    site and a free column have `_NONE`.
    """

    _NONE = -2

    def __init__(self, variables: int, terminals: Collection[int]) -> None:
        self.layers = _Layers(variables)
        self.terminals_to_come = set(terminals)
        self.labels = np.zeros((1, 0), dtype=np.int8)
        self.column_of: dict[int, int] = {}
        self.free_columns: list[int] = []

    def enter(self, site: int, variable: int | None) -> None:
        """Adds `site` to the frontier. It can fail if it has a `variable`."""
        if not self.free_columns:
            self.free_columns.append(width := self.labels.shape[1])
            wide_enough = np.result_type(np.int8, np.min_scalar_type(-2 * width - 2))
            self.labels = np.pad(self.labels.astype(wide_enough), [(0, 0), (0, 1)], constant_values=self._NONE)
        column = self.column_of[site] = self.free_columns.pop()
        is_terminal = site in self.terminals_to_come
        self.terminals_to_come.discard(site)
        failed = self.labels.copy()
        self.labels[:, column] = 2 * column + is_terminal
        if variable is not None:
            verdict = np.repeat([FAILS if is_terminal else _OPEN, _OPEN], len(failed))
            self._branch(variable, np.concatenate([failed, self.labels]), verdict)

    def decide_link(self, variable: int, first: int, second: int, leaving: Iterable[int]) -> None:
        """Decides the link between two sites of the frontier. It is the last link of the sites in `leaving`."""
        labels = self.labels
        self.layers.reserve(2 * labels.nbytes)
        one, other = labels[:, [self.column_of[first]]], labels[:, [self.column_of[second]]]
        joined = (np.minimum(one, other) & ~1) | ((one | other) & 1)
        joins = ((labels == one) | (labels == other)) & (joined >= 0)
        outcomes = np.concatenate([labels, np.where(joins, joined, labels)])
        verdict = np.full(len(outcomes), _OPEN)
        if not self.terminals_to_come:
            with_terminal = (outcomes == 2 * np.arange(labels.shape[1], dtype=labels.dtype) + 1).sum(axis=1)
            verdict[with_terminal == 1] = WORKS
        for site in leaving:
            self.free_columns.append(column := self.column_of.pop(site))
            cut_off = self._leave(outcomes, column)
            verdict[cut_off & (verdict == _OPEN)] = FAILS
        self._branch(variable, outcomes, verdict)

    def _leave(self, labels: NDArray[np.int8], column: int) -> BoolArray:
        """Frees `column` in place. Says in which states a terminal has thereby lost its last way to the others."""
        own = labels[:, [column]]
        labels[:, column] = self._NONE
        is_first = own >> 1 == column
        mates = (labels == own) & is_first
        next_first = mates.argmax(axis=1).astype(labels.dtype)[:, None]
        np.copyto(labels, 2 * next_first + (own & 1), where=mates)
        return (own[:, 0] == 2 * column + 1) & ~mates.any(axis=1)

    def _branch(self, variable: int, outcomes: NDArray[np.int8], verdict: IntArray) -> None:
        self.labels = outcomes[self.layers.add(variable, outcomes.view(np.uint8), verdict)]
