"""Options, each with the range that is left to its reliability."""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import FloatArray, IntArray
from ...numeric.stretch import stretch
from ..options import SearchSpace


@dataclass(frozen=True)
class Box:
    """Some options of a search space, in order. One with no variable reliability has the range from 0 to 0."""

    options: IntArray
    low: FloatArray
    high: FloatArray

    @staticmethod
    def whole(space: SearchSpace) -> "Box":
        """Every option of a `space`, over its whole range."""
        return Box(np.arange(len(space.q)), space.low, space.high)

    def __getitem__(self, places: IntArray) -> "Box":
        return Box(self.options[places], self.low[places], self.high[places])

    @property
    def widths(self) -> FloatArray:
        """Of each range, on the scale on which each further nine is the same step."""
        return stretch(self.high) - stretch(self.low)

    def holds(self, r: FloatArray) -> bool:
        """Whether each `r[option]` is in its range."""
        return bool(((self.low <= r) & (r <= self.high)).all())

    def shrunk_to(self, share: float, outer: "Box") -> bool:
        """Whether its ranges are less than this `share` of those that the same options have in an `outer` box."""
        return bool(self.widths.sum() < share * outer.widths[np.isin(outer.options, self.options)].sum())

    def split(self, place: int, r: float) -> list["Box"]:
        """A lower and an upper box, which part at `r` in the range of the option at `place` if they can.

        They share no float, so that splitting always ends.
        """
        low, high = self.low[place], self.high[place]
        if not low < r < high:
            r = min((low + high) / 2, np.nextafter(high, -np.inf))
        top_of_lower, bottom_of_upper = self.high.copy(), self.low.copy()
        top_of_lower[place] = max(r, low)
        bottom_of_upper[place] = min(np.nextafter(r, np.inf), high)
        return [Box(self.options, self.low, top_of_lower), Box(self.options, bottom_of_upper, self.high)]
