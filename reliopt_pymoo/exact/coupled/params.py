"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class CoupledParams:
    """The search of a system in clusters.

    Attributes:
        largest_factor: The most stages of a diagram that becomes a cluster.
        most_edges: States times options in one layer. A cluster with more keeps its rules as constraints.
        most_candidates: So many stages are tried as the next layer of a graph.
        most_rounds: Of column generation, under one cutoff.
        first_beam: The partial paths that the first listing may keep.
        beam_growth: The factor by which that grows after a listing that was not complete.
        most_values: Paths times the counts and uses of each, in all clusters. It sets the widest beam.
        effort_to_improve: Of a search for good designs among some of the paths.
    """

    largest_factor: int = 12
    most_edges: int = 200_000
    most_candidates: int = 6
    most_rounds: int = 30
    first_beam: int = 60
    beam_growth: int = 5
    most_values: int = 20_000_000
    effort_to_improve: float = 2e5


PARAMS = CoupledParams()
