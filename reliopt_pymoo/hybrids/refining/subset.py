"""A few points that stand for a whole front."""

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.dominance import undominated

_WEIGHT_OF_DISTANCE = 0.2
_MOST_REPRESENTED = 1_000
_SWAP_ROUNDS = 4
_LEAST_TRADE = 1e-3  # of a gain in one objective, that may be lost in another


def scaled(f: FloatArray) -> FloatArray:
    """The objectives `f`, each from 0 to 1."""
    span = np.ptp(f, axis=0)
    return (f - f.min(axis=0)) / np.where(span > 0, span, 1.0)


def worthwhile(f: FloatArray) -> IntArray:
    """The rows of `f` that no other beats, even if it may lose a thousandth of what it gains.

    A point at an edge of the variables can be the best in one objective by a hair, and far behind in the others.
    """
    kept = np.arange(len(f))
    for _ in range(2):  # the points that the first round drops have stretched the scale
        places = scaled(f[kept])
        kept = kept[undominated(places + _LEAST_TRADE * places.sum(axis=1, keepdims=True))]
    return kept


def farthest_first(places: FloatArray, size: int) -> IntArray:
    """At most `size` of the `places`: the ends, then each time the one that is farthest from those taken."""
    taken = list(dict.fromkeys(places.argmin(axis=0).tolist()))[:size]
    distance = np.min([np.square(places - places[at]).sum(axis=1) for at in taken], axis=0)
    while len(taken) < size and distance.max() > 0:
        taken.append(int(distance.argmax()))
        distance = np.minimum(distance, np.square(places - places[taken[-1]]).sum(axis=1))
    return np.array(taken)


def representatives(f: FloatArray, size: int) -> IntArray:
    """At most `size` rows of the front `f`, with its ends, such that each other row has one nearly as good nearby.

    The loss of a row is how far its representative falls short of it, plus a share of the distance between them. This
    is the k-medoids problem, solved by taking the greatest gain each time and then by swaps.
    """
    from scipy.spatial.distance import cdist

    if len(f) <= size:
        return np.arange(len(f))
    places = scaled(f)
    if size > _MOST_REPRESENTED // 2:
        return farthest_first(places, size)
    sample = farthest_first(places, _MOST_REPRESENTED)
    places = places[sample]
    shortfall = sum(np.square(np.maximum(np.subtract.outer(column, column), 0)) for column in places.T)
    loss = np.sqrt(shortfall) + _WEIGHT_OF_DISTANCE * cdist(places, places)
    taken = list(dict.fromkeys(places.argmin(axis=0).tolist()))[:size]
    ends, least = len(taken), loss[taken].min(axis=0)
    gains = np.maximum(least - loss, 0).sum(axis=1)
    while len(taken) < size and gains.max() > 0:
        taken.append(int(gains.argmax()))
        nearer = np.flatnonzero(loss[taken[-1]] < least)
        gains -= np.maximum(least[nearer] - loss[:, nearer], 0).sum(axis=1)
        least[nearer] = loss[taken[-1], nearer]
        gains += np.maximum(least[nearer] - loss[:, nearer], 0).sum(axis=1)
        gains[taken] = 0
    for _ in range(_SWAP_ROUNDS):
        served_by = loss[taken].argmin(axis=0)
        for place in range(ends, len(taken)):
            if (served := served_by == place).any():
                taken[place] = int(loss[:, served].sum(axis=1).argmin())
    return sample[list(dict.fromkeys(taken))]
