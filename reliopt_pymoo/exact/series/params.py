"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class SeriesParams:
    """The search of a series. Its first pass is small, and each pass that stalls is followed by a larger one.

    Attributes:
        first_beam: The partial designs that a layer of the first pass may keep.
        beam_growth: The factor by which that grows.
        first_core: The options, beyond the best of each stage, that the first pass enumerates.
        core_growth: The factor by which that grows.
        good_progress: A pass that lowers the cutoff by less than this share of the slack has stalled.
        most_sums: Partial designs times surrogate constraints in one layer. It sets the widest beam.
        longest_trail: Partial designs in all layers together. Past it the beam narrows, to save memory...
        narrow_beam: ...to this width.
        overflow: A layer that holds this many times the beam is thinned before it is whole.
        nearby_multipliers: How many vectors of multipliers near the best an enumeration tests at once.
        nearest_scatter: Of the first of these, in the logarithm, before it is divided by the number of stages.
        farthest_scatter: Of the last.
        most_guesses: Until there is a design, up to so many cutoffs are guessed from the relaxed solution.
        first_guess: How far the first guess lies above the loss of that solution, as a share of it.
        next_guess: The same for later guesses.
        close_guess: Guessing ends once the relaxed solution lies within this share of the guess.
        first_slack: The slack that is taken to be left, until an enumeration has shown a lower one.
        chord_share: A window is split if the error of its chord makes up more than this share of the slack...
        least_chord_error: ...and this share of the cutoff.
        many_variables: Past so many variable reliabilities, the passes start with aggregated constraints.
        redraw_share: An even grid is drawn again once the ranges have shrunk to this share.
        most_gradings: How many graded grids are drawn, each finer around the relaxed solution.
        free_gradings: So many of them are tried before a pass grows.
        grading_share: Each graded grid aims to close this share of the slack of the last.
        grid_values: Vertices times quantities in one grid, which limits memory.
        fewest_cells: Of one curve. If memory does not allow so many, the proof gives up.
        even_cells: Of one curve in an even grid.
        fine_cells: Of one curve in a graded grid.
        coarse_cells: The same for the options far behind, where memory does not allow fine cells for all.
        coarse_share: The most of that memory that coarse cells take.
    """

    first_beam: int = 40
    beam_growth: int = 6
    first_core: int = 60
    core_growth: int = 4
    good_progress: float = 0.3
    most_sums: int = 12_000_000
    longest_trail: int = 30_000_000
    narrow_beam: int = 1_000
    overflow: float = 1.5
    nearby_multipliers: int = 20
    nearest_scatter: float = 0.3
    farthest_scatter: float = 1.5
    most_guesses: int = 8
    first_guess: float = -0.01
    next_guess: float = 0.5
    close_guess: float = 0.6
    first_slack: float = 0.1
    chord_share: float = 0.3
    least_chord_error: float = 1e-8
    many_variables: int = 30
    redraw_share: float = 0.5
    most_gradings: int = 5
    free_gradings: int = 2
    grading_share: float = 0.03
    grid_values: int = 5_000_000
    fewest_cells: int = 4
    even_cells: int = 24
    fine_cells: int = 40
    coarse_cells: int = 20
    coarse_share: float = 2 / 3


PARAMS = SeriesParams()
