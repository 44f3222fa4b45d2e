"""The tuning of this package, and the effort of its operations."""

from dataclasses import dataclass

from ...effort import Rate


@dataclass
class ConfidenceParams:
    """They change the speed of the search, and never what it may claim.

    Attributes:
        calibrations: Runs of the ordinary search that look for the first incumbents.
        calibration_effort: The most that each of those may spend.
        short_search: Only a search that took less effort is followed by one for designs that tie.
        most_options: Of all blocks and stages together. Each is held in every draw.
        most_combinations: Of the first blocks of one factor.
        coarse_cells: Of the lattice of the bound, which divides that of the stages.
        rungs: Of the ladder at one depth.
        rungs_of_a_stage: A stage with more options is thinned to so many for the bound.
        most_ladders: Over all depths and budgets. Each takes 2 MB.
        batch: How many nodes, or combinations of options, are worked on at once.
    """

    calibrations: int = 8
    calibration_effort: float = 1e6
    short_search: float = 2e6
    most_options: int = 20_000
    most_combinations: int = 300_000
    coarse_cells: int = 1024
    rungs: int = 256
    rungs_of_a_stage: int = 24
    most_ladders: int = 150
    batch: int = 16


PARAMS = ConfidenceParams()

# Each comment names the items.
BLOCKS = Rate(0, 300)  # blocks, each in every case
DIAGRAM_NODES = Rate(0, 12)  # nodes, each in every case
CONVOLUTIONS = Rate(0, 30)  # rungs times options
NODES = Rate(300, 90)  # of the tree
LEAF = Rate(3_000)
