"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class CutSetParams:
    """The search of a network by its cut sets. The *scale* is the most that a design can gain on the best one.

    Attributes:
        share_of_dives: The most of the effort that goes to following the likelier child down at once.
        share_of_roundings: The same for rounding relaxed solutions to designs...
        share_of_selection: ...for choosing the cut sets again...
        share_of_clusters: ...and for putting them in clusters.
        few_designs: A node with so few designs left is enumerated.
        promising: A rounded design is improved by local search if its score is within this share of the scale of the
            best.
        near_the_end: Clusters are made only once the slack is under this.
        beam: Of the enumeration of a node.
        bins: Of reduced cost, in the estimate of how many designs a node has left.
        first_evaluations: So many enumerated designs are evaluated on the diagram at once. The number doubles...
        most_evaluations: ...up to this.
        least_scale: As a share of the diagrams' cumulative hazard in the best design.
        most_terms: The cut sets that have a term.
        most_paths: The partial paths that listing cut sets keeps.
        least_at_a_design: A cut set is listed if it has this share of the scale in a design that is looked at...
        least_at_worst: ...or this share with the worst option in every stage.
        worst_q: That option counts as no worse than this, so that the sets of stages which may be left out do not all
            tie.
        most_missing: The terms are chosen again if they miss this share of the scale at a design.
        designs_remembered: The latest designs that count in that choice.
        least_to_cluster: Under this cumulative hazard, clusters gain nothing.
        most_clustered: The likeliest terms, which alone are put in clusters...
        cluster_sweeps: ...in so many sweeps.
        caution: What a term loses by joining a cluster counts by this factor, since the bound follows that loss less
            well.
        knot_ratios: From the highest `q` of a stage down, each knot is at most this factor under the last.
        fine_products: So many of the likeliest in the guess take all the cells, and the others take coarse ones.
        least_monomial: A monomial under this share of the scale is dropped.
        far_off: It must be larger by this power of e for each further `y` that is 0 in the guess.
        most_monomials: Of one node.
        most_shortfall: A monomial is present in the guess if its `sum(y)` lies less than this under `k`.
        largest_present: A guess with a monomial above this share of the scale is not near a design that is wanted...
        all_present: ...nor one whose monomials add up to this many times the best design's cumulative hazard.
        close_slack: Under this slack, the children of a node trust the discounts of its relaxed solution.
        first_hinges: The hinges that have a column when a linear programme starts...
        near_kink: ...of those that lie less than this under their kink in the guess.
        more_hinges: So many more join in each round of column generation...
        most_rounds: ...for up to so many rounds...
        most_missed: ...or until those left out make up at most this share of the slack.
        largest_multiplier: Of a hinge, which keeps the programme well scaled.
        perturbation: Of its costs, against HiGHS's own.
        most_pivots: Of one programme.
        doubt: In choosing a stage to split, every cell counts as this far from empty and from full.
        weight_of_spread: In that choice, the weight of how far the relaxed solution spreads a stage's `q`...
        weight_of_range: ...and of the stage's whole range, for what they do to the discounts.
    """

    share_of_dives: float = 0.25
    share_of_roundings: float = 0.25
    share_of_selection: float = 0.1
    share_of_clusters: float = 0.05
    few_designs: float = 3e4
    promising: float = 0.01
    near_the_end: float = 0.25
    beam: int = 20_000
    bins: int = 12
    first_evaluations: int = 4
    most_evaluations: int = 64
    least_scale: float = 1e-4
    most_terms: int = 10_000
    most_paths: int = 8_000
    least_at_a_design: float = 1e-6
    least_at_worst: float = 3e-3
    worst_q: float = 0.5
    most_missing: float = 1e-3
    designs_remembered: int = 8
    least_to_cluster: float = 1e-3
    most_clustered: int = 600
    cluster_sweeps: int = 3
    caution: float = 1.2
    knot_ratios: tuple[float, ...] = (1.6, 2.5, 40.0)
    least_monomial: float = 1e-6
    fine_products: int = 300
    far_off: float = 4.0
    most_monomials: int = 25_000
    most_shortfall: float = 0.5
    largest_present: float = 0.25
    all_present: float = 1.3
    close_slack: float = 0.6
    first_hinges: int = 4_000
    more_hinges: int = 3_000
    most_rounds: int = 10
    most_missed: float = 0.3
    near_kink: float = 0.4
    largest_multiplier: float = 5.0
    perturbation: float = 300.0
    most_pivots: int = 5_000
    doubt: float = 0.01
    weight_of_spread: float = 0.3
    weight_of_range: float = 0.1


PARAMS = CutSetParams()
