"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class FrontierParams:
    """The dynamic programme over the levels of a diagram.

    Attributes:
        first_states: The states that the first pass keeps at each level.
        growth: The factor by which that grows from one pass to the next.
        most_values: States times nodes, on all levels together. Past it the search gives up.
        longest_comparison: The most effort on dominance at one level.
        negligible: A probability that can add only this share of what is allowed does not tell two states apart.
        finest_cell, coarsest_cell: Of the grid on which states are merged, in the logarithm of each probability.
        bisections: That look for the finest grid that leaves few enough.
        weight_of_use: On that grid, of a share of a resource's total.
        beam: The states of a restricted pass, against those of the relaxed one after it.
    """

    first_states: int = 60
    growth: float = 1.7
    most_values: int = 10_000_000
    longest_comparison: float = 1e6
    negligible: float = 0.05
    finest_cell: float = 0.05
    coarsest_cell: float = 20
    bisections: int = 6
    weight_of_use: float = 80
    beam: float = 0.5


PARAMS = FrontierParams()
