"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class CoverParams:
    """The branch and cut of a network whose subsystems may be left out.

    Attributes:
        roundings: Each cut set has a plain cover, and one rounded to each of these numbers of steps.
        least_violation: A cover is added only if the relaxed solution falls short of it by this share.
        most_paths: The partial paths that looking for broken covers keeps.
        most_added: The covers that join the programme at once.
        most_kept: The inequalities that are remembered, and tried before the diagram is searched.
        rows_per_stage: Past so many inequalities for each stage, those without a multiplier leave the programme.
        root_rounds: Of adding inequalities at the root.
        rounds: The same at any other node.
        least_term: In a design that fails too often, the cut sets with this share of its failures are counted...
        most_terms: ...up to so many.
        share_of_dives: The most of the effort that goes to following the likelier child down at once.
        share_of_separation: The same for searching the diagram for covers at fractional solutions...
        share_of_rebuilding: ...and for ruin and recreate.
        share_per_slack: That gets no more than this times the slack, since the tree itself closes a small gap.
    """

    roundings: tuple[int, ...] = (1, 2, 3)
    least_violation: float = 0.01
    most_paths: int = 100
    most_added: int = 25
    most_kept: int = 3_000
    rows_per_stage: float = 2.0
    root_rounds: int = 200
    rounds: int = 4
    least_term: float = 2e-4
    most_terms: int = 600
    share_of_dives: float = 0.3
    share_of_separation: float = 0.15
    share_of_rebuilding: float = 0.4
    share_per_slack: float = 4.0


PARAMS = CoverParams()
