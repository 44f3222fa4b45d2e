"""Offers the incumbents what the searches of `local/listed` find. This proves nothing, but lowers the cutoff."""

from ..effort import Work
from ..local.listed.greedy import upgraded
from ..local.listed.swaps import descend
from ..numeric.arrays import IntArray
from .options import SearchSpace
from .query import Query


def greedy_design(query: Query, space: SearchSpace, start: IntArray | None = None) -> Work[IntArray]:
    """A good design of a discrete `space` for a `query`, from the picks `start` or else from the cheapest."""
    picks = yield from upgraded(query.system, space, start, lambda picks: query.offer(space, picks[None]))
    return (yield from polished(query, space, picks))


def polished(query: Query, space: SearchSpace, picks: IntArray) -> Work[IntArray]:
    """The design `picks` after a descent."""
    picks = yield from descend(query.system, space, picks)
    query.offer(space, picks[None])
    return picks
