"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class NetworkParams:
    """The search of a network by tangents, and how it shares the effort with the others.

    Attributes:
        head_start: The effort for which the tangents run alone.
        large_diagram: On more nodes the tangents are slow and seldom close, and the frontiers are too wide. The first
            get no head start and the least share, and the second do not run.
        optional_share: Where this share of the stages may be left out, the cut sets give covers and not terms...
        loosest_cap: ...once the cumulative hazard is capped under this.
        frontier_share: There the dynamic programme gets this share, where the cut sets get 1. With 0 it never runs.
        frontier_head_start: Elsewhere it ends soon or not at all. So after this effort, it gets the least share.
        rare_q: If half the variables of a good design fail less often than this, the tangents get the least share too.
        hopeless_slack: Otherwise the cut sets get it while their slack is this. As that falls their share rises...
        share_power: ...with this power of the way that they have come.
        least_share: Of a search that does not suit the network.
        first_q: The first tangent point.
        first_cutoff: The cumulative hazard that steers the search for a first design.
        first_rounds: The rounds of that search, with variable reliabilities.
        rounds: Of steps at the root, and at each node with variable reliabilities. Other nodes get one.
        long_search: Once so many nodes have been visited...
        long_rounds: ...each gets so many rounds.
        swap_starts: From then on, so many proposals are improved by local search...
        swaps_growth: ...whenever the nodes visited have grown by this factor.
        steps: In one round. The vertices that are ruled out are removed after each round.
        lag: Subgradient step number k has the length `1 / (k + lag)`.
        multiplier_rate: The logarithm of a multiplier moves by this, times that length, times the excess over its cap.
        most_excess: The most of that excess that counts.
        damping: Of a Newton step, since all stages move at once.
        least_curvature: Times the weighted use of a move, for a stage in which the cumulative hazard is linear.
        least_response: Of a constraint to the logarithm of its multiplier.
        longest_step: In that logarithm.
        farthest_x: A tangent point aims at most this far down in `ln q`...
        lowest_u: ...and no lower than this in `ln(1 - q)`.
        few_to_propose: In a larger batch, only the last step of a round proposes designs.
        first_batch: The nodes in a batch. Small ones at first reach the leaves, and so a good design, sooner.
        visits_per_growth: A batch grows by one node for so many that were visited.
        most_entries: The vertices that the nodes of a batch have left, all together.
        few_nodes: Fewer children are split again before they are bounded, since a step costs as much for a few...
        few_entries: ...unless they have so many entries.
        cells: Of each range of a variable reliability.
        redraw_share: The grid of the root is drawn again once the ranges have shrunk to this share.
    """

    head_start: float = 1.5e5
    large_diagram: int = 1_500
    optional_share: float = 0.25
    loosest_cap: float = 0.5
    frontier_share: float = 3.0
    frontier_head_start: float = 3e5
    rare_q: float = 0.02
    hopeless_slack: float = 0.9
    share_power: float = 0.3
    least_share: float = 0.03
    first_q: float = 0.05
    first_cutoff: float = 0.5
    first_rounds: int = 4
    rounds: int = 2
    long_search: int = 2_000
    long_rounds: int = 3
    swap_starts: int = 4
    swaps_growth: float = 1.5
    steps: int = 3
    lag: int = 5
    multiplier_rate: float = 5.0
    most_excess: float = 0.4
    damping: float = 0.7
    least_curvature: float = 0.15
    least_response: float = 0.1
    longest_step: float = 0.5
    farthest_x: int = 10
    lowest_u: int = -5
    few_to_propose: int = 150
    first_batch: int = 128
    visits_per_growth: int = 8
    most_entries: int = 30_000
    few_nodes: int = 40
    few_entries: int = 2_500
    cells: int = 24
    redraw_share: float = 0.6


PARAMS = NetworkParams()
