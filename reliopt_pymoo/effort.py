"""Effort: a count of work, in estimated microseconds.

Searches budget their work by it and never by the clock, so a result does not depend on the speed of the machine.
"""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

from .structure.factors import Structure

Steps = Generator[float, None, None]
"""A search in progress. It yields the effort of each step, so that its driver can stop it or run another beside it."""

_Result = TypeVar("_Result")
Work = Generator[float, None, _Result]
"""The same for one that gives a result."""


class Rate(NamedTuple):
    """The effort of one operation: a fixed part, and a part for each item that it handles."""

    fixed: float
    per_item: float = 0.0

    def __call__(self, items: float = 0) -> float:
        return self.fixed + self.per_item * items


# Each comment names the items.
OFFER = Rate(300)
TRIAL = Rate(1_000)
DUAL_ROUND = Rate(100, 0.01)  # vertices
LEAST_SCORES = Rate(0, 0.02)  # options
LAYER = Rate(100, 0.015)  # partial designs times surrogate constraints
COMPARISON = Rate(0, 2e-4)  # pairs of partial designs, in a filter for dominance on more than three columns
FILTER = Rate(200, 0.15)  # values, in a filter for dominance on a few columns
GRAPH_LAYER = Rate(40)
PATHS = Rate(0, 0.33)  # partial paths times options

GRID = Rate(2_000, 0.4)  # vertices
BOX = Rate(3_000, 0.8)  # stages times cells
GRADIENT = Rate(300, 1)  # stages, in one evaluation for SLSQP
ASCENT = Rate(0, 30)  # pairs of a leaf and a point
NEWTON_STEPS = Rate(0, 25)  # steps, over all such pairs

DIAGRAM = Rate(30, 6)  # levels
NODE_VALUES = Rate(0, 0.005)  # nodes of a diagram times designs
SUBGRADIENT_STEP = Rate(150, 0.012)  # entries times the values of each: three for a member, one for a constraint
CORNER = Rate(400, 0.04)  # the same, in the test at the best corner, with the split that follows
GREEDY_MOVE = Rate(80, 0.04)  # options
SWAP_STEP = Rate(1_000, 0.1)  # options

FRONTIER = Rate(700, 0.04)  # states times nodes
PAIRS = Rate(0, 0.008)  # of states from both sides of a frontier
PRODUCTS = Rate(0, 1e-4)  # such pairs times nodes

CUT_SETS = Rate(0, 5)  # sets that are listed
RESIDUALS = Rate(0, 0.025)  # pairs of cut sets
CLUSTERS = Rate(0, 100)  # cut sets
HINGES = Rate(3_500, 0.85)  # terms and monomials
DISCOUNTS = Rate(0, 0.008)  # residuals of all terms
PROGRAMME = Rate(1_000, 0.1)  # hinges, in one round of column generation
PIVOT = Rate(12, 0.008)  # rows and columns of the linear programme
COVER_PROGRAMME = Rate(500, 0.005)  # coefficients of its inequalities
MONOMIALS = Rate(800, 0.0025)  # factors of all monomials times designs

TANGENT_PASSES, GRADIENT_PASSES, LISTING_PASSES = 1.5, 4.5, 12
"""What a tangent, a gradient and a listing of cut sets cost, in evaluations."""


def evaluation(structure: Structure, designs: float = 1) -> float:
    """The effort of evaluating so many `designs` on the diagrams of a `structure`."""
    return sum(DIAGRAM(len(diagram.levels)) + NODE_VALUES(designs * diagram.size) for diagram in structure.diagrams)
