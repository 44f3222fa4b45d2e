"""The tuning of the searches on a system. A *cell* is one kind in one design."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    """What `Descent` and `IteratedSearch` try, and how far they believe an estimate.

    Attributes:
        measured_move_cells, screened_move_cells: The single moves of one step, without and with variable reliabilities.
        measured_neighbours: The sets of moves that a step evaluates, without variable reliabilities.
        screened_neighbour_cells, fewest_screened_neighbours: The same with them.
        screening_rounds: The gradient steps by which a design is screened.
        polished, considered: Of a batch, the most designs that are polished, and the most that are looked at.
        many_subsystems: From this many on, a Lagrangian step reaches designs that sets of three moves do not.
        most_lagrangian_steps, lagrangian_gain: They end after so many, or when one gains less than this share.
        parts_per_lagrangian_step: A step tries a random share of more parts than this, so one that fails says less.
        most_dense: SLSQP's work grows with the cube of its variables, so it takes at most this many at a time.
        groups, groups_in_a_descent: Past that, it runs on so many random groups of them, one after another.
        moves_of_a_subsystem: The most that one step tries.
        short_range: Across a longer range of counts, a move also takes 4, 8, 16 units and so on.
        rebuilds, spares_in_a_rebuild: The ways in which a move builds a module anew, and the most spares in each item.
        kick_choices, kick_moves: A kick takes so many moves, at least and at most, from about this many.
        patience_with_reals, patience: The kicks in a row that may fail, with and without variable reliabilities.
    """

    measured_move_cells: int = 400_000
    screened_move_cells: int = 12_000
    measured_neighbours: int = 40
    screened_neighbour_cells: int = 400
    fewest_screened_neighbours: int = 8
    screening_rounds: int = 4
    polished: int = 3
    considered: int = 15
    many_subsystems: int = 7
    most_lagrangian_steps: int = 15
    lagrangian_gain: float = 1e-4
    parts_per_lagrangian_step: int = 75
    most_dense: int = 60
    groups: int = 40
    groups_in_a_descent: int = 2
    moves_of_a_subsystem: int = 400
    short_range: int = 20
    rebuilds: int = 64
    spares_in_a_rebuild: int = 3
    kick_choices: int = 40
    kick_moves: tuple[int, int] = (2, 6)
    patience_with_reals: int = 18
    patience: int = 60


@dataclass(frozen=True)
class NeighbourhoodParams:
    """How many sets of moves are ranked.

    Attributes:
        paired_values: Pairs times their values, of which at least 8 are counted.
        extended_pairs: So many of the Pareto-optimal pairs get a third move.
    """

    paired_values: int = 640_000
    extended_pairs: int = 60


@dataclass(frozen=True)
class ScreenParams:
    """The rounds that estimate the best reliabilities of a design.

    Attributes:
        multiplier_response: The change in the logarithm of a multiplier, for each unit of relative excess.
        most_room, most_excess: The shares of a limit that a multiplier responds to in one round, under it and over it.
        longest_step: Of a stretched reliability.
        least_hazard_left: The share of the cumulative hazard down to which the model is believed.
    """

    multiplier_response: float = 8
    most_room: float = 0.3
    most_excess: float = 0.1
    longest_step: float = 1.5
    least_hazard_left: float = 0.05


@dataclass(frozen=True)
class KnapsackParams:
    """The Lagrangian step, and the knapsack that it solves.

    Attributes:
        most_cells: Options times kinds, in the designs that are evaluated.
        most_counts, most_counts_with_reals, fewest_counts: The other counts that one subsystem is offered.
        shift_jitter: Each step scales the shifts of the reliabilities by up to this much of a factor e.
        proposals, beam_width: How many designs a step proposes, and from how wide a beam.
        dual_gap, most_columns: Where the search for multipliers ends.
        core_groups: The beam search reconsiders this many groups, besides those that are tied.
        core_moves, tied_moves: It tries so many moves of each.
        least_penalty: In the beam's ranking, for breaking a limit whose multiplier is 0.
    """

    most_cells: int = 1_500_000
    most_counts: int = 300
    most_counts_with_reals: int = 24
    fewest_counts: int = 5
    shift_jitter: float = 0.3
    proposals: int = 6
    beam_width: int = 600
    dual_gap: float = 1e-6
    most_columns: int = 100
    core_groups: int = 60
    core_moves: int = 12
    tied_moves: int = 60
    least_penalty: float = 1e-2


@dataclass(frozen=True)
class HoleParams:
    """Where the points of a traced front go.

    Attributes:
        weight_of_others: In a distance, of each objective but the lead.
        logarithmic_ratio: A resource whose greatest value is this many times its least is taken by its logarithm.
        rough_of_a_curve, rough_of_a_surface: One in so many points starts from a rough one.
        tries_per_point: The searches that a front may take.
        points_per_new_hole: The holes are measured again once the front has grown by one in so many.
        wide_share: Of the widest hole, down to which others are filled in the same round.
    """

    weight_of_others: float = 0.6
    logarithmic_ratio: float = 20
    rough_of_a_curve: int = 4
    rough_of_a_surface: int = 2
    tries_per_point: int = 2
    points_per_new_hole: int = 4
    wide_share: float = 0.7


@dataclass(frozen=True)
class RoundingParams:
    """From real counts to whole ones.

    Attributes:
        passes: Of SLSQP. Each scales the functions anew, at the end of the last.
        most_roundings: Past so many ways to round, they are drawn at random.
        noise: How far each count's threshold then strays from the shared one.
    """

    passes: int = 2
    most_roundings: int = 512
    noise: float = 0.2


@dataclass(frozen=True)
class ListedParams:
    """The searches among the listed options of a proof.

    Attributes:
        highest_q: The greedy design takes its slopes at no higher `q`.
        stages_per_move: It makes one more move for so many stages, before the slopes are worked out again.
        moves: A step of a descent combines so many upgrades, and as many downgrades.
        tried: It evaluates so many sets of them.
        most_steps: Of one descent.
        designs: So many are ruined and recreated at once.
        most_ruined: The stages of each that are changed at random.
        share_removed: Of those changes, the share that are downgrades.
        least_loss: A downgrade counts as using at least this share of the failures that are allowed.
        noise: The worth of each move is lowered at random by up to this share.
        worsening: The mean share by which a rebuilt design may use more, and still take the place of the old.
    """

    highest_q: float = 0.9
    stages_per_move: int = 60
    moves: int = 30
    tried: int = 6
    most_steps: int = 12
    designs: int = 8
    most_ruined: int = 3
    share_removed: float = 0.6
    least_loss: float = 0.1
    noise: float = 0.3
    worsening: float = 0.003


SEARCH = SearchParams()
LISTED = ListedParams()
NEIGHBOURHOOD = NeighbourhoodParams()
SCREEN = ScreenParams()
KNAPSACK = KnapsackParams()
HOLES = HoleParams()
ROUNDING = RoundingParams()
