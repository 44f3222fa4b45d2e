"""The tuning of the searches on a black box."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PolishParams:
    """When SLSQP gives up, and the steps of its finite differences.

    Attributes:
        resolved: The least change that a step must promise in some value, in standard deviations of its noise.
        mendable: Newton steps on the last gradient are tried on a scaled violation up to this.
        widest_forward_step, widest_central_step: As a share of a variable's range.
    """

    resolved: float = 0.3
    mendable: float = 1e-3
    widest_forward_step: float = 1e-4
    widest_central_step: float = 0.2


@dataclass(frozen=True)
class MoveParams:
    """The size of one step among the integers.

    Attributes:
        most_moves: Single moves that are evaluated. Past that, those of random variables.
        most_options: Of one choice without order.
        stride_growth: An integer moves by 1, by 2, and by about each power of this within its range.
        tried: Sets of moves that are evaluated.
        polished: Of those, the most that get SLSQP.
        many_integers: From this many on, a knapsack also moves more than three at once.
        knapsack_choices, beam_width: How many sets the knapsack proposes, and from how wide a beam.
    """

    most_moves: int = 1_000
    most_options: int = 12
    stride_growth: int = 4
    tried: int = 12
    polished: int = 4
    many_integers: int = 8
    knapsack_choices: int = 4
    beam_width: int = 200


@dataclass(frozen=True)
class SweepParams:
    """One sweep of the coordinate search.

    Attributes:
        shortest_stride: As a share of a variable's range. Shorter ones are left to SLSQP.
        fewest_moves, most_moves: Between these, it makes one move for each variable.
    """

    shortest_stride: float = 0.02
    fewest_moves: int = 12
    most_moves: int = 60


@dataclass(frozen=True)
class StrategyParams:
    """One run of CMA-ES.

    Attributes:
        first_step: The standard deviation at the start, as a share of each range.
        least_step: It ends when those of all the reals are below this share.
        integer_step: The least standard deviation of an integer, so that it is never frozen.
        patience: It ends after this many generations without a better point, and this many more for each variable
            over the size of the population.
        most_correlated: Past this many variables it learns only their scales, since the rest takes too long.
    """

    first_step: float = 0.2
    least_step: float = 1e-10
    integer_step: float = 0.2
    patience: int = 15
    most_correlated: int = 60


POLISH = PolishParams()
MOVES = MoveParams()
SWEEP = SweepParams()
STRATEGY = StrategyParams()
