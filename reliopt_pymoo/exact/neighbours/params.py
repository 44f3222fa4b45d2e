"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class SurveyParams:
    """What neighbouring searches share, and the survey of all their leaves at once.

    Attributes:
        starts: So many of the designs found so far start each search.
        remembered: They are looked for among so many of the latest, and so are proofs to inherit.
        fewest_points: A survey takes at least so many points...
        most_stages: ...and at most so many stages...
        most_options: ...options...
        most_leaves: ...leaves...
        most_partial_leaves: ...and partial choices on the way to them.
        first_cells: Of each range, in the grid that finds what the limits leave of it.
        cells: Of each range that is left, in the grid that all leaves share.
        graded_cells: Of the grid around a local optimum.
        pairs_at_once: Pairs of a leaf and a point in one batch.
        few_pairs_per_point: With no more open pairs than this, all are solved at once.
        first_q: The tangent point, until a point has a design.
        first_elasticity: The same for the elasticity of each cap.
        least_elasticity: From which subgradient steps start, since they multiply it.
        steps: Subgradient steps for one pair.
        tangent_rate: The share of the way to the vertices of least score that the tangent point goes in each.
        step: In the logarithm of a multiplier.
        most_levels: Of the splits of a pair that one tangent does not close.
        most_boxes: In one level.
        split_share: A split lies this far from the local optimum to its rival: the box around the optimum must get very
            small.
        newton_steps: Of the interior-point method.
        longest_newton_step: On the stretched scale. It takes the place of a line search.
        settled_step: The method ends after so short a step, whose error is near its square.
        first_slack: How far inside its constraints it starts.
        first_barrier: The barrier parameter at the start...
        last_barrier: ...and at the end.
        barrier_fall: It falls by this factor in each step.
    """

    starts: int = 4
    remembered: int = 300
    fewest_points: int = 4
    most_stages: int = 10
    most_options: int = 400
    most_leaves: int = 20_000
    most_partial_leaves: int = 400_000
    first_cells: int = 96
    cells: int = 40
    graded_cells: int = 128
    pairs_at_once: int = 1_000
    few_pairs_per_point: int = 3
    first_q: float = 0.01
    first_elasticity: float = 2.0
    least_elasticity: float = 0.05
    steps: int = 7
    tangent_rate: float = 0.6
    step: float = 0.7
    most_levels: int = 8
    most_boxes: int = 1_000
    split_share: float = 0.15
    newton_steps: int = 24
    longest_newton_step: float = 0.7
    settled_step: float = 1e-6
    first_slack: float = 1e-2
    first_barrier: float = 1e-3
    last_barrier: float = 1e-13
    barrier_fall: float = 0.05


PARAMS = SurveyParams()
