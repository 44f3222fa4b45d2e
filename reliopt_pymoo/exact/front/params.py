"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class FrontParams:
    """Complete fronts, and fronts of proved points.

    Attributes:
        most_points: Of a complete front, and of each stage of its dynamic programme.
        most_kinds_at_full_size: With more kinds of unit, fewer points fit in memory.
        most_work: Of the dynamic programme, in states formed.
        states_at_once: So many are formed between two filters for dominance.
        tries_per_point: The searches that each point of a proved front may take.
        first_batch: So many new caps are tried in one round...
        batch_growth: ...and so many more for each point found.
        very_long: A series of so many stages takes supported designs for its points.
        weight_range: Each objective's weight is sought this far, in the logarithm, on each side of a typical one...
        bisections: ...in so many bisections...
        rounds: ...and so many rounds over the objectives, where there are several.
    """

    most_points: int = 100_000
    most_kinds_at_full_size: int = 200
    most_work: int = 60_000_000
    states_at_once: int = 400_000
    tries_per_point: int = 3
    first_batch: int = 16
    batch_growth: int = 4
    very_long: int = 200
    weight_range: float = 40.0
    bisections: int = 24
    rounds: int = 3


PARAMS = FrontParams()
