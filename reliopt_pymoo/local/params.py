"""The tuning of the local search on a system. A *cell* is one kind in one design."""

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
        same_loss: A design that was polished to within this share of its screened loss is not polished again.
        mendable_excess, loss_per_excess: Screening may break a limit by this share, and SLSQP mends it at this cost.
        many_subsystems: From this many on, a Lagrangian step reaches designs that sets of three moves do not.
        most_lagrangian_steps, lagrangian_gain: They end after so many, or when one gains less than this share.
        parts_per_lagrangian_step: A step tries a random share of more parts than this, so one that fails says less.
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
    same_loss: float = 1e-3
    mendable_excess: float = 0.03
    loss_per_excess: float = 3
    many_subsystems: int = 7
    most_lagrangian_steps: int = 15
    lagrangian_gain: float = 1e-4
    parts_per_lagrangian_step: int = 75
    kick_choices: int = 40
    kick_moves: tuple[int, int] = (2, 6)
    patience_with_reals: int = 18
    patience: int = 60


PARAMS = SearchParams()
