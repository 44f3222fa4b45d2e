"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class DemandParams:
    """The search under a demand on the whole system.

    Attributes:
        many_joined: Where so many subsystems are joined in one stream, a first design is sought before any listing...
        most_removed: ...by removing up to so many units from the fullest.
        most_pairs: Of the options of two streams. Past it the proof gives up.
        most_compared: With more columns than this, hardly any option dominates another.
        most_comparisons: Options squared times columns, in one filter on more than three columns.
        first_beam: The partial designs that a layer of a node's first enumeration may keep.
        beam_growth: The factor by which that grows...
        widest_beam: ...until it has reached this.
        front_beam: The same for a complete front.
        few_stages: So few stages are enumerated quickly under any chord.
        dual_tolerance: To which the dual of a node is solved.
        rough_chord: A window whose chord understates a constraint by more is split before any enumeration.
        chord_share: After one, it is split if its chord understates a constraint by this share of the slack...
        least_chord_error: ...and by this much.
    """

    many_joined: int = 4
    most_removed: int = 200
    most_pairs: int = 30_000_000
    most_compared: int = 60
    most_comparisons: float = 3e10
    first_beam: int = 50
    beam_growth: int = 5
    widest_beam: int = 150_000
    front_beam: int = 30_000
    few_stages: int = 6
    dual_tolerance: float = 1e-3
    rough_chord: float = 3e-3
    chord_share: float = 0.3
    least_chord_error: float = 1e-7


PARAMS = DemandParams()
